/* What the files of this folder share. */
#ifndef ODEC_EVENTS_SWITCHES_H
#define ODEC_EVENTS_SWITCHES_H

#include "engine/events/events.h"

typedef struct event_space {
    odec_event_kind *kinds;
    lanes *arguments, *before, *after; /* of the switches */
    lanes *ranges, *rate_ranges, *bounds;
    lanes *triggers, *jumped;
    lanes *member; /* all that one carries, before blocks that may be taken back */
    lanes *given;  /* the states before they were mended */
    lane_set *pending;
    lane_set
        piled; /* in this instant, and may yet come to slide where the changes have their limit */
    int piled_switches[ODEC_LANES];
} event_space;

static inline int watched_count(const batch *b) {
    return b->model->switch_count - b->model->timed_count;
}

static inline lanes *watched_switches(const batch *b) {
    return b->switches + b->model->timed_count;
}

/* Rounding may put two changes that are so close in either order. */
static inline vec blur_of(const batch *b, int v) {
    const member_state *m = b->m;
    return larger(1e-11 * vabs(m->t[v] - m->start[v]), 100 * instant(m, m->t[v], v));
}

/* The lanes that slide on switch k. */
static inline lane_set slides_along(const batch *b, int k) {
    int j = k - b->model->timed_count;
    return b->sliding && j >= 0 ? b->sliding & WHERE(b->contacts[1 + j][v] > 0) : 0;
}

vec switch_value(const batch *b, int k, int v, vec argument);
/* The arguments for which switch k keeps its value. */
void switch_limits(const batch *b, int k, int v, vec *low, vec *high);
/* Fills `bounds` from the ranges, between two times. */
void bound_arguments(batch *b, lane_set who, const vec *times);
/* Of the watched arguments, when u moves at `slope`. */
void find_argument_rates(batch *b, lane_set who, const vec *t, lanes *u, lanes *slope,
                         lanes *rates);
/* Ends those of these lanes that have piled up, and forgets the rest. */
void end_piled(batch *b, lane_set who);
/* For the lanes whose step ends at a change. */
void note_crossing(batch *b, lane_set who);

#endif
