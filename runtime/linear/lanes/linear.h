/* Solves (shift M - J) x = b for each lane, where M is 1 on the first rows and 0 on the rest.
 *
 * Where the pattern allows, all lanes are factored together with their pivots on the diagonal. A
 * guard watches those pivots, and a lane that fails it is factored on its own, with pivoting; so is
 * every lane of a matrix that a library handles better. */
#ifndef ODEC_LANES_LINEAR_H
#define ODEC_LANES_LINEAR_H

#include "base/lane_sets.h"
#include "linear/pattern.h"

typedef struct linear {
    const odec_pattern *pattern;
    int unknown_count, mass_count;
    bool is_complex;
    odec_kernel *substitute; /* the model's own code for a real solve, or null */
    lanes shift[2];          /* real and imaginary part; set them before linear_factor */
    lanes *factors[2], *solution[2];
    lane_set pivoted, singular;
    lane_set same_member; /* as at the last factorisation, so its pivots may be kept */
    void *direct[ODEC_LANES];
    double *buffer;
    struct linear *next; /* in its solver's list */
} linear;

linear *linear_create(odec_arena *arena, linear **list, const odec_pattern *pattern,
                      int unknown_count, int mass_count, bool is_complex);
void linear_destroy_all(linear *list);

/* The lanes outside `who` keep their factors provided that their shift and J are unchanged. */
void linear_factor(linear *system, lane_set who, lanes *jacobian);

/* In place; `imaginary` is null for a real system. A singular lane gets NaN. */
void linear_solve_in_general(linear *system, lane_set who, lanes *real, lanes *imaginary);

/* lane_lu.c: returns the lanes whose pivots are bad. */
lane_set lane_lu_factor(linear *system, lanes *jacobian);
void lane_lu_solve(linear *system, lanes *real, lanes *imaginary);

ODEC_INLINE void substitute(const linear *system, lanes *real) {
    static const odec_frame unused;
    system->substitute(&unused, NULL, (const double *)system->factors[0], (double *)real);
}

/* The same, with the commonest case inline. */
ODEC_INLINE void linear_solve(linear *system, lane_set who, lanes *real, lanes *imaginary) {
    if (system->substitute && who && !(who & system->pivoted))
        substitute(system, real);
    else
        linear_solve_in_general(system, who, real, imaginary);
}

#endif
