/* Splits families into loops. A reduction needs a loop of its own, and so does whatever a loop over
 * more axes would work out again and again. Those store their values in scratch, for later stages.
 */
#ifndef STAGES_H
#define STAGES_H

#include "algebra/space.h"

typedef struct {
    Expr value; /* of leaves and scratch; it holds no reduction */
    Address at;
    bool to_scratch;
    Op reduction;    /* OP_NUMBER if there is none */
    int axis;        /* that it reduces, or -1 */
    Space space;     /* of its loop */
    bool is_strided; /* its innermost loop skips through memory, as along an edge of a grid */
    int stage;       /* later than that of any store that it reads */
    int origin;      /* the first item of the listing that needs it */
} Store;

typedef struct {
    VECTOR(Store) stores; /* those that can share a loop are together, and in their stages' order */
    int scratch_count;
} Stages;

/* If `only_within` is not 0, what has none of these flags is left as it is. Hot code may
 * spend further loops on speed. */
Stages split_into_stages(Listing listing, int only_within, bool is_hot);

/* The end of the stores that share a loop with this one. */
int end_of_loop(const Stages *stages, int first);

#endif
