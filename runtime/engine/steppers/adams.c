/* Adams' formulas of varying order, with coefficients that follow the steps (Shampine and Gordon,
 * 1975). A step predicts, evaluates, corrects and evaluates again, so it costs two evaluations at
 * any order. The past is that of u'. The corrector has the predictor's order: one higher would
 * leave errors of either sign, which cancel by chance, so that they follow the tolerance roughly.
 */
#include "engine/batch/constraints.h"
#include "engine/batch/control.h"
#include "engine/steppers/past.h"

enum { TOP_ORDER = 12, KEPT = TOP_ORDER + 2 };

/* The estimate is nearly the error itself, where the other methods overestimate theirs. This evens
 * out what a tolerance gives. */
static const double STRICTNESS = 4;
static const double MOST_GROWTH = 2, MOST_EARLY_GROWTH = 4;
/* Another order takes over once its recent steps would have been longer by this much. */
static const double LOG_WORTH_CHANGING = 0.07, RECALL = 0.8;

typedef struct {
    stepper base;
    past p;
    lanes order;
    lanes points; /* of the past that are not made up */
    lanes refusals;
    lanes gains[2]; /* of the orders below and above, as a fading mean */
    /* Of the attempted step. integrals[j] is the mean over it of Newton's j-th basis polynomial. */
    lanes integrals[KEPT];
    lanes *correction; /* the slope at the predicted end, less that of the past's polynomial */
    lanes *slope_new, *estimate;
} adams_stepper;

static void find_integrals(adams_stepper *m, const batch *b) {
    FOR_VECTORS(v) {
        vec moments[KEPT];
        for (int q = 0; q < KEPT; q++)
            moments[q] = splat(1.0 / (q + 1));
        m->integrals[0][v] = moments[0];
        for (int j = 1; j < KEPT; j++) {
            vec share = b->h[v] / m->p.new_spans[j][v];
#pragma GCC unroll 16
            for (int q = 0; q + j < KEPT; q++)
                moments[q] -= share * moments[q + 1];
            m->integrals[j][v] = moments[0];
        }
    }
}

static vec integral_at(const adams_stepper *m, int v, vec order) {
    vec found = m->integrals[0][v];
    for (int j = 1; j < KEPT; j++)
        found = choose(order == (double)j, m->integrals[j][v], found);
    return found;
}

/* What turns difference number `order` into the error at that order. */
static vec error_factor(const adams_stepper *m, const batch *b, int v, vec order) {
    return STRICTNESS * b->h[v] * (integral_at(m, v, order - 1) - integral_at(m, v, order));
}

/* Leaves the predicted slope in `correction`. */
static void predict(adams_stepper *m, const batch *b) {
    lanes weights[TOP_ORDER], slope_weights[TOP_ORDER];
    for (int j = 0; j < TOP_ORDER; j++)
        FOR_VECTORS(v) {
            slope_weights[j][v] = choose(m->order[v] > (double)j, m->p.rescale[j][v], splat(0));
            weights[j][v] = slope_weights[j][v] * m->integrals[j][v];
        }
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v) {
            vec mean = splat(0), slope = splat(0);
#pragma GCC unroll 16
            for (int j = TOP_ORDER - 1; j >= 0; j--) {
                mean += weights[j][v] * m->p.differences[j][i][v];
                slope += slope_weights[j][v] * m->p.differences[j][i][v];
            }
            b->u_new[i][v] = b->u[i][v] + b->h[v] * mean;
            m->correction[i][v] = slope;
        }
}

/* Moves u_new onto the constraints, and finds its slope. */
static lane_set settle(adams_stepper *m, batch *b) {
    lane_set failed = has_constraints(b) ? project(b, b->running, b->t_new, b->u_new, false) : 0;
    find_slope(b, b->running, b->t_new, b->u_new, m->slope_new);
    return failed;
}

static lane_set attempt(stepper *self, batch *b) {
    adams_stepper *m = (adams_stepper *)self;
    past_prepare(&m->p, b, KEPT);
    find_integrals(m, b);
    predict(m, b);
    lane_set failed = settle(m, b);
    lanes weight, factor;
    FOR_VECTORS(v) {
        weight[v] = b->h[v] * integral_at(m, v, m->order[v] - 1);
        factor[v] = error_factor(m, b, v, m->order[v]);
        self->order[v] = m->order[v];
        self->error_order[v] = m->order[v] + 1;
    }
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v) {
            m->correction[i][v] = m->slope_new[i][v] - m->correction[i][v];
            b->u_new[i][v] += weight[v] * m->correction[i][v];
        }
    failed |= settle(m, b);
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v)
            m->estimate[i][v] = factor[v] * m->correction[i][v] + 0 * m->slope_new[i][v];
    carry_to_constraints(b, b->running, b->t_new, b->u_new, m->estimate);
    judge_step(b, m->estimate);
    return failed;
}

/* The integral of the corrector's polynomial. */
static void interpolate_step(stepper *self, batch *b) {
    adams_stepper *m = (adams_stepper *)self;
    FOR_VECTORS(v) {
        past_basis basis;
        past_find_basis(&m->p, b, v, TOP_ORDER - 1, &basis);
        for (int i = 0; i < b->n; i++) {
            vec terms[TOP_ORDER];
            for (int j = 0; j < TOP_ORDER; j++)
                terms[j] = choose(m->order[v] > (double)j,
                                  m->p.rescale[j][v] * m->p.differences[j][i][v], splat(0)) +
                           choose(m->order[v] == j + 1.0, m->correction[i][v], splat(0));
            for (int power = 0; power < TOP_ORDER; power++)
                b->polynomial[power * b->n + i][v] =
                    b->h[v] * past_coefficient(&basis, terms, power, TOP_ORDER - 1) *
                    (1.0 / (power + 1));
        }
    }
}

/* The logarithm of how much the step could grow at the order `change` away from the present one. */
static void log_growth(adams_stepper *m, batch *b, lane_set who, int change, vec *growth) {
    lanes order, error;
    FOR_VECTORS(v)
        order[v] = m->order[v] + (double)change;
    past_pick(&m->p, b, who, order, m->estimate, KEPT);
    carry_to_constraints(b, who, b->t_new, b->u_new, m->estimate);
    measure_again(b, m->estimate, error);
    FOR_VECTORS(v)
        error[v] *= vabs(error_factor(m, b, v, order[v]));
    weigh_error(b, error);
    FOR_VECTORS(v)
        growth[v] = choose((order[v] >= 1) & (order[v] <= (double)TOP_ORDER) &
                               (order[v] < m->points[v]) & is_finite(error[v]),
                           -rough_log2(error[v] + 1e-30) / (order[v] + 1), splat(-INFINITY));
}

static void choose_order(adams_stepper *m, batch *b, lane_set who) {
    lanes same, other;
    log_growth(m, b, who, 0, same);
    lane_set moves[2];
    for (int up = 0; up < 2; up++) {
        vec *gain = m->gains[up];
        log_growth(m, b, who, up ? 1 : -1, other);
        SET_WHERE(who, gain,
                  RECALL * gain[v] + (1 - RECALL) * larger(other[v] - same[v], splat(-0.5)));
        moves[up] = who & WHERE((gain[v] > LOG_WORTH_CHANGING) & (other[v] > same[v]));
    }
    SET_WHERE(moves[0] | moves[1], m->order,
              m->order[v] + choose(mask_of(moves[0], v), splat(-1), splat(1)));
    fill_where(moves[0] | moves[1], m->gains, 0, 2);
}

static void conclude(stepper *self, batch *b, lane_set accepted, lane_set rejected) {
    adams_stepper *m = (adams_stepper *)self;
    if (accepted) {
        past_advance(&m->p, b, accepted, m->slope_new, KEPT);
        copy_where(accepted, b->slope, m->slope_new, b->n);
        SET_WHERE(accepted, m->points, m->points[v] + 1);
        choose_order(m, b, accepted);
    }
    /* A second refusal in a row suggests that the past is no guide. */
    SET_WHERE(rejected & WHERE(m->refusals[v] > 0), m->order,
              larger(m->order[v] - m->refusals[v], splat(1)));
    SET_WHERE(rejected, m->refusals, m->refusals[v] + 1);
    fill_where(accepted, &m->refusals, 0, 1);
    SET_WHERE(accepted & ~b->clipped, b->m->size,
              smaller(b->m->size[v],
                      vabs(b->h[v]) *
                          choose(m->order[v] <= 2, splat(MOST_EARLY_GROWTH), splat(MOST_GROWTH))));
}

static void restart_lanes(stepper *self, batch *b, lane_set who) {
    adams_stepper *m = (adams_stepper *)self;
    /* Order 1 sees only the two ends of a step, so it cannot be trusted with a long one. */
    SET_WHERE(who, b->m->size, 1e-3 * b->m->size[v]);
    m->p.starting |= who;
    fill_where(who, &m->order, 1, 1);
    fill_where(who, &m->points, 1, 1);
    fill_where(who, &m->refusals, 0, 1);
    fill_where(who, m->gains, 0, 2);
    fill_where(who, &self->error_order, 2, 1);
}

stepper *create_adams(batch *b) {
    odec_arena *arena = &b->solver->arena;
    adams_stepper *m = TAKE_ALIGNED(arena, adams_stepper, 1);
    m->base = (stepper){.dense_degree = TOP_ORDER,
                        .controller = "pi4020",
                        .log_caution = -0.3,
                        .restart = restart_lanes,
                        .restart_steps = MULTISTEP_RESTART_STEPS,
                        .attempt = attempt,
                        .interpolate = interpolate_step,
                        .conclude = conclude};
    past_create(&m->p, b, b->slope, KEPT);
    m->correction = take_lanes(arena, b->n);
    m->slope_new = take_lanes(arena, b->n);
    m->estimate = take_lanes(arena, b->n);
    return &m->base;
}
