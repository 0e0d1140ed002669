/* R = P/Q with Q = det(I - z A). R's power series has the coefficients b A^(k - 1) 1, and P is the
 * start of its product with Q. In a Rosenbrock method, alpha + gamma takes the place of A. */
#include "analyses/methods/stability.h"

#include "methods/multistep.h"

#include <string.h>

typedef long double coefficients[ODEC_MOST_STAGES + 1];

static double entry(const odec_butcher *butcher, int i, int j) {
    return butcher->rows[i][j] + butcher->gamma[i][j];
}

static void find_series(const odec_butcher *butcher, coefficients series) {
    long double power[ODEC_MOST_STAGES], next[ODEC_MOST_STAGES];
    for (int i = 0; i < ODEC_MOST_STAGES; i++)
        power[i] = next[i] = 1;
    series[0] = 1;
    for (int k = 1; k <= butcher->stages; k++) {
        series[k] = 0;
        for (int i = 0; i < butcher->stages; i++) {
            series[k] += butcher->rows[ODEC_WEIGHTS][i] * power[i];
            next[i] = 0;
            for (int j = 0; j < butcher->stages; j++)
                next[i] += entry(butcher, i, j) * power[j];
        }
        memcpy(power, next, sizeof power);
    }
}

/* By the recurrence of Faddeev and LeVerrier. */
static void find_full_determinant(const odec_butcher *butcher, coefficients q) {
    int n = butcher->stages;
    long double m[ODEC_MOST_STAGES][ODEC_MOST_STAGES] = {{0}};
    for (int k = 1; k <= n; k++) {
        long double product[ODEC_MOST_STAGES][ODEC_MOST_STAGES] = {{0}};
        for (int i = 0; i < n; i++)
            m[i][i] += q[k - 1];
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < n; j++)
                for (int l = 0; l < n; l++)
                    product[i][j] += entry(butcher, i, l) * m[l][j];
            q[k] -= product[i][i] / k;
        }
        memcpy(m, product, sizeof m);
    }
}

static void find_polynomials(const odec_butcher *butcher, coefficients both[2]) {
    long double *p = both[0], *q = both[1];
    int stages = butcher->stages;
    coefficients series;
    memset(both, 0, 2 * sizeof(coefficients));
    q[0] = 1;
    if (odec_butcher_family(butcher) == ODEC_RADAU)
        find_full_determinant(butcher, q);
    else
        for (int i = 0; i < stages; i++)
            for (int k = stages; k > 0; k--)
                q[k] -= entry(butcher, i, i) * q[k - 1];
    find_series(butcher, series);
    for (int k = 0; k <= stages; k++)
        for (int j = 0; j <= k; j++)
            p[k] += q[j] * series[k - j];
}

odec_stability odec_stability_of(const odec_butcher *butcher) {
    odec_stability stability = {butcher, odec_butcher_family(butcher) == ODEC_EXPLICIT,
                                .slack = fmax(1e-12, 100 * odec_butcher_rounding(butcher))};
    coefficients exact[2], noise[2] = {{0}}, moved[2];
    find_polynomials(butcher, exact);
    for (int shake = 0; shake < ODEC_SHAKES; shake++) {
        odec_butcher copy = odec_butcher_shaken(butcher, shake);
        find_polynomials(&copy, moved);
        for (int i = 0; i < 2; i++)
            for (int k = 0; k <= butcher->stages; k++)
                noise[i][k] = fmaxl(noise[i][k], fabsl(moved[i][k] - exact[i][k]));
    }
    for (int i = 0; i < 2; i++) {
        odec_polynomial *polynomial = i ? &stability.denominator : &stability.numerator;
        for (int k = 0; k <= butcher->stages; k++)
            if (fabsl(exact[i][k]) > ODEC_SHAKE_MARGIN * noise[i][k] && (double)exact[i][k] != 0)
                polynomial->coefficients[polynomial->degree = k] = (double)exact[i][k];
    }
    return stability;
}

static double complex value_at(const odec_polynomial *polynomial, double complex z) {
    double complex value = 0;
    for (int k = polynomial->degree; k >= 0; k--)
        value = value * z + polynomial->coefficients[k];
    return value;
}

/* A long polynomial loses all its digits far from 0, where the stages themselves keep theirs. */
static double complex explicit_step(const odec_butcher *butcher, double complex z) {
    double complex stages[ODEC_MOST_STAGES + 1];
    for (int i = 0; i <= butcher->stages; i++) {
        const double *row = butcher->rows[i < butcher->stages ? i : ODEC_WEIGHTS];
        double complex sum = 0;
        for (int j = 0; j < i; j++)
            sum += row[j] * stages[j];
        stages[i] = 1 + z * sum;
    }
    return stages[butcher->stages];
}

static bool holds(const void *method, double complex z) {
    const odec_stability *s = method;
    if (s->is_explicit)
        return cabs(explicit_step(s->butcher, z)) <= 1 + fmin(s->slack, 1e-9);
    return cabs(value_at(&s->numerator, z)) <= (1 + s->slack) * cabs(value_at(&s->denominator, z));
}

odec_region odec_stability_region(const odec_stability *stability) {
    return (odec_region){holds, stability, 0};
}

double odec_stability_at_infinity(const odec_stability *stability) {
    const odec_polynomial *p = &stability->numerator, *q = &stability->denominator;
    return p->degree > q->degree ? INFINITY
                                 : p->coefficients[q->degree] / q->coefficients[q->degree] + 0.0;
}

/* A root of Q that P shares is no pole, so each is judged by a point close to it. */
static bool has_pole_on_left(const odec_stability *stability) {
    const odec_butcher *butcher = stability->butcher;
    double complex q[ODEC_MOST_STAGES + 1], roots[ODEC_MOST_STAGES];
    int count = stability->denominator.degree;
    for (int k = 0; k <= count; k++)
        q[k] = stability->denominator.coefficients[k];
    if (odec_butcher_family(butcher) == ODEC_RADAU)
        odec_polynomial_roots(q, count, roots);
    else
        for (count = 0; count < butcher->stages; count++)
            roots[count] = entry(butcher, count, count) < 0 ? 1 / entry(butcher, count, count) : 1;
    for (int i = 0; i < count; i++)
        if (creal(roots[i]) < 0 && !holds(stability, roots[i] * (1 + 1e-6)))
            return true;
    return false;
}

/* Without a pole there, |R| over the left half plane is largest on the imaginary axis. */
bool odec_is_a_stable(const odec_stability *stability) {
    if (fabs(odec_stability_at_infinity(stability)) > 1 + stability->slack ||
        has_pole_on_left(stability))
        return false;
    for (int i = -4000; i <= 8000; i++)
        if (!holds(stability, I * pow(10, i / 1000.0)))
            return false;
    return true;
}
