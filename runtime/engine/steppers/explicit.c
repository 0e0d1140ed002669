/* Explicit Runge-Kutta methods, from any tableau. With constraints, each stage is moved onto them,
 * and the algebraic unknowns get slopes like the others, which give first guesses and polynomials.
 */
#include "engine/batch/constraints.h"
#include "engine/steppers/steppers.h"

typedef struct {
    stepper base;
    stages s;
    stage_sum rough_error;
    lanes *argument, *twin, *estimate, *guess;
    odec_stage_work work, in_place;
    void (*take_free_stages)(const odec_stage_work *work, int first, int end);
} explicit_stepper;

static lane_set take_constrained_stage(explicit_stepper *e, batch *b, const explicit_stage *stage) {
    lanes t;
    time_at(b, stage->c, t);
    add_up(stage->argument, b->u, b->h, stage->row, b->n);
    copy_lanes(e->guess, stage->argument, b->n);
    lane_set failed = project(b, b->running, t, stage->argument, false);
    find_slope(b, b->running, t, stage->argument, stage->slope);
    return failed;
}

typedef struct {
    const explicit_stage *first, *end;
} stage_range;

static void take_stages_in_team(batch *b, share *own, void *context) {
    const stage_range *range = context;
    for (const explicit_stage *stage = range->first; stage < range->end; stage++) {
        lanes t;
        time_at(b, stage->c, t);
        odec_meet(&own->frame);
        add_up_share(b, own, stage->argument, b->u, b->h, stage->row);
        odec_meet(&own->frame);
        b->model->rhs(&own->frame, (double *)t, (double *)stage->argument, (double *)stage->slope);
    }
}

/* Returns the lanes in which the constraints could not be met. */
static lane_set take_stages(explicit_stepper *e, batch *b, int first, int end) {
    lane_set failed = 0;
    e->work.model = b->model;
    if (has_constraints(b)) {
        for (int i = first; i < end; i++)
            failed |= take_constrained_stage(e, b, &e->work.stages[i]);
    } else {
        if (ODEC_LANES == 1 && b->model->has_loops)
            share_out(b, take_stages_in_team,
                      &(stage_range){&e->work.stages[first], &e->work.stages[end]});
        else
            (b->sliding ? take_explicit_stages : e->take_free_stages)(&e->work, first, end);
        b->work->rhs += (int64_t)(end - first) * count_of(b->running);
    }
    return failed;
}

/* A tempered estimate is the square of a number that may pass through zero, so the rough one gives
 * it a floor of its own order. */
static void temper_error(explicit_stepper *e, batch *b) {
    lanes rough;
    add_up(e->estimate, NULL, b->h, e->rough_error, b->n);
    measure_again(b, e->estimate, rough);
    FOR_VECTORS(v) {
        vec square = vsquare(b->error[v]), rough_square = vsquare(rough[v]);
        b->error[v] = larger(0.2 * b->settings->rtol * rough_square,
                             square / vsqrt(square + 0.01 * rough_square + DBL_MIN));
    }
}

static void estimate_error(explicit_stepper *e, batch *b) {
    add_up(e->estimate, NULL, b->h, e->s.error, b->n);
    judge_step(b, e->estimate);
    if (e->s.scheme.tempered)
        temper_error(e, b);
    if (has_constraints(b) && is_adaptive(b)) {
        lanes other;
        /* An error in g reaches its state through the constraint, and shows in how far that moved.
         */
        for (int i = 0; i < b->n; i++)
            FOR_VECTORS(v)
                e->estimate[i][v] = b->u_new[i][v] - e->guess[i][v];
        measure_again(b, e->estimate, other);
        FOR_VECTORS(v)
            b->error[v] += other[v];
    }
}

static lane_set attempt(stepper *self, batch *b) {
    explicit_stepper *e = (explicit_stepper *)self;
    int last = e->s.scheme.stages - 1;
    lane_set failed = take_stages(e, b, 1, last + 1);
    estimate_error(e, b);
    /* The estimate may not weigh the last slope, but the next step starts from it. */
    fill_where(not_finite(e->s.slopes[last], b->n), &b->error, NAN, 1);
    return failed;
}

static void advance(stepper *self, batch *b, const vec *t) {
    explicit_stepper *e = (explicit_stepper *)self;
    (void)b;
    e->in_place.t = t;
    e->take_free_stages(&e->in_place, 1, e->s.scheme.stages);
}

static void interpolate_step(stepper *self, batch *b) {
    explicit_stepper *e = (explicit_stepper *)self;
    const odec_scheme *scheme = &e->s.scheme;
    take_stages(e, b, scheme->stages, scheme->dense_stages);
    for (int i = scheme->dense_stages; i < scheme->dense_stages + scheme->blends; i++)
        add_up(e->s.slopes[i], NULL, NULL, e->s.rows[i], b->n);
    add_up_polynomial(b, b->h, e->s.dense);
}

static void conclude(stepper *self, batch *b, lane_set accepted, lane_set rejected) {
    explicit_stepper *e = (explicit_stepper *)self;
    (void)rejected;
    copy_unknowns(b, accepted, b->slope, e->s.slopes[e->s.scheme.stages - 1]);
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
    measure_again(b, e->estimate, change);
    measure_again(b, e->argument, distance);
    FOR_VECTORS(v)
        product[v] = vabs(b->h[v]) * change[v] / distance[v];
}

static odec_stage_work plan_work(explicit_stepper *e, batch *b, lanes *u, lanes *last_slope) {
    const odec_scheme *scheme = &e->s.scheme;
    int last = scheme->stages - 1, twin = u == b->u ? scheme->twin_stage : -1;
    explicit_stage *stages = TAKE_ALIGNED(&b->solver->arena, explicit_stage, scheme->dense_stages);
    for (int i = 1; i < scheme->dense_stages; i++) {
        lanes *argument = i == last ? b->u_new : i == twin ? e->twin : e->argument;
        stages[i] =
            (explicit_stage){e->s.rows[i], scheme->c[i], argument,
                             i == last ? last_slope : e->s.slopes[i], argument != e->argument};
    }
    return (odec_stage_work){b->model, &b->frame, u, b->m->t, b->t_new, b->h, stages};
}

stepper *create_explicit(batch *b) {
    odec_arena *arena = &b->solver->arena;
    explicit_stepper *e = TAKE_ALIGNED(arena, explicit_stepper, 1);
    e->base = (stepper){.controller = "pi-predictive",
                        .attempt = attempt,
                        .interpolate = interpolate_step,
                        .conclude = conclude};
    make_stages(&e->s, &e->base, b);
    const odec_scheme *scheme = &e->s.scheme;
    e->rough_error = make_sum(b, scheme->rough_error, e->s.slopes, scheme->stages);
    e->base.stability_limit = scheme->stability_limit;
    /* An estimate of high order jumps about, and many steps would be rejected. */
    e->base.log_caution = scheme->error_order >= 8 ? -0.12 : 0;
    e->base.gauge_stiffness = scheme->twin_stage >= 0 ? gauge_stiffness : NULL;
    e->base.slope_new = e->s.slopes[scheme->stages - 1];
    e->argument = take_lanes(arena, b->n);
    e->twin = take_lanes(arena, b->n);
    e->estimate = take_lanes(arena, b->n);
    e->guess = take_lanes(arena, b->n);
    e->work = plan_work(e, b, b->u, e->s.slopes[scheme->stages - 1]);
    /* A stage that only the estimate weighs could fail unseen. */
    if (!is_adaptive(b) && !has_constraints(b) && e->s.error->weight == 0) {
        e->in_place = plan_work(e, b, b->u_new, b->slope);
        e->base.advance = advance;
        e->base.advance_cost = scheme->stages - 1;
    }
    e->take_free_stages =
        b->model->explicit_stages ? b->model->explicit_stages : take_explicit_stages;
    return &e->base;
}
