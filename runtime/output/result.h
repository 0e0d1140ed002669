/* A problem's result as a table: of its members, or of their statistics. */
#ifndef ODEC_OUTPUT_RESULT_H
#define ODEC_OUTPUT_RESULT_H

#include "output/format.h"
#include "run/sink.h"
#include "run/statistics/summary.h"

/* The fields, in the problem's arena. No two have one name. */
odec_format odec_member_format(const odec_problem *problem);
odec_format odec_summary_format(const odec_problem *problem);

/* A member of a sweep, in the first of those formats. */
void odec_put_member(const odec_problem *problem, const odec_format *format,
                     const odec_solved *member, odec_buffer *out);

/* The first `count` of its rows as plain doubles, each followed by *status unless that is null. */
void odec_put_points(const odec_problem *problem, const odec_solved *member, int64_t count,
                     const double *status, odec_buffer *out);

/* One time's statistics, in the second. Returns how many rows: none if no member reached it. */
int odec_put_statistics(const odec_problem *problem, const odec_format *format,
                        odec_summary *summary, int time, odec_buffer *out);

#endif
