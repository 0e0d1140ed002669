/* Diagonally implicit Runge-Kutta methods, from any tableau. A stage U = known + h gamma k must
 * satisfy M k = F(U). Its slope k is taken from U and not from F, which would magnify the
 * iteration's error by the stiffness, and so algebraic unknowns get one too. A stage with gamma 0
 * is explicit, as is the step's end in a tableau that is not stiffly accurate. */
#include "engine/batch/constraints.h"
#include "engine/steppers/steppers.h"
#include "methods/tableau.h"

typedef struct {
    stepper base;
    stages s;
    newton iteration;
    linear *systems[ODEC_MOST_STAGES]; /* stages with the same gamma share one; null if it is 0 */
    linear *last_system;
    bool damps; /* a very stiff mode is gone after one step */
    stage_sum guesses[ODEC_MOST_STAGES];
    lanes *known, *update;
} diagonal_stepper;

static double gamma_of(const diagonal_stepper *d, int stage) {
    return d->s.scheme.a[stage][stage];
}

/* The first stage with the same gamma. */
static int owner_of(const diagonal_stepper *d, int stage) {
    int first = 1;
    while (gamma_of(d, first) != gamma_of(d, stage))
        first++;
    return first;
}

static void factor(diagonal_stepper *d, batch *b, lane_set who) {
    for (int i = 1; who && i < d->s.scheme.stages; i++)
        if (d->systems[i] && owner_of(d, i) == i) {
            FOR_VECTORS(v)
                d->systems[i]->shift[0][v] = 1 / (gamma_of(d, i) * d->iteration.factored_step[v]);
            linear_factor(d->systems[i], who, d->base.jacobian);
            b->work->factorizations += count_of(who);
        }
}

static void solve_stage(diagonal_stepper *d, batch *b, int stage) {
    newton *n = &d->iteration;
    lanes *u = b->u_new, t, shift, size;
    time_at(b, d->s.scheme.c[stage], t);
    FOR_VECTORS(v)
        shift[v] = 1 / (gamma_of(d, stage) * b->h[v]);
    add_up(d->known, b->u, b->h, d->s.rows[stage], b->n);
    if (is_adaptive(b))
        add_up(u, d->known, b->h, d->guesses[stage], b->n);
    for (newton_begin(n, b); n->active;) {
        evaluate(b, n->active, t, u, d->update);
        for (int i = 0; i < b->model->differential_count; i++)
            FOR_VECTORS(v)
                d->update[i][v] -= shift[v] * (u[i][v] - d->known[i][v]);
        linear_solve(d->systems[stage], n->active, d->update, NULL);
        for (int i = 0; i < b->n; i++)
            SET_WHERE(n->active, u[i], u[i][v] + d->update[i][v]);
        measure(b, t, u, d->update, size);
        lane_set slow = newton_judge(n, b, size);
        if (slow)
            update_jacobian(&d->base, b, slow, t, u);
        factor(d, b, slow);
    }
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            d->s.slopes[stage][i][v] = shift[v] * (u[i][v] - d->known[i][v]);
}

static void take_explicit_stage(diagonal_stepper *d, batch *b, int stage, lanes *u) {
    lanes t;
    time_at(b, d->s.scheme.c[stage], t);
    add_up(u, b->u, b->h, d->s.rows[stage], b->n);
    if (has_constraints(b))
        d->iteration.failed |= project(b, b->running & ~d->iteration.failed, t, u, false);
    find_slope(b, b->running & ~d->iteration.failed, t, u, d->s.slopes[stage]);
}

/* Gives the algebraic unknowns the error that follows from the others'. */
static void carry_through_constraints(diagonal_stepper *d, batch *b, lane_set who) {
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            d->known[i][v] =
                b->u_new[i][v] + (i < b->model->differential_count ? d->update[i][v] : splat(0));
    d->iteration.failed |= project(b, who, b->t_new, d->known, false);
    for (int i = b->model->differential_count; i < b->n; i++)
        FOR_VECTORS(v)
            d->update[i][v] = d->known[i][v] - b->u_new[i][v];
}

/* An embedded method is seldom stable for stiff modes, so they are filtered out of the estimate.
 * That would hide a real error if the method itself did not damp them. */
static void estimate_error(diagonal_stepper *d, batch *b) {
    lane_set converged = b->running & ~d->iteration.failed;
    add_up(d->update, NULL, b->h, d->s.error, b->n);
    if (d->damps)
        carry_error(b, converged, d->last_system, d->update);
    else if (has_constraints(b) && is_adaptive(b))
        carry_through_constraints(d, b, converged);
    judge_step(b, d->update);
    judge_polynomial(b, converged, d->last_system);
}

static lane_set attempt(stepper *self, batch *b) {
    diagonal_stepper *d = (diagonal_stepper *)self;
    int last = d->s.scheme.stages - 1;
    factor(d, b, newton_prepare(&d->iteration, self, b, b->h));
    /* With a fixed step, a slope from a stiff transient would throw a guess far off. So each stage
     * starts from the one before. */
    if (!is_adaptive(b))
        copy_lanes(b->u_new, b->u, b->n);
    for (int stage = 1; stage <= last; stage++)
        if (d->systems[stage])
            solve_stage(d, b, stage);
        else
            take_explicit_stage(d, b, stage, stage == last ? b->u_new : d->known);
    estimate_error(d, b);
    if (!d->systems[last])
        fill_where(not_finite(d->s.slopes[last], b->n), &b->error, NAN, 1);
    return d->iteration.failed;
}

static void interpolate_step(stepper *self, batch *b) {
    add_up_polynomial(b, b->h, ((diagonal_stepper *)self)->s.dense);
}

static void conclude(stepper *self, batch *b, lane_set accepted, lane_set rejected) {
    diagonal_stepper *d = (diagonal_stepper *)self;
    copy_where(accepted, b->slope, d->s.slopes[d->s.scheme.stages - 1], b->n);
    newton_conclude(&d->iteration, b, accepted, rejected);
}

static void restart_lanes(stepper *self, batch *b, lane_set who) {
    (void)b;
    newton_restart(&((diagonal_stepper *)self)->iteration, who);
}

/* A stage's slope is guessed on the line through the two earlier stages that are nearest in time.
 */
static stage_sum guess_for(const diagonal_stepper *d, batch *b, int stage) {
    const double *c = d->s.scheme.c;
    int nearest = 0, second = -1;
    for (int j = 1; j < stage; j++)
        if (fabs(c[j] - c[stage]) <= fabs(c[nearest] - c[stage]))
            nearest = j;
    for (int j = 0; j < stage; j++)
        if (fabs(c[j] - c[nearest]) > 0.1 &&
            (second < 0 || fabs(c[j] - c[stage]) <= fabs(c[second] - c[stage])))
            second = j;
    double weights[ODEC_MOST_STAGES] = {0}, share = 0;
    if (second >= 0) {
        share = (c[stage] - c[nearest]) / (c[second] - c[nearest]);
        weights[second] = gamma_of(d, stage) * share;
    }
    weights[nearest] = gamma_of(d, stage) * (1 - share);
    return make_sum(b, weights, d->s.slopes, stage);
}

stepper *create_diagonal(batch *b) {
    odec_arena *arena = &b->solver->arena;
    diagonal_stepper *d = TAKE_ALIGNED(arena, diagonal_stepper, 1);
    d->base = (stepper){.restart = restart_lanes,
                        .attempt = attempt,
                        .interpolate = interpolate_step,
                        .conclude = conclude};
    make_stages(&d->s, &d->base, b);
    take_jacobian(&d->base, b);
    newton_create(&d->iteration, b);
    for (int i = 1; i < d->s.scheme.stages; i++) {
        if (gamma_of(d, i) == 0)
            continue;
        d->systems[i] = owner_of(d, i) == i ? create_system(b, false) : d->systems[owner_of(d, i)];
        d->last_system = d->systems[i];
        d->guesses[i] = guess_for(d, b, i);
    }
    d->base.system = d->last_system;
    d->damps = odec_scheme_damps(&d->s.scheme);
    d->known = take_lanes(arena, b->n);
    d->update = take_lanes(arena, b->n);
    return &d->base;
}
