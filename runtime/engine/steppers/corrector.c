/* The equation that an implicit multistep method solves in each step:
 *
 *     F(t_new, u) = predicted_slope + shift (u - predicted)
 *
 * for the differential unknowns, and F = 0 for the others. */
#include "engine/steppers/steppers.h"

void corrector_create(corrector *c, stepper *owner, batch *b) {
    odec_arena *arena = &b->solver->arena;
    take_jacobian(owner, b);
    newton_create(&c->iteration, b);
    c->iteration.idle_growth = 1;
    owner->system = c->system = create_system(b, false);
    c->predicted = take_lanes(arena, b->n);
    c->predicted_slope = take_lanes(arena, b->n);
    c->update = take_lanes(arena, b->n);
}

void corrector_restart(corrector *c, lane_set who) {
    c->system->same_member &= ~who;
    newton_restart(&c->iteration, who);
}

static void factor(corrector *c, const stepper *owner, batch *b, lane_set who) {
    if (!who)
        return;
    FOR_VECTORS(v)
        c->system->shift[0][v] = 1 / c->iteration.factored_step[v];
    linear_factor(c->system, who, owner->jacobian);
    c->system->same_member |= who & c->system->pivoted;
    b->work->factorizations += count_of(who);
}

lane_set corrector_solve(corrector *c, stepper *owner, batch *b, lane_set keep_jacobian) {
    newton *n = &c->iteration;
    lanes *u = b->u_new, step, gain, size;
    FOR_VECTORS(v)
        step[v] = 1 / c->shift[v];
    /* A symbolic Jacobian costs little beside a factorisation that is due anyway. */
    n->stale |= ~n->fresh & newton_outgrown(n, step) & ~keep_jacobian;
    factor(c, owner, b, newton_prepare(n, owner, b, step));
    /* With factors for another shift, this halves the error for stiff and for slow modes alike. */
    FOR_VECTORS(v)
        gain[v] = 2 / (1 + c->shift[v] * n->factored_step[v]);
    for (newton_begin(n, b); n->active;) {
        evaluate(b, n->active, b->t_new, u, c->update);
        FOR_UNKNOWNS(i, b->model->differential_count)
            FOR_VECTORS(v)
                c->update[i][v] -= corrected_slope(c, b, i, v);
        linear_solve(c->system, n->active, c->update, NULL);
        FOR_UNKNOWNS(i, b->n)
            SET_WHERE(n->active, u[i], u[i][v] + gain[v] * c->update[i][v]);
        measure(b, b->t_new, u, c->update, size);
        lane_set slow = newton_judge(n, b, size);
        if (!slow)
            continue;
        update_jacobian(owner, b, slow, b->t_new, u);
        SET_WHERE(slow, n->factored_step, step[v]);
        fill_where(slow, &gain, 1, 1);
        factor(c, owner, b, slow);
    }
    return n->failed;
}
