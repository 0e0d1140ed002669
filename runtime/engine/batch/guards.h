/* Refusing steps for other reasons than their error estimate. */
#ifndef ODEC_BATCH_GUARDS_H
#define ODEC_BATCH_GUARDS_H

#include "engine/batch/batch.h"

void create_guard_space(odec_solver *solver);

/* guards.c: the lanes whose attempted step cannot stand, whatever its error estimate. */
lane_set pivots_turn(const batch *b);
lane_set leaps_pole(batch *b);
lane_set outlives_stiffness(batch *b);
void remember_decays(batch *b, lane_set who, const vec *t, lanes *u);

/* nonnegative.c */
lane_set refuse_negative(batch *b, lane_set who);
lane_set lift_to_zero(batch *b, lane_set who, lanes *x);
/* For values that no step led to: initial ones, and those that an event gave. */
void end_if_negative(batch *b, lane_set who);

#endif
