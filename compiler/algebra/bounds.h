/* Interval arithmetic, done symbolically: expressions for the least and the greatest value that
 * another can take while t and the unknowns stay within ranges. With them the solver can tell
 * that a switch does not change within a step, rather than hope so. */
#ifndef BOUNDS_H
#define BOUNDS_H

#include "algebra/graph.h"

/* Replaces each expression by its two bounds. The range of t is t[0] to t[1]; that of unknown i
 * is OP_RANGE i to unknown_count + i, and those of OP_SECOND are laid out in the same way. */
Exprs bounds_of(Exprs expressions, int unknown_count);

/* removable.c: whether a quotient is known to stay smooth where its divisor is zero. */
bool is_removable(Expr quotient);

#endif
