/* Incomplete LU factors of shift M - J, with no fill. They hold the stiffness within a grid point,
 * an upwind flow and much of the rest, and need nothing but the Jacobian. */
#ifndef ODEC_LINEAR_INCOMPLETE_H
#define ODEC_LINEAR_INCOMPLETE_H

#include "linear/pattern.h"

typedef struct {
    const odec_pattern *pattern;
    int *starts, *diagonal, *columns, *slot_of_entry; /* compressed rows */
    int *slot_in_row;                                 /* by column, while a row is factored */
    double *factors;                                  /* the diagonal holds reciprocals */
    double updates;                                   /* that the last factorisation tried */
} odec_incomplete;

/* Takes the memory. The rows are laid out when it first factors. */
odec_incomplete *odec_incomplete_create(odec_arena *arena, const odec_pattern *pattern);
void odec_incomplete_factor(odec_incomplete *lu, const double *jacobian, double shift,
                            int mass_count);
/* In place, over the pattern's size. */
void odec_incomplete_solve(const odec_incomplete *lu, double *x);

#endif
