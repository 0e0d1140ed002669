#include "analyses/methods/report.h"

#include "base/number.h"

#include <stdio.h>

/* By continued fractions. One with so many digits that it might fit by chance does not count. */
const char *odec_as_fraction(double value, double tolerance, int digits,
                             char text[ODEC_FRACTION_SIZE]) {
    double size = fabs(value), rest = size, p = 1, q = 0, older_p = 0, older_q = 1;
    while (isfinite(rest)) {
        double next_p = floor(rest) * p + older_p, next_q = floor(rest) * q + older_q;
        older_p = p, older_q = q;
        p = next_p, q = next_q;
        if (fmax(p, 1) * q * tolerance > 2e-4)
            break;
        if (fabs(p / q - size) <= tolerance * size) {
            snprintf(text, ODEC_FRACTION_SIZE, q == 1 ? "%.0f" : "%.0f/%.0f", value < 0 ? -p : p,
                     q);
            return text;
        }
        rest = 1 / (rest - floor(rest));
    }
    if (digits)
        snprintf(text, ODEC_FRACTION_SIZE, "%.*g", digits, value);
    else
        odec_format_double(value, text);
    return text;
}

const char *odec_kind_of(const odec_method *method) {
    static const char *const of_families[] = {
        [ODEC_EXPLICIT] = "explicit Runge-Kutta",
        [ODEC_DIAGONALLY_IMPLICIT] = "diagonally implicit Runge-Kutta",
        [ODEC_RADAU] = "fully implicit Runge-Kutta",
        [ODEC_ROSENBROCK] = "Rosenbrock",
        [ODEC_BDF] = "implicit multistep",
        [ODEC_STOCHASTIC] = "stochastic",
        [ODEC_ADAMS] = "predictor-corrector multistep",
        [ODEC_STABILISED] = "stabilised explicit Runge-Kutta",
    };
    if (method->family != ODEC_MULTISTEP)
        return of_families[method->family];
    return method->theta->kind == ODEC_THETA_EXPLICIT ? "explicit multistep" : "implicit multistep";
}
