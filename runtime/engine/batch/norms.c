/* Tolerances are about the states, whatever the unknowns are, and each state must meet its own: the
 * norm is a maximum, in which no error hides among many well-behaved states. */
#include "engine/batch/constraints.h"

#include <stdatomic.h>

ODEC_INLINE void find_weights(const batch *b, lanes *x, lanes *restrict weights, int first,
                              int end) {
    const double rtol = b->settings->rtol;
    lanes *before = b->x, *atol = b->atol;
    FOR_STRETCH(i, first, end)
    FOR_VECTORS(v) {
        vec tolerance = atol[i][v] + DBL_MIN + rtol * larger(vabs(x[i][v]), vabs(before[i][v]));
        weights[i][v] = 1 / tolerance + 0 * x[i][v];
    }
}

/* NaN if any ratio is not finite. */
static void largest_ratio(lanes *weights, lanes *dx, int count, vec *norm) {
#if ODEC_WIDTH == 1
    mask largest = 0; /* compared by their bits, in which order NaN comes last */
#pragma omp simd reduction(max : largest)
    for (int i = 0; i < count; i++) {
        mask ratio = bits_of(fabs(dx[i][0] * weights[i][0]));
        largest = ratio > largest ? ratio : largest;
    }
    *norm = from_bits(largest) + 0 * from_bits(largest);
#else
    lanes largest = {0}, sum = {0}; /* a maximum would lose a NaN */
    for (int i = 0; i < count; i++)
        FOR_VECTORS(v) {
            vec ratio = vabs(dx[i][v] * weights[i][v]);
            largest[v] = larger(ratio, largest[v]);
            sum[v] += ratio;
        }
    FOR_VECTORS(v)
        norm[v] = largest[v] + 0 * sum[v];
#endif
}

typedef struct {
    lanes *x, *dx, *weights;
    bool renew;
    _Atomic uint64_t largest; /* by its bits, in whose order NaN comes last */
} measurement;

static void measure_share(batch *b, share *own, void *context) {
    measurement *m = context;
    while (next_stretch(b, own)) {
        lanes norm;
        if (m->renew)
            find_weights(b, m->x, m->weights, own->first, own->end);
        largest_ratio(m->weights + own->first, m->dx + own->first, own->end - own->first, norm);
        uint64_t bits, seen = m->largest;
        memcpy(&bits, norm, sizeof bits);
        while (bits > seen && !atomic_compare_exchange_weak(&m->largest, &seen, bits))
            ;
    }
}

/* `weights` are found anew if `renew` is set. */
static void measure_using(batch *b, const vec *t, lanes *u, lanes *du, lanes *deviation,
                          lanes *weights, bool renew, vec *norm) {
    int count = b->model->state_count;
    if (b->model->deviation) {
        call_with(b, b->model->deviation, t, u, du, deviation);
        u = deviation;
        du = deviation + count;
    }
    if (has_team(b) && count == b->n) {
        measurement m = {u, du, weights, renew, 0};
        share_out(b, measure_share, &m);
        memcpy(norm, &(uint64_t){m.largest}, sizeof(uint64_t));
        return;
    }
    if (renew)
        find_weights(b, u, weights, 0, count);
    largest_ratio(weights, du, count, norm);
}

void measure(batch *b, const vec *t, lanes *u, lanes *du, vec *norm) {
    measure_using(b, t, u, du, b->solver->spare_deviation, b->solver->spare_weights, true, norm);
}

/* At a kink or a flat point of a constraint, no step is so short that the algebraic unknowns come
 * out right, or that their estimate is small. So they are solved for, and have the error that
 * reaches them from the others. */
static void solve_constraints(batch *b, lane_set who, lanes *error_estimate) {
    int first = b->model->differential_count;
    lanes *carried = b->solver->spare[3];
    who &= ~project(b, who, b->t_new, b->u_new, true);
    copy_lanes(carried, error_estimate, first);
    fill_where(ALL_LANES, carried + first, 0, b->n - first);
    carry_to_constraints(b, who, b->t_new, b->u_new, carried);
    copy_where(who & ~not_finite(carried, b->n), error_estimate, carried, b->n);
}

void judge_step(batch *b, lanes *error_estimate) {
    if (b->running & b->struggling)
        solve_constraints(b, b->running & b->struggling, error_estimate);
    measure_using(b, b->t_new, b->u_new, error_estimate, b->deviation, b->weights, true, b->error);
}

void measure_again(batch *b, lanes *du, vec *norm) {
    measure_using(b, b->t_new, b->u_new, du, b->solver->spare_deviation, b->weights, false, norm);
}

lanes *change_in_states(batch *b, const vec *t, lanes *u, lanes *du) {
    if (!b->model->deviation)
        return du;
    call_with(b, b->model->deviation, t, u, du, b->solver->spare_deviation);
    return b->solver->spare_deviation + b->model->state_count;
}

/* The step's own matrix damps the stiff modes. Without one, the constraints carry the error on. */
void find_effect(batch *b, lane_set who, lanes *error) {
    lane_set damped = b->stepper->system ? who & ~b->stepper->unfactored : 0;
    lanes *solved = b->solver->spare[0];
    if (damped) {
        copy_lanes(solved, error, b->n);
        linear_solve(b->stepper->system, damped, solved, NULL);
    }
    if (who & ~damped) {
        for (int i = 0; i < b->model->differential_count; i++)
            FOR_VECTORS(v)
                error[i][v] *= b->h[v];
        solve_for_algebraic(b, who & ~damped, error);
    }
    copy_where(damped, error, solved, b->n);
}
