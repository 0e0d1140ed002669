/* Which equation determines which state, and in what order. An equation determines through its g,
 * or through its right side if it is a constraint. */
#ifndef STRUCTURE_H
#define STRUCTURE_H

#include "algebra/derivative.h"
#include "resolve/model.h"

static inline Expr determining_side(Equation equation) {
    return equation.g ? equation.g : equation.f;
}

/* Of the determining sides, by the states. */
Jacobian determining_jacobian(const Model *model);

/* rank.c: where dg/dx is singular, turns each equation whose g adds nothing to the others' into
 * the constraint that it hides. Reports constraints that determine no state (a higher index). */
void expose_constraints(Model *model);

/* Reports that these equations cannot determine states of their own. */
void report_dependent(const Model *model, Ints equations);

/* The block-triangular form: each block can be solved once those before it are. */
typedef struct {
    Jacobian jacobian;
    int *equation_of;  /* by state */
    Ints states;       /* block by block */
    Ints block_starts; /* one more than there are blocks */
} Structure;

/* Returns only if every state has an equation of its own. */
Structure find_structure(const Model *model);

#endif
