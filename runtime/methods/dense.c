/* Dense output for any tableau. Weights b(theta) have order q if, for each tree of n <= q
 * vertices, sum b(theta)[i] phi[i] = theta^n / density. That is a set of linear conditions on each
 * power of theta, and we take the shortest weights that meet them, for the highest q that allows.
 *
 * Explicit schemes start from cubic Hermite interpolation. Implicit ones cannot: on a stiff
 * component the slope at the start is a tiny error times a huge eigenvalue. Their weights are
 * confined to those that combine stage values, which stay bounded. */
#include "methods/tableau.h"
#include "methods/trees.h"

#include <math.h>
#include <string.h>

enum { HIGHEST_ORDER = 4, TREES_TO_HIGHEST_ORDER = 8 };

/* Weights beyond this come from conditions that all but contradict each other. */
static const double LARGEST_WEIGHT = 1e4;

/* Linear conditions on weights, as an orthonormal basis, and the shortest weights to meet them. */
typedef struct {
    int stages, rank;
    double negligible; /* below this, what is left of a condition is the coefficients' rounding */
    double basis[ODEC_MOST_STAGES][ODEC_MOST_STAGES];
    double weights[ODEC_MOST_STAGES];
} conditions;

static conditions no_conditions(const odec_tableau *tableau, const odec_scheme *scheme) {
    return (conditions){.stages = scheme->stages,
                        .negligible = fmax(1e-11, 100 * tableau->rounding)};
}

static double dot(int count, const double *x, const double *y) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += x[i] * y[i];
    return sum;
}

/* Adds sum weights[i] row[i] = value. False, with nothing changed, if the others rule it out. */
static bool impose(conditions *set, const double *row, double value) {
    int n = set->stages;
    double rest[ODEC_MOST_STAGES];
    memcpy(rest, row, n * sizeof *rest);
    for (int pass = 0; pass < 2; pass++) { /* Gram-Schmidt needs two to reach rounding error */
        for (int k = 0; k < set->rank; k++) {
            double shared = dot(n, rest, set->basis[k]);
            for (int i = 0; i < n; i++)
                rest[i] -= shared * set->basis[k][i];
        }
    }
    double length = sqrt(dot(n, rest, rest));
    double missing = value - dot(n, row, set->weights);
    if (length < set->negligible)
        return fabs(missing) < set->negligible;
    if (!(fabs(missing) < LARGEST_WEIGHT * length))
        return false;
    for (int i = 0; i < n; i++) {
        set->basis[set->rank][i] = rest[i] / length;
        set->weights[i] += missing / length * set->basis[set->rank][i];
    }
    set->rank++;
    return true;
}

/* The conditions on the coefficient of theta^power in weights of the given order. */
static bool impose_order(conditions *set, const odec_scheme *scheme, int order, int power) {
    odec_tree trees[TREES_TO_HIGHEST_ORDER];
    double phi[TREES_TO_HIGHEST_ORDER][ODEC_MOST_STAGES];
    int count = odec_trees_list(order, trees);
    odec_trees_weigh(trees, count, scheme->stages, scheme->a, phi);
    for (int k = 0; k < count; k++)
        if (!impose(set, phi[k], trees[k].order == power ? 1.0 / trees[k].density : 0))
            return false;
    return true;
}

/* Steppers skip exact zeros, so a stage that the conditions exclude should get one. */
static void clear_rounding(conditions *set) {
    for (int i = 0; i < set->stages; i++)
        if (fabs(set->weights[i]) < 1e-13)
            set->weights[i] = 0;
}

/* Adds weights times the polynomial sum shape[m] theta^(m + 1). */
static void add_term(odec_scheme *scheme, const double *weights,
                     const double shape[ODEC_MOST_DENSE_DEGREE]) {
    for (int m = 0; m < ODEC_MOST_DENSE_DEGREE; m++) {
        if (shape[m] == 0)
            continue;
        for (int i = 0; i < scheme->dense_stages + scheme->blends; i++)
            scheme->dense[m][i] += shape[m] * weights[i];
        if (scheme->dense_degree <= m)
            scheme->dense_degree = m + 1;
    }
}

static void add_straight_line(odec_scheme *scheme) {
    add_term(scheme, scheme->a[scheme->stages - 1], (double[ODEC_MOST_DENSE_DEGREE]){1});
}

static void add_hermite(odec_scheme *scheme) {
    double start[ODEC_MOST_STAGES] = {1}, end[ODEC_MOST_STAGES] = {0};
    end[scheme->stages - 1] = 1;
    add_term(scheme, scheme->a[scheme->stages - 1], (double[ODEC_MOST_DENSE_DEGREE]){0, 3, -2});
    add_term(scheme, start, (double[ODEC_MOST_DENSE_DEGREE]){1, -2, 1});
    add_term(scheme, end, (double[ODEC_MOST_DENSE_DEGREE]){0, -1, 1});
}

/* These leave the values and slopes at both ends alone. */
static const double correction_shape[ODEC_MOST_CORRECTIONS][ODEC_MOST_DENSE_DEGREE] = {
    {0, 1, -2, 1},           /* theta^2 (1 - theta)^2 */
    {0, 0, 1, -2, 1},        /* theta^3 (1 - theta)^2 */
    {0, 0, 1, -3, 3, -1},    /* theta^3 (1 - theta)^3 */
    {0, 0, 0, 1, -3, 3, -1}, /* theta^4 (1 - theta)^3 */
};

void odec_dense_published(const odec_tableau *tableau, odec_scheme *scheme) {
    add_hermite(scheme);
    for (int k = 0; k < tableau->corrections; k++) {
        int blend = scheme->dense_stages + scheme->blends++;
        double alone[ODEC_MOST_STAGES] = {0};
        alone[blend] = 1;
        memcpy(scheme->a[blend], tableau->correction[k], sizeof scheme->a[blend]);
        add_term(scheme, alone, correction_shape[k]);
    }
}

void odec_dense_explicit(const odec_tableau *tableau, odec_scheme *scheme) {
    int order = tableau->order;
    if (order < 2) {
        add_straight_line(scheme);
        return;
    }
    add_hermite(scheme);
    /* Hermite's cubic misses theta^4 by exactly the first shape. */
    conditions set = no_conditions(tableau, scheme);
    if (order >= HIGHEST_ORDER && impose_order(&set, scheme, HIGHEST_ORDER, HIGHEST_ORDER)) {
        clear_rounding(&set);
        add_term(scheme, set.weights, correction_shape[0]);
    }
}

/* Completes h k, given at the explicit stages, so that implicit stage i lies at u + offset[i]. */
static void solve_for_slopes(const odec_scheme *scheme, const double *offset, double *slopes) {
    for (int i = 0; i < scheme->stages; i++)
        if (scheme->a[i][i] != 0)
            slopes[i] = (offset[i] - dot(i, scheme->a[i], slopes)) / scheme->a[i][i];
}

/* Weights combine stage values alone if they ignore every change of slopes that moves no stage. */
static void impose_boundedness(conditions *set, const odec_scheme *scheme) {
    for (int i = 0; i < scheme->stages; i++) {
        if (scheme->a[i][i] != 0)
            continue;
        double slopes[ODEC_MOST_STAGES] = {0};
        slopes[i] = 1;
        solve_for_slopes(scheme, (double[ODEC_MOST_STAGES]){0}, slopes);
        impose(set, slopes, 0);
    }
}

/* A very stiff component has its stages on the smooth solution (Prothero and Robinson), so the
 * weights act as plain interpolation. Where there is room, make that exact for t^degree. */
static void prefer_stiff_accuracy(conditions *set, const odec_scheme *scheme, int degree,
                                  int power) {
    double offset[ODEC_MOST_STAGES] = {0}, slopes[ODEC_MOST_STAGES] = {0};
    for (int i = 0; i < scheme->stages; i++)
        offset[i] = pow(scheme->c[i], degree);
    solve_for_slopes(scheme, offset, slopes);
    impose(set, slopes, degree == power ? 1 : 0);
}

/* Raises a straight line to `order` with terms in theta^power - theta, which keep both ends. */
static bool add_bounded_terms(const odec_tableau *tableau, odec_scheme *scheme, int order) {
    double weights[HIGHEST_ORDER + 1][ODEC_MOST_STAGES];
    for (int power = 2; power <= order; power++) {
        conditions set = no_conditions(tableau, scheme);
        impose_boundedness(&set, scheme);
        if (!impose_order(&set, scheme, order, power))
            return false;
        for (int degree = 2; degree <= order; degree++)
            prefer_stiff_accuracy(&set, scheme, degree, power);
        clear_rounding(&set);
        memcpy(weights[power], set.weights, sizeof set.weights);
    }
    for (int power = 2; power <= order; power++) {
        double shape[ODEC_MOST_DENSE_DEGREE] = {-1};
        shape[power - 1] = 1;
        add_term(scheme, weights[power], shape);
    }
    return true;
}

void odec_dense_implicit(const odec_tableau *tableau, odec_scheme *scheme) {
    add_straight_line(scheme);
    int wanted = tableau->order < HIGHEST_ORDER ? tableau->order : HIGHEST_ORDER;
    while (wanted > 1 && !add_bounded_terms(tableau, scheme, wanted))
        wanted--;
}
