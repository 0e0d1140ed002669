/* The backward differentiation formulas of orders 1 to 5, with coefficients that follow the steps
 * (Brenan, Campbell and Petzold, 1996, 5.2). They take many cheap steps, each with one system to
 * solve, and keep their factors over many of them, which is what a large model needs.
 *
 * The past is kept as scaled divided differences. With span[j] the time since j steps ago,
 * differences[j] = span[1] ... span[j] u[t, t - span[1], ..., t - span[j]]. All are kept, and each
 * lane has its own order, since a term beyond it just gets the weight zero. */
#include "steppers/steppers.h"

enum { TOP_ORDER = 5, KEPT = TOP_ORDER + 2 };

/* The estimate is of the error itself, where the other methods overestimate theirs. This evens
 * out what a tolerance gives. */
static const double STRICTNESS = 3;
static const double LEAST_GROWTH = 1.3, MOST_GROWTH = 2, MOST_EARLY_GROWTH = 6;

typedef struct {
    stepper base;
    newton iteration;
    linear *system;
    lanes *differences[KEPT]; /* from 1; u itself is number 0 */
    lanes spans[KEPT], order;
    lanes steady_steps; /* at this order */
    lane_set starting;
    /* Of the attempted step: its spans, what rescales the differences to them, and du'/du. */
    lanes new_spans[KEPT], rescale[KEPT], shift;
    lanes *predicted, *predicted_slope, *update;
} bdf_stepper;

/* A start makes up a past of equal steps along the tangent. */
static void invent_past(bdf_stepper *m, const batch *b, lane_set who) {
    for (int j = 1; j < KEPT; j++) {
        SET_WHERE(who, m->spans[j], (double)j * b->h[v]);
        for (int i = 0; i < b->n; i++)
            SET_WHERE(who, m->differences[j][i], j == 1 ? b->h[v] * b->slope[i][v] : splat(0));
    }
}

static void predict(bdf_stepper *m, const batch *b) {
    lanes weights[KEPT], slope_weights[KEPT];
    FOR_VECTORS(v) {
        vec rescale = splat(1), reciprocals = splat(0);
        for (int j = 1; j < KEPT; j++) {
            mask used = m->order[v] >= (double)j;
            m->new_spans[j][v] = b->h[v] + m->spans[j - 1][v];
            m->rescale[j][v] = rescale *= m->new_spans[j][v] / m->spans[j][v];
            reciprocals += choose(used, 1 / m->new_spans[j][v], splat(0));
            weights[j][v] = choose(used, rescale, splat(0));
            slope_weights[j][v] = weights[j][v] * reciprocals;
        }
        m->shift[v] = reciprocals;
    }
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v) {
            vec change = splat(0), slope = splat(0);
            UNROLLED for (int j = TOP_ORDER; j >= 1; j--) {
                change += weights[j][v] * m->differences[j][i][v];
                slope += slope_weights[j][v] * m->differences[j][i][v];
            }
            b->u_new[i][v] = m->predicted[i][v] = b->u[i][v] + change;
            m->predicted_slope[i][v] = slope;
        }
}

static void correct(bdf_stepper *m, batch *b) {
    newton *n = &m->iteration;
    lanes *u = b->u_new, gain, size;
    /* With factors for another shift, this halves the error for stiff and for slow modes alike. */
    FOR_VECTORS(v)
        gain[v] = 2 / (1 + m->shift[v] * n->factored_step[v]);
    for (newton_begin(n, b); n->active;) {
        evaluate(b, n->active, b->t_new, u, m->update);
        FOR_UNKNOWNS(i, b->model->differential_count)
            FOR_VECTORS(v)
                m->update[i][v] -=
                    m->predicted_slope[i][v] + m->shift[v] * (u[i][v] - m->predicted[i][v]);
        linear_solve(m->system, n->active, m->update, NULL);

        FOR_UNKNOWNS(i, b->n)
            SET_WHERE(n->active, u[i], u[i][v] + gain[v] * m->update[i][v]);
        measure(b, b->t_new, u, m->update, size);
        newton_judge(n, b, size);
    }
}

/* What turns the difference after that of `order` into the error at that order. */
static vec error_factor(const bdf_stepper *m, int v, vec order) {
    vec span = m->new_spans[1][v];
    for (int j = 2; j < KEPT; j++)
        span = choose(order + 1 >= (double)j, m->new_spans[j][v], span);
    return STRICTNESS * m->new_spans[1][v] / span;
}

/* An error in g has no tolerance of its own, but reaches the states through the constraints. */
static void add_carried_error(bdf_stepper *m, batch *b, vec *error) {
    if (!has_constraints(b))
        return;
    lanes carried;
    carry_error(b, b->running, m->system, m->update);
    measure(b, b->t_new, b->u_new, m->update, carried);
    FOR_VECTORS(v)
        error[v] = vmax(error[v], carried[v]);
}

static lane_set attempt(stepper *self, batch *b) {
    bdf_stepper *m = (bdf_stepper *)self;
    if (m->starting & b->running)
        invent_past(m, b, m->starting & b->running);
    predict(m, b);
    lanes step, factor;
    FOR_VECTORS(v) {
        step[v] = 1 / m->shift[v];
        factor[v] = error_factor(m, v, m->order[v]);
        self->order[v] = m->order[v];
        self->error_order[v] = m->order[v] + 1;
    }
    /* A symbolic Jacobian costs little beside the factorisation that is due anyway, except
     * while the first steps race upward. */
    m->iteration.stale |=
        ~m->iteration.fresh & newton_outgrown(&m->iteration, step) & WHERE(m->order[v] > 2);
    lane_set due = newton_prepare(&m->iteration, self, b, step);
    if (due) {
        FOR_VECTORS(v)
            m->system->shift[0][v] = 1 / m->iteration.factored_step[v];
        linear_factor(m->system, due, self->jacobian);
        m->system->same_member |= due & m->system->pivoted;
        b->work->factorizations += count_of(due);
    }
    correct(m, b);
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v)
            m->update[i][v] = factor[v] * (b->u_new[i][v] - m->predicted[i][v]);
    judge_step(b, m->update);
    add_carried_error(m, b, b->error);
    return m->iteration.failed;
}

/* The predictor, plus the correction times a polynomial that is zero at the past points. */
static void interpolate_step(stepper *self, batch *b) {
    bdf_stepper *m = (bdf_stepper *)self;
    FOR_VECTORS(v) {
        /* basis[j] is the product of (theta h + span[i - 1]) / new_span[i] up to j, by power. */
        vec basis[TOP_ORDER + 1][TOP_ORDER + 1] = {{splat(1)}};
        for (int j = 1; j <= TOP_ORDER; j++)
            for (int power = 1; power <= j; power++)
                basis[j][power] =
                    (basis[j - 1][power - 1] * b->h[v] + basis[j - 1][power] * m->spans[j - 1][v]) /
                    m->new_spans[j][v];
        for (int i = 0; i < b->n; i++) {
            vec terms[TOP_ORDER + 1], correction = b->u_new[i][v] - m->predicted[i][v];
            for (int j = 1; j <= TOP_ORDER; j++)
                terms[j] = choose(m->order[v] >= (double)j,
                                  m->rescale[j][v] * m->differences[j][i][v], splat(0)) +
                           choose(m->order[v] == (double)j, correction, splat(0));
            for (int power = 1; power <= TOP_ORDER; power++) {
                vec sum = splat(0);
                for (int j = power; j <= TOP_ORDER; j++)
                    sum += basis[j][power] * terms[j];
                b->polynomial[(power - 1) * b->n + i][v] = sum;
            }
        }
    }
}

static void remember_step(bdf_stepper *m, batch *b, lane_set accepted) {
    if (ODEC_LANES == 1)
        accepted = ALL_LANES; /* it is never empty, and now the compiler knows */
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v) {
            vec difference = b->u_new[i][v] - b->u[i][v];
            UNROLLED for (int j = 1; j < KEPT; j++) {
                vec old = m->differences[j][i][v];
                m->differences[j][i][v] = choose(mask_of(accepted, v), difference, old);
                difference -= m->rescale[j][v] * old;
            }
        }
    FOR_UNKNOWNS(i, b->n)
        SET_WHERE(accepted, b->slope[i],
                  m->predicted_slope[i][v] + m->shift[v] * (b->u_new[i][v] - m->predicted[i][v]));
    copy_where(accepted, m->spans + 1, m->new_spans + 1, KEPT - 1);
    m->starting &= ~accepted;
}

/* The logarithm of how much the step could grow at the order `change` away from the present one. */
static void log_growth(bdf_stepper *m, batch *b, int change, vec *growth) {
    lanes error;
    copy_lanes(&error, &b->error, 1);
    if (change) {
        for (int j = 2; j < KEPT; j++)
            copy_where(WHERE(m->order[v] + (change + 1.0) == (double)j), m->update,
                       m->differences[j], b->n);
        measure(b, b->t_new, b->u_new, m->update, error);
        add_carried_error(m, b, error);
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
        b->m->size[v] *=
            choose(now & (change != 0), rough_exp2(smaller(best - same[v], splat(1))), splat(1));
    }
}

static void conclude(stepper *self, batch *b, lane_set accepted, lane_set rejected) {
    bdf_stepper *m = (bdf_stepper *)self;
    if (accepted)
        remember_step(m, b, accepted);
    SET_WHERE(accepted, m->steady_steps, m->steady_steps[v] + 1);
    lane_set due = accepted & WHERE(m->steady_steps[v] > m->order[v]);
    if (due)
        choose_order(m, b, due);
    /* A second refusal in a row suggests that the past is no guide. */
    lane_set again = rejected & WHERE(m->steady_steps[v] < 0);
    SET_WHERE(again, m->order, larger(m->order[v] - 1, splat(1)));
    fill_where(rejected, &m->steady_steps, -1, 1);
    /* The formulas are stable only while the steps change seldom or little. */
    FOR_VECTORS(v) {
        vec size = vabs(b->h[v]), wanted = b->m->size[v];
        vec most = size * choose(m->order[v] <= 2, splat(MOST_EARLY_GROWTH), splat(MOST_GROWTH));
        vec next =
            choose((wanted > size) & (wanted < LEAST_GROWTH * size), size, smaller(wanted, most));
        b->m->size[v] = choose(mask_of(accepted & ~b->clipped, v), next, wanted);
    }
    newton_conclude(&m->iteration, b, accepted, rejected);
}

static void restart_lanes(stepper *self, batch *b, lane_set who) {
    bdf_stepper *m = (bdf_stepper *)self;
    /* Order 1 sees only the two ends of a step, so it cannot be trusted with a long one. */
    SET_WHERE(who, b->m->size, 1e-3 * b->m->size[v]);
    m->starting |= who;
    m->system->same_member &= ~who;
    fill_where(who, &m->order, 1, 1);
    fill_where(who, &self->error_order, 2, 1);
    fill_where(who, &m->steady_steps, 0, 1);
    newton_restart(&m->iteration, who);
}

stepper *create_bdf(batch *b) {
    odec_workspace *space = &b->solver->space;
    bdf_stepper *m = ODEC_TAKE(space, bdf_stepper, 1);
    m->base = (stepper){.dense_degree = TOP_ORDER,
                        .restart = restart_lanes,
                        .attempt = attempt,
                        .interpolate = interpolate_step,
                        .conclude = conclude};

    take_jacobian(&m->base, b);
    m->base.controller = "asymptotic";
    newton_create(&m->iteration, b);
    m->iteration.tolerance = fmax(m->iteration.tolerance, 0.05);
    m->iteration.slow_rate = 0.25;
    m->iteration.trusts_rate = true;
    m->iteration.step_slack = 0.3;
    m->system = create_system(b, false);
    for (int j = 1; j < KEPT; j++)
        m->differences[j] = take_lanes(space, b->n);
    m->predicted = take_lanes(space, b->n);
    m->predicted_slope = take_lanes(space, b->n);
    m->update = take_lanes(space, b->n);
    return &m->base;
}
