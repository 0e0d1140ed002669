/* The past of a variable-order method, as scaled divided differences of some y. With spans[j] the
 * time since j steps ago,
 *
 *     differences[j] = spans[1] ... spans[j] y[t, t - spans[1], ..., t - spans[j]]
 *
 * All are kept, and each lane has its own order, since a term beyond it just gets the weight zero.
 * `kept` counts them from number 0, which is y itself; it must be a constant. */
#ifndef ODEC_STEPPERS_PAST_H
#define ODEC_STEPPERS_PAST_H

#include "engine/steppers/steppers.h"

enum { MOST_KEPT = ODEC_MOST_DENSE_DEGREE + 1 };

typedef struct {
    lanes *differences[MOST_KEPT];
    lanes spans[MOST_KEPT];
    /* Of the attempted step: its spans, and what rescales the differences to them. */
    lanes new_spans[MOST_KEPT], rescale[MOST_KEPT];
    lane_set starting;
} past;

static inline void past_create(past *p, batch *b, lanes *y, int kept) {
    for (int j = 0; j < kept; j++)
        p->differences[j] = j ? take_lanes(&b->solver->arena, b->n) : y;
}

/* A start makes up a past of equal steps in which y was constant. Returns the lanes that did. */
ODEC_INLINE lane_set past_prepare(past *p, const batch *b, int kept) {
    lane_set who = p->starting & b->running;
    for (int j = 1; who && j < kept; j++) {
        SET_WHERE(who, p->spans[j], (double)j * b->h[v]);
        fill_where(who, p->differences[j], 0, b->n);
    }
    FOR_VECTORS(v) {
        vec rescale = p->rescale[0][v] = splat(1);
        for (int j = 1; j < kept; j++) {
            p->new_spans[j][v] = b->h[v] + p->spans[j - 1][v];
            p->rescale[j][v] = rescale *= p->new_spans[j][v] / p->spans[j][v];
        }
    }
    return who;
}

/* Takes in y at the end of the step. Number 0 is left to its owner. */
ODEC_INLINE void past_advance(past *p, const batch *b, lane_set accepted, lanes *y, int kept) {
    if (ODEC_LANES == 1)
        accepted = ALL_LANES; /* it is never empty, and now the compiler knows */
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v) {
            vec difference = y[i][v] - p->differences[0][i][v];
#pragma GCC unroll 16
            for (int j = 1; j < kept; j++) {
                vec old = p->differences[j][i][v];
                p->differences[j][i][v] = choose(mask_of(accepted, v), difference, old);
                difference -= p->rescale[j][v] * old;
            }
        }
    copy_where(accepted, p->spans + 1, p->new_spans + 1, kept - 1);
    p->starting &= ~accepted;
}

/* Each lane's own difference, into `out`. */
static inline void past_pick(const past *p, const batch *b, lane_set who, const vec *number,
                             lanes *out, int kept) {
    for (int j = 0; j < kept; j++)
        copy_where(who & WHERE(number[v] == (double)j), out, p->differences[j], b->n);
}

/* Newton's basis polynomials up to `top`, in the share of the attempted step, for vector v. */
typedef struct {
    vec basis[MOST_KEPT][MOST_KEPT]; /* by difference and power */
} past_basis;

ODEC_INLINE void past_find_basis(const past *p, const batch *b, int v, int top, past_basis *out) {
    out->basis[0][0] = splat(1);
    for (int j = 1; j <= top; j++) {
        vec per_span = 1 / p->new_spans[j][v];
        out->basis[j][0] = out->basis[j - 1][j] = splat(0);
        for (int power = 1; power <= j; power++)
            out->basis[j][power] = (out->basis[j - 1][power - 1] * b->h[v] +
                                    out->basis[j - 1][power] * p->spans[j - 1][v]) *
                                   per_span;
    }
}

/* `terms` are the rescaled differences of the attempted step, or zero past the order. */
ODEC_INLINE vec past_coefficient(const past_basis *basis, const vec *terms, int power, int top) {
    vec sum = splat(0);
    for (int j = power; j <= top; j++)
        sum += basis->basis[j][power] * terms[j];
    return sum;
}

#endif
