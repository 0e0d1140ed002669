/* Explicit Runge-Kutta methods, from any tableau. With constraints, each stage is moved onto them,
 * and the algebraic unknowns get slopes like the others, which give first guesses and polynomials.
 */
#include "steppers/steppers.h"

typedef struct {
    stepper base;
    stages s;
    stage_sum rough_error;
    lanes *argument, *twin, *estimate, *guess;
} explicit_stepper;

/* Returns the lanes in which the constraints could not be met. */
static lane_set take_stage(explicit_stepper *e, batch *b, int i, lanes *argument) {
    lanes t;
    time_at(b, e->s.scheme.c[i], t);
    add_up(argument, b->u, b->h, &e->s.rows[i], b->n);
    if (!has_constraints(b)) {
        evaluate(b, b->running, t, argument, e->s.slopes[i]);
        return 0;
    }
    copy_lanes(e->guess, argument, b->n);
    lane_set failed = project(b, b->running, t, argument, false);
    find_slope(b, b->running, t, argument, e->s.slopes[i]);
    return failed;
}

static void estimate_error(explicit_stepper *e, batch *b) {
    add_up(e->estimate, NULL, b->h, &e->s.error, b->n);
    judge_step(b, e->estimate);
    lanes other;
    if (e->s.scheme.tempered) {
        add_up(e->estimate, NULL, b->h, &e->rough_error, b->n);
        measure(b, b->t_new, b->u_new, e->estimate, other);
        FOR_VECTORS(v) {
            vec square = b->error[v] * b->error[v];
            b->error[v] = square / vsqrt(square + 0.01 * other[v] * other[v] + DBL_MIN);
        }
    }
    if (has_constraints(b) && is_adaptive(b)) {
        /* An error in g reaches its state through the constraint, and shows in how far that moved.
         */
        for (int i = 0; i < b->n; i++)
            FOR_VECTORS(v)
                e->estimate[i][v] = b->u_new[i][v] - e->guess[i][v];
        measure(b, b->t_new, b->u_new, e->estimate, other);
        FOR_VECTORS(v)
            b->error[v] += other[v];
    }
}

static lane_set attempt(stepper *self, batch *b) {
    explicit_stepper *e = (explicit_stepper *)self;
    int last = e->s.scheme.stages - 1;
    lane_set failed = 0;
    for (int i = 1; i <= last; i++)
        failed |= take_stage(e, b, i,
                             i == last                     ? b->u_new
                             : i == e->s.scheme.twin_stage ? e->twin
                                                           : e->argument);
    estimate_error(e, b);
    /* The estimate may not weigh the last slope, but the next step starts from it. */
    fill_where(not_finite(e->s.slopes[last], b->n), &b->error, NAN, 1);
    return failed;
}

static void interpolate_step(stepper *self, batch *b) {
    explicit_stepper *e = (explicit_stepper *)self;
    for (int i = e->s.scheme.stages; i < e->s.scheme.dense_stages; i++)
        take_stage(e, b, i, e->argument);
    add_up_polynomial(b, b->h, e->s.dense);
}

static void conclude(stepper *self, batch *b, lane_set accepted, lane_set rejected) {
    explicit_stepper *e = (explicit_stepper *)self;
    (void)rejected;
    copy_where(accepted, b->slope, e->s.slopes[e->s.scheme.stages - 1], b->n);
}

/* Two stages at the same time differ mostly along the fastest mode (Hairer and Wanner, IV.2). */
static void gauge_stiffness(stepper *self, batch *b, vec *product) {
    explicit_stepper *e = (explicit_stepper *)self;
    lanes *last = e->s.slopes[e->s.scheme.stages - 1], *twin = e->s.slopes[e->s.scheme.twin_stage];
    lanes change, distance;
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v) {
            e->estimate[i][v] = last[i][v] - twin[i][v];
            e->argument[i][v] = b->u_new[i][v] - e->twin[i][v];
        }
    measure(b, b->t_new, b->u_new, e->estimate, change);
    measure(b, b->t_new, b->u_new, e->argument, distance);
    FOR_VECTORS(v)
        product[v] = vabs(b->h[v]) * change[v] / distance[v];
}

stepper *create_explicit(batch *b) {
    odec_workspace *space = &b->solver->space;
    explicit_stepper *e = ODEC_TAKE(space, explicit_stepper, 1);
    e->base = (stepper){.controller = "pi",
                        .attempt = attempt,
                        .interpolate = interpolate_step,
                        .conclude = conclude};
    make_stages(&e->s, &e->base, b);
    const odec_scheme *scheme = &e->s.scheme;
    e->rough_error = make_sum(scheme->rough_error, e->s.slopes, scheme->stages);
    e->base.stability_limit = scheme->stability_limit;
    e->base.gauge_stiffness = scheme->twin_stage >= 0 ? gauge_stiffness : NULL;
    e->argument = take_lanes(space, b->n);
    e->twin = take_lanes(space, b->n);
    e->estimate = take_lanes(space, b->n);
    e->guess = take_lanes(space, b->n);
    return &e->base;
}
