/* Symbolic LU factorisation, row by row: a row's pattern is its own entries merged with the upper
 * parts of the rows that it is reduced by. */
#include "linear/pattern.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    odec_arena *arena;
    const odec_pattern *pattern;
    odec_elimination *plan;
    int *row_starts, *by_row;
    int *next; /* the row at hand as a sorted list of columns, which starts at next[size] */
    int *own;
    int capacity;
    long updates;
} planner;

static int ascending(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b;
}

/* Merges sorted columns into the list, searching from `at`. */
static void merge(int *next, int at, const int *columns, int count) {
    for (int k = 0; k < count; k++) {
        while (next[at] < columns[k])
            at = next[at];
        if (next[at] != columns[k]) {
            next[columns[k]] = next[at];
            next[at] = columns[k];
        }
    }
}

static void add_slot(planner *p, int slot, int column) {
    if (slot == p->capacity) {
        p->capacity *= 2;
        p->plan->columns = memcpy(TAKE_ALIGNED(p->arena, int, p->capacity), p->plan->columns,
                                  (size_t)slot * sizeof(int));
    }
    p->plan->columns[slot] = column;
}

static void find_row(planner *p, int i) {
    const odec_pattern *pattern = p->pattern;
    odec_elimination *plan = p->plan;
    int size = pattern->size, row = pattern->order[i], count = 0, slot = plan->starts[i];
    p->own[count++] = i;
    for (int k = p->row_starts[row]; k < p->row_starts[row + 1] && i >= plan->regular_end; k++)
        if (pattern->columns[p->by_row[k]] != row)
            p->own[count++] = pattern->rank[pattern->columns[p->by_row[k]]];
    if (count > 1)
        qsort(p->own, (size_t)count, sizeof(int), ascending);
    p->next[size] = size;
    merge(p->next, size, p->own, count);
    for (int column = i - 2 * plan->band; column <= i + 2 * plan->band; column += 2)
        if (column >= 0 && column < size)
            merge(p->next, size, &column, 1);
    for (int column = p->next[size]; column < size; column = p->next[column]) {
        if (column < i) {
            int first = plan->diagonal[column] + 1, length = plan->starts[column + 1] - first;
            merge(p->next, column, &plan->columns[first], length);
            p->updates += length;
        } else if (column == i) {
            plan->diagonal[i] = slot;
        }
        add_slot(p, slot++, column);
    }
    plan->starts[i + 1] = slot;
}

static void list_updates(planner *p) {
    const odec_pattern *pattern = p->pattern;
    odec_elimination *plan = p->plan;
    int *slot_at = p->own, *target = plan->targets = TAKE_ALIGNED(p->arena, int, p->updates);
    plan->slot_of_entry = TAKE_ALIGNED(p->arena, int, pattern->entry_count);
    for (int i = 0; i < pattern->size; i++) {
        int row = pattern->order[i];
        for (int slot = plan->starts[i]; slot < plan->starts[i + 1]; slot++)
            slot_at[plan->columns[slot]] = slot;
        for (int k = p->row_starts[row]; k < p->row_starts[row + 1]; k++)
            plan->slot_of_entry[p->by_row[k]] =
                slot_at[pattern->rank[pattern->columns[p->by_row[k]]]];
        for (int slot = plan->starts[i]; slot < plan->diagonal[i]; slot++) {
            int above = plan->columns[slot];
            for (int upper = plan->diagonal[above] + 1; upper < plan->starts[above + 1]; upper++)
                *target++ = slot_at[plan->columns[upper]];
        }
    }
}

const odec_elimination *odec_plan_elimination(odec_arena *arena, const odec_pattern *pattern,
                                              long most_updates) {
    int size = pattern->size;
    odec_elimination *plan = TAKE_ALIGNED(arena, odec_elimination, 1);
    planner p = {.arena = arena,
                 .pattern = pattern,
                 .plan = plan,
                 .capacity = pattern->entry_count + size,
                 .next = TAKE_ALIGNED(arena, int, size + 1),
                 .own = TAKE_ALIGNED(arena, int, size)};
    p.by_row = odec_sort_by_key(arena, pattern->rows, pattern->entry_count, size, &p.row_starts);
    plan->band = pattern->folded_band;
    plan->regular_end = plan->band ? (size - 2 * plan->band) / 2 * 2 : 0;
    plan->starts = TAKE_ALIGNED(arena, int, size + 1);
    plan->diagonal = TAKE_ALIGNED(arena, int, size);
    plan->columns = TAKE_ALIGNED(arena, int, p.capacity);
    for (int i = 0; i < size; i++) {
        find_row(&p, i);
        if (p.updates > most_updates)
            return NULL;
    }
    list_updates(&p);
    return plan;
}
