/* Small states: their absolute tolerances, and what happens below those. */
#ifndef ODEC_BATCH_SCALES_H
#define ODEC_BATCH_SCALES_H

#include "engine/batch/batch.h"

/* scales.c */
void start_scales(batch *b, lane_set who);
void follow_scales(batch *b, lane_set who); /* after x has changed */
/* After each attempted step, if solver->has_scales. */
void widen_scales(batch *b, lane_set accepted, lane_set refused);
/* The lanes in which a state has no absolute tolerance to speak of. */
lane_set lacks_scale(const batch *b, int state);

/* lost.c */
void start_standings(batch *b, lane_set who);
/* After accepted steps, if solver->has_standings. */
void follow_standings(batch *b, lane_set who);

#endif
