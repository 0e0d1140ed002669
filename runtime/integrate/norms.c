/* Tolerances are about the states, whatever the unknowns are, and each state must meet its own: the
 * norm is a maximum, in which no error hides among many well-behaved states. */
#include "integrate/batch.h"

ODEC_INLINE mask larger_bits(mask a, mask b) {
#if ODEC_WIDTH == 1
    return a > b ? a : b;
#else
    return bits_of(choose(a > b, from_bits(a), from_bits(b)));
#endif
}

/* Sizes are compared by their bits, in which order NaN comes last and so is never lost. */
static void largest_ratio(const batch *b, lanes *x, lanes *dx, vec *norm) {
    const double *atol = b->settings->atol, rtol = b->settings->rtol;
    lanes *before = b->x;
    lanes *ratios = b->solver->ratios;
    int count = b->model->state_count;
    FOR_UNKNOWNS(i, count)
        FOR_VECTORS(v) {
            vec tolerance = atol[i] + DBL_MIN + rtol * larger(vabs(x[i][v]), vabs(before[i][v]));
            ratios[i][v] = vabs(dx[i][v] / tolerance + 0 * x[i][v]);
        }
    /* Two maxima at a time, or one lane would wait on each comparison. */
    FOR_VECTORS(v) {
        mask even = {0}, odd = bits_of(ratios[count - 1][v]);
        for (int i = 0; i + 1 < count; i += 2) {
            even = larger_bits(even, bits_of(ratios[i][v]));
            odd = larger_bits(odd, bits_of(ratios[i + 1][v]));
        }
        vec worst = from_bits(larger_bits(even, odd));
        norm[v] = worst + 0 * worst;
    }
}

static void measure_using(batch *b, const vec *t, lanes *u, lanes *du, lanes *deviation,
                          vec *norm) {
    if (!b->model->deviation) {
        largest_ratio(b, u, du, norm);
        return;
    }
    call_with(b, b->model->deviation, t, u, du, deviation);
    largest_ratio(b, deviation, deviation + b->model->state_count, norm);
}

void measure(batch *b, const vec *t, lanes *u, lanes *du, vec *norm) {
    measure_using(b, t, u, du, b->solver->spare_deviation, norm);
}

void judge_step(batch *b, lanes *error_estimate) {
    measure_using(b, b->t_new, b->u_new, error_estimate, b->deviation, b->error);
}
