/* Symbolic differentiation: along one direction, or by every variable at once as a sparse matrix.
 */
#ifndef DERIVATIVE_H
#define DERIVATIVE_H

#include "algebra/space.h"

/* A product that is zero where one factor is, even if the other is an infinite slope. */
Expr careful_product(Expr a, Expr b);

/* A formula from the table of operations, for this node. */
Expr evaluate_postfix(const char *formula, Expr node);

/* What a term that changes at `rate` adds to the rate of its reduction. */
Expr share_of_term(Expr reduction, Expr rate);

/* The derivative of a node, given those of its arguments. */
Expr chain_rule(Expr node, const Expr rates[3]);

/* A fold that gives the derivative of expressions when t changes at `time_rate` and each of the
 * first `count` leaves of kind `variable` at the rate in the kernel's second argument. */
Fold directional_derivative(Expr time_rate, Op variable, int count);

/* Of a family, the column may run along axes that the row lacks, and two entries may meet in one
 * place, where they add up. */
typedef struct {
    int row; /* an item of the listing, or after those an auxiliary */
    Address column;
    Expr value;
} Entry;

typedef struct {
    VECTOR(Entry) entries; /* by row */
    Ints row_starts;       /* one more than there are rows */
    Ints auxiliaries;      /* their addresses: see odec_matrix */
    int auxiliary_count;
} Jacobian;

/* Of `rows` by the leaves of kind `variable` from `first` on, which are columns 0 and up. If
 * `share_sums`, the matrix must be square, and long sums that many rows use get auxiliaries.
 * Without it, the listing needs no addresses, and no loop may read the value of a reduction. */
Jacobian jacobian_of(Listing rows, Op variable, int first, bool share_sums);

extern int derivatives_taken; /* for the Jacobian under way */

/* The factors of the noises in these right sides, by equation and noise. */
Jacobian diffusion_of(Exprs sides);

#endif
