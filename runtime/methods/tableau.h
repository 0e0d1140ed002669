/* Runge-Kutta methods as their authors print them. odec_scheme_make turns an explicit or
 * diagonally implicit one into the form that the steppers run, which must fit ODEC_MOST_STAGES:
 * that form has up to two more stages, and nearly three times as many under step doubling. */
#ifndef ODEC_TABLEAU_H
#define ODEC_TABLEAU_H

#include "methods/methods.h"

enum { ODEC_MOST_CORRECTIONS = ODEC_MOST_DENSE_DEGREE - 3 };

struct odec_tableau {
    int stages;
    int order; /* of b, which advances the solution */
    double c[ODEC_MOST_STAGES], a[ODEC_MOST_STAGES][ODEC_MOST_STAGES], b[ODEC_MOST_STAGES];

    /* `error` is b less the embedded weights. With none, embedded_order is 0 and the error comes
     * from step doubling. A second, rougher set tempers the first: see odec_scheme. */
    int embedded_order, rough_order;
    double error[ODEC_MOST_STAGES], rough_error[ODEC_MOST_STAGES];
    double error_margin; /* a factor on an estimate that runs low; 0 for none */

    /* Published dense output, for a tableau whose last stage is the end of the step. With w for
     * `correction` and s = 1 - theta, its weights are those of cubic Hermite interpolation plus
     *
     *     theta^2 s^2 (w[0] + theta (w[1] + s (w[2] + theta w[3])))
     *
     * Stages that only these need follow the others in c and a. */
    int corrections, extra_stages;
    double correction[ODEC_MOST_CORRECTIONS][ODEC_MOST_STAGES];

    double rounding; /* of the coefficients, if they have fewer digits than a double */
};

/* Whether odec_scheme_make has room for it. */
bool odec_scheme_fits(const odec_tableau *tableau, bool adaptive);

/* Whether a step ends on an implicit stage, and leaves next to nothing of a very stiff mode. */
bool odec_scheme_damps(const odec_scheme *scheme);

extern const odec_tableau odec_euler, odec_rk4, odec_kutta32, odec_heun32, odec_rkf45, odec_dopri54,
    odec_tsit5, odec_dop853, odec_verner8;
extern const odec_tableau odec_implicit_euler, odec_esdirk23, odec_esdirk34, odec_esdirk54,
    odec_radau5;

/* The two methods that have steppers of their own, in the forms that those take. */
extern const odec_radau odec_radau5_constants;
extern const odec_rosenbrock odec_rodas5p;

/* dense.c: each fills `dense` and `dense_degree`, which must be zero, in a scheme whose stages are
 * set. */
void odec_dense_published(const odec_tableau *tableau, odec_scheme *scheme);
void odec_dense_explicit(const odec_tableau *tableau, odec_scheme *scheme);
void odec_dense_implicit(const odec_tableau *tableau, odec_scheme *scheme);

#endif
