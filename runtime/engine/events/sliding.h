/* Sliding, in Filippov's sense. Where F on both sides of a switch points at it, the solution goes
 * on along it, with the blend of the two that is tangent to it. It leaves when the blend would need
 * more than all of one side.
 *
 * A *surface* is where one or more switches change together, as both of those in sign(v) do. A
 * *corner* is a choice of side on each surface that a member slides on, and a surface's *share* is
 * the weight of its high side. The model knows nothing of this: while a lane slides, the batch has
 * a descriptor whose kernels call the model's at each corner. */
#ifndef ODEC_EVENTS_SLIDING_H
#define ODEC_EVENTS_SLIDING_H

#include "engine/events/switches.h"

/* On up to three surfaces the blend is multilinear. On more, their effects must add up. */
enum { MOST_MULTILINEAR = 3, PRODUCT_TERMS = 4 };
/* Of the margins, in each window of a step. */
enum { SAMPLES = 5 };

/* A share that is not free is 0 or 1, where the other surfaces hold the solution on this one too.
 */
#define FREE_SHARE (-1.0)

/* What a member carries, with room for as many surfaces as it has watched switches. */
typedef struct {
    lanes *count;
    lanes *surfaces, *lows,
        *highs; /* by switch: its surface, from 1, and its values on the sides */
    lanes *leaders,
        *limits;         /* by surface: a switch whose argument rises through that limit there */
    lanes *pins, *units; /* a share or FREE_SHARE; the size of its rates when it was entered */
} contacts;

typedef struct slide_space {
    odec_model model;
    int room, count; /* of surfaces: at most, and in the table */
    /* A row for each term of the blend: the rates of the surfaces' arguments, then F, then what
     * else is asked for. The terms are the low corner, what each surface adds, and then products.
     */
    lanes *table, *weights;
    int width, term_count;
    lane_set multilinear;
    lane_set resting; /* on the very limit of a switch that has just changed */
    lanes *matrix, *steps, *shares, *rates, *slopes; /* by surface; the last are d(rate)/d(share) */
    lanes *margins; /* two for each, as the kernel switch_arguments leaves them */
    lane_set *is_dependent, *is_idle, *stays;
    lanes *held, *before, *found, *was_on, *held_arguments, *arguments, *probes[4], *samples;
    lanes *u, *x, *point, *slope, *blended;
} slide_space;

contacts contacts_of(const batch *b);

static inline lanes *row_of_term(const slide_space *s, int term) {
    return s->table + (size_t)term * s->width;
}

/* blend.c */
void describe_sliding(slide_space *s, const odec_model *model);
/* Brings b->sliding and b->model up to date with the contacts. */
void note_contacts(batch *b);
/* The states at u, by the switches as they stand. They may be in s->x. */
lanes *states_of(batch *b, const vec *t, lanes *u);

/* Fills the table at u. The `extra` kernel, which may be null, takes the states. */
void tabulate(batch *b, const vec *t, lanes *u, odec_kernel *extra, int extra_count);
/* The lanes in which the surfaces' effects on F do not add up. */
lane_set effects_interact(batch *b, lane_set who, const vec *t, lanes *u);
/* From the table and the pins: the shares, the weights, and the rates that they leave. */
void find_shares(batch *b);
/* Moves u along the surfaces' effects, so that their arguments change by s->steps. Needs the
 * shares. */
void shift_arguments(batch *b, lane_set who, lanes *u, bool only_free);

/* surfaces.c */
bool can_hold(const batch *b, int j);
/* Of the watched switches, by the model's own kernel. */
lanes *own_arguments(batch *b, const vec *t, lanes *x);
vec nearest_limit(const batch *b, int j, int v, vec argument);
void probe_surfaces(batch *b);
/* As choose_surfaces, but for all of these lanes. */
lane_set choose_anew(batch *b, lane_set who, lane_set *entered);
/* Those that change from now on may begin a slide. */
void remember_switches(batch *b);
/* Returns the lanes that were on a surface or have met one. Their switches have yet to be settled.
 */
lane_set choose_surfaces(batch *b, lane_set who, lane_set *entered);

/* start.c: returns the lanes that start with a slide. */
lane_set start_on_surfaces(batch *b, lane_set who);

#endif
