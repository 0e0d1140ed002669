/* The size of the first step and of the next. The controllers (methods/controllers.h) are linear in
 * the logarithms of errors and steps, so that is what they work with. */
#include "engine/batch/control.h"
#include "engine/batch/scales.h"

static const double LOG_SAFETY = -0.15; /* aims at a step 0.9 times the longest acceptable */
static const double LOG_MOST_GROWTH = 3, LOG_MOST_SHRINKING = -3;
static const double LOG_RETREAT = -1.5; /* from NaN, or from an iteration that failed */
/* A tiny error says little about the next one, and would mislead a filter. It may be an estimate
 * that is passing through zero, so only the second in a row lets the step leap. */
static const double LOG_LEAST_REMEMBERED = -10;

/* A tiny estimate is mostly rounding error. If it chose a step with a sizable error, the result
 * would be rough in the parameters. So from one step to the next the error may grow only so much,
 * unless it stays negligible. */
static const double LOG_MOST_ERROR_GROWTH = 8, LOG_NEGLIGIBLE = -10;

/* A state that is zero and has no scale yet says nothing about the step. */
static void measure_sizable(batch *b, lanes *du, vec *norm) {
    for (int i = 0; i < b->n; i++) {
        int state = b->solver->unknown_states[i];
        lane_set idle = lacks_scale(b, state) & WHERE(b->x[state][v] == 0);
        FOR_VECTORS(v)
            b->solver->spare[2][i][v] = choose(mask_of(idle, v), splat(0), du[i][v]);
    }
    measure(b, b->m->t, b->u, b->solver->spare[2], norm);
}

/* Hairer, Norsett and Wanner, Solving ODEs I, II.4, with its fallbacks scaled by the span. */
void choose_first_step(batch *b, lane_set who) {
    member_state *m = b->m;
    if (b->settings->first_step > 0) {
        SET_WHERE(who, m->size, splat(b->settings->first_step));
        return;
    }
    lanes *probe = b->solver->spare[0], *change = b->solver->spare[1];
    lanes size, speed, acceleration, h, t;
    measure(b, m->t, b->u, b->u, size);
    measure_sizable(b, b->slope, speed);
    FOR_VECTORS(v) {
        vec room = vabs(m->stop[v] - m->t[v]), fallback = 1e-6 * vabs(m->end[v] - m->start[v]);
        vec guess = 0.01 * size[v] / speed[v];
        h[v] = smaller(choose((size[v] > 1e-5) & (guess > 0) & is_finite(guess), guess, fallback),
                       0.01 * room);
        t[v] = m->t[v] + m->direction[v] * h[v];
    }
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            probe[i][v] = b->u[i][v] + m->direction[v] * h[v] * b->slope[i][v];
    evaluate(b, who, t, probe, change);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            change[i][v] = i < b->model->differential_count ? (change[i][v] - b->slope[i][v]) / h[v]
                                                            : splat(0);
    measure_sizable(b, change, acceleration);
    FOR_VECTORS(v) {
        /* The k-th derivative is taken to be the first times rate^(k - 1), in any unit of time. */
        vec rate =
            larger(acceleration[v] / speed[v], speed[v] / larger(size[v], speed[v] * h[v] * 100));
        rate = choose(speed[v] > 0, rate, 1 / (100 * h[v]));
        vec drift = larger(speed[v], acceleration[v] / rate) / rate + 1e-30;
        vec fit = rough_exp2(rough_log2(0.1 / drift) / b->stepper->error_order[v]) / rate;
        vec first =
            choose(is_finite(fit + acceleration[v]) & (fit > 0), smaller(fit, 100 * h[v]), h[v]);
        m->size[v] = choose(mask_of(who, v), first, m->size[v]);
    }
}

/* Per unit step, a shorter one would be asked for an error below that of rounding. */
static double shortest_weighed(const batch *b) {
    return 100 * DBL_EPSILON / b->settings->rtol;
}

void weigh_error(const batch *b, vec *error) {
    if (b->settings->per_unit_step)
        FOR_VECTORS(v)
            error[v] /= larger(vabs(b->h[v]), splat(shortest_weighed(b)));
}

void filter_step(const batch *b, step_memory *memory, lane_set whole, const vec *size,
                 const vec *error, const vec *error_order, vec *change) {
    const odec_controller *c = b->controller;
    bool is_deep = c->beta[2] != 0 || c->gamma[1] != 0;
    double lost_order = b->settings->per_unit_step,
           log_safety = LOG_SAFETY + b->stepper->log_caution;
    lanes root, log_error, filtered;
    FOR_VECTORS(v) {
        vec order = error_order[v] - lost_order;
        root[v] = -1 / order;
        log_error[v] = rough_log2(error[v] + 1e-300) - order * log_safety;
        change[v] = root[v] * log_error[v];
        log_error[v] = larger(log_error[v], splat(LOG_LEAST_REMEMBERED));
        filtered[v] = root[v] * (c->beta[0] * log_error[v] + c->beta[1] * memory->log_errors[0][v]);
    }
    if (is_deep) {
        FOR_VECTORS(v)
            filtered[v] += root[v] * c->beta[2] * memory->log_errors[1][v] +
                           c->gamma[1] * memory->log_ratio[v];
        copy_where(whole, &memory->log_errors[1], &memory->log_errors[0], 1);
    }
    if (is_deep || c->gamma[0] != 0 || c->ceiling == ODEC_PREDICTED) {
        SET_WHERE(whole, memory->log_ratio, rough_log2(size[v] / memory->size[v]));
        SET_WHERE(whole, memory->size, size[v]);
        FOR_VECTORS(v)
            filtered[v] += c->gamma[0] * memory->log_ratio[v];
    }
    if (c->ceiling == ODEC_ASYMPTOTIC)
        FOR_VECTORS(v)
            filtered[v] = smaller(filtered[v], change[v]);
    if (c->ceiling == ODEC_PREDICTED)
        FOR_VECTORS(v)
            filtered[v] =
                smaller(filtered[v], root[v] * (2 * log_error[v] - memory->log_errors[0][v]) +
                                         memory->log_ratio[v]);
    lane_set remembers = whole & memory->knows[is_deep];
    if (b->settings->per_unit_step) /* rounding errors have no trend */
        remembers &= WHERE(vabs(size[v]) > 10 * shortest_weighed(b));
    FOR_VECTORS(v) {
        mask is_telling = larger(log_error[v], memory->log_errors[0][v]) > LOG_LEAST_REMEMBERED;
        change[v] = choose(mask_of(remembers, v) & is_telling, filtered[v], change[v]);
    }
    copy_where(whole, &memory->log_errors[0], &log_error, 1);
    memory->knows[1] |= whole & memory->knows[0];
    memory->knows[0] |= whole;
}

void choose_next_step(batch *b, lane_set accepted, lane_set rejected) {
    /* A step that was cut short to land on a stop says nothing against the size it had. */
    lane_set resuming = accepted & b->clipped;
    lanes size, wanted;
    FOR_VECTORS(v)
        size[v] = vabs(b->h[v]);
    filter_step(b, &b->memory, accepted & ~b->clipped, size, b->error, b->stepper->error_order,
                wanted);
    FOR_VECTORS(v) {
        vec change = choose(is_nan(b->error[v]), splat(LOG_RETREAT), wanted[v]);
        vec most = choose(mask_of(b->just_rejected, v), splat(0),
                          choose(b->m->steps[v] < b->m->wary[v], splat(1), splat(LOG_MOST_GROWTH)));
        vec order = b->stepper->error_order[v];
        most = choose(rough_log2(b->error[v] + 1e-300) + order * most < LOG_NEGLIGIBLE, most,
                      smaller(most, LOG_MOST_ERROR_GROWTH / order));
        vec next = size[v] * rough_exp2(larger(smaller(change, most), splat(LOG_MOST_SHRINKING)));
        next = choose(mask_of(resuming, v) & (change >= 0), larger(next, b->m->size[v]), next);
        b->m->size[v] = choose(mask_of(accepted | rejected, v), next, b->m->size[v]);
    }
    if (has_constraints(b)) {
        SET_WHERE(rejected, b->m->setbacks, smaller(b->m->setbacks[v] + 1, splat(3)));
        SET_WHERE(accepted, b->m->setbacks, larger(b->m->setbacks[v] - 0.25, splat(0)));
        b->struggling = WHERE(b->m->setbacks[v] >= 2);
    }
    b->just_rejected = rejected;
}
