#include "linear/incomplete.h"

#include <float.h>
#include <math.h>
#include <string.h>

odec_incomplete *odec_incomplete_create(odec_arena *arena, const odec_pattern *pattern) {
    int slots = pattern->column_starts[pattern->size];
    odec_incomplete *lu = TAKE(arena, odec_incomplete, 1);
    *lu = (odec_incomplete){.pattern = pattern,
                            .starts = TAKE_ALIGNED(arena, int, pattern->size + 2),
                            .diagonal = TAKE_ALIGNED(arena, int, pattern->size),
                            .columns = TAKE_ALIGNED(arena, int, slots),
                            .slot_of_entry = TAKE_ALIGNED(arena, int, slots),
                            .slot_in_row = TAKE_ALIGNED(arena, int, pattern->size),
                            .factors = TAKE_ALIGNED(arena, double, slots)};
    return lu;
}

/* Transposing the compressed columns leaves each row sorted. */
static void lay_out_rows(odec_incomplete *lu) {
    const odec_pattern *p = lu->pattern;
    int slots = p->column_starts[p->size], *next = lu->starts + 1;
    for (int place = 0; place < slots; place++)
        next[p->row_numbers[place] + 1]++;
    for (int row = 0; row < p->size; row++)
        next[row + 1] += next[row];
    for (int column = 0; column < p->size; column++)
        for (int place = p->column_starts[column]; place < p->column_starts[column + 1]; place++) {
            int slot = next[p->row_numbers[place]]++;
            lu->columns[slot] = column;
            lu->factors[place] = slot;
        }
    for (int entry = 0; entry < p->entry_count; entry++)
        lu->slot_of_entry[entry] = (int)lu->factors[p->place_of_entry[entry]];
    for (int row = 0; row < p->size; row++)
        lu->diagonal[row] = (int)lu->factors[p->place_of_diagonal[row]];
}

static void factor_row(odec_incomplete *lu, int row) {
    double *a = lu->factors, largest = 0, given = fabs(a[lu->diagonal[row]]);
    for (int slot = lu->starts[row]; slot < lu->starts[row + 1]; slot++) {
        lu->slot_in_row[lu->columns[slot]] = slot + 1;
        largest = fabs(a[slot]) > largest ? fabs(a[slot]) : largest;
    }
    for (int slot = lu->starts[row]; slot < lu->diagonal[row]; slot++) {
        int above = lu->columns[slot];
        double factor = a[slot] *= a[lu->diagonal[above]];
        for (int upper = lu->diagonal[above] + 1; upper < lu->starts[above + 1]; upper++)
            if (lu->slot_in_row[lu->columns[upper]] > lu->starts[row])
                a[lu->slot_in_row[lu->columns[upper]] - 1] -= factor * a[upper];
        lu->updates += lu->starts[above + 1] - lu->diagonal[above];
    }
    /* Any pivot serves in the place of one that has cancelled, since these factors only
     * precondition. One that is small beside its row may only be in other units. */
    double *pivot = &a[lu->diagonal[row]];
    *pivot = fabs(*pivot) > 1e-12 * given + DBL_MIN ? 1 / *pivot : largest > 0 ? 1 / largest : 1;
}

void odec_incomplete_factor(odec_incomplete *lu, const double *jacobian, double shift,
                            int mass_count) {
    const odec_pattern *p = lu->pattern;
    if (!lu->starts[p->size])
        lay_out_rows(lu);
    memset(lu->factors, 0, (size_t)lu->starts[p->size] * sizeof(double));
    memset(lu->slot_in_row, 0, (size_t)p->size * sizeof(int));
    for (int entry = 0; entry < p->entry_count; entry++)
        lu->factors[lu->slot_of_entry[entry]] = -jacobian[entry];
    lu->updates = 0;
    for (int row = 0; row < p->size; row++) {
        lu->factors[lu->diagonal[row]] += row < mass_count ? shift : 0;
        factor_row(lu, row);
    }
}

void odec_incomplete_solve(const odec_incomplete *lu, double *x) {
    const double *a = lu->factors;
    for (int row = 0; row < lu->pattern->size; row++) {
        double rest = x[row];
        for (int slot = lu->starts[row]; slot < lu->diagonal[row]; slot++)
            rest -= a[slot] * x[lu->columns[slot]];
        x[row] = rest;
    }
    for (int row = lu->pattern->size - 1; row >= 0; row--) {
        double rest = x[row];
        for (int slot = lu->starts[row + 1] - 1; slot > lu->diagonal[row]; slot--)
            rest -= a[slot] * x[lu->columns[slot]];
        x[row] = rest * a[lu->diagonal[row]];
    }
}
