/* Ending a member, and working out whom to blame when it has failed. */
#include "engine/batch/batch.h"

void end_member(batch *b, lane_set lane, odec_status status, int state, const odec_origin *origin) {
    b->running &= ~(1U << lane);
    b->ended |= 1U << lane;
    b->outcomes[lane] =
        (odec_outcome){.status = status,
                       .t = LANE(b->m->t, lane),
                       .state = state,
                       .value = state < 0 ? 0 : LANE(b->x[state], lane),

                       .input = -1,
                       .doubt = {(int)LANE(b->m->doubted, lane) - 1, LANE(b->m->doubted_at, lane),
                                 LANE(b->m->doubted_below, lane)},
                       .origin = origin};
}

void end_at_unknown(batch *b, lane_set lane, odec_status status, int unknown) {
    end_member(b, lane, status, b->solver->unknown_states[unknown],
               odec_origin_of(b->model->equations, b->solver->unknown_origins[unknown]));
}

void end_at_pivot(batch *b, lane_set lane, int pivot) {

    end_member(b, lane, ODEC_SINGULAR, b->solver->pivot_states[pivot],
               odec_origin_of(b->model->pivot_origins, pivot));
}

/* The unknown that moves fastest for its size. */
static int fastest_unknown(const batch *b, lane_set lane) {
    int fastest = 0;
    double most = 0;
    for (int i = 0; i < b->n; i++) {
        double size = fabs(LANE(b->u[i], lane)) +
                      LANE(atol_of_unknown(b, i), lane) / b->settings->rtol + DBL_MIN;
        double rate = fabs(LANE(b->slope[i], lane)) / size;
        if (rate > most)
            fastest = i, most = rate;
    }
    return fastest;
}

void end_at_fastest(batch *b, lane_set lane, odec_status status) {
    end_at_unknown(b, lane, status, fastest_unknown(b, lane));
}

static int vanishing_pivot(batch *b, lane_set lane) {
    size_t first = 2 * (size_t)b->model->state_count;
    lanes *after = b->deviation + first, *now = b->solver->spare_deviation + first;
    if (b->model->pivot_count)
        call_with(b, b->model->deviation, b->m->t, b->u, b->u, b->solver->spare_deviation);
    for (int k = 0; k < b->model->pivot_count; k++) {
        double before = LANE(b->pivots[k], lane);
        if (LANE(after[k], lane) / before <= 0 ||
            (is_adaptive(b) && LANE(now[k], lane) / before < 1e-3))
            return k;
    }
    return -1;
}

/* NaN spreads through the stages to every unknown, so its source is sought with an Euler step. */
static lanes *rhs_ahead(batch *b) {
    lanes *ahead = b->solver->spare[0], *rhs = b->solver->spare[1];
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            ahead[i][v] = b->u[i][v] + 4 * b->h[v] * b->slope[i][v];
    call(b, b->model->rhs, b->t_new, ahead, rhs);
    return rhs;
}

void end_stuck(batch *b, lane_set who, lane_set unconverged) {
    lanes *rhs = rhs_ahead(b);
    FOR_LANES_IN(lane, who) {
        int fastest = fastest_unknown(b, lane), pivot = vanishing_pivot(b, lane);
        int source = first_not_finite(rhs, b->n, lane);
        double u = LANE(b->u[fastest], lane), growth = LANE(b->slope[fastest], lane) / u;
        double elapsed = LANE(b->m->t, lane) - LANE(b->m->start, lane);
        bool lost = isnan(LANE(b->error, lane));
        if (pivot >= 0)
            end_at_pivot(b, lane, pivot);
        else if (fabs(u) > BLOWN_UP || (is_adaptive(b) && fabs(u) > 10 && growth * elapsed > 1e6))
            end_at_unknown(b, lane, ODEC_BLOWUP, fastest);
        else if (lost && source >= 0)
            end_at_unknown(b, lane, ODEC_NOT_FINITE, source);
        else if (unconverged >> lane & 1)
            end_at_unknown(b, lane, ODEC_NO_CONVERGENCE, fastest);
        else
            end_at_unknown(b, lane, lost ? ODEC_NOT_FINITE : ODEC_STEP_TOO_SMALL, fastest);
    }
}
