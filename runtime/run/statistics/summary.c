/* A cell, which is one column at one time, keeps its values until they would take more memory
 * than a sketch. From then on it keeps a sketch for the quantiles and exact sums for the mean and
 * sd. Each of these is a function of the set of values, and the moment of the change is set by
 * the count alone, so no order of adding or merging can be told from another. */
#include "run/statistics/summary.h"

#include "run/statistics/moments.h"
#include "run/statistics/sketch.h"

#include <math.h>
#include <stdlib.h>

/* A bin takes 32 bytes. The cells share a budget, but each gets at least so many bins. */
enum {
    VALUES_PER_BIN = 4,
    BINS_PER_WAITING_VALUE = 2,
    BINS_OVER_TIME = 1 << 20,
    LEAST_BINS_OVER_TIME = 256,
    FINAL_BINS = 1 << 19,
    LEAST_FINAL_BINS = 4096,
};

typedef struct {
    int64_t sketched_count;
    int key_count, key_capacity, is_sorted;
    uint64_t *keys; /* all the values, or those on their way to the sketch and the moments */
    odec_sketch *sketch;
    odec_moments *moments;
} cell;

struct odec_summary {
    int column_count, bins_over_time, final_bins;
    size_t cell_count;
    cell cells[]; /* the final values first */
};

/* What a cell holds, in a summary or in packed bytes, where nothing is aligned. */
typedef struct {
    struct {
        int64_t sketched_count, key_count;
        int bin_count, shift; /* without bins there are no moments */
    } head;
    const void *keys, *bins, *moments;
} contents;

static int bins_for(size_t cell_count, size_t budget, int least) {
    int bins = ODEC_MOST_BINS;
    while (bins > least && cell_count * (size_t)bins > budget)
        bins /= 2;
    return bins;
}

odec_summary *odec_summary_new(int time_count, int column_count) {
    size_t columns = (size_t)column_count, timed = (size_t)time_count * columns;
    if (timed > SIZE_MAX / ODEC_MOST_BINS)
        return NULL;
    odec_summary *summary = calloc(1, sizeof *summary + (columns + timed) * sizeof(cell));
    if (!summary)
        return NULL;
    summary->column_count = column_count;
    summary->cell_count = columns + timed;
    summary->bins_over_time = bins_for(timed, BINS_OVER_TIME, LEAST_BINS_OVER_TIME);
    summary->final_bins = bins_for(columns, FINAL_BINS, LEAST_FINAL_BINS);
    return summary;
}

void odec_summary_free(odec_summary *summary) {
    for (size_t i = 0; summary && i < summary->cell_count; i++) {
        free(summary->cells[i].keys);
        free(summary->cells[i].sketch);
        free(summary->cells[i].moments);
    }
    free(summary);
}

static size_t place_of(const odec_summary *summary, int time, int column) {
    return (size_t)(time - ODEC_FINAL_VALUES) * (size_t)summary->column_count + (size_t)column;
}

static int bins_at(const odec_summary *summary, size_t place) {
    return place < (size_t)summary->column_count ? summary->final_bins : summary->bins_over_time;
}

/* ---- Adding */

static int64_t count_of(const cell *c) {
    return c->sketched_count + c->key_count;
}

static void sort(cell *c) {
    if (!c->is_sorted)
        odec_sort_keys(c->keys, (size_t)c->key_count);
    c->is_sorted = 1;
}

static void sum_keys(const cell *c, odec_moments *moments) {
    for (int i = 0; i < c->key_count; i++)
        odec_moments_add(moments, odec_value_of(c->keys[i]));
}

/* Hundreds of sketches do not fit in the cache, so each takes its values in batches. */
static void flush(cell *c) {
    odec_sketch_add(c->sketch, c->keys, (size_t)c->key_count);
    sum_keys(c, c->moments);
    c->sketched_count += c->key_count;
    c->key_count = 0;
}

static int resize(cell *c, int capacity) {
    uint64_t *keys = malloc((size_t)capacity * sizeof *keys);
    if (!keys)
        return 0;
    if (c->key_count)
        memcpy(keys, c->keys, (size_t)c->key_count * sizeof *keys);
    free(c->keys);
    c->keys = keys;
    c->key_capacity = capacity;
    return 1;
}

static int start_sketch(cell *c, int bins) {
    odec_moments *moments = calloc(1, sizeof *moments);
    c->sketch = moments ? odec_sketch_new(bins) : NULL;
    if (!c->sketch) {
        free(moments);
        return 0;
    }
    c->moments = moments;
    flush(c);
    return resize(c, bins / BINS_PER_WAITING_VALUE);
}

static int make_room(cell *c, int bins) {
    if (c->sketch) {
        flush(c);
        return 1;
    }
    if (c->key_count == bins * VALUES_PER_BIN)
        return start_sketch(c, bins);
    return resize(c, c->key_capacity ? 2 * c->key_capacity : 4);
}

static inline int add_key(cell *c, int bins, uint64_t key) {
    if (c->key_count == c->key_capacity && !make_room(c, bins))
        return 0;
    c->keys[c->key_count++] = key;
    c->is_sorted = 0;
    return 1;
}

int odec_summary_add(odec_summary *summary, int time, const double *columns) {
    size_t first = place_of(summary, time, 0);
    int bins = bins_at(summary, first);
    for (int i = 0; i < summary->column_count; i++)
        if (!isnan(columns[i]) &&
            !add_key(&summary->cells[first + i], bins, odec_key_of(columns[i])))
            return 0;
    return 1;
}

/* ---- Merging */

static contents contents_of(const cell *c) {
    if (!c->sketch)
        return (contents){{0, c->key_count, 0, 0}, c->keys, NULL, NULL};
    return (contents){{c->sketched_count, c->key_count, c->sketch->bin_count, c->sketch->shift},
                      c->keys,
                      c->sketch->bins,
                      c->moments};
}

static size_t size_of_keys(contents held) {
    return (size_t)held.head.key_count * sizeof(uint64_t);
}

static size_t size_of_bins(contents held) {
    return (size_t)held.head.bin_count * sizeof(odec_bin);
}

static size_t size_of_moments(contents held) {
    return held.head.bin_count ? sizeof(odec_moments) : 0;
}

static int merge_cell(cell *c, int bins, contents other) {
    for (int64_t i = 0; i < other.head.key_count; i++) {
        uint64_t key;
        memcpy(&key, (const char *)other.keys + i * sizeof key, sizeof key);
        if (!add_key(c, bins, key))
            return 0;
    }
    if (!other.head.bin_count)
        return 1;
    if (!c->sketch && !start_sketch(c, bins))
        return 0;
    odec_moments moments;
    memcpy(&moments, other.moments, sizeof moments);
    odec_moments_merge(c->moments, &moments);
    odec_sketch_merge(c->sketch, other.bins, other.head.bin_count, other.head.shift);
    c->sketched_count += other.head.sketched_count;
    return 1;
}

int odec_summary_merge(odec_summary *summary, const odec_summary *other) {
    for (size_t i = 0; i < summary->cell_count; i++)
        if (!merge_cell(&summary->cells[i], bins_at(summary, i), contents_of(&other->cells[i])))
            return 0;
    return 1;
}

void odec_summary_pack(const odec_summary *summary, odec_buffer *buffer) {
    for (size_t i = 0; i < summary->cell_count; i++) {
        contents held = contents_of(&summary->cells[i]);
        odec_buffer_append(buffer, &held.head, sizeof held.head);
        odec_buffer_append(buffer, held.keys, size_of_keys(held));
        odec_buffer_append(buffer, held.bins, size_of_bins(held));
        odec_buffer_append(buffer, held.moments, size_of_moments(held));
    }
}

int odec_summary_merge_packed(odec_summary *summary, const void *bytes, size_t size) {
    const char *next = bytes, *end = next + size;
    for (size_t i = 0; i < summary->cell_count; i++) {
        contents held;
        if ((size_t)(end - next) < sizeof held.head)
            return 0;
        memcpy(&held.head, next, sizeof held.head);
        next += sizeof held.head;
        size_t rest = size_of_keys(held) + size_of_bins(held) + size_of_moments(held);
        if ((size_t)(end - next) < rest)
            return 0;
        held.keys = next;
        held.bins = next + size_of_keys(held);
        held.moments = next + size_of_keys(held) + size_of_bins(held);
        next += rest;
        if (!merge_cell(&summary->cells[i], bins_at(summary, i), held))
            return 0;
    }
    return next == end;
}

/* ---- Results */

static double value_at(cell *c, int64_t rank) {
    if (!c->sketch) {
        sort(c);
        return odec_value_of(c->keys[rank]);
    }
    if (c->key_count)
        flush(c);
    return odec_value_of(odec_sketch_key_at(c->sketch, rank));
}

/* Linear between the two nearest ranks, from the nearer one, as NumPy's default is. */
static double quantile(cell *c, double fraction) {
    if (count_of(c) == 0)
        return NAN;
    double position = fraction * (double)(count_of(c) - 1), weight = position - floor(position);
    double below = value_at(c, (int64_t)position);
    double above = weight > 0 ? value_at(c, (int64_t)position + 1) : below;
    if (below == above)
        return below;
    if (isinf(above - below)) {
        double between = (1 - weight) * below + weight * above;
        return isnan(between) ? NAN : between; /* the sign of a new NaN varies with the CPU */
    }
    return weight < 0.5 ? below + (above - below) * weight : above - (above - below) * (1 - weight);
}

double odec_summary_quantile(odec_summary *summary, int time, int column, double fraction) {
    return quantile(&summary->cells[place_of(summary, time, column)], fraction);
}

int64_t odec_summary_count_below(odec_summary *summary, int time, int column, double limit) {
    cell *c = &summary->cells[place_of(summary, time, column)];
    int64_t least = 0, most = count_of(c);
    while (least < most) {
        int64_t middle = least + (most - least) / 2;
        if (value_at(c, middle) < limit)
            least = middle + 1;
        else
            most = middle;
    }
    return least;
}

odec_statistics odec_summary_statistics(odec_summary *summary, int time, int column) {
    cell *c = &summary->cells[place_of(summary, time, column)];
    odec_statistics result = {.count = count_of(c),
                              .mean = NAN,
                              .sd = NAN,
                              .min = quantile(c, 0),
                              .p5 = quantile(c, 0.05),
                              .median = quantile(c, 0.5),
                              .p95 = quantile(c, 0.95),
                              .max = quantile(c, 1)};
    if (isfinite(result.min) && isfinite(result.max)) {
        odec_moments sums = c->moments ? *c->moments : (odec_moments){0};
        sum_keys(c, &sums);
        odec_moments_mean_and_sd(&sums, count_of(c), &result.mean, &result.sd);
    } else if (!isnan(result.min + result.max)) {
        result.mean = result.min + result.max;
    }
    return result;
}
