/* The families of methods, and what they share. */
#ifndef ODEC_STEPPERS_STEPPERS_H
#define ODEC_STEPPERS_STEPPERS_H

#include "engine/batch/batch.h"
#include "odec_stages.h"

enum { MULTISTEP_RESTART_STEPS = 20 };

stepper *create_explicit(batch *b);
stepper *create_diagonal(batch *b);
stepper *create_radau(batch *b);
stepper *create_rosenbrock(batch *b);
stepper *create_bdf(batch *b);
stepper *create_stochastic(batch *b);
stepper *create_theta(batch *b);
stepper *create_adams(batch *b);
stepper *create_stabilised(batch *b);

static inline stepper *create_stepper(batch *b) {
    stepper *(*const creators[])(batch *) = {
        [ODEC_EXPLICIT] = create_explicit,
        [ODEC_DIAGONALLY_IMPLICIT] = create_diagonal,
        [ODEC_RADAU] = create_radau,
        [ODEC_ROSENBROCK] = create_rosenbrock,
        [ODEC_BDF] = create_bdf,
        [ODEC_STOCHASTIC] = create_stochastic,
        [ODEC_MULTISTEP] = create_theta,
        [ODEC_ADAMS] = create_adams,
        [ODEC_STABILISED] = create_stabilised,
    };
    return creators[b->method->family](b);
}

static inline void set_orders(stepper *s, int order, int error_order) {
    fill_where(ALL_LANES, &s->order, order, 1);
    fill_where(ALL_LANES, &s->error_order, error_order, 1);
}

/* With noise, an attempt never passes a step whose number is a multiple of this. */
enum { NOISY_STRIDE = 64 };

/* stage_sums.c */
/* Leaves out the stages whose weight is zero. */
stage_sum make_sum(batch *b, const double *weights, lanes *const *stages, int count);
/* out = base + scale * sum, over n unknowns; `base` and `scale` may be null. All the arrays must
 * come from take_lanes, since one lane works on four unknowns at a time. */
void add_up(lanes *out, lanes *base, const vec *scale, stage_sum sum, int n);

/* The same for a thread's stretches. */
void add_up_share(const batch *b, share *own, lanes *out, lanes *base, const vec *scale,
                  stage_sum sum);

/* The stages of an odec_scheme, explicit or diagonally implicit. */
typedef struct {
    odec_scheme scheme;
    lanes *slopes[ODEC_MOST_STAGES];  /* the first is the batch's */
    stage_sum rows[ODEC_MOST_STAGES]; /* left of the diagonal */
    stage_sum error, dense[ODEC_MOST_DENSE_DEGREE];
} stages;

void make_stages(stages *s, stepper *owner, batch *b);
/* Fills the batch's polynomial: one sum for each power, times `scale`. */
void add_up_polynomial(batch *b, const vec *scale, const stage_sum *sums);

/* Stage times at the end of a step are that end exactly. */
static inline void time_at(const batch *b, double fraction, vec *t) {
    FOR_VECTORS(v)
        t[v] = fraction == 1 ? b->t_new[v] : b->m->t[v] + fraction * b->h[v];
}

/* implicit.c: what all methods with a Jacobian need. */
void take_jacobian(stepper *s, batch *b);
void update_jacobian(stepper *s, batch *b, lane_set who, const vec *t, lanes *u);
linear *create_system(batch *b, bool is_complex);
/* Passes an error estimate through the step's real system (Hosea and Shampine 1996). That damps its
 * stiff modes, and gives the algebraic unknowns the error that follows from the others'. */
void carry_error(batch *b, lane_set who, linear *system, lanes *estimate);
/* Raises the batch's error ratio where the polynomial is poor. `system` is the step's real one. */
void judge_polynomial(batch *b, lane_set who, linear *system);
/* Its two halves, for a method that can find the polynomial's value and rate at this share of the
 * step directly. That is between Radau's nodes, and not at the middle, where symmetric errors have
 * no slope. */
#define CHECKED_FRACTION 0.4
lane_set polynomial_matters(const batch *b, lane_set who);
void judge_defect(batch *b, lane_set who, linear *system, lanes *u, lanes *rate);

/* differences.c */
void update_differences(batch *b, lane_set who, const vec *t, lanes *u);

/* newton.c: modified Newton iteration, under control of its rate of convergence. */
typedef struct {
    lane_set stale;      /* wants a new Jacobian before its next step */
    lane_set fresh;      /* has one from the start of this step */
    lane_set exact;      /* takes a new one at every iterate of this step */
    lanes factored_step; /* the h that its factors are for */
    lanes slowest;       /* rate in this step */
    lanes size, rate;    /* of the last update */
    lanes expected_rate; /* before one is measured; 1 if nothing is known */
    bool trusts_rate;    /* whether that may end an iteration after one update */
    lane_set active, failed;
    int iteration;
    double tolerance;
    double slow_rate;   /* above which the Jacobian is renewed */
    double step_slack;  /* by what share the step may differ from that of the factors */
    double idle_growth; /* a step that would grow by less than this keeps its size and factors */
} newton;

void newton_create(newton *n, const batch *b);
void newton_restart(newton *n, lane_set who);
/* The lanes whose factors are for too different a step. */
lane_set newton_outgrown(const newton *n, const vec *step);
/* Renews the Jacobian where that is due; returns the lanes whose factors are out of date. */
lane_set newton_prepare(newton *n, stepper *s, batch *b, vec *step);
void newton_begin(newton *n, const batch *b);
/* Takes the size of the latest update, and drops the lanes that have converged or failed from
 * `active`. Returns those that should go on with a Jacobian from their current iterate. */
lane_set newton_judge(newton *n, batch *b, const vec *size);
void newton_conclude(newton *n, batch *b, lane_set accepted, lane_set rejected);

/* corrector.c: the implicit equation of a multistep method. */
typedef struct {
    newton iteration;
    linear *system;
    lanes shift; /* du'/du at the end of the step */
    lanes *predicted, *predicted_slope, *update;
} corrector;

void corrector_create(corrector *c, stepper *owner, batch *b);
void corrector_restart(corrector *c, lane_set who);
/* Starts from u_new, which must equal `predicted`. Returns the lanes in which it failed. */
lane_set corrector_solve(corrector *c, stepper *owner, batch *b, lane_set keep_jacobian);

ODEC_INLINE vec corrected_slope(const corrector *c, const batch *b, int i, int v) {
    return c->predicted_slope[i][v] + c->shift[v] * (b->u_new[i][v] - c->predicted[i][v]);
}

/* starter.c: a one-step method that takes the place of the batch's own in some lanes. */
typedef struct {
    stepper *stepper;
    lane_set lanes_in_use;
    lanes *u_new, error, iterations; /* as it left them */
} starter;

void starter_create(starter *s, batch *b, const char *method);
/* Tries the step in the lanes `who`, starting anew in those that it did not have last time. */
lane_set starter_attempt(starter *s, batch *b, lane_set who);
/* Fills the polynomial, up to `degree`. */
void starter_interpolate(starter *s, batch *b, int degree);
void starter_conclude(starter *s, batch *b, lane_set accepted, lane_set rejected);

#endif
