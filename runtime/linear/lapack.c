/* Dense and banded LU by LAPACK. Rows are scaled to one size first, so that the choice of pivots
 * does not depend on the units of the equations. */
#include "linear/library.h"
#include "linear/pattern.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Fortran's convention: everything by address, and a string's length last. */
typedef void dense_factor(const int *, const int *, double *, const int *, int *, int *);
typedef void dense_solve(const char *, const int *, const int *, const double *, const int *,
                         const int *, double *, const int *, int *, size_t);
typedef void band_factor(const int *, const int *, const int *, const int *, double *, const int *,
                         int *, int *);
typedef void band_solve(const char *, const int *, const int *, const int *, const int *,
                        const double *, const int *, const int *, double *, const int *, int *,
                        size_t);

typedef struct {
    const odec_pattern *pattern;
    bool is_banded;
    size_t parts; /* doubles in a number */
    int height;   /* of the stored columns */
    int *swaps;
    double *scales, *column;
    odec_any_function *factor, *solve;
    double matrix[];
} lapack_solver;

static void *create(const odec_pattern *pattern, bool is_complex, bool is_banded) {
    static const char *const names[2][2][2] = {{{"dgetrf_", "dgetrs_"}, {"zgetrf_", "zgetrs_"}},
                                               {{"dgbtrf_", "dgbtrs_"}, {"zgbtrf_", "zgbtrs_"}}};
    const char *library = odec_lapack_library();
    odec_any_function *factor = odec_load(library, names[is_banded][is_complex][0]);
    odec_any_function *solve = odec_load(library, names[is_banded][is_complex][1]);
    if (!factor || !solve)
        return NULL;
    odec_lapack_use_one_thread(library);
    int height = is_banded ? 2 * pattern->below + pattern->above + 1 : pattern->size;
    size_t n = (size_t)pattern->size, parts = is_complex ? 2 : 1,
           stored = parts * n * (size_t)height;
    lapack_solver *s =
        malloc(sizeof *s + (stored + parts * n + n) * sizeof(double) + n * sizeof(int));
    if (!s)
        return NULL;
    *s = (lapack_solver){
        pattern,          is_banded,     parts, height, .column = s->matrix + stored,
        .factor = factor, .solve = solve};
    s->scales = s->column + parts * n;
    s->swaps = (int *)(s->scales + n);
    return s;
}

static void *create_dense(const odec_pattern *pattern, bool is_complex) {
    return create(pattern, is_complex, false);
}

static void *create_banded(const odec_pattern *pattern, bool is_complex) {
    return create(pattern, is_complex, true);
}

static void fill(lapack_solver *s, const double *values) {
    const odec_pattern *p = s->pattern;
    memset(s->matrix, 0, s->parts * p->size * s->height * sizeof(double));
    memset(s->scales, 0, (size_t)p->size * sizeof(double));
    for (size_t k = 0; k < s->parts * p->column_starts[p->size]; k++) {
        double *scale = &s->scales[p->row_numbers[k / s->parts]];
        *scale = fabs(values[k]) > *scale ? fabs(values[k]) : *scale;
    }
    for (int i = 0; i < p->size; i++)
        s->scales[i] = s->scales[i] > 0 ? 1 / s->scales[i] : 1;
    for (int column = 0; column < p->size; column++)
        for (int k = p->column_starts[column]; k < p->column_starts[column + 1]; k++) {
            int row = p->row_numbers[k], i = p->rank[row], j = p->rank[column];
            size_t place =
                (size_t)j * s->height + (size_t)(s->is_banded ? p->below + p->above + i - j : i);
            for (size_t part = 0; part < s->parts; part++)
                s->matrix[place * s->parts + part] = values[k * s->parts + part] * s->scales[row];
        }
}

static bool factor(void *solver, double *values, bool may_keep_pivots) {
    (void)may_keep_pivots;
    lapack_solver *s = solver;
    const odec_pattern *p = s->pattern;
    int status;
    fill(s, values);
    if (s->is_banded)
        ((band_factor *)s->factor)(&p->size, &p->size, &p->below, &p->above, s->matrix, &s->height,
                                   s->swaps, &status);
    else
        ((dense_factor *)s->factor)(&p->size, &p->size, s->matrix, &s->height, s->swaps, &status);
    return status == 0;
}

static void solve(void *solver, double *right_side) {
    lapack_solver *s = solver;
    const odec_pattern *p = s->pattern;
    int status, one = 1;
    for (int i = 0; i < p->size; i++)
        for (size_t part = 0; part < s->parts; part++)
            s->column[p->rank[i] * s->parts + part] =
                right_side[i * s->parts + part] * s->scales[i];
    if (s->is_banded)
        ((band_solve *)s->solve)("N", &p->size, &p->below, &p->above, &one, s->matrix, &s->height,
                                 s->swaps, s->column, &p->size, &status, 1);
    else
        ((dense_solve *)s->solve)("N", &p->size, &one, s->matrix, &s->height, s->swaps, s->column,
                                  &p->size, &status, 1);
    for (int i = 0; i < p->size; i++)
        for (size_t part = 0; part < s->parts; part++)
            right_side[i * s->parts + part] = s->column[p->rank[i] * s->parts + part];
}

static odec_costs predict(const odec_pattern *p, double width, double stored) {
    double size = p->size;
    if (!odec_load(odec_lapack_library(), "dgetrf_"))
        return (odec_costs){INFINITY, INFINITY};
    return (odec_costs){size * (0.6 * width * width + 20 * stored), 3 * size * stored};
}

static odec_costs predict_dense(const odec_pattern *p) {
    return predict(p, 0.6 * p->size, p->size);
}

static odec_costs predict_banded(const odec_pattern *p) {
    return predict(p, p->below + p->above, 2 * p->below + p->above + 10);
}

const odec_direct odec_lapack_dense = {create_dense,        factor,         solve,        free,
                                       odec_lapack_library, "libopenblas0", predict_dense};
const odec_direct odec_lapack_banded = {create_banded,       factor,         solve,         free,
                                        odec_lapack_library, "libopenblas0", predict_banded};
