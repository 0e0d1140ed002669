/* What noise asks of the step loop and of the choice of methods. Its stepper is stochastic.c. */
#include "engine/loop/loop.h"
#include "engine/steppers/steppers.h"

const char *objection_of_noise(const odec_model *model, const odec_method *method) {
    if (model->noise_count && method->family != ODEC_STOCHASTIC)
        return "would drop the model's noise; use auto, euler-maruyama, implicit-euler-maruyama, "
               "milstein or sra1";
    if (!model->noise_count && method->family == ODEC_STOCHASTIC)
        return "is for models with noise, and this one has none";
    if (method->noise_scheme == ODEC_SRA1 && model->noise_kind != ODEC_ADDITIVE)
        return "needs additive noise, but this model's depends on its states; use auto";
    if (method->noise_scheme == ODEC_MILSTEIN && model->noise_kind == ODEC_GENERAL)
        return "needs noises that commute, and whose factors hold no state that Newton's method "
               "solves for; use euler-maruyama";
    return NULL;
}

void choose_for_noise(const odec_model *model, const odec_method *methods[2]) {
    static const char *const by_kind[] = {
        [ODEC_ADDITIVE] = "sra1", [ODEC_COMMUTING] = "milstein", [ODEC_GENERAL] = "euler-maruyama"};
    methods[0] = odec_method_find(by_kind[model->noise_kind]);
    methods[1] = odec_method_find("implicit-euler-maruyama");
}

/* A fiftieth of the fastest time scale. An undamped swing of frequency w asks for more, since a
 * method of order 1 inflates it by exp(h w^2 T / 2) over the span T. */
double step_for_noise(batch *b) {
    const odec_pattern *p = b->solver->pattern;
    lanes *jacobian = b->stepper->jacobian;
    update_jacobian(b->stepper, b, b->running, b->m->t, b->u);
    double span = fabs(LANE(b->m->end, 0) - LANE(b->m->start, 0));
    double steps_per_time = 50 * LANE(b->stepper->fastest_mode, 0);
    for (int entry = 0; b->method->order == 1 && entry < p->entry_count; entry++)
        if (p->mirror[entry] > entry)
            steps_per_time = fmax(steps_per_time, -20 * span * LANE(jacobian[entry], 0) *
                                                      LANE(jacobian[p->mirror[entry]], 0));
    return steps_per_time > 0 ? 1 / steps_per_time : 0;
}

/* Fixed steps must be judged before they are taken. That is done only after events and at fixed
 * points of the grid, so that the rows asked for cannot change the path. */
static lane_set too_stiff(batch *b, lane_set who) {
    const member_state *m = b->m;
    double stride = NOISY_STRIDE * b->settings->step;
    lanes elapsed;
    FOR_VECTORS(v)
        elapsed[v] = vabs(m->t[v] - m->start[v]) + grid_slack(b, v);
    who &= b->just_jumped |
           WHERE(elapsed[v] - vfloor(elapsed[v] / stride) * stride <= 2 * grid_slack(b, v));
    b->just_jumped = 0;
    if (!who)
        return 0;
    update_jacobian(b->stepper, b, who, m->t, b->u);
    return who & WHERE(b->settings->step * b->stepper->fastest_mode[v] > 1);
}

/* A path that has met a level meets it again without end, so the rest of its step is judged by its
 * end. */
static void before_step(batch *b, lane_set who) {
    b->unwatched = WHERE(b->m->was_cut[v] != 0);
    if (b->number > 0 || !b->solver->batches[1])
        return;
    b->leaving |= too_stiff(b, who);
    b->running &= ~b->leaving;
}

static void step_accepted(batch *b, lane_set who) {
    fill_where(who, &b->m->was_cut, 0, 1);
}

static void before_jump(batch *b, lane_set who) {
    fill_where(who & b->cut, &b->m->was_cut, 1, 1);
}

static void after_jump(batch *b, lane_set who) {
    b->just_jumped |= who;
}

const extension noise_extension = {.before_step = before_step,
                                   .step_accepted = step_accepted,
                                   .before_jump = before_jump,
                                   .after_jump = after_jump};
