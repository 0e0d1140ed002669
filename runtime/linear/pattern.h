/* What can be worked out once from a matrix's sparsity: how to store it, in what order to eliminate
 * it, and which solver suits it. Every diagonal entry is part of the pattern. */
#ifndef ODEC_LINEAR_PATTERN_H
#define ODEC_LINEAR_PATTERN_H

#include "base/arena.h"
#include "base/words.h"
#include "odec.h"

#include <stdbool.h>

typedef struct odec_pattern odec_pattern;

/* Solving with a narrow band is one long chain of operations that wait for each other. So a band up
 * to this wide is folded: its rows are eliminated from both ends in turn, which makes two chains.
 */
enum { ODEC_WIDEST_FOLDED_BAND = 4 };

/* Work, in tenths of a nanosecond of a common processor. Such figures are predicted or counted, and
 * never timed, so that the choices they lead to are the same in every run. */
typedef struct {
    double factor, solve;
} odec_costs;

/* A solver with pivoting, for one member. Complex numbers are pairs of doubles. */
typedef struct {
    void *(*create)(const odec_pattern *pattern, bool is_complex); /* null if memory ran out */
    /* From values by columns; false if singular. It may keep the last pivots if told that it may.
     */
    bool (*factor)(void *solver, double *values, bool may_keep_pivots);
    void (*solve)(void *solver, double *right_side);
    void (*destroy)(void *solver);
    const char *(*library)(void); /* the file that it loads; or null */
    const char *package;          /* Debian's name for that */
    odec_costs (*predict)(
        const odec_pattern *pattern); /* for real numbers; infinite if it cannot */
} odec_direct;

extern const odec_direct odec_small_dense, odec_lapack_dense, odec_lapack_banded, odec_klu;

/* LU factorisation with the pivots fixed on the diagonal, as a list of operations that is the same
 * for every member. Row i is the one eliminated i-th, and its slots are starts[i]..starts[i + 1].
 */
typedef struct {
    int *starts, *diagonal;
    int *columns; /* by slot */
    int *targets; /* the slot that each update changes, in the order in which they are made */
    int *slot_of_entry;
    /* Of a folded band. From row 2 band up to this even one, near the fold, a row has just `band`
     * slots on either side, in every second column. */
    int band, regular_end;
} odec_elimination;

struct odec_pattern {
    int size; /* with auxiliaries */
    int entry_count;
    int *rows, *columns; /* of the entries */
    int kernel_count; /* of the values that the kernel gives, of which several may make one entry */
    int *entry_of_value; /* null if none do */
    int *mirror;         /* the entry at (column, row), or -1 */

    int *column_starts, *row_numbers; /* compressed columns */
    int *place_of_entry, *place_of_diagonal;

    int *order, *rank; /* the rows in the order of elimination, and its inverse */
    int below, above;  /* the bandwidths in that order */
    int folded_band;   /* the larger of them before folding, or 0 */

    const odec_elimination *elimination; /* null if a library is faster */
    const odec_direct *direct;
};

const odec_pattern *odec_pattern_make(odec_arena *arena, const odec_matrix *matrix,
                                      int unknown_count);

/* Of the solver that it would use. That may take as long as a few solutions. */
odec_costs odec_pattern_costs(const odec_pattern *pattern);

/* False, with the reason, if the pattern cannot be solved without a library that is missing. */
bool odec_pattern_is_served(const odec_pattern *pattern, char why[ODEC_MESSAGE_SIZE]);

/* ordering.c: fills `order`. */
void odec_order_for_least_fill(odec_arena *arena, odec_pattern *pattern);
void odec_order_for_narrow_band(odec_arena *arena, odec_pattern *pattern);

/* elimination.c: null if it would take more than `most_updates`. */
const odec_elimination *odec_plan_elimination(odec_arena *arena, const odec_pattern *pattern,
                                              long most_updates);

/* Sorts items 0..count - 1 by their keys, stably. Those of key k are sorted[starts[k]...]. */
int *odec_sort_by_key(odec_arena *arena, const int *keys, int count, int key_count, int **starts);

#endif
