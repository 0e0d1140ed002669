/* The solution within the attempted step. Every method gives it as a polynomial, on demand. */
#include "engine/batch/constraints.h"
#include "engine/batch/manifold.h"

/* The polynomial is made for all lanes at once, but counts only for those that ask for it. */
void need_polynomial(batch *b, lane_set who) {
    if (!b->has_polynomial) {
        odec_work before = *b->work;
        b->stepper->interpolate(b->stepper, b);
        *b->work = before;
        b->has_polynomial = true;
    }
    b->work->rhs += (int64_t)b->stepper->dense_cost * count_of(who & ~b->polynomial_paid);
    b->polynomial_paid |= who;
}

void interpolate(batch *b, const vec *t, lanes *u) {
    lanes theta;
    FOR_VECTORS(v)
        theta[v] = (t[v] - b->m->t[v]) / b->h[v];
    for (int i = 0; i < b->n; i++) {
        lanes sum = {0};
        for (int power = b->stepper->dense_degree - 1; power >= 0; power--)
            FOR_VECTORS(v)
                sum[v] = (sum[v] + b->polynomial[power * b->n + i][v]) * theta[v];
        FOR_VECTORS(v)
            u[i][v] = b->u[i][v] + sum[v];
    }
}

lanes *states_at(batch *b, lane_set who, const vec *t, lanes *u) {
    if (has_constraints(b))
        project(b, who, t, u, false);
    if (b->model->has_invariants && (who = return_to_manifold(b, who, t, u)) && has_constraints(b))
        project(b, who, t, u, false);
    if (!b->model->states)
        return u;
    call(b, b->model->states, t, u, b->solver->spare_states);
    return b->solver->spare_states;
}

void interpolate_slope(const batch *b, double share, lanes *slope) {
    lanes per_time;
    FOR_VECTORS(v)
        per_time[v] = 1 / b->h[v];
    for (int i = 0; i < b->model->differential_count; i++) {
        lanes rate = {0};
        for (int power = b->stepper->dense_degree; power >= 1; power--)
            FOR_VECTORS(v)
                rate[v] =
                    rate[v] * share + (double)power * b->polynomial[(power - 1) * b->n + i][v];
        FOR_VECTORS(v)
            slope[i][v] = rate[v] * per_time[v];
    }
}
