/* `auto`: which two methods it uses, and when a member moves from one to the other. Both judge by
 * |h| times the size of the fastest mode. Near its stability limit an explicit method is held back
 * by stiffness; far below that limit an implicit one pays for what it does not need. */
#include "integrate/batch.h"

enum {
    FIRST_PATIENCE = 6, /* steps that point the same way before a member moves */
    FIRST_LOOK = 4,
    WORTH_MOVING = 300, /* explicit steps still to go */
};

static const double STIFF_SHARE = 0.4; /* of the stability limit */
static const double MILD_PRODUCT = 0.5, STIFF_PRODUCT = 50;

/* A comparison that is linear in t changes once; any other switch may change at every step. */
static bool switches_often(const odec_solver *solver) {
    bool often = solver->model->switch_count > solver->model->timed_count;
    for (int k = 0; k < solver->model->timed_count; k++)
        often |= solver->events.switches[k].kind >= ODEC_FLOOR;
    return often;
}

/* A Rosenbrock method needs no iteration, but it factors at every step, and nothing corrects the
 * rounding errors of its linear solves: Radau IIA serves tolerances near those. The backward
 * formulas solve and factor least, but start slowly after each switch. */
static const char *stiff_method(odec_solver *solver) {
    const odec_settings *settings = &solver->settings;
    const odec_model *model = solver->model;
    bool large = model->unknown_count > ODEC_MOST_UNKNOWNS_ON_LANES;
    bool tight = settings->rtol < (large ? 1e-11 : 1e-9);
    for (int i = 0; i < model->state_count; i++)
        tight |= settings->atol[i] < DBL_EPSILON * settings->rtol;
    if (tight || settings->step > 0)
        return "radau5";
    bool dear_factors = large && !jacobian_pattern(solver)->elimination;
    return large && (dear_factors || !switches_often(solver)) ? "bdf" : "rodas5p";
}

void choose_methods(odec_solver *solver, const odec_method *methods[2]) {
    const odec_settings *settings = &solver->settings;
    const odec_model *model = solver->model;
    methods[0] = settings->method;
    methods[1] = NULL;
    if (settings->method)
        return;
    /* Switches keep steps short or need the polynomial of each, which favours fewer stages. */
    bool high_order = settings->rtol < (switches_often(solver) ? 1e-8 : 2e-4);
    const odec_method *mild = odec_method_find(high_order ? "dop853" : "tsit5");
    const odec_method *stiff = odec_method_find(stiff_method(solver));
    /* Fixed steps cannot show stiffness before it has done its harm. */
    bool only_stiff = model->unknown_count > model->differential_count || settings->step > 0;
    /* Large models are mostly stiff, and where factors are cheap a wrong guess costs little. */
    bool stiff_first =
        only_stiff || (stiff->family == ODEC_BDF && jacobian_pattern(solver)->elimination);
    methods[0] = stiff_first ? stiff : mild;
    methods[1] = only_stiff ? NULL : stiff_first ? mild : stiff;
}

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
    lane_set stiff = looks_stiff(b);
    SET_WHERE(who, m->evidence,
              larger(m->evidence[v] + choose(mask_of(stiff, v), splat(1), splat(-1)), splat(0)));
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

lane_set wants_other_method(batch *b, lane_set accepted) {
    lane_set leaving = (b->stepper->jacobian ? wants_explicit : wants_implicit)(b, accepted);
    fill_where(leaving, &b->m->evidence, 0, 1);
    return leaving;
}
