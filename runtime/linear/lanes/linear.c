#include "linear/lanes/linear.h"

linear *linear_create(odec_arena *arena, linear **list, const odec_pattern *pattern,
                      int unknown_count, int mass_count, bool is_complex) {
    linear *system = TAKE_ALIGNED(arena, linear, 1);
    *system = (linear){.pattern = pattern,
                       .unknown_count = unknown_count,
                       .mass_count = mass_count,
                       .is_complex = is_complex,
                       .next = *list};
    for (int part = 0; pattern->elimination && part <= is_complex; part++) {
        system->factors[part] = take_lanes(arena, pattern->elimination->starts[pattern->size]);
        system->solution[part] = take_lanes(arena, pattern->size);
    }
    /* A matrix, or one right side for every lane. */
    system->buffer = TAKE_ALIGNED(arena, double,
                                  2 * (pattern->entry_count + (size_t)pattern->size * ODEC_LANES));
    return *list = system;
}

void linear_add_twin(linear *system, odec_arena *arena, linear **list) {
    linear *twin = linear_create(arena, list, system->stand_in->pattern, system->unknown_count,
                                 system->mass_count, system->is_complex);
    for (int part = 0; part < 2; part++)
        twin->sides[part] = take_lanes(arena, system->unknown_count);
    system->twin = twin;
}

void linear_destroy_all(linear *list) {
    for (; list; list = list->next)
        for (int lane = 0; lane < ODEC_LANES; lane++)
            if (list->direct[lane])
                list->pattern->direct->destroy(list->direct[lane]);
}

static bool factor_alone(linear *system, lane_set lane, lanes *jacobian) {
    const odec_pattern *p = system->pattern;
    size_t parts = 1 + system->is_complex;
    if (!isfinite(LANE(system->shift[0], lane)))
        return false;
    memset(system->buffer, 0, parts * p->column_starts[p->size] * sizeof(double));
    for (int entry = 0; entry < p->entry_count; entry++)
        system->buffer[parts * p->place_of_entry[entry]] = -LANE(jacobian[entry], lane);
    /* No loop over the parts: when gcc 12 vectorises it, it takes `parts` to be always 2. */
    for (int i = 0; i < system->mass_count; i++) {
        double *diagonal = &system->buffer[parts * p->place_of_diagonal[i]];
        diagonal[0] += LANE(system->shift[0], lane);
        if (system->is_complex)
            diagonal[1] += LANE(system->shift[1], lane);
    }
    if (!system->direct[lane])
        system->direct[lane] = p->direct->create(p, system->is_complex);
    return system->direct[lane] &&
           p->direct->factor(system->direct[lane], system->buffer, system->same_member >> lane & 1);
}

void linear_factor(linear *system, lane_set who, lanes *jacobian) {
    if (system->twin) {
        lane_set twinned = who & system->stand_in->who;
        system->twinned = (system->twinned & ~who) | twinned;
        copy_lanes(system->twin->shift, system->shift, 2);
        if (twinned)
            linear_factor(system->twin, twinned, system->stand_in->jacobian);
        if (!(who &= ~twinned))
            return;
    }
    if (system->iterative && (system->iterates = krylov_factor(system, jacobian)))
        return;
    system->work += system->costs.factor;
    lane_set alone =
        who & (system->pattern->elimination ? lane_lu_factor(system, jacobian) : ALL_LANES);
    system->pivoted = (system->pivoted & ~who) | alone;
    system->singular &= ~who;
    FOR_LANES_IN(lane, alone)
        if (!factor_alone(system, lane, jacobian))
            system->singular |= 1U << lane;
}

static void solve_with_twin(linear *system, lane_set who, lanes *real, lanes *imaginary) {
    lanes **sides = system->twin->sides, *own[] = {real, imaginary};
    for (int part = 0; part < (imaginary ? 2 : 1); part++)
        copy_lanes(sides[part], own[part], system->unknown_count);
    linear_solve(system->twin, who & system->twinned, sides[0], imaginary ? sides[1] : NULL);
    if (who & ~system->twinned)
        linear_solve(system, who & ~system->twinned, real, imaginary);
    for (int part = 0; part < (imaginary ? 2 : 1); part++)
        copy_where(who & system->twinned, own[part], sides[part], system->unknown_count);
}

void linear_solve_in_general(linear *system, lane_set who, lanes *real, lanes *imaginary) {
    if (who & system->twinned) {
        solve_with_twin(system, who, real, imaginary);
        return;
    }
    if (system->iterates && who) {
        krylov_solve(system, real, imaginary);
        return;
    }
    system->work += system->costs.solve;
    lane_set alone = who & system->pivoted;
    lanes *sides[] = {real, imaginary};
    size_t parts = 1 + (imaginary != NULL), length = parts * system->pattern->size;
    FOR_LANES_IN(lane, alone) {
        double *x = system->buffer + lane * length;
        for (size_t k = 0; k < length; k++)
            x[k] = (int)(k / parts) < system->unknown_count
                       ? LANE(sides[k % parts][k / parts], lane)
                       : 0;
        if (!(system->singular >> lane & 1))
            system->pattern->direct->solve(system->direct[lane], x);
    }
    if (who != alone)
        lane_lu_solve(system, real, imaginary);
    FOR_LANES_IN(lane, alone)
        for (size_t k = 0; k < parts * system->unknown_count; k++)
            LANE(sides[k % parts][k / parts], lane) =
                system->singular >> lane & 1 ? NAN : system->buffer[lane * length + k];
}
