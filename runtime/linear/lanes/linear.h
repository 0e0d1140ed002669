/* Solves (shift M - J) x = b for each lane, where M is 1 on the first rows and 0 on the rest.
 *
 * Where the pattern allows, all lanes are factored together with their pivots on the diagonal. A
 * guard watches those pivots, and a lane that fails it is factored on its own, with pivoting; so is
 * every lane of a matrix that a library handles better. A large matrix on one lane may be left to
 * GMRES instead, where that is predicted to cost less. */
#ifndef ODEC_LANES_LINEAR_H
#define ODEC_LANES_LINEAR_H

#include "base/lane_sets.h"
#include "linear/incomplete.h"

/* What GMRES needs of the solver. */
typedef struct {
    void *context;
    void (*multiply)(void *context, lanes *in, lanes *out); /* by J, exactly */
    /* Fills in the tolerance of each unknown. False if they are only scales, of no known size. */
    bool (*find_tolerances)(void *context, double *tolerances);
    double cost;     /* of a product */
    double accuracy; /* of a solution, in tolerances */
    int64_t *iterations;
    bool is_forced;
} krylov_client;

typedef struct krylov krylov;

/* A dense Jacobian that takes the place of a system's own in some lanes. */
typedef struct {
    lane_set who, is_missing; /* the second would need it, but it cannot be made */
    const odec_pattern *pattern;
    lanes *jacobian, *point;
} stand_in;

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
    const stand_in *stand_in; /* or null */
    struct linear *twin;      /* which solves with that, in the lanes `twinned` */
    lane_set twinned;
    lanes *sides[2];
    krylov *iterative;   /* or null */
    bool iterates;       /* with the latest factorisation */
    odec_costs costs;    /* of factoring in full; 0 if nobody has asked */
    double work;         /* so far, in the same units */
    struct linear *next; /* in its solver's list */
} linear;

linear *linear_create(odec_arena *arena, linear **list, const odec_pattern *pattern,
                      int unknown_count, int mass_count, bool is_complex);
void linear_add_twin(linear *system, odec_arena *arena, linear **list);
void linear_destroy_all(linear *list);

/* The lanes outside `who` keep their factors provided that their shift and J are unchanged. */
void linear_factor(linear *system, lane_set who, lanes *jacobian);

/* In place; `imaginary` is null for a real system. A singular lane gets NaN. */
void linear_solve_in_general(linear *system, lane_set who, lanes *real, lanes *imaginary);

/* krylov.c, for one lane. */
void krylov_create(linear *system, odec_arena *arena, krylov_client client);
void krylov_forget(linear *system); /* what it learned of the last member */
/* The cheaper of its two ways, as far as it knows. */
odec_costs linear_costs(linear *system);
/* False if full factors are cheaper now. */
bool krylov_factor(linear *system, lanes *jacobian);
void krylov_solve(linear *system, lanes *real, lanes *imaginary);

/* Adds up the values of a matrix's kernel that make one entry. */
static inline void merge_values(const odec_pattern *p, lanes *values) {
    for (int k = 0, count = 0; p->entry_of_value && k < p->kernel_count; k++) {
        int entry = p->entry_of_value[k];
        FOR_VECTORS(v)
            values[entry][v] = entry == count ? values[k][v] : values[entry][v] + values[k][v];
        count += entry == count;
    }
}

/* lane_lu.c: returns the lanes whose pivots are bad. */
lane_set lane_lu_factor(linear *system, lanes *jacobian);
void lane_lu_solve(linear *system, lanes *real, lanes *imaginary);

ODEC_INLINE void substitute(const linear *system, lanes *real) {
    static const odec_frame unused;
    system->substitute(&unused, NULL, (const double *)system->factors[0], (double *)real);
}

/* The same, with the commonest case inline. */
ODEC_INLINE void linear_solve(linear *system, lane_set who, lanes *real, lanes *imaginary) {
    if (system->substitute && who && !(who & (system->pivoted | system->twinned)))
        substitute(system, real);
    else
        linear_solve_in_general(system, who, real, imaginary);
}

#endif
