/* The bins lie in the order of their arrival, and a hash table a quarter full finds them. */
#include "run/statistics/sketch.h"

#include <stdlib.h>

enum { SLOTS_PER_BIN = 4, CACHE_LINE = 64 };

static size_t index_size(int capacity) {
    return (size_t)capacity * SLOTS_PER_BIN * sizeof(uint16_t);
}

/* Fibonacci hashing, under which neighbouring bins do not collide. */
static inline uint16_t *slot_of(const odec_sketch *sketch, uint64_t key) {
    uint64_t slot_count = (uint64_t)sketch->capacity * SLOTS_PER_BIN;
    uint64_t at = ((key >> sketch->shift) * UINT64_C(0x9e3779b97f4a7c15) >> 32) * slot_count >> 32;
    while (sketch->index[at] && (sketch->bins[sketch->index[at] - 1].least ^ key) >> sketch->shift)
        at = (at + 1) & (slot_count - 1);
    return &sketch->index[at];
}

/* Returns 0 if that takes a new bin and there is no room. */
static inline int try_to_add(odec_sketch *sketch, odec_bin more) {
    uint16_t *slot = slot_of(sketch, more.least);
    if (*slot) {
        odec_bin *bin = &sketch->bins[*slot - 1];
        bin->least = more.least < bin->least ? more.least : bin->least;
        bin->most = more.most > bin->most ? more.most : bin->most;
        bin->count += more.count;
        return 1;
    }
    if (sketch->bin_count == sketch->capacity)
        return 0;
    sketch->bins[sketch->bin_count++] = more;
    *slot = (uint16_t)sketch->bin_count;
    sketch->is_sorted = 0;
    return 1;
}

static void rebuild(odec_sketch *sketch, int shift) {
    int old_count = sketch->bin_count;
    sketch->bin_count = 0;
    sketch->shift = shift;
    memset(sketch->index, 0, index_size(sketch->capacity));
    for (int i = 0; i < old_count; i++)
        try_to_add(sketch, sketch->bins[i]);
}

static inline void add_bin(odec_sketch *sketch, odec_bin bin) {
    while (!try_to_add(sketch, bin))
        rebuild(sketch, sketch->shift + 1);
}

odec_sketch *odec_sketch_new(int capacity) {
    odec_sketch *sketch =
        calloc(1, sizeof *sketch + (size_t)capacity * sizeof(odec_bin) + index_size(capacity));
    if (!sketch)
        return NULL;
    sketch->capacity = capacity;
    sketch->index = (uint16_t *)(sketch->bins + capacity);
    return sketch;
}

static int holds_all(odec_sketch *sketch, int shift, const uint64_t *keys, size_t count) {
    sketch->bin_count = 0;
    rebuild(sketch, shift);
    for (size_t i = 0; i < count; i++)
        if (!try_to_add(sketch, (odec_bin){keys[i], keys[i], 1}))
            return 0;
    return 1;
}

/* Bisection finds the first shift sooner than the forty or so steps up from 0. */
static void start(odec_sketch *sketch, const uint64_t *keys, size_t count) {
    int least = 0, most = 63;
    while (least < most) {
        int middle = (least + most) / 2;
        if (holds_all(sketch, middle, keys, count))
            most = middle;
        else
            least = middle + 1;
    }
    if (sketch->shift != least)
        holds_all(sketch, least, keys, count);
}

void odec_sketch_add(odec_sketch *sketch, const uint64_t *keys, size_t count) {
    if (!sketch->bin_count) {
        start(sketch, keys, count);
        return;
    }
    for (const char *line = (const char *)sketch->bins;
         line < (const char *)sketch->index + index_size(sketch->capacity); line += CACHE_LINE)
        __builtin_prefetch(line);
    for (size_t i = 0; i < count; i++)
        add_bin(sketch, (odec_bin){keys[i], keys[i], 1});
}

void odec_sketch_merge(odec_sketch *sketch, const void *bins, int bin_count, int shift) {
    if (shift > sketch->shift)
        rebuild(sketch, shift);
    for (int i = 0; i < bin_count; i++) {
        odec_bin bin;
        memcpy(&bin, (const char *)bins + i * sizeof bin, sizeof bin);
        add_bin(sketch, bin);
    }
}

static int compare_bins(const void *a, const void *b) {
    uint64_t first = ((const odec_bin *)a)->least, second = ((const odec_bin *)b)->least;
    return (first > second) - (first < second);
}

uint64_t odec_sketch_key_at(odec_sketch *sketch, int64_t rank) {
    if (!sketch->is_sorted) {
        qsort(sketch->bins, (size_t)sketch->bin_count, sizeof(odec_bin), compare_bins);
        rebuild(sketch, sketch->shift);
        sketch->is_sorted = 1;
    }
    const odec_bin *bin = sketch->bins;
    for (; rank >= bin->count; bin++)
        rank -= bin->count;
    if (rank == 0)
        return bin->least;
    unsigned __int128 width = bin->most - bin->least;
    return bin->least + (uint64_t)(width * (uint64_t)rank / (uint64_t)(bin->count - 1));
}
