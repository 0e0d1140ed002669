/* A sparse histogram that stands in for too many values to keep. Values whose keys agree but for
 * the last `shift` bits share a bin, and `shift` is the least for which the bins in use fit. That
 * depends on the set of values alone, and so does all else here.
 *
 * Values close together get bins that are even and fine, values over many decades get logarithmic
 * ones, and an outlier costs one bin. A bin knows its least and greatest value, so one that holds
 * a single value, however often, is exact. */
#ifndef ODEC_STATISTICS_SKETCH_H
#define ODEC_STATISTICS_SKETCH_H

#include "run/statistics/keys.h"

enum { ODEC_MOST_BINS = 1 << 15 };

typedef struct {
    uint64_t least, most; /* keys */
    int64_t count;
} odec_bin;

typedef struct {
    int capacity, bin_count, shift;
    int is_sorted;
    uint16_t *index; /* a hash table of 1 + the bin's place */
    odec_bin bins[];
} odec_sketch;

/* `capacity` is a power of two. Release with free(). */
odec_sketch *odec_sketch_new(int capacity);

void odec_sketch_add(odec_sketch *sketch, const uint64_t *keys, size_t count);

/* Adds the bins of a sketch with the same capacity. They need not be aligned. */
void odec_sketch_merge(odec_sketch *sketch, const void *bins, int bin_count, int shift);

/* The key at a rank from 0, as if each bin's values were evenly spread. */
uint64_t odec_sketch_key_at(odec_sketch *sketch, int64_t rank);

#endif
