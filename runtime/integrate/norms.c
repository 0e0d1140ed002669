/* Tolerances are about the states, whatever the unknowns are, and each state must meet its own: the
 * norm is a maximum, in which no error hides among many well-behaved states. */
#include "integrate/batch.h"

static void largest_ratio(const batch *b, lanes *x, lanes *dx, vec *norm) {
    const double *atol = b->settings->atol, rtol = b->settings->rtol;
    lanes worst = {0}, poison = {0};
    for (int i = 0; i < b->model->state_count; i++)
        FOR_VECTORS(v) {
            vec tolerance = atol[i] + DBL_MIN + rtol * larger(vabs(x[i][v]), vabs(b->x[i][v]));
            worst[v] = larger(vabs(dx[i][v]) / tolerance, worst[v]);
            poison[v] += 0 * (x[i][v] + dx[i][v]);
        }
    FOR_VECTORS(v)
        norm[v] = worst[v] + poison[v];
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
