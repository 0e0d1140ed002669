/* Sparse LU by KLU. The pivots are chosen anew each time: pivots kept from an earlier matrix would
 * make a member's rounding depend on the member that its lane held before. */
#include "direct/pattern.h"

#include <stdlib.h>
#include <suitesparse/klu.h>

typedef struct {
    const odec_pattern *pattern;
    bool is_complex;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
} sparse_solver;

static void destroy(void *solver) {
    sparse_solver *s = solver;
    klu_free_numeric(&s->numeric, &s->common);
    klu_free_symbolic(&s->symbolic, &s->common);
    free(s);
}

static void *create(const odec_pattern *pattern, bool is_complex) {
    sparse_solver *s = malloc(sizeof *s);
    if (!s)
        return NULL;
    *s = (sparse_solver){.pattern = pattern, .is_complex = is_complex};
    klu_defaults(&s->common);
    s->symbolic =
        klu_analyze(pattern->size, pattern->column_starts, pattern->row_numbers, &s->common);
    if (s->symbolic)
        return s;
    destroy(s);
    return NULL;
}

static bool factor(void *solver, double *values) {
    sparse_solver *s = solver;
    (s->is_complex ? klu_z_free_numeric : klu_free_numeric)(&s->numeric, &s->common);
    s->numeric = (s->is_complex ? klu_z_factor : klu_factor)(
        s->pattern->column_starts, s->pattern->row_numbers, values, s->symbolic, &s->common);
    return s->numeric != NULL;
}

static void solve(void *solver, double *right_side) {
    sparse_solver *s = solver;
    (s->is_complex ? klu_z_solve : klu_solve)(s->symbolic, s->numeric, s->pattern->size, 1,
                                              right_side, &s->common);
}

const odec_direct odec_klu = {create, factor, solve, destroy};
