/* The choice of order by Olander and Jonsson-Glans (Lund 2016, chapter IV). The neighbours of the
 * current order follow the accepted steps with polynomials, errors and step sizes of their own.
 * The advantage of a longer step adds up until it is worth a change. */
#include "engine/batch/constraints.h"
#include "engine/batch/control.h"
#include "engine/steppers/theta.h"

static const double MOST_GROWTH = 1.2; /* the formulas are stable only while steps change little */
static const double MOST_LEAD = 2;     /* of a neighbour's step over the one taken */
static const double URGE_TO_CHANGE = 0.5, WORTH_CHANGING = 1.1;

/* What formula f would have made of a step of its own size. */
static void size_own_step(theta_stepper *m, theta_formula *f, batch *b, lane_set who,
                          lanes *change) {
    lanes *miss = m->corrector.update, error, order = {0}, growth;
    extrapolate(f, &m->history, b, miss);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            miss[i][v] -= change[i][v];
    carry_to_constraints(b, who, b->t_new, b->u_new, miss);
    measure_again(b, miss, error);
    weigh_error(b, error);
    fill_where(ALL_LANES, &order, f->degree + 1, 1);
    for (int k = b->settings->per_unit_step; k <= f->degree; k++)
        FOR_VECTORS(v)
            error[v] *= f->size[v] / vabs(b->h[v]);
    filter_step(b, &f->memory, who, f->size, error, order, growth);
    FOR_VECTORS(v)
        growth[v] = smaller(rough_exp2(larger(smaller(growth[v], splat(1)), splat(-3))),
                            splat(MOST_GROWTH));
    SET_WHERE(who, f->size, smaller(f->size[v] * growth[v], MOST_LEAD * vabs(b->h[v])));
}

/* The thesis solves each formula's own equation. Here a formula takes the slope that the step
 * ended with; or, in the stiff class, the slope that leads it to the same end, since the current
 * order's error would otherwise hide the advantage of the next. */
static lanes *slope_for(theta_stepper *m, const theta_formula *f, const batch *b) {
    if (b->method->theta->kind != ODEC_THETA_STIFF)
        return b->slope;
    lanes *slope = m->corrector.predicted_slope, weight;
    find_change(f, b, NULL, slope);
    find_slope_weight(f, b, weight);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            slope[i][v] = (b->u_new[i][v] - b->u[i][v] - slope[i][v]) / weight[v];
    return slope;
}

/* Returns the lanes in which the formula has an estimate. */
static lane_set follow(theta_stepper *m, theta_formula *f, batch *b, lane_set accepted) {
    lane_set in_view = f->current | (f > m->formulas ? f[-1].current : 0) |
                       (f + 1 < m->formulas + m->formula_count ? f[1].current : 0);
    lane_set who = accepted & in_view & WHERE(m->history.count[v] >= (double)f->steps);
    lane_set judged = who & f->has_previous & ~b->clipped, taken = f->current & f->has_previous;
    forget_steps(&f->memory, who & ~f->has_previous);
    SET_WHERE(who & (f->current | ~f->has_previous), f->size, vabs(b->h[v]));
    if (who) {
        build_formula(f, &m->history, b);
        lanes *change = m->corrector.predicted, *slope = slope_for(m, f, b);
        find_change(f, b, slope, change);
        if (judged && m->formula_count > 1)
            size_own_step(m, f, b, judged, change);
        copy_polynomial(f, b, who, slope, f->previous + b->n);
        for (int i = 0; i < b->n; i++)
            SET_WHERE(
                who, f->previous[i],
                choose(mask_of(taken, v), splat(0), change[i][v] - (b->u_new[i][v] - b->u[i][v])));
    }
    f->has_previous = (f->has_previous & ~accepted) | who;
    return judged;
}

ODEC_INLINE vec advantage(vec ratio) {
    return larger(2 * (ratio - 1) / (ratio + 1), splat(0));
}

/* `lower` and `higher` are f itself at the ends of the family. */
static void weigh_neighbours(theta_stepper *m, const theta_formula *f, const theta_formula *lower,
                             const theta_formula *higher, lane_set who, lane_set *down,
                             lane_set *up) {
    lanes gain_down, gain_up;
    FOR_VECTORS(v) {
        vec d = gain_down[v] = lower->size[v] / f->size[v];
        vec u = gain_up[v] = higher->size[v] / f->size[v];
        vec trend = choose((u - 1) * (d - 1) < 0, (u - d) / (u + d), splat(0));
        m->urge[v] += choose(mask_of(who, v), advantage(u) - advantage(d) + trend, splat(0));
    }
    *up = who & WHERE((m->urge[v] > URGE_TO_CHANGE) & (gain_up[v] > WORTH_CHANGING));
    *down = who & WHERE((m->urge[v] < -URGE_TO_CHANGE) & (gain_down[v] > WORTH_CHANGING));
    fill_where(*up | *down, &m->urge, 0, 1);
}

static void change_orders(theta_stepper *m, batch *b, const lane_set *judged) {
    lane_set changed = 0;
    for (int q = 0; q < m->formula_count; q++) {
        int below = q > 0 ? q - 1 : q, above = q + 1 < m->formula_count ? q + 1 : q;
        theta_formula *f = &m->formulas[q], *lower = &m->formulas[below],
                      *higher = &m->formulas[above];
        lane_set who = f->current & ~changed & judged[below] & judged[q] & judged[above], down, up;
        weigh_neighbours(m, f, lower, higher, who, &down, &up);
        f->current &= ~(down | up);
        lower->current |= down;
        higher->current |= up;
        copy_where(down, &b->m->size, &lower->size, 1);
        copy_where(up, &b->m->size, &higher->size, 1);
        changed |= down | up;
    }
    forget_steps(&b->memory, changed);
}

void follow_formulas(theta_stepper *m, batch *b, lane_set accepted) {
    /* The starter could take longer steps than the formula that will follow it. */
    lane_set started = accepted & m->starter.lanes_in_use;
    SET_WHERE(accepted & ~b->clipped, b->m->size,
              smaller(b->m->size[v],
                      vabs(b->h[v]) * choose(mask_of(started, v), splat(1), splat(MOST_GROWTH))));
    lane_set judged[ODEC_MOST_STEPS] = {0};
    for (int q = 0; q < m->formula_count; q++)
        judged[q] = follow(m, &m->formulas[q], b, accepted);
    if (m->formula_count > 1)
        change_orders(m, b, judged);
}
