/* Which equation determines which state, and in what order. */
#ifndef STRUCTURE_H
#define STRUCTURE_H

#include "algebra/derivative.h"
#include "resolve/model.h"

/* Of the determining sides, by the cells, which the passes here call states. */
Jacobian determining_jacobian(const Model *model);

/* rank.c: where dg/dx is singular, turns each equation whose g adds nothing to the others' into
 * the constraint that it hides. Reports constraints that determine no state (a higher index). */
void expose_constraints(Model *model);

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

/* The states that a part's points determine. */
static inline Address state_of_part(const Model *model, const Structure *structure,
                                    const Part *part) {
    Expr leaf = model->states.at[structure->state_of[part->equation]].leaf;
    return within_part(model, part, nodes[leaf].position);
}

#endif
