/* The parts of the stepper that runs any multistep method of methods/multistep.h. */
#ifndef ODEC_STEPPERS_THETA_H
#define ODEC_STEPPERS_THETA_H

#include "engine/steppers/steppers.h"
#include "methods/theta_system.h"

/* The points before the attempted step, the newest first. */
typedef struct {
    lanes *values[ODEC_MOST_STEPS], *slopes[ODEC_MOST_STEPS];
    lanes leaving[ODEC_MOST_STEPS + 1]; /* the step from each, from number 1 on */
    lanes count;
    int room;
} theta_history;

/* The method of one order. Its polynomials are of the change in u since the start of their step. */
typedef struct {
    theta_conditions conditions;
    int steps, degree;
    lane_set current; /* the lanes whose steps it takes */

    /* Of the attempted step: the polynomial is `known`, plus `unit` times h times the last slope.
     */
    bool is_built;
    lanes *known, unit[MOST_CONDITIONS];

    /* Of the step before, but with coefficient 0 holding how far from u it ended. */
    lanes *previous;
    lane_set has_previous;

    lanes size; /* of the steps that it would take */
    step_memory memory;
} theta_formula;

typedef struct {
    stepper base;
    theta_history history;
    theta_formula *formulas;
    int formula_count;
    starter starter;
    corrector corrector; /* an explicit method has only its vectors */
    bool is_implicit;
    lanes *slope_new;
    lanes refusals; /* in a row */
    lanes urge;     /* towards a higher order, or if negative a lower one */
} theta_stepper;

/* theta_polynomial.c */
void build_formula(theta_formula *f, const theta_history *history, const batch *b);
/* Where the previous polynomial comes to at the end of the attempted step, less u. */
void extrapolate(const theta_formula *f, const theta_history *history, const batch *b, lanes *out);
/* Where the new one does. `slope` may be null, for zero. */
void find_change(const theta_formula *f, const batch *b, lanes *slope, lanes *out);
/* What the last slope is multiplied by in that. */
void find_slope_weight(const theta_formula *f, const batch *b, vec *weight);
/* Coefficients 1 and up, into the same places of `out`, which begins with power 1. */
void copy_polynomial(const theta_formula *f, const batch *b, lane_set who, lanes *slope,
                     lanes *out);

/* theta_order.c: after accepted steps, gives every formula in view its polynomial, and chooses the
 * order and the size of the next step. */
void follow_formulas(theta_stepper *m, batch *b, lane_set accepted);

#endif
