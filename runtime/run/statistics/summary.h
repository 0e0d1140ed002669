/* Statistics of each column at each of several times, and of its final values, in bounded
 * memory. The results depend only on which values were added: not on their order, nor on how they
 * were shared among summaries that were then merged. A summary serves one thread at a time. */
#ifndef ODEC_STATISTICS_SUMMARY_H
#define ODEC_STATISTICS_SUMMARY_H

#include "base/buffer.h"

#include <stdint.h>

typedef struct odec_summary odec_summary;

/* A `time` below is an index from 0 to time_count - 1, or this. */
enum { ODEC_FINAL_VALUES = -1 };

/* NaNs are not counted. What is undefined is NaN: sd of one value, and everything of none. */
typedef struct {
    int64_t count;
    double mean, sd, min, p5, median, p95, max;
} odec_statistics;

/* time_count may be 0. Times that get no values cost little. Null if memory runs out. */
odec_summary *odec_summary_new(int time_count, int column_count);
void odec_summary_free(odec_summary *summary);

/* Adds one value to each column. This and the merges return 0 if memory runs out. */
int odec_summary_add(odec_summary *summary, int time, const double *columns);

/* Adds all that `other`, which has the same sizes, holds. */
int odec_summary_merge(odec_summary *summary, const odec_summary *other);

/* The same between processes: append a summary to a buffer, and merge those bytes elsewhere. */
void odec_summary_pack(const odec_summary *summary, odec_buffer *buffer);
int odec_summary_merge_packed(odec_summary *summary, const void *bytes, size_t size);

/* These sort the values in place, which is why the summary is not const. */
odec_statistics odec_summary_statistics(odec_summary *summary, int time, int column);
double odec_summary_quantile(odec_summary *summary, int time, int column, double fraction);
int64_t odec_summary_count_below(odec_summary *summary, int time, int column, double limit);

#endif
