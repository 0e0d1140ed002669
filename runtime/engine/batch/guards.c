/* What an error estimate cannot see. */
#include "engine/batch/guards.h"
#include "engine/batch/constraints.h"

/* How many times more the Jacobian may have damped a state than it would at the step's end. */
static const double MOST_OVERDAMPING = 30;
/* Times the step, in tolerances. The error in the polynomial is about a tenth of that. */
static const double MOST_DEFECT = 50;

/* Past a pivot's zero the closed inverse of g has a pole, which the error estimate cannot see. */
lane_set pivots_turn(const batch *b) {
    lanes *after = b->deviation + 2 * (size_t)b->model->state_count;
    lane_set turned = 0;
    for (int k = 0; k < b->model->pivot_count; k++)
        turned |= WHERE(((after[k][v] > 0) != (b->pivots[k][v] > 0)) & (after[k][v] != 0));
    return turned;
}

/* Newton's method may find the other root of a constraint such as x*y = c. */
lane_set changes_branch(const batch *b) {
    lane_set changed = 0;
    for (int i = 0; i < b->model->state_count; i++)
        if (b->solver->state_traits[i] & ODEC_NEVER_ZERO)
            changed |= WHERE((b->x[i][v] > 0) != (b->x_new[i][v] > 0));
    return changed;
}

/* An explicit method's polynomial can be far worse than its step, as where a fast mode has died
 * away. Its defect in the equations shows that; implicit methods look at theirs in every step. */
lane_set spoils_rows(batch *b, lane_set who) {
    const double share = 0.4;
    lanes *u = b->solver->spare[0], *defect = b->solver->spare[1], *slope = b->solver->spare[2], t,
          size;
    FOR_VECTORS(v)
        t[v] = b->m->t[v] + share * b->h[v];
    need_polynomial(b, who);
    interpolate(b, t, u);
    interpolate_slope(b, share, slope);
    if (has_constraints(b))
        project(b, who, t, u, false);
    evaluate(b, who, t, u, defect);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            defect[i][v] = i < b->model->differential_count ? b->h[v] * (defect[i][v] - slope[i][v])
                                                            : splat(0);
    measure_again(b, defect, size);
    return who & ~WHERE(size[v] <= MOST_DEFECT);
}

void remember_decays(batch *b, lane_set who, const vec *t, lanes *u) {
    if (!b->model->decays_length || !is_adaptive(b))
        return;
    call(b, b->model->decays, t, u, b->solver->spare_decays);
    copy_where(who, b->decays, b->solver->spare_decays, b->model->decays_length);
}

lane_set outlives_stiffness(batch *b) {
    lanes *after = b->solver->spare_decays, excess;
    call(b, b->model->decays, b->t_new, b->u_new, after);
    FOR_UNKNOWNS(k, b->model->decays_length)
        FOR_VECTORS(v)
            after[k][v] = larger(MOST_OVERDAMPING * smaller(b->h[v] * after[k][v], splat(0)) -
                                     b->h[v] * b->decays[k][v],
                                 splat(0));
    find_largest(after, b->model->decays_length, excess);
    lane_set misled =
        b->running & WHERE((excess[v] > MOST_OVERDAMPING) & is_finite(excess[v]) &
                           (vabs(b->h[v]) > 1e-7 * vabs(b->m->t[v] - b->m->start[v])));

    if (misled) /* the next try has the Jacobian of the step's start */
        remember_decays(b, misled, b->m->t, b->u);
    return misled;
}
