/* Dense LU with scaled partial pivoting, for the rare small matrix whose diagonal makes bad pivots.
 * It spares small simulators from loading LAPACK. Real matrices take the complex path too. */
#include "linear/pattern.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const odec_pattern *pattern;
    int parts; /* doubles in a number */
    int *swaps;
    double *scales;
    double complex *column;
    double complex matrix[];
} small_solver;

static void *create(const odec_pattern *pattern, bool is_complex) {
    size_t n = (size_t)pattern->size;
    small_solver *s = malloc(sizeof *s + (n + 1) * n * sizeof(double complex) +
                             n * (sizeof(double) + sizeof(int)));
    if (!s)
        return NULL;
    *s = (small_solver){
        .pattern = pattern, .parts = is_complex ? 2 : 1, .column = s->matrix + n * n};
    s->scales = (double *)(s->column + n);
    s->swaps = (int *)(s->scales + n);
    return s;
}

static double complex number_at(const small_solver *s, const double *values, size_t k) {
    return s->parts == 2 ? values[2 * k] + values[2 * k + 1] * I : values[k];
}

static double size_of(double complex z) {
    return fabs(creal(z)) + fabs(cimag(z));
}

static void swap(double complex *a, double complex *b) {
    double complex kept = *a;
    *a = *b;
    *b = kept;
}

static bool factor(void *solver, double *values, bool may_keep_pivots) {
    (void)may_keep_pivots;
    small_solver *s = solver;
    const odec_pattern *p = s->pattern;
    int n = p->size;
    double complex(*a)[n] = (void *)s->matrix;
    memset(s->matrix, 0, (size_t)n * sizeof *a);
    memset(s->scales, 0, (size_t)n * sizeof(double));
    for (int j = 0; j < n; j++)
        for (int k = p->column_starts[j]; k < p->column_starts[j + 1]; k++) {
            int i = p->row_numbers[k];
            a[i][j] = number_at(s, values, (size_t)k);
            s->scales[i] = fmax(s->scales[i], size_of(a[i][j]));
        }
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k + 1; i < n; i++)
            if (size_of(a[i][k]) / s->scales[i] > size_of(a[best][k]) / s->scales[best])
                best = i;
        if (!(size_of(a[best][k]) > 0))
            return false;
        s->swaps[k] = best;
        s->scales[best] = s->scales[k];
        for (int j = 0; j < n; j++)
            swap(&a[k][j], &a[best][j]);
        for (int i = k + 1; i < n; i++) {
            a[i][k] /= a[k][k];
            for (int j = k + 1; j < n && a[i][k] != 0; j++)
                a[i][j] -= a[i][k] * a[k][j];
        }
    }
    return true;
}

static void solve(void *solver, double *right_side) {
    small_solver *s = solver;
    int n = s->pattern->size;
    double complex(*a)[n] = (void *)s->matrix, *x = s->column;
    for (int i = 0; i < n; i++)
        x[i] = number_at(s, right_side, (size_t)i);
    for (int i = 0; i < n; i++) {
        swap(&x[i], &x[s->swaps[i]]);
        for (int j = 0; j < i; j++)
            x[i] -= a[i][j] * x[j];
    }
    for (int i = n - 1; i >= 0; i--) {
        for (int j = i + 1; j < n; j++)
            x[i] -= a[i][j] * x[j];
        x[i] /= a[i][i];
        memcpy(&right_side[(size_t)i * s->parts], &x[i], s->parts * sizeof(double));
    }
}

const odec_direct odec_small_dense = {create, factor, solve, free, NULL, NULL, NULL};
