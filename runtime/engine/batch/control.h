/* The size of the first step and of the next. */
#ifndef ODEC_BATCH_CONTROL_H
#define ODEC_BATCH_CONTROL_H

#include "engine/batch/batch.h"

void choose_first_step(batch *b, lane_set who);
/* Multiplies the errors of the attempted step as --error-per asks. */
void weigh_error(const batch *b, vec *error);
/* What the controller makes of steps of this size and error: log2 of the factor for the next one.
 * The lanes in `whole` add the step to the memory; the others do without one. */
void filter_step(const batch *b, step_memory *memory, lane_set whole, const vec *size,
                 const vec *error, const vec *error_order, vec *change);
static inline void forget_steps(step_memory *memory, lane_set who) {
    memory->knows[0] &= ~who;
    memory->knows[1] &= ~who;
}
void choose_next_step(batch *b, lane_set accepted, lane_set rejected);

#endif
