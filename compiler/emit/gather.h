/* Finds costly operations of one kind that do not need each other, to be computed side by side. */
#ifndef GATHER_H
#define GATHER_H

#include "algebra/graph.h"

enum { MOST_GATHERED = 4 };

typedef struct {
    const char *function; /* which turns an array of their arguments into their values */
    int count;
    Expr members[MOST_GATHERED];
} Gathering;

typedef struct {
    VECTOR(Gathering) all;
    int *number_of; /* by node: 1 + the place of its gathering, or 0 */
} Gatherings;

/* Among the nodes that have uses. */
Gatherings gather(const int *uses);

static inline Expr gathered_argument(Expr member) {
    return nodes[member].arguments[arity_of(member) - 1];
}

#endif
