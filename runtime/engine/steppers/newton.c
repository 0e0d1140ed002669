/* When to stop a modified Newton iteration, and when its Jacobian and factors are worth renewing
 * (Hairer and Wanner, Solving ODEs II, IV.8). With updates that shrink by `rate`, the error that is
 * left is rate / (1 - rate) times the last one. */
#include "engine/steppers/steppers.h"

enum { MOST_ITERATIONS = 8, MOST_FIXED_ITERATIONS = 60 };

static const double TOLERANCE = 0.005;  /* of the step's own */
static const double NOISE = 0.1;        /* the most that rounding may leave, likewise */
static const double FIXED_RTOL = 1e-13; /* fixed steps have no tolerance, and are solved in full */
static const double SLOW_RATE = 0.02, SLOW_FIXED_RATE = 0.3;
static const double FAR_SHARE = 0.05;          /* of a state, in one update */
static const double NOT_WORTH_FACTORING = 1.2; /* as a growth of the step */

void newton_create(newton *n, const batch *b) {
    double rtol = b->settings->rtol, rounding = 10 * DBL_EPSILON / rtol;
    n->tolerance = fmax(rounding, is_adaptive(b) ? fmin(TOLERANCE, sqrt(rtol)) : FIXED_RTOL / rtol);
    n->slow_rate = SLOW_RATE;
    n->step_slack = 1e-6;
    /* Whoever names a controller wants its steps. */
    n->idle_growth = b->settings->controller ? 1 : NOT_WORTH_FACTORING;
}

void newton_restart(newton *n, lane_set who) {
    n->stale |= who;
    n->fresh &= ~who;
}

lane_set newton_outgrown(const newton *n, const vec *step) {
    return ~WHERE(vabs(step[v] - n->factored_step[v]) <= n->step_slack * vabs(step[v]));
}

lane_set newton_prepare(newton *n, stepper *s, batch *b, vec *step) {
    lane_set renewed = n->stale & b->running;
    if (renewed)
        update_jacobian(s, b, renewed, b->m->t, b->u);
    n->fresh |= renewed;
    n->stale = n->failed = n->exact = 0;
    lane_set due = b->running & (renewed | newton_outgrown(n, step));
    /* A rate from an earlier step ages quickly, so that a Jacobian gone stale is soon found out. */
    if (n->trusts_rate)
        FOR_VECTORS(v) {
            vec mismatch = 0.5 * vabs(step[v] / n->factored_step[v] - 1);
            n->expected_rate[v] = choose(mask_of(due, v), splat(1),
                                         larger(1.5 * n->expected_rate[v] + 0.003, mismatch));
        }
    SET_WHERE(due, n->factored_step, step[v]);
    memset(n->slowest, 0, sizeof(lanes));
    memset(b->iterations, 0, sizeof(lanes));
    return due;
}

void newton_begin(newton *n, const batch *b) {
    n->active = b->running & ~n->failed;
    n->iteration = 0;
}

lane_set newton_judge(newton *n, batch *b, const vec *size) {
    bool adaptive = is_adaptive(b);
    int left = (adaptive ? MOST_ITERATIONS : MOST_FIXED_ITERATIONS) - ++n->iteration;
    lane_set converged = WHERE(size[v] <= 1e-3 * n->tolerance), hopeless = WHERE(is_nan(size[v])),
             slow = 0;
    b->work->newton += count_of(n->active);
    SET_WHERE(n->active, b->iterations, b->iterations[v] + 1);
    if (n->iteration == 1 && n->trusts_rate)
        converged |=
            WHERE(n->expected_rate[v] * size[v] < n->tolerance * (1 - n->expected_rate[v]));
    if (n->iteration > 1) {
        FOR_VECTORS(v)
            n->rate[v] = size[v] / n->size[v];
        converged |=
            WHERE((n->rate[v] < 1) & (n->rate[v] * size[v] <= n->tolerance * (1 - n->rate[v])));
        /* A rate across a change of Jacobian says little. */
        converged &= ~n->exact | WHERE(size[v] <= n->tolerance);
        /* Updates that are all rounding error do not shrink. */
        lane_set is_small =
            WHERE((size[v] <= (adaptive ? fmax(NOISE, n->tolerance) : 100 * n->tolerance)) &
                  (n->rate[v] > 0.5));
        lane_set in_noise = is_small & n->fresh;
        converged |= in_noise;

        SET_WHERE(n->active, n->expected_rate, n->rate[v]);
        SET_WHERE(n->active & ~in_noise, n->slowest, larger(n->rate[v], n->slowest[v]));
        lane_set lagging =
            WHERE((rough_log2(size[v] / n->tolerance) + (left + 1.0) * rough_log2(n->rate[v]) > 0) &
                  (n->rate[v] > 0.1));
        /* Only a fresh Jacobian can tell rounding from a stall, and a shorter step would not help.
         */
        slow = adaptive ? is_small & ~n->fresh & ~converged : 0;
        lagging &= ~slow;
        /* No step is so short that one Jacobian serves on both sides of a kink in a constraint. */
        if (adaptive && has_constraints(b))
            n->exact |= n->active & (lagging | WHERE(n->rate[v] > 0.5));
        else if (adaptive)
            hopeless |= lagging;
        else
            slow = WHERE(n->rate[v] > SLOW_FIXED_RATE);
    }
    /* A Jacobian from far away can throw the next iterate to another root, and no error estimate
     * would tell. */
    if (!adaptive)
        slow |= WHERE(size[v] * b->settings->rtol > FAR_SHARE);
    else
        hopeless |= n->exact & WHERE(size[v] * b->settings->rtol > 1);
    hopeless |= left ? 0 : ALL_LANES;
    copy_lanes(&n->size, (lanes *)size, 1);
    slow |= n->exact;
    n->failed |= n->active & hopeless & ~converged;
    n->active &= ~(converged | hopeless);
    n->fresh |= n->active & slow;
    return n->active & slow;
}

void newton_conclude(newton *n, batch *b, lane_set accepted, lane_set rejected) {
    n->fresh &= ~accepted;
    n->stale = (rejected & ~n->fresh) |
               (accepted & (is_adaptive(b) ? WHERE(n->slowest[v] > n->slow_rate) : ALL_LANES));
    lane_set steady =
        accepted & ~n->stale & ~b->clipped &
        WHERE((b->m->size[v] >= vabs(b->h[v])) & (b->m->size[v] <= n->idle_growth * vabs(b->h[v])));
    SET_WHERE(steady, b->m->size, vabs(b->h[v]));
}
