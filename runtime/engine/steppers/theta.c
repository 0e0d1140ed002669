/* Any multistep method of maximal order (methods/multistep.h), or a family of them with varying
 * order. The error estimate is the distance from the previous step's polynomial. A one-step method
 * takes the first steps, after the start, after an event, and where the past is no guide. */
#include "engine/steppers/theta.h"
#include "engine/batch/constraints.h"
#include "engine/batch/control.h"

enum { MOST_REFUSALS = 3 };

/* Ratios of a step to the one before, beyond which the past is given up. */
static const double MOST_RATIO = 2.5, MOST_FIXED_MISMATCH = 1e-3;

/* An explicit step sees nothing of F beyond its start, so the slope that it finds at its end is
 * compared with its polynomial's. On smooth solutions this is the smaller estimate. */
static const double SURPRISE_WEIGHT = 0.25;

static void forget_past(theta_stepper *m, batch *b, lane_set who) {
    fill_where(who, &m->history.count, 1, 1);
    fill_where(who, &m->refusals, 0, 1);
    fill_where(who, &m->urge, 0, 1);
    copy_where(who, m->history.values[0], b->u, b->n);
    copy_where(who, m->history.slopes[0], b->slope, b->n);
    for (int q = 0; q < m->formula_count; q++)
        m->formulas[q].has_previous &= ~who;
}

static lane_set has_useless_past(const theta_stepper *m, const batch *b) {
    const vec *last = m->history.leaving[1];
    lane_set uneven = is_adaptive(b) ? WHERE(b->h[v] / last[v] > MOST_RATIO)
                                     : WHERE(vabs(b->h[v] / last[v] - 1) > MOST_FIXED_MISMATCH);
    return WHERE(m->history.count[v] > 1) &
           (uneven | WHERE(m->refusals[v] >= (double)MOST_REFUSALS));
}

static lane_set can_step(const theta_stepper *m, const theta_formula *f, const batch *b) {
    return b->running & f->current &
           (is_adaptive(b) ? f->has_previous : WHERE(m->history.count[v] >= (double)f->steps));
}

static vec slope_at_end(const theta_formula *f, const batch *b, int i, int v) {
    vec rate = splat(0);
    for (int power = f->degree; power >= 1; power--)
        rate += (double)power * f->known[power * b->n + i][v];
    return rate / b->h[v];
}

/* Leaves the first guess in `predicted`. An explicit method's result goes to u_new. */
static void predict(theta_stepper *m, theta_formula *f, batch *b, lane_set who) {
    corrector *c = &m->corrector;
    lanes *guess = c->update, *known = m->slope_new, weight;
    build_formula(f, &m->history, b);
    find_change(f, b, NULL, known);
    if (is_adaptive(b))
        extrapolate(f, &m->history, b, guess);
    else /* across a stiff transient, the last polynomial would be a poor guess */
        fill_where(ALL_LANES, guess, 0, b->n);
    find_slope_weight(f, b, weight);
    SET_WHERE(who, c->shift, 1 / weight[v]);
    lanes *change = m->is_implicit ? guess : known;
    for (int i = 0; i < b->n; i++) {
        SET_WHERE(who, c->predicted[i], b->u[i][v] + guess[i][v]);
        SET_WHERE(who, c->predicted_slope[i],
                  m->is_implicit ? c->shift[v] * (guess[i][v] - known[i][v])
                                 : slope_at_end(f, b, i, v));
        SET_WHERE(who, b->u_new[i], b->u[i][v] + change[i][v]);
    }
    fill_where(who, &m->base.order, f->degree, 1);
    fill_where(who, &m->base.error_order, f->degree + 1, 1);
}

/* Finds u_new and its slope in the running lanes. The algebraic unknowns' slopes come from the
 * constraints, since the formula's own recurrence for them may be unstable. */
static lane_set finish(theta_stepper *m, batch *b) {
    lane_set failed = m->is_implicit       ? corrector_solve(&m->corrector, &m->base, b, 0)
                      : has_constraints(b) ? project(b, b->running, b->t_new, b->u_new, false)
                                           : 0;
    if (!m->is_implicit || has_constraints(b))
        find_slope(b, b->running, b->t_new, b->u_new, m->slope_new);
    for (int i = 0; m->is_implicit && i < b->model->differential_count; i++)
        FOR_VECTORS(v)
            m->slope_new[i][v] = corrected_slope(&m->corrector, b, i, v);
    return failed & b->running;
}

static void judge(theta_stepper *m, batch *b) {
    const starter *s = &m->starter;
    lanes *estimate = m->corrector.update;
    copy_where(s->lanes_in_use, b->u_new, s->u_new, b->n);
    double scale = is_adaptive(b), surprise = m->is_implicit ? 0 : SURPRISE_WEIGHT;
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v) {
            vec unforeseen = b->h[v] * (m->slope_new[i][v] - m->corrector.predicted_slope[i][v]);
            estimate[i][v] = scale * vmax(vabs(b->u_new[i][v] - m->corrector.predicted[i][v]),
                                          surprise * vabs(unforeseen));
        }
    judge_step(b, estimate);
    SET_WHERE(s->lanes_in_use, b->error, s->error[v]);
    SET_WHERE(s->lanes_in_use, b->iterations, s->iterations[v]);
    SET_WHERE(s->lanes_in_use, m->base.order, s->stepper->order[v]);
    SET_WHERE(s->lanes_in_use, m->base.error_order, s->stepper->error_order[v]);
    SET_WHERE(s->lanes_in_use, m->base.fastest_mode, s->stepper->fastest_mode[v]);
}

static lane_set attempt(stepper *self, batch *b) {
    theta_stepper *m = (theta_stepper *)self;
    lane_set running = b->running, ready = 0, handed_over = m->starter.lanes_in_use;
    forget_past(m, b, running & has_useless_past(m, b));
    for (int q = 0; q < m->formula_count; q++) {
        m->formulas[q].is_built = false;
        ready |= can_step(m, &m->formulas[q], b);
    }
    lane_set failed = starter_attempt(&m->starter, b, running & ~ready);
    if (m->is_implicit)
        corrector_restart(&m->corrector, ready & handed_over);
    for (int q = 0; q < m->formula_count; q++)
        if (ready & m->formulas[q].current)
            predict(m, &m->formulas[q], b, ready & m->formulas[q].current);
    b->running = ready;
    if (ready)
        failed |= finish(m, b);
    b->running = running;
    judge(m, b);
    return failed;
}

/* A polynomial of the stiff class need not pass through u, nor that of an algebraic unknown through
 * u_new; the linear term takes up both gaps, which are within the error. */
static void interpolate_step(stepper *self, batch *b) {
    theta_stepper *m = (theta_stepper *)self;
    lane_set own = b->running & ~m->starter.lanes_in_use;
    starter_interpolate(&m->starter, b, self->dense_degree);
    fill_where(own, b->polynomial, 0, self->dense_degree * b->n);
    for (int q = 0; q < m->formula_count; q++)
        if (own & m->formulas[q].current)
            copy_polynomial(&m->formulas[q], b, own & m->formulas[q].current, m->slope_new,
                            b->polynomial);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v) {
            vec linear_term = b->u_new[i][v] - b->u[i][v];
            for (int power = self->dense_degree; power > 1; power--)
                linear_term -= b->polynomial[(power - 1) * b->n + i][v];
            b->polynomial[i][v] = choose(mask_of(own, v), linear_term, b->polynomial[i][v]);
        }
}

static void remember_step(theta_history *history, const batch *b, lane_set accepted) {
    for (int j = history->room - 1; j >= 0; j--) {
        copy_where(accepted, history->values[j], j ? history->values[j - 1] : b->u_new, b->n);
        copy_where(accepted, history->slopes[j], j ? history->slopes[j - 1] : b->slope, b->n);
        SET_WHERE(accepted, history->leaving[j + 1], j ? history->leaving[j][v] : b->h[v]);
    }
    SET_WHERE(accepted, history->count, history->count[v] + 1);
}

static void conclude(stepper *self, batch *b, lane_set accepted, lane_set rejected) {
    theta_stepper *m = (theta_stepper *)self;
    lane_set own = ~m->starter.lanes_in_use;
    starter_conclude(&m->starter, b, accepted, rejected);
    copy_where(accepted & own, b->slope, m->slope_new, b->n);
    if (m->is_implicit)
        newton_conclude(&m->corrector.iteration, b, accepted & own, rejected & own);
    /* Neither method's errors say much about the other's. */
    forget_steps(&b->memory, ~own);
    if (is_adaptive(b))
        follow_formulas(m, b, accepted);
    remember_step(&m->history, b, accepted);
    SET_WHERE(rejected & own, m->refusals, m->refusals[v] + 1);
    fill_where(accepted, &m->refusals, 0, 1);
}

static void restart_lanes(stepper *self, batch *b, lane_set who) {
    theta_stepper *m = (theta_stepper *)self;
    forget_past(m, b, who);
    m->starter.lanes_in_use &= ~who;
    if (m->is_implicit)
        corrector_restart(&m->corrector, who);
    for (int q = 1; q < m->formula_count; q++)
        m->formulas[q].current &= ~who;
    m->formulas[0].current |= who;
    fill_where(who, &self->error_order, m->formulas[0].degree + 1, 1);
}

static void create_formulas(theta_stepper *m, batch *b) {
    odec_arena *arena = &b->solver->arena;
    m->formula_count = b->method->theta_count;
    m->formulas = TAKE_ALIGNED(arena, theta_formula, m->formula_count);
    for (int q = 0; q < m->formula_count; q++) {
        theta_formula *f = &m->formulas[q];
        f->conditions = conditions_of(&b->method->theta[q]);
        m->history.room = f->steps = b->method->theta[q].steps;
        m->base.dense_degree = f->degree = f->conditions.count - 1;
        f->known = take_lanes(arena, f->conditions.count * b->n);
        f->previous = take_lanes(arena, f->conditions.count * b->n);
    }
    for (int j = 0; j < m->history.room; j++) {
        m->history.values[j] = take_lanes(arena, b->n);
        m->history.slopes[j] = take_lanes(arena, b->n);
    }
}

stepper *create_theta(batch *b) {
    odec_arena *arena = &b->solver->arena;
    theta_stepper *m = TAKE_ALIGNED(arena, theta_stepper, 1);
    m->base = (stepper){.restart = restart_lanes,
                        .restart_steps = MULTISTEP_RESTART_STEPS,
                        .attempt = attempt,
                        .interpolate = interpolate_step,
                        .conclude = conclude};
    create_formulas(m, b);
    odec_theta_class kind = b->method->theta->kind;
    m->is_implicit = kind != ODEC_THETA_EXPLICIT;
    if (m->is_implicit) {
        corrector_create(&m->corrector, &m->base, b);
    } else {
        m->corrector.predicted = take_lanes(arena, b->n);
        m->corrector.predicted_slope = take_lanes(arena, b->n);
        m->corrector.update = take_lanes(arena, b->n);
    }
    m->base.controller = "pi3333";
    m->base.log_caution =
        -0.17; /* the thesis refuses a step that should have been 0.8 times as long */
    m->slope_new = take_lanes(arena, b->n);
    /* A few steps of order 5 do not spoil an order of 6. */
    bool damped = kind == ODEC_THETA_STIFF || (m->is_implicit && m->formulas[0].degree <= 6);
    starter_create(&m->starter, b, damped ? "esdirk54" : "dop853");
    if (m->base.dense_degree < m->starter.stepper->dense_degree)
        m->base.dense_degree = m->starter.stepper->dense_degree;
    return &m->base;
}
