/* The factor R(z) by which one step of a tableau multiplies x in x' = lambda x. */
#ifndef ODEC_METHODS_STABILITY_H
#define ODEC_METHODS_STABILITY_H

#include "analyses/methods/region.h"
#include "methods/butcher/butcher.h"

/* Lowest power first. A coefficient that is all rounding is 0. */
typedef struct {
    int degree;
    double coefficients[ODEC_MOST_STAGES + 1];
} odec_polynomial;

typedef struct {
    const odec_butcher *butcher;
    bool is_explicit;
    odec_polynomial numerator, denominator;
    double slack; /* by which rounding may lift |R| over 1 */
} odec_stability;

odec_stability odec_stability_of(const odec_butcher *butcher);
odec_region odec_stability_region(const odec_stability *stability);

double odec_stability_at_infinity(const odec_stability *stability);
bool odec_is_a_stable(const odec_stability *stability);

#endif
