/* What a vector of angles comes to at a constant step, and whether that method converges. */
#include "methods/theta_system.h"

/* Past this, rounding in the coefficients would hide a root that is outside the unit circle. */
static const double LARGEST_WEIGHT = 1e6;

bool odec_theta_coefficients(const odec_theta *theta, double alpha[ODEC_MOST_STEPS + 1],
                             double beta[ODEC_MOST_STEPS + 1]) {
    theta_conditions conditions = conditions_of(theta);
    theta_system system;
    double even[ODEC_MOST_STEPS + 1];
    for (int j = 0; j <= ODEC_MOST_STEPS; j++) {
        even[j] = 1;
        alpha[j] = j == theta->steps;
        beta[j] = 0;
    }
    fill_theta_system(&system, &conditions, even);
    factor_theta_system(&system);
    for (int r = 0; r < conditions.count; r++) {
        double c[MOST_CONDITIONS] = {0};
        c[r] = 1;
        solve_theta_system(&system, c);
        for (int m = 0; m < conditions.count; m++)
            if (!(fabs(c[m]) < LARGEST_WEIGHT))
                return false;
        int j = theta->steps - 1 - conditions.rows[r].back;
        alpha[j] -= conditions.rows[r].cosine * value_at_end(c, conditions.count);
        beta[j] += conditions.rows[r].sine * value_at_end(c, conditions.count);
    }
    return true;
}

/* Weierstrass's simultaneous iteration, from points on a spiral. */
void odec_polynomial_roots(const double complex *coefficients, int degree, double complex *roots) {
    for (; degree > 0 && coefficients[0] == 0; coefficients++)
        roots[--degree] = 0;
    for (int i = 0; i < degree; i++)
        roots[i] = i ? roots[i - 1] * (0.4 + 0.9 * I) : 0.8 + 0.3 * I;
    double moved = INFINITY;
    for (int round = 0; round < 500 && moved > 1e-15; round++) {
        moved = 0;
        for (int i = 0; i < degree; i++) {
            double complex value = 0, others = coefficients[degree];
            for (int power = degree; power >= 0; power--)
                value = value * roots[i] + coefficients[power];
            for (int j = 0; j < degree; j++)
                others *= j == i ? 1 : roots[i] - roots[j];
            double complex change = others != 0 ? value / others : 1e-8;
            roots[i] -= change;
            moved = fmax(moved, cabs(change) / (1 + cabs(roots[i])));
        }
    }
}

static bool is_zero_stable(const double *alpha, int steps, char why[ODEC_MESSAGE_SIZE]) {
    double complex rho[ODEC_MOST_STEPS + 1] = {0}, roots[ODEC_MOST_STEPS];
    for (int j = 0; j <= steps; j++)
        rho[j] = alpha[j];
    odec_polynomial_roots(rho, steps, roots);
    double largest = 0;
    for (int i = 0; i < steps; i++) {
        largest = fmax(largest, cabs(roots[i]));
        for (int j = 0; j < i; j++)
            if (fabs(cabs(roots[i]) - 1) < 1e-4 && cabs(roots[i] - roots[j]) < 1e-4)
                return REFUSE(why, "the method is not zero-stable: its first characteristic "
                                   "polynomial has a multiple root on the unit circle");
    }
    return largest < 1 + 1e-9 ||
           REFUSE(why,
                  "the method is not zero-stable: its first characteristic polynomial has a root "
                  "of size %.7g, so errors grow by that factor in each step, however short",
                  largest);
}

bool odec_theta_converges(const odec_theta *theta, char why[ODEC_MESSAGE_SIZE]) {
    double alpha[ODEC_MOST_STEPS + 1], beta[ODEC_MOST_STEPS + 1];
    if (!odec_theta_coefficients(theta, alpha, beta))
        return REFUSE(why, "the method is singular: at a constant step, its conditions do not "
                           "determine a polynomial");
    if (theta->kind != ODEC_THETA_EXPLICIT && fabs(beta[theta->steps]) < 1 / LARGEST_WEIGHT)
        return REFUSE(why, "the method is singular: the slope at the end of a step has no weight, "
                           "so it is not implicit; use the class explicit");
    return is_zero_stable(alpha, theta->steps, why);
}
