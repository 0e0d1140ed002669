/* Sparse LU by KLU. Keeping the last pivots makes a factorisation several times faster; they are
 * dropped when the factors grow much more than they did with pivots of their own. */
#include "linear/library.h"
#include "linear/pattern.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A folder from `odec emit --standalone` may be built where there is no KLU. */
#if __has_include(<suitesparse/klu.h>)
#include <suitesparse/klu.h>
#elif __has_include(<klu.h>)
#include <klu.h>
#endif

#ifndef KLU_MAIN_VERSION
static void *create(const odec_pattern *pattern, bool is_complex) {
    (void)pattern, (void)is_complex;
    return NULL;
}

static odec_costs predict(const odec_pattern *pattern) {
    (void)pattern;
    return (odec_costs){INFINITY, INFINITY};
}

static const char *library(void) {
    return "KLU";
}

const odec_direct odec_klu = {.create = create,
                              .predict = predict,
                              .library = library,
                              .package = "SuiteSparse with klu.h, and build this simulator again"};
#else

#define QUOTED(number) #number
#define SPELL_VALUE(number) QUOTED(number)
#define LIBRARY "libklu.so." SPELL_VALUE(KLU_MAIN_VERSION)
#define LOAD(function, name) ((__typeof__(function) *)odec_load(LIBRARY, name))

typedef struct {
    const odec_pattern *pattern;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
    double least_rgrowth; /* KLU reports the reciprocal of the growth */
    __typeof__(klu_factor) *factor;
    __typeof__(klu_refactor) *refactor;
    __typeof__(klu_rgrowth) *find_growth;
    __typeof__(klu_solve) *solve;
    __typeof__(klu_free_numeric) *free_numeric;
    /* Where the diagonal has been tried and has failed, the matrix is often badly scaled. A real
     * one is kept, with room for a residual after it, and each solution is refined once. */
    bool refines;
    double kept[];
} sparse_solver;

static void destroy(void *solver) {
    sparse_solver *s = solver;
    s->free_numeric(&s->numeric, &s->common);
    LOAD(klu_free_symbolic, "klu_free_symbolic")(&s->symbolic, &s->common);
    free(s);
}

static void *create(const odec_pattern *pattern, bool is_complex) {
    bool refines = pattern->elimination && !is_complex;
    size_t kept = refines ? (size_t)pattern->column_starts[pattern->size] + pattern->size : 0;
    sparse_solver *s =
        odec_load(LIBRARY, "klu_defaults") ? malloc(sizeof *s + kept * sizeof(double)) : NULL;
    if (!s)
        return NULL;
    *s = (sparse_solver){
        .pattern = pattern,
        .refines = refines,
        .factor = LOAD(klu_factor, is_complex ? "klu_z_factor" : "klu_factor"),
        .refactor = LOAD(klu_refactor, is_complex ? "klu_z_refactor" : "klu_refactor"),
        .find_growth = LOAD(klu_rgrowth, is_complex ? "klu_z_rgrowth" : "klu_rgrowth"),
        .solve = LOAD(klu_solve, is_complex ? "klu_z_solve" : "klu_solve"),
        .free_numeric =
            LOAD(klu_free_numeric, is_complex ? "klu_z_free_numeric" : "klu_free_numeric"),
    };
    LOAD(klu_defaults, "klu_defaults")(&s->common);
    s->symbolic = LOAD(klu_analyze, "klu_analyze")(pattern->size, pattern->column_starts,
                                                   pattern->row_numbers, &s->common);
    if (s->symbolic)
        return s;
    destroy(s);
    return NULL;
}

static double rgrowth(sparse_solver *s, double *values) {
    s->find_growth(s->pattern->column_starts, s->pattern->row_numbers, values, s->symbolic,
                   s->numeric, &s->common);
    return s->common.rgrowth;
}

/* Returns whether the factors are sound. */
static bool factor_afresh(sparse_solver *s, double *values, double threshold) {
    s->free_numeric(&s->numeric, &s->common);
    s->common.tol = threshold;
    s->numeric = s->factor(s->pattern->column_starts, s->pattern->row_numbers, values, s->symbolic,
                           &s->common);
    if (!s->numeric)
        return false;
    double reciprocal_growth = rgrowth(s, values);
    s->least_rgrowth = 1e-3 * reciprocal_growth;
    return reciprocal_growth >= 1e-4;
}

/* Pivots on the diagonal keep the factors sparse, so they are taken down to a thousandth of the
 * largest, unless the factors then grow. With an elimination, the diagonal has failed already. */
static bool factor(void *solver, double *values, bool may_keep_pivots) {
    sparse_solver *s = solver;
    int *starts = s->pattern->column_starts, *rows = s->pattern->row_numbers;
    if (s->refines)
        memcpy(s->kept, values, (size_t)starts[s->pattern->size] * sizeof *values);
    if (may_keep_pivots && s->numeric &&
        s->refactor(starts, rows, values, s->symbolic, s->numeric, &s->common) &&
        rgrowth(s, values) >= s->least_rgrowth)
        return true;
    if (s->pattern->elimination || !factor_afresh(s, values, 1e-3))
        factor_afresh(s, values, 1);
    return s->numeric != NULL;
}

static void solve(void *solver, double *right_side) {
    sparse_solver *s = solver;
    const int size = s->pattern->size, *starts = s->pattern->column_starts;
    double *residual = s->refines ? s->kept + starts[size] : NULL;
    if (residual)
        memcpy(residual, right_side, (size_t)size * sizeof *residual);
    s->solve(s->symbolic, s->numeric, size, 1, right_side, &s->common);
    if (!residual)
        return;
    for (int j = 0; j < size; j++)
        for (int k = starts[j]; k < starts[j + 1]; k++)
            residual[s->pattern->row_numbers[k]] -= s->kept[k] * right_side[j];
    s->solve(s->symbolic, s->numeric, size, 1, residual, &s->common);
    for (int i = 0; i < size; i++)
        right_side[i] += residual[i];
}

static odec_costs predict(const odec_pattern *pattern) {
    sparse_solver *s = create(pattern, false);
    if (!s)
        return (odec_costs){INFINITY, INFINITY};
    double entries = s->symbolic->lnz + s->symbolic->unz + s->symbolic->nzoff;
    odec_costs costs = {2.5 * s->symbolic->est_flops + 60 * entries, 7 * entries};
    destroy(s);
    return costs;
}

static const char *library(void) {
    return LIBRARY;
}

const odec_direct odec_klu = {
    create, factor, solve, destroy, library, "libklu" SPELL_VALUE(KLU_MAIN_VERSION), predict};
#endif
