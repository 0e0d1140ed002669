/* Refusing steps for other reasons than their error estimate. */
#ifndef ODEC_BATCH_GUARDS_H
#define ODEC_BATCH_GUARDS_H

#include "engine/batch/batch.h"

/* unseen.c */
void create_unseen_space(odec_solver *solver);
lane_set passes_unseen(batch *b, lane_set who);
/* How large those of the functions make the rounding error of each row of F, at t. */
void find_rounding(batch *b, lane_set who, lanes *errors);

/* guards.c: the lanes whose attempted step cannot stand, whatever its error estimate. */
lane_set pivots_turn(const batch *b);
lane_set changes_branch(const batch *b);
lane_set spoils_rows(batch *b, lane_set who);
lane_set outlives_stiffness(batch *b);
void remember_decays(batch *b, lane_set who, const vec *t, lanes *u);

/* nonnegative.c */
lane_set refuse_negative(batch *b, lane_set who);
lane_set lift_to_zero(batch *b, lane_set who, lanes *x);
/* For values that no step led to: initial ones, and those that an event gave. */
void end_if_negative(batch *b, lane_set who);

#endif
