/* From a published tableau to the one form that the explicit and the diagonally implicit stepper
 * run: a first stage at the start of the step, a last one at its end, an error estimate (by step
 * doubling if need be), dense output, and what it takes to notice stiffness. */
#include "methods/tableau.h"

#include <math.h>
#include <string.h>

static bool same_weights(int stages, const double *x, const double *y) {
    for (int i = 0; i < stages; i++)
        if (x[i] != y[i])
            return false;
    return true;
}

static bool is_explicit(const odec_scheme *scheme) {
    for (int i = 0; i < scheme->stages; i++)
        if (scheme->a[i][i] != 0)
            return false;
    return true;
}

/* Copies the tableau, adding a stage at either end of the step where it has none. */
static void write_single_step(const odec_tableau *tableau, odec_scheme *scheme) {
    int shift = tableau->a[0][0] != 0;
    int rows = tableau->stages + tableau->extra_stages;
    for (int i = 0; i < rows; i++) {
        scheme->c[shift + i] = tableau->c[i];
        scheme->error[shift + i] = tableau->error[i] * fmax(1, tableau->error_margin);
        scheme->rough_error[shift + i] = tableau->rough_error[i];
        memcpy(&scheme->a[shift + i][shift], tableau->a[i], rows * sizeof(double));
    }
    scheme->stages = shift + tableau->stages;
    if (!same_weights(tableau->stages, tableau->a[tableau->stages - 1], tableau->b)) {
        memcpy(&scheme->a[scheme->stages][shift], tableau->b, tableau->stages * sizeof(double));
        scheme->c[scheme->stages++] = 1;
    }
    scheme->dense_stages = scheme->stages + tableau->extra_stages;
}

/* Appends stages 1 to `last` of a step of `length` that starts from stage `start`. */
static void append_step(const odec_scheme *single, int last, int start, double length,
                        odec_scheme *scheme) {
    int offset = scheme->stages - 1;
    for (int i = 1; i <= last; i++) {
        double *row = scheme->a[offset + i];
        memcpy(row, scheme->a[start], sizeof scheme->a[start]);
        row[start] += length * single->a[i][0];
        for (int j = 1; j <= i; j++)
            row[offset + j] = length * single->a[i][j];
        scheme->c[offset + i] = scheme->c[start] + length * single->c[i];
    }
    scheme->stages += last;
}

/* One whole step and then two halves, which advance the solution. Their error is the difference
 * over 2^order - 1 (Richardson). */
static void write_doubled_step(const odec_tableau *tableau, odec_scheme *scheme) {
    odec_scheme single = {0};
    write_single_step(tableau, &single);
    int end = single.stages - 1;
    const double *whole = single.a[end];
    int last_weighted = whole[end] != 0 ? end : end - 1;

    scheme->stages = 1;
    append_step(&single, last_weighted, 0, 1, scheme);
    append_step(&single, end, 0, 0.5, scheme);
    append_step(&single, end, scheme->stages - 1, 0.5, scheme);
    scheme->dense_stages = scheme->stages;

    const double *halves = scheme->a[scheme->stages - 1];
    for (int i = 0; i < scheme->stages; i++) {
        double difference = halves[i] - (i <= last_weighted ? whole[i] : 0);
        scheme->error[i] = difference / (ldexp(1, tableau->order) - 1);
    }
}

bool odec_scheme_fits(const odec_tableau *tableau, bool adaptive) {
    int last = tableau->stages - 1;
    bool has_end = same_weights(tableau->stages, tableau->a[last], tableau->b);
    int after_start = (tableau->a[0][0] != 0) + last + !has_end;
    if (!adaptive || tableau->embedded_order)
        return 1 + after_start + tableau->extra_stages <= ODEC_MOST_STAGES;
    bool weighs_end = has_end && tableau->b[last] != 0;
    return weighs_end + 3 * after_start <= ODEC_MOST_STAGES;
}

static int error_order(const odec_tableau *tableau) {
    int lower = tableau->order;
    if (tableau->embedded_order && tableau->embedded_order < lower)
        lower = tableau->embedded_order;
    /* For small h a tempered estimate is 10 E^2 / R. */
    return tableau->rough_order ? 2 * (lower + 1) - (tableau->rough_order + 1) : lower + 1;
}

static int twin_stage(const odec_scheme *scheme) {
    int last = scheme->stages - 1;
    for (int i = last - 1; i > 0; i--)
        if (scheme->c[i] == 1 && !same_weights(scheme->stages, scheme->a[i], scheme->a[last]))
            return i;
    return -1;
}

/* The size of the factor by which a step multiplies x in x' = lambda x, where z = h lambda. */
static double growth(const odec_scheme *scheme, double z) {
    double stage[ODEC_MOST_STAGES], last = 1;
    for (int i = 0; i < scheme->stages; i++) {
        double sum = 0;
        for (int j = 0; j < i; j++)
            sum += scheme->a[i][j] * stage[j];
        last = stage[i] = (1 + z * sum) / (1 - z * scheme->a[i][i]);
    }
    return fabs(last);
}

bool odec_scheme_damps(const odec_scheme *scheme) {
    int last = scheme->stages - 1;
    return scheme->a[last][last] > 0 && growth(scheme, -1e6) < 1e-3;
}

/* Walks out along the negative axis, halving the stride wherever it would become unstable. No
 * consistent method of s stages gets beyond 2 s^2. */
static double stability_limit(const odec_scheme *scheme) {
    double limit = 0, stride = 0.5;
    while (stride > 2e-4 && limit < 2 * scheme->stages * scheme->stages) {
        if (growth(scheme, -(limit + stride)) <= 1)
            limit += stride;
        else
            stride /= 2;
    }
    return limit;
}

void odec_scheme_make(const odec_tableau *tableau, bool adaptive, odec_scheme *scheme) {
    *scheme = (odec_scheme){
        .error_order = error_order(tableau),
        .tempered = tableau->rough_order != 0,
        .twin_stage = -1,
    };
    bool doubled = adaptive && tableau->embedded_order == 0;
    if (doubled)
        write_doubled_step(tableau, scheme);
    else
        write_single_step(tableau, scheme);

    if (!is_explicit(scheme)) {
        odec_dense_implicit(tableau, scheme);
        return;
    }
    if (tableau->corrections && !doubled)
        odec_dense_published(tableau, scheme);
    else
        odec_dense_explicit(tableau, scheme);
    scheme->twin_stage = twin_stage(scheme);
    scheme->stability_limit = stability_limit(scheme);
}
