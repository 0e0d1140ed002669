/* --nonnegative. A state that decays to zero ends a rounding error below it as often as above, so a
 * step may undershoot by a small part of the tolerance, and the state is then lifted to zero. */
#include "engine/batch/batch.h"
#include "engine/batch/guards.h"

static vec allowance(const batch *b, int state, int v) {
    return 0.01 * b->atol[state][v];
}

lane_set refuse_negative(batch *b, lane_set who) {
    lanes *rates = change_in_states(b, b->m->t, b->u, b->slope);
    lane_set refused = 0;
    for (int i = 0; i < b->model->state_count; i++) {
        if (!b->settings->nonnegative[i])
            continue;
        lane_set below = who & WHERE(b->x_new[i][v] < -allowance(b, i, v));
        /* No shorter step helps a state that is at zero and heading down. */
        lane_set driven =
            WHERE((b->x[i][v] <= 0) & (b->x_new[i][v] < -0.2 * allowance(b, i, v)) &
                  (b->h[v] * rates[i][v] < -0.2 * allowance(b, i, v)) & (b->error[v] <= 1));
        FOR_LANES_IN(lane, b->running & (is_adaptive(b) ? who & driven : below))
            end_member(b, lane, ODEC_NEGATIVE, i, NULL);
        refused |= below;
    }
    return refused;
}

lane_set lift_to_zero(batch *b, lane_set who, lanes *x) {
    lane_set lifted = 0;
    for (int i = 0; i < b->model->state_count; i++) {
        lane_set below = b->settings->nonnegative[i] ? who & WHERE(x[i][v] < 0) : 0;
        fill_where(below, &x[i], 0, 1);
        lifted |= below;
    }
    return lifted;
}

void end_if_negative(batch *b, lane_set who) {
    for (int i = 0; b->settings->nonnegative && i < b->model->state_count; i++)
        if (b->settings->nonnegative[i])
            FOR_LANES_IN(lane, who & b->running & WHERE(b->x[i][v] < -allowance(b, i, v)))
                end_member(b, lane, ODEC_NEGATIVE, i, NULL);
}
