/* What the step loop needs of switches and events. */
#ifndef ODEC_EVENTS_EVENTS_H
#define ODEC_EVENTS_EVENTS_H

#include "engine/batch/batch.h"

void create_event_space(odec_solver *solver);

/* The lanes that have not released all the switches on their states. */
lane_set holds_switches(const batch *b, lane_set who);
/* Those in which a step too short for t to show has gone well past a change of a switch. */
lane_set overshoots(batch *b, lane_set who);
/* The lanes in which a switch would have another value at the end of the attempted step. */
lane_set ends_past_switch(batch *b, lane_set who);
/* Cuts the step short where a switch changes within it, and returns those lanes. In those added to
 * `to_retake`, the step should instead be tried again, to end before t_new. */
lane_set find_crossings(batch *b, lane_set who, lane_set *to_retake);

void begin_events(batch *b, lane_set who);
/* Returns the lanes in which something changed. */
lane_set handle_events(batch *b, lane_set who);
/* After the states, the discrete variables or the parameters were changed from outside. */
void follow_changes(batch *b, lane_set who);

/* Sliding: see sliding.h. */
extern const extension sliding_extension;
void create_slide_space(odec_solver *solver); /* once the batches are there */
static inline int contact_length(const odec_model *model) {
    return model->may_slide ? 1 + 7 * (model->switch_count - model->timed_count) : 0;
}
/* Puts the switches of the lanes `who` on one side of all their surfaces, or back as they are held.
 */
typedef enum { LOW_SIDE, HIGH_SIDE, ON_SURFACE } surface_side;
void take_side(batch *b, lane_set who, surface_side which);
/* The states x at u, but blended where they differ from side to side. */
lanes *blend_states(batch *b, const vec *t, lanes *u, lanes *x);
/* Takes away the drift of the attempted step. */
void end_on_surfaces(batch *b, lane_set who);
/* For members whose method cannot follow them there. */
void end_sliding(batch *b, lane_set who);

typedef enum { JUST_BEFORE = -1, EXACTLY, JUST_AFTER } side;
/* Brings the switches and the stop up to date with t and x. Returns the lanes where one changed. */
lane_set settle_switches(batch *b, lane_set who, side when, bool keep_time);

#endif
