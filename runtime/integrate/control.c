/* The size of the first step and of the next. The controllers (methods/controllers.h) are linear in
 * the logarithms of errors and steps, so that is what they work with. */
#include "integrate/batch.h"

static const double LOG_SAFETY = -0.15; /* aims at a step 0.9 times the longest acceptable */
static const double LOG_MOST_GROWTH = 3, LOG_MOST_SHRINKING = -3;
static const double LOG_RETREAT = -1.5; /* from NaN, or from an iteration that failed */
/* A tiny error says little about the next one, and would mislead a controller that remembers it. */
static const double LOG_LEAST_REMEMBERED = -10;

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
    measure(b, m->t, b->u, b->slope, speed);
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
    measure(b, m->t, b->u, change, acceleration);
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

void choose_next_step(batch *b, lane_set accepted, lane_set rejected) {
    const odec_controller *controller = b->controller;

    lane_set whole = accepted & ~b->clipped;
    FOR_VECTORS(v) {
        vec size = vabs(b->h[v]), order = b->stepper->error_order[v], root = 1 / order;
        vec log_error = rough_log2(b->error[v] + 1e-300) - order * LOG_SAFETY;
        vec plain = -root * log_error;
        vec filtered =
            -root * (controller->beta[0] * log_error + controller->beta[1] * b->last_log_error[v]);
        if (controller->ratio_exponent != 0)
            filtered += controller->ratio_exponent * rough_log2(size / b->last_size[v]);
        if (controller->cautious)
            filtered = smaller(filtered, plain);
        mask remembers = mask_of(whole & b->has_history, v) & (log_error > LOG_LEAST_REMEMBERED);
        vec change =
            choose(is_nan(b->error[v]), splat(LOG_RETREAT), choose(remembers, filtered, plain));
        vec most = choose(mask_of(b->just_rejected, v), splat(0), splat(LOG_MOST_GROWTH));
        vec next = size * rough_exp2(larger(smaller(change, most), splat(LOG_MOST_SHRINKING)));
        /* A step that was cut short to land on a stop says nothing against the size it was cut
         * from. */
        next = choose(mask_of(accepted & b->clipped, v) & (change >= 0),
                      larger(next, b->m->size[v]), next);
        b->m->size[v] = choose(mask_of(accepted | rejected, v), next, b->m->size[v]);
        b->last_log_error[v] =
            choose(mask_of(whole, v), larger(log_error, splat(LOG_LEAST_REMEMBERED)),
                   b->last_log_error[v]);
        b->last_size[v] = choose(mask_of(whole, v), size, b->last_size[v]);
    }
    b->has_history |= whole;
    b->just_rejected = rejected;
}
