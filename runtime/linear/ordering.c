/* Two orders of elimination: Markowitz's for small matrices, reverse Cuthill-McKee for large. */
#include "linear/pattern.h"

#include <limits.h>
#include <math.h>

typedef struct {
    int size;
    bool *filled; /* size x size */
    int *in_row, *in_column;
} fill;

static void mark(fill *f, int row, int column) {
    if (row == column || f->filled[row * f->size + column])
        return;
    f->filled[row * f->size + column] = true;
    f->in_row[row]++;
    f->in_column[column]++;
}

static void eliminate(fill *f, int pivot, const bool *done) {
    const bool *pivot_row = &f->filled[(size_t)pivot * f->size];
    for (int i = 0; i < f->size; i++) {
        if (done[i])
            continue;
        f->in_column[i] -= pivot_row[i];
        if (!f->filled[i * f->size + pivot])
            continue;
        f->in_row[i]--;
        for (int j = 0; j < f->size; j++)
            if (!done[j] && pivot_row[j])
                mark(f, i, j);
    }
}

void odec_order_for_least_fill(odec_arena *arena, odec_pattern *p) {
    fill f = {p->size, TAKE_ALIGNED(arena, bool, p->size * p->size),
              TAKE_ALIGNED(arena, int, p->size), TAKE_ALIGNED(arena, int, p->size)};
    bool *done = TAKE_ALIGNED(arena, bool, p->size);
    for (int entry = 0; entry < p->entry_count; entry++)
        mark(&f, p->rows[entry], p->columns[entry]);
    for (int turn = 0; turn < p->size; turn++) {
        int best = 0, least = INT_MAX;
        for (int i = 0; i < p->size; i++)
            if (!done[i] && f.in_row[i] * f.in_column[i] < least)
                best = i, least = f.in_row[i] * f.in_column[i];
        p->order[turn] = best;
        done[best] = true;
        eliminate(&f, best, done);
    }
}

typedef struct {
    const odec_pattern *pattern;
    int *row_starts, *by_row;
    int *seen; /* the number of the last search that reached each row; INT_MAX once it is placed */
} graph;

static int degree(const graph *g, int i) {
    return g->row_starts[i + 1] - g->row_starts[i] + g->pattern->column_starts[i + 1] -
           g->pattern->column_starts[i];
}

static int reach(const graph *g, int i, int search, int *queue, int count) {
    if (g->seen[i] >= search)
        return count;
    g->seen[i] = search;
    queue[count] = i;
    return count + 1;
}

/* Lists the rows that are connected to `root`, nearest first, and returns how many. */
static int spread(const graph *g, int root, int search, int *queue) {
    const odec_pattern *p = g->pattern;
    int count = reach(g, root, search, queue, 0);
    for (int next = 0; next < count; next++) {
        int i = queue[next];
        for (int k = g->row_starts[i]; k < g->row_starts[i + 1]; k++)
            count = reach(g, p->columns[g->by_row[k]], search, queue, count);
        for (int k = p->column_starts[i]; k < p->column_starts[i + 1]; k++)
            count = reach(g, p->row_numbers[k], search, queue, count);
    }
    return count;
}

/* Dense rows and columns go last, where they cause no fill. */
void odec_order_for_narrow_band(odec_arena *arena, odec_pattern *p) {
    graph g = {.pattern = p, .seen = TAKE_ALIGNED(arena, int, p->size)};
    g.by_row = odec_sort_by_key(arena, p->rows, p->entry_count, p->size, &g.row_starts);
    int placed = 0, end = p->size;
    double dense = fmax(5 * sqrt(p->size), 6.0 * p->entry_count / p->size);
    for (int i = p->size - 1; i >= 0; i--)
        if (degree(&g, i) > dense) {
            p->order[--end] = i;
            g.seen[i] = INT_MAX;
        }
    for (int i = 0; i < p->size; i++) {
        if (g.seen[i])
            continue;
        int *queue = p->order + placed;
        int farthest = queue[spread(&g, i, 1, queue) - 1];
        placed += spread(&g, farthest, INT_MAX, queue);
    }
    for (int i = 0, j = end - 1; i < j; i++, j--) {
        int row = p->order[i];
        p->order[i] = p->order[j];
        p->order[j] = row;
    }
}
