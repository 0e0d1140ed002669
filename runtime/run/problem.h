/* What is to be solved: a model, its settings and its members, with every name made a number.
 * options/ makes one from flags. An analysis may copy one, and change the copy. */
#ifndef ODEC_RUN_PROBLEM_H
#define ODEC_RUN_PROBLEM_H

#include "base/descriptor.h"
#include "engine/engine.h"
#include "run/members.h"
#include "run/names.h"

typedef enum { ODEC_DYNAMIC, ODEC_STATIC } odec_schedule;

typedef struct {
    const odec_model *model;
    odec_arena *arena; /* holds all that it points to */
    odec_catalog catalog;
    odec_settings settings;
    double *resolved; /* every input, before a sweep varies any */

    int column_count; /* of the result; they are the first of settings.columns */
    const char **column_names;
    bool *is_free_text; /* for each of those names */

    /* For a sweep. A single run has no parameters and one member. */
    bool is_sweep;
    odec_members members;
    int64_t member_count;
    int parameter_count;
    odec_parameter *parameters;
    const int *sources; /* for each varied input, the parameter that gives its value */
    int threads;        /* 0 for one on each usable core */
    odec_schedule schedule;

    double rows_per_member; /* an estimate, for the size of chunks */
    double fewest_rows;     /* of a member that reaches its end; 0 if that is not known */
    int time_count;
    const double *times;       /* at which members can be compared, ascending */
    const char *why_not_times; /* null if those are all that a summary needs */

    bool lacks_end;                  /* neither the model nor the user gave one */
    bool has_atol;                   /* the user gave one */
    bool chose_step;                 /* for a model with noise, since none was given */
    char warning[ODEC_MESSAGE_SIZE]; /* or empty */
} odec_problem;

/* The problem's warnings, ready for odec_explain_more to add one on a line of its own. */
char *odec_new_warning(odec_problem *problem);

/* Moves `text` there, unless it is empty. */
void odec_take_warning(odec_problem *problem, char *text);

/* Fills in the defaults of `inputs`, as the model gives them. */
void odec_resolve_inputs(const odec_problem *problem, const double *inputs, double *resolved);

/* Which of `times` a row belongs to, or -1. `scheduled` is as the engine gives it. */
int odec_summary_time(const odec_problem *problem, double t, bool scheduled);

#endif
