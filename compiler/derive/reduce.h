/* From d/dt g(x) = f to the solver's form (odec.h): each g becomes an unknown, and the states are
 * written in terms of the unknowns. A small block that is linear in its own states is solved here,
 * once. The states of any other block stay as algebraic unknowns, for Newton's method. */
#ifndef REDUCE_H
#define REDUCE_H

#include "analyse/structure.h"

typedef struct {
    int state; /* the cell that it stands for */
    Address at;
    Expr of_states;
} Unknown;

/* A part of F. */
typedef struct {
    Place place;
    Address at, state;
    int part; /* of the model: that it is, or the first of its equation */
    Expr rhs;
} Side;

typedef struct {
    Expr value;
    Place place;
    int state;
} Pivot;

typedef struct {
    const Model *model;
    VECTOR(Unknown) unknowns;
    VECTOR(Side) sides; /* the differential ones first */
    int unknown_count, differential_count, differential_sides;
    Exprs states; /* by cell, in terms of the unknowns */
    VECTOR(Pivot) pivots;
    Map unknown_of_g; /* its leaf */
    Fold substitution;
} Reduction;

Reduction *reduce(const Model *model, const Structure *structure);

/* An expression of the states, rewritten in the unknowns. */
static inline Expr in_unknowns(Reduction *reduction, Expr e) {
    return fold(&reduction->substitution, e);
}

#endif
