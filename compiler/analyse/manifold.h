/* The conditions that the states must meet beyond those which the solver meets by itself: the
 * invariants of a higher index, and the constraints for which a guess must give way, not its g. */
#ifndef MANIFOLD_H
#define MANIFOLD_H

#include "analyse/structure.h"

typedef struct {
    Place place;
    Expr h;
    int order; /* how often the statement has been differentiated to give it */
} Condition;

typedef VECTOR(Condition) Conditions;

/* Adds to the traits, which are by part, what may move at a start. */
Conditions find_manifold(const Model *model, const Structure *structure, Ints traits);

#endif
