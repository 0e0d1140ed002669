/* What the files of this folder share. */
#ifndef ODEC_EVENTS_SWITCHES_H
#define ODEC_EVENTS_SWITCHES_H

#include "engine/events/events.h"

typedef struct event_space {
    odec_event_kind *kinds;
    lanes *arguments, *before, *after; /* of the switches */
    lanes *ranges, *rate_ranges, *bounds;
    lanes *triggers, *jumped;
    lanes *given; /* the states before they were mended */
    lane_set *pending;
} event_space;

vec switch_value(const batch *b, int k, int v, vec argument);
/* The arguments for which switch k keeps its value. */
void switch_limits(const batch *b, int k, int v, vec *low, vec *high);
/* For the lanes whose step ends at a change. */
void note_crossing(batch *b, lane_set who);

#endif
