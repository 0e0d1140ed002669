/* Which equation determines which state, and in what order. */
#ifndef STRUCTURE_H
#define STRUCTURE_H

#include "algebra/derivative.h"
#include "resolve/model.h"

/* Of the determining sides, by the cells, which the passes here call states. */
Jacobian determining_jacobian(const Model *model);

/* By cell: whether it stands in a g, or in one that is more than a state. Release it after use. */
bool *find_held(const Model *model, bool counts_plain);

/* A constraint that determines no state. Its derivative, less those of the other equations, is
 * another constraint. */
typedef struct {
    Ints equations; /* it, and then those others */
    Expr derivative;
} Dependence;

typedef struct {
    VECTOR(Dependence) list;
    bool is_complete; /* the search did not run out of work */
} Dependences;

/* rank.c: where dg/dx is singular, turns each equation whose g adds nothing to the others' into
 * the constraint that it hides. */
Dependences expose_constraints(Model *model);
/* The same where M is singular in M(x) x' = f, while those derivatives are still leaves. */
void expose_among_derivatives(Model *model);

/* index.c: brings the model to index 1, with no derivative left in an expression. False if that
 * needs its families written out; it must then be resolved again. */
bool reduce_index(Model *model);

/* rank.c: whether dg/dx and the constraints together have full rank. */
bool is_regular(const Model *model);

/* families.c: whether these passes and the later ones are right for the model's families. */
bool suits_families(const Model *model);

/* Reports that these equations cannot determine states of their own. */
void report_dependent(const Model *model, Ints equations);

/* The block-triangular form: each block can be solved once those before it are. */
typedef struct {
    Jacobian jacobian;
    int *equation_of;  /* by state */
    int *state_of;     /* by equation */
    Ints states;       /* block by block */
    Ints block_starts; /* one more than there are blocks */
} Structure;

/* Returns only if every state has an equation of its own. */
Structure find_structure(const Model *model);

/* index.c: reports equations that are not linear in the derivatives that they determine. */
void check_linearity(const Model *model, const Structure *structure);

/* The states that a part's points determine. */
static inline Address state_of_part(const Model *model, const Structure *structure,
                                    const Part *part) {
    Expr leaf = model->states.at[structure->state_of[part->equation]].leaf;
    return within_part(model, part, nodes[leaf].position);
}

#endif
