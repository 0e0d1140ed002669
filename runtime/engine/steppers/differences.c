/* The Jacobian of a member that slides. The blend has no formula, and fills the matrix, so it is
 * taken by differences, and a dense system stands in for each of the method's own. */
#include "engine/steppers/steppers.h"

enum { MOST_UNKNOWNS = 2000 };

static bool make_room(batch *b) {
    odec_solver *solver = b->solver;
    odec_arena *arena = &solver->arena;
    stand_in *dense = &b->differences;
    char why[ODEC_MESSAGE_SIZE];
    if (b->n > MOST_UNKNOWNS)
        return false;
    if (setjmp(solver->escape))
        return false;
    if (!dense->pattern) {
        odec_run *runs = TAKE(arena, odec_run, b->n + 1);
        for (int column = 0; column < b->n; column++)
            runs[column] = (odec_run){b->n, .di = 1, .j = column};
        dense->jacobian = take_lanes(arena, b->n * b->n);
        dense->point = take_lanes(arena, 3 * b->n);
        dense->pattern = odec_pattern_make(arena, &(odec_matrix){.entries = runs}, b->n);
    }
    for (linear *system = solver->linear_systems; system; system = system->next)
        if (system->stand_in == dense && !system->twin)
            linear_add_twin(system, arena, &solver->linear_systems);
    return odec_pattern_is_served(dense->pattern, why);
}

void update_differences(batch *b, lane_set who, const vec *t, lanes *u) {
    stand_in *dense = &b->differences;
    dense->who &= ~who;
    dense->is_missing &= ~who;
    if (!(who &= b->sliding))
        return;
    if (!make_room(b)) {
        dense->is_missing |= who;
        return;
    }
    dense->who |= who;
    lanes *point = dense->point, *at_point = point + b->n, *moved = at_point + b->n;
    copy_lanes(point, u, b->n);
    evaluate(b, who, t, point, at_point);
    for (int column = 0; column < b->n; column++) {
        double share = is_unjudged(b, column) ? 0 : 1 / b->settings->rtol;
        lanes *entries = dense->jacobian + (size_t)column * b->n;
        FOR_VECTORS(v) {
            vec size = vabs(u[column][v]) + vabs(b->h[v] * b->slope[column][v]) +
                       share * atol_of_unknown(b, column)[v];
            point[column][v] += 1e-8 * choose(size > 1e-200, size, splat(1));
        }
        evaluate(b, who, t, point, moved);
        for (int row = 0; row < b->n; row++)
            SET_WHERE(who, entries[row],
                      finite_or_zero((moved[row][v] - at_point[row][v]) /
                                     (point[column][v] - u[column][v])));
        copy_lanes(&point[column], &u[column], 1);
    }
}
