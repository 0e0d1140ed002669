/* From a request to a problem: every name becomes a number, and all that can be wrong with the
 * flags and data files is found. plan.c, method.c, variation.c and spans.c each fill a part. */
#ifndef ODEC_OPTIONS_PLAN_H
#define ODEC_OPTIONS_PLAN_H

#include "options/request.h"
#include "run/problem.h"

/* The first part, which is all that --help needs: up to `resolved`. */
bool odec_plan_inputs(odec_problem *problem, const odec_request *request, const odec_model *model,
                      odec_arena *arena, char why[ODEC_MESSAGE_SIZE]);

/* The rest, and its parts. */
typedef bool odec_planner(odec_problem *problem, const odec_request *request,
                          char why[ODEC_MESSAGE_SIZE]);
odec_planner odec_plan_complete, odec_plan_method, odec_plan_variation, odec_plan_times;

/* The method in a tableau's file; any warning joins the problem's. Null, with the reason, if there
 * is none. */
const odec_method *odec_plan_own_method(odec_problem *problem, const char *path, bool is_adaptive,
                                        char why[ODEC_MESSAGE_SIZE]);

/* --help, on standard output. */
void odec_print_help(const odec_problem *problem, const odec_request *request, const char *program);

#endif
