/* Linear multistep methods of maximal order, each given by a class and a vector of angles (Olander
 * and Jonsson-Glans, Lund 2016). A step builds the polynomial P that meets, at each past point i,
 *
 *     cos(theta) (P(t[i]) - x[i]) + sin(theta) h[i] (P'(t[i]) - f[i]) = 0
 *
 * and ends at its value. The angles do not change with the grid, so the steps may vary freely. */
#ifndef ODEC_MULTISTEP_H
#define ODEC_MULTISTEP_H

#include "base/words.h"
#include "methods/methods.h"

#include <complex.h>

enum { ODEC_MOST_STEPS = 8 };

typedef enum {
    ODEC_THETA_EXPLICIT, /* E_k: the value and the slope at the newest point, and k - 1 angles */
    ODEC_THETA_STIFF,    /* I_k: k angles, and the equation at the step's end */
    ODEC_THETA_NONSTIFF, /* I_k+: as E_k, and the equation at the step's end */
} odec_theta_class;

struct odec_theta {
    odec_theta_class kind;
    int steps;
    double tangents[ODEC_MOST_STEPS]; /* the newest point's first; may be infinite */
    bool needs_even_steps;            /* it is singular on some mildly uneven grids */
};

/* Of its polynomial, which is also its order on any grid. */
static inline int odec_theta_degree(const odec_theta *theta) {
    return theta->steps + (theta->kind == ODEC_THETA_NONSTIFF);
}

/* Steps 1, 2, ... of each family, and the methods that stand alone. */
extern const odec_theta odec_ab[8], odec_edf[6], odec_bdf[6], odec_am[7], odec_dcbdf[6];
extern const odec_theta odec_nystrom[3], odec_edc[6], odec_milne[2], odec_idc[5];
extern const odec_theta odec_kregel, odec_rockswold;

/* At a constant step, the sum of alpha[j] x[j] is h times that of beta[j] f[j], for j from 0, the
 * oldest point, to `steps`, where alpha is 1. False if the conditions are singular. */
bool odec_theta_coefficients(const odec_theta *theta, double alpha[ODEC_MOST_STEPS + 1],
                             double beta[ODEC_MOST_STEPS + 1]);

/* False, with the reason, if the method is singular or not zero-stable. */
bool odec_theta_converges(const odec_theta *theta, char why[ODEC_MESSAGE_SIZE]);

/* CLASS:LIST, as --theta takes it. Checks the spelling only. */
bool odec_theta_read(const char *text, odec_theta *theta, char why[ODEC_MESSAGE_SIZE]);

/* The method that varies its order over `count` of them, which must outlive it, as must the name.
 * False, with the reason, unless they are of one class and of rising, consecutive orders. */
bool odec_theta_method(const char *name, const odec_theta *thetas, int count, odec_method *method,
                       char why[ODEC_MESSAGE_SIZE]);

/* The same for a range of named methods, such as `bdf2-4`. False if the name is not one. */
bool odec_theta_range(const char *name, odec_method *method);

/* Of the polynomial with these coefficients, lowest power first; the highest must not be zero.
 * A root of multiplicity m has only 1/m of a double's digits. */
void odec_polynomial_roots(const double complex *coefficients, int degree, double complex *roots);

#endif
