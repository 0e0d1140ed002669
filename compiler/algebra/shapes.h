/* Forms that an expression can take in several spellings. */
#ifndef SHAPES_H
#define SHAPES_H

#include "algebra/graph.h"

static inline bool is_sum(Expr e) {
    return op_of(e) == OP_ADD || op_of(e) == OP_SUBTRACT;
}

/* What is left of e without the factors that have no state. */
Expr unscaled(Expr e);

/* The base of an even power, or 0. */
Expr even_base(Expr e);

/* The exponent of what has an even_base. */
double even_degree(Expr e);

/* A power whose exponent is above 4, or not known. */
bool is_high_power(Expr e);

/* exp(z), or a power of a steady base, such as 10^x. */
bool is_exponential(Expr e);

/* The z with which an exponential is exp(z). */
Expr natural_exponent(Expr e);

#endif
