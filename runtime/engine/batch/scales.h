/* Small states: their absolute tolerances, and what happens below those. */
#ifndef ODEC_BATCH_SCALES_H
#define ODEC_BATCH_SCALES_H

#include "engine/batch/batch.h"

/* scales.c */
void start_scales(batch *b, lane_set who);
void follow_scales(batch *b, lane_set who); /* after x has changed */
/* After each attempted step, if solver->has_scales. */
void widen_scales(batch *b, lane_set accepted, lane_set refused);
void allow_for_cancellation(batch *b, lane_set who);
void find_largest_size(lanes *x, int first, int end, vec *largest);
/* The lanes in which a state has no absolute tolerance to speak of. */
lane_set lacks_scale(const batch *b, int state);

/* Sums that must stay constant lest their drift outlive the states: see compiler/derive/balances.c.
 */
static inline void note_balances(batch *b, lane_set who) {
    if (!b->model->balances)
        return;
    call(b, b->model->balances, b->m->t, b->u, b->solver->spare[0]);
    copy_where(who, b->balances, b->solver->spare[0], b->model->balances_length);
}

static inline void restore_balances(batch *b, lane_set who) {
    if (!b->model->balances || !b->solver->has_scales)
        return;
    call_with(b, b->model->rebalance, b->m->t, b->u, b->balances, b->solver->spare[0]);
    copy_where(who, b->u, b->solver->spare[0], b->n);
}

/* lost.c */
void start_standings(batch *b, lane_set who);
/* After accepted steps, if solver->has_standings. */
void follow_standings(batch *b, lane_set who);

#endif
