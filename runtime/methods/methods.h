/* Methods are data. This is the list of them, and the forms in which the steppers take them. */
#ifndef ODEC_METHODS_H
#define ODEC_METHODS_H

#include <stdbool.h>

enum { ODEC_MOST_STAGES = 32, ODEC_MOST_DENSE_DEGREE = 13 };

typedef enum {
    ODEC_EXPLICIT,
    ODEC_DIAGONALLY_IMPLICIT,
    ODEC_RADAU,
    ODEC_ROSENBROCK,
    ODEC_BDF,
    ODEC_STOCHASTIC,
    ODEC_MULTISTEP,
    ODEC_ADAMS,
    ODEC_STABILISED,
} odec_family;

typedef enum {
    ODEC_EULER_MARUYAMA,
    ODEC_IMPLICIT_EULER_MARUYAMA,
    ODEC_MILSTEIN,
    ODEC_SRA1
} odec_noise_scheme;

/* A Butcher tableau as it is published: see tableau.h. */
typedef struct odec_tableau odec_tableau;

/* A multistep method: see multistep.h. */
typedef struct odec_theta odec_theta;

/* A Rosenbrock method for M u' = F in the form that needs no products with J (Hairer and Wanner,
 * Solving ODEs II, IV.7):
 *
 *     (M/(gamma h) - J) K[i] = F(t + c[i] h, u + sum a[i][j] K[j])
 *                              + M sum coupling[i][j] K[j] / h + h d[i] dF/dt
 *
 * The step ends at u + sum b[i] K[i], its error is sum error[i] K[i], and the solution within it
 * is u + sum over m of theta^(m + 1) sum dense[m][i] K[i]. */
typedef struct {
    int stages;
    int error_order; /* the estimate is O(h^error_order) */
    double gamma;
    double a[8][8], coupling[8][8], c[8], d[8], b[8], error[8];
    int dense_degree;
    double dense[4][8];
} odec_rosenbrock;

/* Three-stage Radau IIA with inverse(A) = T [gamma 0 0; 0 alpha -beta; 0 beta alpha] inverse(T).
 * With Z[i] the stage values less u, the error estimate (Hairer and Wanner, IV.8) is
 *
 *     inverse(gamma M / h - J) (F(t, u) + M sum error[i] Z[i] / h)
 *
 * and the solution within the step is u + sum over m of theta^(m + 1) sum dense[m][i] Z[i]. */
typedef struct {
    double c[3];
    double gamma, alpha, beta;
    double transform[3][3], inverse_transform[3][3];
    double error[3];
    double dense[3][3];
} odec_radau;

typedef struct {
    const char *name;
    odec_family family;
    int order;
    const char *purpose;               /* a few words on what it is good for */
    const odec_tableau *tableau;       /* Runge-Kutta methods */
    const odec_rosenbrock *rosenbrock; /* ODEC_ROSENBROCK */
    const odec_radau *radau;           /* ODEC_RADAU */
    const odec_theta *theta;           /* ODEC_MULTISTEP: one for each order that it may choose */
    int theta_count;
    odec_noise_scheme noise_scheme; /* ODEC_STOCHASTIC, whose `order` is that of the drift */
} odec_method;

extern const odec_method odec_methods[]; /* ends with a null name */

/* Null if there is none of that name. */
const odec_method *odec_method_find(const char *name);

/* An explicit or diagonally implicit method in the one form that their steppers run, with
 * k[i] = F(t + c[i] h, u + h sum a[i][j] k[j]). Stage 0 is the start of the step and stage
 * `stages - 1` is its end, so the last row of a holds the weights and the last slope is the
 * next step's first. Step doubling is written out as one large tableau. */
typedef struct {
    int stages;
    int dense_stages; /* `stages`, and after them the explicit ones that only `dense` needs */
    double a[ODEC_MOST_STAGES][ODEC_MOST_STAGES], c[ODEC_MOST_STAGES];

    /* The local error is about h sum error[i] k[i], which is O(h^error_order). If `tempered`,
     * with E its norm and R that of h sum rough_error[i] k[i], it is E^2 / sqrt(E^2 + R^2 / 100),
     * and error_order is the order of that. */
    int error_order;
    bool tempered;
    double error[ODEC_MOST_STAGES], rough_error[ODEC_MOST_STAGES];

    /* The solution within the step is u + h sum over m of theta^(m + 1) sum dense[m][i] k[i]. After
     * the stages come `blends` more k, each just sum a[i][j] k[j]: large weights that cancel leave
     * a hundredth of the rounding error there that they would in the powers. */
    int dense_degree, blends;
    double dense[ODEC_MOST_DENSE_DEGREE][ODEC_MOST_STAGES];

    /* For noticing stiffness in an explicit method: a stage before the last with c = 1 and
     * another argument than the last's, or -1; and the length of the real stability interval. */
    int twin_stage;
    double stability_limit;
} odec_scheme;

/* For fixed steps (`adaptive` false) there is no doubling, and `error` may be all zeros. */
void odec_scheme_make(const odec_tableau *tableau, bool adaptive, odec_scheme *scheme);

#endif
