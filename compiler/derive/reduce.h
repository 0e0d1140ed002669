/* From d/dt g(x) = f to the solver's form (odec.h): each g becomes an unknown, and the states are
 * written in terms of the unknowns. A small block that is linear in its own states is solved here,
 * once. The states of any other block stay as algebraic unknowns, for Newton's method. */
#ifndef REDUCE_H
#define REDUCE_H

#include "analyse/structure.h"

typedef struct {
    Place place;
    int state; /* that it stands for */
    Expr of_states;
    Expr rhs;
} Unknown;

typedef struct {
    Expr value;
    Place place;
    int state;
} Pivot;

typedef struct {
    VECTOR(Unknown) unknowns;
    int differential_count;
    Exprs states; /* in terms of the unknowns */
    VECTOR(Pivot) pivots;
    Map unknown_of_g;
    Fold substitution;
} Reduction;

Reduction *reduce(const Model *model, const Structure *structure);

/* An expression of the states, rewritten in the unknowns. */
static inline Expr in_unknowns(Reduction *reduction, Expr e) {
    return fold(&reduction->substitution, e);
}

#endif
