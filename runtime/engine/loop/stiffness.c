/* `auto`: when a member moves from one of its two methods to the other. Both judge by
 * |h| times the size of the fastest mode. Near its stability limit an explicit method is held back
 * by stiffness; far below that limit an implicit one pays for what it does not need. */
#include "engine/loop/loop.h"
#include "engine/steppers/steppers.h"

enum {
    FIRST_PATIENCE = 6, /* steps that point the same way before a member moves */
    FIRST_LOOK = 2,
    WORTH_MOVING = 300, /* explicit steps still to go */
    WORTH_HASTE = 3000,
    SURELY_WORTH_MOVING = 10000,
    HOPELESS = 10000000,
};

static const double STIFF_SHARE = 0.4; /* of the stability limit */
static const double MILD_PRODUCT = 0.5, STIFF_PRODUCT = 50;

lane_set looks_stiff(batch *b) {
    if (b->stepper->jacobian || !b->stepper->gauge_stiffness)
        return 0;
    lanes product;
    b->stepper->gauge_stiffness(b->stepper, b, product);
    return WHERE(product[v] > STIFF_SHARE * b->stepper->stability_limit);
}

static lane_set wants_implicit(batch *b, lane_set who) {
    member_state *m = b->m;
    who &= WHERE((m->steps[v] >= FIRST_LOOK) &
                 (vabs(m->stop[v] - m->t[v]) > WORTH_MOVING * m->size[v]));
    if (!who)
        return 0;
    /* Whatever makes an explicit method crawl without hope, the other is worth a try. */
    lane_set stiff = looks_stiff(b) | WHERE((m->steps[v] > 1000) & (m->fine_steps[v] == 0) &
                                            (vabs(m->stop[v] - m->t[v]) > HOPELESS * m->size[v]));
    /* With far to go, waiting only gives an instability the time to do harm. With little, it costs
     * little, and the stiffness may pass, as after a neuron's spike. */
    FOR_VECTORS(v) {
        vec to_go = vabs(m->stop[v] - m->t[v]) / m->size[v];
        vec weight = choose(to_go > (double)HOPELESS, splat(FIRST_PATIENCE),
                            smaller(to_go * (1.0 / WORTH_HASTE), splat(1)));
        vec evidence =
            larger(m->evidence[v] + choose(mask_of(stiff, v), weight, splat(-1)), splat(0));
        m->evidence[v] = choose(mask_of(who, v), evidence, m->evidence[v]);
    }
    return who & WHERE(m->evidence[v] >= FIRST_PATIENCE + m->patience[v]);
}

/* A member that comes back without having gained much must wait twice as long the next time. */
static lane_set wants_explicit(batch *b, lane_set who) {
    member_state *m = b->m;
    lanes product;
    b->stepper->gauge_stiffness(b->stepper, b, product);
    who &= ~b->clipped;
    SET_WHERE(who, m->evidence, choose(product[v] < MILD_PRODUCT, m->evidence[v] + 1, splat(0)));
    SET_WHERE(who, m->patience, choose(product[v] > STIFF_PRODUCT, splat(0), m->patience[v]));
    lane_set leaving = who & WHERE(m->evidence[v] >= 2 * FIRST_PATIENCE + m->patience[v]);
    SET_WHERE(leaving, m->patience, 2 * m->patience[v] + FIRST_PATIENCE);
    return leaving;
}

/* A state that decays by itself far faster than the span allows for is a sure sign. An entry off
 * the diagonal may as well be an oscillation, which an implicit method would damp. */
lane_set starts_stiff(batch *b, lane_set who) {
    const odec_pattern *p = b->solver->pattern;
    const batch *other = b->solver->batches[1];
    if (!other || b->stepper->jacobian || !who)
        return 0;
    lanes *jacobian = other->stepper->jacobian + p->kernel_count, fastest = {0};
    evaluate_jacobian(b, b->m->t, b->u, jacobian);
    b->work->jacobians += count_of(who);
    for (int entry = 0; entry < p->entry_count; entry++)
        if (p->rows[entry] == p->columns[entry] && p->rows[entry] < b->n)
            FOR_VECTORS(v)
                fastest[v] = larger(
                    finite_or_zero(jacobian[entry][v]) * (b->m->t[v] - b->m->stop[v]), fastest[v]);
    return who & WHERE(fastest[v] > SURELY_WORTH_MOVING * b->stepper->stability_limit);
}

lane_set wants_other_method(batch *b, lane_set accepted) {
    lane_set leaving = (b->stepper->jacobian ? wants_explicit : wants_implicit)(b, accepted);
    fill_where(leaving, &b->m->evidence, 0, 1);
    return leaving;
}
