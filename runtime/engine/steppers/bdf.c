/* The backward differentiation formulas of orders 1 to 5, with coefficients that follow the steps
 * (Brenan, Campbell and Petzold, 1996, 5.2). They take many cheap steps, each with one system to
 * solve, and keep their factors over many of them, which is what a large model needs.
 * The past is that of u. */
#include "engine/batch/control.h"
#include "engine/steppers/past.h"

enum { TOP_ORDER = 5, KEPT = TOP_ORDER + 2 };

/* The estimate is of the error itself, where the other methods overestimate theirs. This evens
 * out what a tolerance gives, as far as rounding allows. */
static const double STRICTNESS = 16, LEAST_STRICTNESS = 3, LEAST_RTOL = 2e-14;
static const double LEAST_GROWTH = 1.3, MOST_GROWTH = 2, MOST_EARLY_GROWTH = 6;

typedef struct {
    stepper base;
    corrector c;
    past p;
    double strictness;
    lanes order, steady_steps; /* at this order, in a row; below 0 it counts refusals */
    lanes steps;               /* since the order was last chosen */
} bdf_stepper;

static void predict(bdf_stepper *m, const batch *b) {
    past *p = &m->p;
    lane_set starting = past_prepare(p, b, KEPT);
    for (int i = 0; starting && i < b->n; i++)
        SET_WHERE(starting, p->differences[1][i], b->h[v] * b->slope[i][v]);
    lanes weights[KEPT], slope_weights[KEPT];
    FOR_VECTORS(v) {
        vec reciprocals = splat(0);
        for (int j = 1; j <= TOP_ORDER; j++) {
            mask used = m->order[v] >= (double)j;
            reciprocals += choose(used, 1 / p->new_spans[j][v], splat(0));
            weights[j][v] = choose(used, p->rescale[j][v], splat(0));
            slope_weights[j][v] = weights[j][v] * reciprocals;
        }
        m->c.shift[v] = reciprocals;
    }
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v) {
            vec change = splat(0), slope = splat(0);
            UNROLLED for (int j = TOP_ORDER; j >= 1; j--) {
                change += weights[j][v] * p->differences[j][i][v];
                slope += slope_weights[j][v] * p->differences[j][i][v];
            }
            b->u_new[i][v] = m->c.predicted[i][v] = b->u[i][v] + change;
            m->c.predicted_slope[i][v] = slope;
        }
}

/* What turns the difference after that of `order` into the error at that order. */
static vec error_factor(const bdf_stepper *m, int v, vec order) {
    vec span = m->p.new_spans[1][v];
    for (int j = 2; j < KEPT; j++)
        span = choose(order + 1 >= (double)j, m->p.new_spans[j][v], span);
    return m->strictness * m->p.new_spans[1][v] / span;
}

/* An error in g has no tolerance of its own, but reaches the states through the constraints. */
static void add_carried_error(bdf_stepper *m, batch *b, vec *error) {
    if (!has_constraints(b))
        return;
    lanes carried;
    carry_error(b, b->running, m->c.system, m->c.update);
    measure_again(b, m->c.update, carried);
    FOR_VECTORS(v)
        error[v] = vmax(error[v], carried[v]);
}

static lane_set attempt(stepper *self, batch *b) {
    bdf_stepper *m = (bdf_stepper *)self;
    predict(m, b);
    lanes factor;
    FOR_VECTORS(v) {
        factor[v] = error_factor(m, v, m->order[v]);
        self->order[v] = m->order[v];
        self->error_order[v] = m->order[v] + 1;
    }
    /* While the first steps race upward, the Jacobian hardly changes. */
    lane_set failed = corrector_solve(&m->c, self, b, WHERE(m->order[v] <= 2));
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v)
            m->c.update[i][v] = factor[v] * (b->u_new[i][v] - m->c.predicted[i][v]);
    judge_step(b, m->c.update);
    add_carried_error(m, b, b->error);
    return failed;
}

/* The predictor, plus the correction times a polynomial that is zero at the past points. */
static void interpolate_step(stepper *self, batch *b) {
    bdf_stepper *m = (bdf_stepper *)self;
    FOR_VECTORS(v) {
        past_basis basis;
        past_find_basis(&m->p, b, v, TOP_ORDER, &basis);
        for (int i = 0; i < b->n; i++) {
            vec terms[TOP_ORDER + 1], correction = b->u_new[i][v] - m->c.predicted[i][v];
            for (int j = 1; j <= TOP_ORDER; j++)
                terms[j] = choose(m->order[v] >= (double)j,
                                  m->p.rescale[j][v] * m->p.differences[j][i][v], splat(0)) +
                           choose(m->order[v] == (double)j, correction, splat(0));
            for (int power = 1; power <= TOP_ORDER; power++)
                b->polynomial[(power - 1) * b->n + i][v] =
                    past_coefficient(&basis, terms, power, TOP_ORDER);
        }
    }
}

static void remember_step(bdf_stepper *m, batch *b, lane_set accepted) {
    past_advance(&m->p, b, accepted, b->u_new, KEPT);
    FOR_UNKNOWNS(i, b->n)
        SET_WHERE(accepted, b->slope[i], corrected_slope(&m->c, b, i, v));
}

/* The logarithm of how much the step could grow at the order `change` away from the present one. */
static void log_growth(bdf_stepper *m, batch *b, int change, vec *growth) {
    lanes error;
    copy_lanes(&error, &b->error, 1);
    if (change) {
        lanes number;
        FOR_VECTORS(v)
            number[v] = m->order[v] + (change + 1.0);
        past_pick(&m->p, b, b->running, number, m->c.update, KEPT);
        measure_again(b, m->c.update, error);
        add_carried_error(m, b, error);
        weigh_error(b, error);
    }
    FOR_VECTORS(v) {
        vec order = m->order[v] + (double)change;
        vec ratio =
            change ? 1.3 * error[v] * error_factor(m, v, order) : error[v]; /* a change must pay */
        growth[v] = choose((order >= 1) & (order <= (double)TOP_ORDER) & is_finite(ratio),
                           -rough_log2(ratio + 1e-30) / (order + 1), splat(-INFINITY));
    }
}

/* An order is kept for more steps than its number, and then the best of its neighbours takes over.
 */
static void choose_order(bdf_stepper *m, batch *b, lane_set who) {
    lanes lower, same, higher;
    log_growth(m, b, -1, lower);
    log_growth(m, b, 0, same);
    log_growth(m, b, 1, higher);
    FOR_VECTORS(v) {
        vec best = larger(larger(lower[v], higher[v]), same[v]);
        vec change =
            choose(best == same[v], splat(0), choose(best == lower[v], splat(-1), splat(1)));
        mask now = mask_of(who, v);
        m->order[v] += choose(now, change, splat(0));
        m->steady_steps[v] = choose(now, splat(0), m->steady_steps[v]);
        m->steps[v] = choose(now, splat(0), m->steps[v]);
        b->m->size[v] *=
            choose(now & (change != 0), rough_exp2(smaller(best - same[v], splat(1))), splat(1));
    }
}

static void conclude(stepper *self, batch *b, lane_set accepted, lane_set rejected) {
    bdf_stepper *m = (bdf_stepper *)self;
    if (accepted)
        remember_step(m, b, accepted);
    SET_WHERE(accepted, m->steady_steps, larger(m->steady_steps[v], splat(-1)) + 1);
    SET_WHERE(accepted, m->steps, m->steps[v] + 1);
    /* Refusals that come by turns must not hold it at a low order for ever. */
    lane_set due =
        accepted & WHERE((m->steady_steps[v] > m->order[v]) | (m->steps[v] > 4 * m->order[v]));
    /* Per unit step, order 1 is refused so often that it would never be steady. */
    if (b->settings->per_unit_step)
        due |= accepted & WHERE(m->order[v] == 1);
    if (due)
        choose_order(m, b, due);
    /* The error shrinks less than the step, while the past stays as far apart. A third refusal in a
     * row suggests that the past is no guide. */
    lane_set again = rejected & WHERE(m->steady_steps[v] < 0);
    SET_WHERE(again, b->m->size, smaller(b->m->size[v], 0.5 * vabs(b->h[v])));
    SET_WHERE(again & WHERE(m->steady_steps[v] < -1), m->order, larger(m->order[v] - 1, splat(1)));
    SET_WHERE(rejected, m->steady_steps, smaller(m->steady_steps[v], splat(0)) - 1);
    /* The formulas are stable only while the steps change seldom or little. */
    double least_growth = b->settings->controller ? 1 : LEAST_GROWTH;
    FOR_VECTORS(v) {
        vec size = vabs(b->h[v]), wanted = b->m->size[v];
        vec most = size * choose(m->order[v] <= 2, splat(MOST_EARLY_GROWTH), splat(MOST_GROWTH));
        vec next =
            choose((wanted > size) & (wanted < least_growth * size), size, smaller(wanted, most));
        b->m->size[v] = choose(mask_of(accepted & ~b->clipped, v), next, wanted);
    }
    newton_conclude(&m->c.iteration, b, accepted, rejected);
}

static void restart_lanes(stepper *self, batch *b, lane_set who) {
    bdf_stepper *m = (bdf_stepper *)self;
    /* Order 1 sees only the two ends of a step, so it cannot be trusted with a long one. */
    SET_WHERE(who, b->m->size, 1e-3 * b->m->size[v]);
    m->p.starting |= who;
    fill_where(who, &m->order, 1, 1);
    fill_where(who, &self->error_order, 2, 1);
    fill_where(who, &m->steady_steps, 0, 1);
    fill_where(who, &m->steps, 0, 1);
    corrector_restart(&m->c, who);
}

stepper *create_bdf(batch *b) {
    bdf_stepper *m = TAKE_ALIGNED(&b->solver->arena, bdf_stepper, 1);
    m->base = (stepper){.dense_degree = TOP_ORDER,
                        .restart = restart_lanes,
                        .restart_steps = MULTISTEP_RESTART_STEPS,
                        .attempt = attempt,
                        .interpolate = interpolate_step,
                        .conclude = conclude};

    corrector_create(&m->c, &m->base, b);
    past_create(&m->p, b, b->u, KEPT);
    m->base.controller = "predictive";
    m->strictness = fmax(fmin(b->settings->rtol / LEAST_RTOL, STRICTNESS), LEAST_STRICTNESS);

    m->c.iteration.tolerance = fmax(m->c.iteration.tolerance, 0.15 / m->strictness);
    m->c.iteration.slow_rate = 0.25;
    m->c.iteration.trusts_rate = true;
    m->c.iteration.step_slack = 0.3;
    return &m->base;
}
