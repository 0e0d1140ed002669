#include "linear/pattern.h"

#include "base/descriptor.h"
#include "linear/library.h"

#include <limits.h>
#include <stdio.h>

enum {
    LARGEST_WITHOUT_LIBRARIES = 48,
    LARGEST_FOR_LEAST_FILL = 256,
    /* Below this many updates a row, a library spends more on its calls than it gains. */
    UPDATES_PER_ROW = 120,
    NARROW_BAND = 40,
};

int *odec_sort_by_key(odec_arena *arena, const int *keys, int count, int key_count, int **starts) {
    int *next = TAKE_ALIGNED(arena, int, key_count + 2), *sorted = TAKE_ALIGNED(arena, int, count);
    for (int i = 0; i < count; i++)
        next[keys[i] + 2]++;
    for (int key = 0; key < key_count; key++)
        next[key + 2] += next[key + 1];
    for (int i = 0; i < count; i++)
        sorted[next[keys[i] + 1]++] = i;
    *starts = next;
    return sorted;
}

/* Entries are numbered by their first value, so no value moves up when they are added. */
static void merge_entries(odec_arena *arena, odec_pattern *p) {
    int *starts, *by_row = odec_sort_by_key(arena, p->rows, p->entry_count, p->size, &starts);
    int *first_in_column = TAKE_ALIGNED(arena, int, p->size), *firsts = NULL;
    for (int k = 0; k < p->entry_count; k++) {
        int value = by_row[k], *first = &first_in_column[p->columns[value]];
        if (!*first || p->rows[*first - 1] != p->rows[value]) {
            *first = value + 1;
            continue;
        }
        firsts = firsts ? firsts : TAKE_ALIGNED(arena, int, p->entry_count);
        firsts[value] = *first;
    }
    if (!(p->entry_of_value = firsts))
        return;
    p->entry_count = 0;
    for (int value = 0; value < p->kernel_count; value++) {
        int entry = firsts[value] = firsts[value] ? firsts[firsts[value] - 1] : p->entry_count++;
        p->rows[entry] = p->rows[value];
        p->columns[entry] = p->columns[value];
    }
}

static void compress_columns(odec_arena *arena, odec_pattern *p) {
    int *starts, *by_column = odec_sort_by_key(arena, p->columns, p->entry_count, p->size, &starts);
    p->column_starts = TAKE_ALIGNED(arena, int, p->size + 1);
    p->row_numbers = TAKE_ALIGNED(arena, int, p->entry_count + p->size);
    p->place_of_entry = TAKE_ALIGNED(arena, int, p->entry_count);
    p->place_of_diagonal = TAKE_ALIGNED(arena, int, p->size);
    int place = 0;
    for (int column = 0; column < p->size; column++) {
        p->place_of_diagonal[column] = place;
        p->row_numbers[place++] = column;
        for (int k = starts[column]; k < starts[column + 1]; k++) {
            int entry = by_column[k], row = p->rows[entry];
            p->place_of_entry[entry] = row == column ? p->place_of_diagonal[column] : place++;
            p->row_numbers[p->place_of_entry[entry]] = row;
        }
        p->column_starts[column + 1] = place;
    }

    int *row_starts,
        *by_row = odec_sort_by_key(arena, p->rows, p->entry_count, p->size, &row_starts);
    int *in_column = TAKE_ALIGNED(arena, int, p->size);
    p->mirror = TAKE_ALIGNED(arena, int, p->entry_count);
    for (int i = 0; i < p->size; i++) {
        for (int k = starts[i]; k < starts[i + 1]; k++)
            in_column[p->rows[by_column[k]]] = by_column[k] + 1;
        for (int k = row_starts[i]; k < row_starts[i + 1]; k++) {
            int other = in_column[p->columns[by_row[k]]] - 1;
            p->mirror[by_row[k]] = other >= 0 && p->columns[other] == i ? other : -1;
        }
    }
}

static void measure_band(odec_pattern *p) {
    p->below = p->above = 0;
    for (int i = 0; i < p->size; i++)
        p->rank[p->order[i]] = i;
    for (int entry = 0; entry < p->entry_count; entry++) {
        int offset = p->rank[p->rows[entry]] - p->rank[p->columns[entry]];
        p->below = offset > p->below ? offset : p->below;
        p->above = -offset > p->above ? -offset : p->above;
    }
}

static void fold_band(odec_pattern *p) {
    int band = p->below > p->above ? p->below : p->above;
    if (!band || band > ODEC_WIDEST_FOLDED_BAND || p->size <= ODEC_MOST_UNKNOWNS_ON_LANES)
        return;
    for (int row = 0; row < p->size; row++) {
        int from_start = p->rank[row], from_end = p->size - 1 - from_start;
        p->order[from_start <= from_end ? 2 * from_start : 2 * from_end + 1] = row;
    }
    p->folded_band = band;
    measure_band(p);
}

static const odec_direct *choose_direct(const odec_pattern *p) {
    double size = p->size, band = p->below + p->above + 1;
    if (p->size <= LARGEST_WITHOUT_LIBRARIES)
        return &odec_small_dense;
    if (band < size / 3 && (band <= 2 * NARROW_BAND || p->entry_count > 0.3 * size * band))
        return &odec_lapack_banded;
    return p->entry_count > 0.15 * size * size ? &odec_lapack_dense : &odec_klu;
}

const odec_pattern *odec_pattern_make(odec_arena *arena, const odec_matrix *matrix,
                                      int unknown_count) {
    odec_pattern *p = TAKE_ALIGNED(arena, odec_pattern, 1);
    p->size = unknown_count + matrix->auxiliary_count;
    p->entry_count = p->kernel_count = odec_runs_length(matrix->entries);
    p->rows = TAKE_ALIGNED(arena, int, p->entry_count);
    p->columns = TAKE_ALIGNED(arena, int, p->entry_count);
    odec_runs_expand(matrix->entries, p->rows, p->columns);
    const odec_run *end = matrix->entries;
    while (end->count)
        end++;
    if (end->fill)
        merge_entries(arena, p);
    compress_columns(arena, p);

    p->order = TAKE_ALIGNED(arena, int, p->size);
    p->rank = TAKE_ALIGNED(arena, int, p->size);
    bool small = p->size <= LARGEST_WITHOUT_LIBRARIES;
    long most_updates = small ? LONG_MAX : (long)UPDATES_PER_ROW * p->size;
    if (p->size <= LARGEST_FOR_LEAST_FILL) {
        odec_order_for_least_fill(arena, p);
        measure_band(p);
        p->elimination = odec_plan_elimination(arena, p, most_updates);
    }
    if (!p->elimination) {
        odec_order_for_narrow_band(arena, p);
        measure_band(p);
        fold_band(p);
        p->elimination = odec_plan_elimination(arena, p, most_updates);
    }
    p->direct = choose_direct(p);
    return p;
}

odec_costs odec_pattern_costs(const odec_pattern *p) {
    const odec_elimination *plan = p->elimination;
    if (!plan)
        return p->direct->predict(p);
    double slots = plan->starts[p->size];
    return (odec_costs){15 * (slots + slots * slots / (4.0 * p->size)), 8 * slots};
}

bool odec_pattern_is_served(const odec_pattern *p, char why[ODEC_MESSAGE_SIZE]) {
    if (!p || p->elimination || dlopen(p->direct->library(), RTLD_LAZY | RTLD_LOCAL))
        return true;
    snprintf(why, ODEC_MESSAGE_SIZE,
             "this model needs a library that cannot be loaded (%s); install %s", dlerror(),
             p->direct->package);
    return false;
}
