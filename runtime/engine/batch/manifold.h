/* Keeping the states on the model's manifold: its invariants, and the constraints that its guesses
 * are there to meet. */
#ifndef ODEC_BATCH_MANIFOLD_H
#define ODEC_BATCH_MANIFOLD_H

#include "engine/batch/batch.h"

void create_manifold_space(odec_solver *solver);

/* Takes away the drift of a step from u. Returns the lanes in which that moved. */
lane_set return_to_manifold(batch *b, lane_set who, const vec *t, lanes *u);
/* The same for the end of the attempted step. */
void end_on_manifold(batch *b, lane_set who);

/* Moves the guesses among x onto the manifold. Returns the lanes in which x has changed. */
lane_set move_guesses(batch *b, lane_set who);
/* Ends the members whose x is off it by more than the digits that a start is typed with, and moves
 * the others onto it. Returns the lanes in which x has changed. */
lane_set insist_on_manifold(batch *b, lane_set who);

/* Notes the states that are no guesses, but have been moved from these values to keep g. */
void note_mending(batch *b, lane_set who, lanes *given);

#endif
