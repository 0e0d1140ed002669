/* Keeping the algebraic unknowns on their constraints. */
#ifndef ODEC_BATCH_CONSTRAINTS_H
#define ODEC_BATCH_CONSTRAINTS_H

#include "engine/batch/batch.h"

void create_constraint_space(odec_solver *solver);
/* Solves for the algebraic part of u. Returns the lanes where that fails, and leaves those alone.
 */
lane_set project(batch *b, lane_set who, const vec *t, lanes *u, bool from_afar);
/* u', for the algebraic unknowns too. */
void find_slope(batch *b, lane_set who, const vec *t, lanes *u, lanes *slope);
/* An error in g has no tolerance of its own. Raises those of the algebraic unknowns to what the
 * errors of the others cause in them. */
void carry_to_constraints(batch *b, lane_set who, const vec *t, lanes *u, lanes *error);
/* Turns errors in the constraints at the start of the step into errors in the algebraic unknowns.
 */
void solve_for_algebraic(batch *b, lane_set who, lanes *residuals);
/* u from x, then as make_consistent. */
void enter_states(batch *b, lane_set who);
/* Solves the constraints and brings x up to date with u. */
void make_consistent(batch *b, lane_set who);

bool constraints_are_served(const odec_solver *solver, char why[ODEC_MESSAGE_SIZE]);

/* Where to take a Jacobian: at u, or beside it in the lanes that struggle. */
lanes *point_to_linearise(batch *b, lanes *u);

#endif
