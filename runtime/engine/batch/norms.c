/* Tolerances are about the states, whatever the unknowns are, and each state must meet its own: the
 * norm is a maximum, in which no error hides among many well-behaved states. */
#include "engine/batch/batch.h"

static void find_weights(const batch *b, lanes *x, lanes *restrict weights) {
    const double *atol = b->settings->atol, rtol = b->settings->rtol;
    lanes *before = b->x;
    FOR_UNKNOWNS(i, b->model->state_count)
        FOR_VECTORS(v) {
            vec tolerance = atol[i] + DBL_MIN + rtol * larger(vabs(x[i][v]), vabs(before[i][v]));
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

/* `weights` are found anew if `renew` is set. */
static void measure_using(batch *b, const vec *t, lanes *u, lanes *du, lanes *deviation,
                          lanes *weights, bool renew, vec *norm) {
    int count = b->model->state_count;
    if (b->model->deviation) {
        call_with(b, b->model->deviation, t, u, du, deviation);
        u = deviation;
        du = deviation + count;
    }
    if (renew)
        find_weights(b, u, weights);
    largest_ratio(weights, du, count, norm);
}

void measure(batch *b, const vec *t, lanes *u, lanes *du, vec *norm) {
    measure_using(b, t, u, du, b->solver->spare_deviation, b->solver->spare_weights, true, norm);
}

void judge_step(batch *b, lanes *error_estimate) {
    measure_using(b, b->t_new, b->u_new, error_estimate, b->deviation, b->weights, true, b->error);
}

void measure_again(batch *b, lanes *du, vec *norm) {
    measure_using(b, b->t_new, b->u_new, du, b->solver->spare_deviation, b->weights, false, norm);
}
