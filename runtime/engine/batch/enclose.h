/* Bounding the part of F that a step cannot have seen. */
#ifndef ODEC_BATCH_ENCLOSE_H
#define ODEC_BATCH_ENCLOSE_H

#include "engine/batch/batch.h"

/* How far a span may change in a step that resolves its function, and a base, in units of its least
 * size. exp(-z^2) then has two fifths of the step to itself, and 1/(1 + z^2) as much. */
#define WIDEST 6.0

/* Evenly spaced over the step, with both its ends. */
enum { POINTS = 4 };
typedef struct {
    lanes t[POINTS], *u[POINTS];
} step_points;

/* A high power needs a steadier base, so that it changes no more than a resolved exponential. */
ODEC_INLINE vec gain_of_power(vec exponent) {
    return larger(vabs(exponent) - 2, splat(1));
}

/* The range of a resolved value, from the control points of the cubic through it. They are moved
 * half as far again from the chord, which also covers a resolved bell between two points. Both ends
 * are NaN if a point is. */
ODEC_INLINE void find_hull(const vec at[POINTS], vec *low, vec *high) {
    vec third = (at[3] - at[0]) * (1.0 / 3), first = at[0] + third, second = at[3] - third;
    vec first_off = at[1] - first, second_off = at[2] - second;
    first = FUSED(2.25, first_off + first_off - second_off, first);
    second = FUSED(2.25, second_off + second_off - first_off, second);
    *low = smaller(smaller(at[0], at[3]), smaller(first, second));
    *high = larger(larger(at[0], at[3]), larger(first, second));
}

typedef struct tape_space tape_space;
tape_space *create_tape_space(odec_solver *solver);
double count_operations(const tape_space *space, const odec_tape *tape);

/* Of each row of F, in the lanes `who`. For its rounding error the points must all be one. */
typedef enum { HIDDEN_PART, ROUNDING_ERROR } tape_question;
void ask_tape(const batch *b, tape_space *space, lane_set who, const step_points *points,
              tape_question question, lanes *answers);

#endif
