/* What an error estimate cannot see. */
#include "engine/batch/guards.h"

/* How many times more the Jacobian may have damped a state than it would at the step's end. */
static const double MOST_OVERDAMPING = 30;

/* A step over which the argument of a bell changes by less has several stages within it. */
static const double WIDEST_CROSSING = 6;

/* How far a divisor may dip within a step, as a share of its lower end. */
static const double DEEPEST_DIP = 0.5;

/* Where in a step such arguments are sampled: unevenly, since they may be periodic. */
enum { SAMPLES = 5 };
static const double FRACTIONS[SAMPLES] = {0, 0.07, 0.38, 0.65, 1};

typedef struct guard_space {
    lanes *divisors, *decays;
} guard_space;

void create_guard_space(odec_solver *solver) {
    guard_space *g = solver->guards = TAKE_ALIGNED(&solver->arena, guard_space, 1);
    g->divisors = take_lanes(&solver->arena, 3 * solver->model->divisors_length);
    g->decays = take_lanes(&solver->arena, solver->model->decays_length);
}

/* Past a pivot's zero the closed inverse of g has a pole, which the error estimate cannot see. */
lane_set pivots_turn(const batch *b) {
    lanes *after = b->deviation + 2 * (size_t)b->model->state_count;
    lane_set turned = 0;
    for (int k = 0; k < b->model->pivot_count; k++)
        turned |= WHERE((after[k][v] > 0) != (b->pivots[k][v] > 0));
    return turned;
}

static lanes *sample(const batch *b, int k) {
    return b->solver->guards->divisors + (size_t)k * b->model->divisors_length;
}

static int first_centre(const batch *b) {
    return b->model->divisors_length - b->model->centre_count;
}

static int first_dip(const batch *b) {
    return first_centre(b) - b->model->dip_count;
}

/* By the parabola through the ends of the step and the point halfway between them. */
static lane_set dips(batch *b) {
    lanes *before = sample(b, 0), *after = sample(b, 1), *halfway = sample(b, 2);
    lanes *u = b->solver->spare[0], t;
    FOR_VECTORS(v)
        t[v] = b->m->t[v] + 0.5 * b->h[v];
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v)
            u[i][v] = 0.5 * (b->u[i][v] + b->u_new[i][v]);
    call(b, b->model->divisors, t, u, halfway);
    lane_set found = 0;
    for (int k = first_dip(b); k < first_centre(b); k++)
        FOR_VECTORS(v) {
            vec rise = after[k][v] - before[k][v];
            vec bend = 2 * (before[k][v] + after[k][v]) - 4 * halfway[k][v];
            vec lower = smaller(before[k][v], after[k][v]), descent = bend - vabs(rise);
            found |= set_of((lower > 0) & (descent > 0) &
                                (descent * descent > 4 * (1 - DEEPEST_DIP) * bend * lower),
                            v);
        }
    return found;
}

/* The lanes in which a bell is flat at an end of the step, and its argument is not all but steady,
 * by those ends and two points on the tangent. */
static lane_set may_graze(batch *b, lane_set who) {
    lanes *before = sample(b, 0), *after = sample(b, 1), *u = b->solver->spare[0], t;
    lane_set flat = 0, moving = 0;
    for (int k = first_centre(b); k < b->model->divisors_length; k++)
        flat |= WHERE(larger(vabs(before[k][v]), vabs(after[k][v])) > WIDEST_CROSSING);
    for (int look = 0; look < 3 && (who & flat & ~moving); look++) {
        double part = look ? FRACTIONS[look] : 1;
        if (look) {
            FOR_VECTORS(v)
                t[v] = b->m->t[v] + part * b->h[v];
            FOR_UNKNOWNS(i, b->n)
                FOR_VECTORS(v)
                    u[i][v] = b->u[i][v] + part * b->h[v] * b->slope[i][v];
            call(b, b->model->divisors, t, u, after);
        }
        for (int k = first_centre(b); k < b->model->divisors_length; k++)
            moving |= WHERE(vabs(after[k][v] - before[k][v]) > part * (4 + vabs(before[k][v]) / 3));
    }
    return who & flat & moving;
}

ODEC_INLINE mask rushes_by(vec from, vec to) {
    return ((from * to < 0) | (vabs(from) < 1) | (vabs(to) < 4)) &
           (vabs(to - from) > WIDEST_CROSSING);
}

/* The lanes in which an argument rushes by zero within the step, or bends enough to. */
static lane_set grazes(batch *b, lane_set who) {
    lanes *u = b->solver->spare[0], t;
    lane_set found = 0;
    need_polynomial(b, who);
    for (int i = 1; i < SAMPLES; i++) {
        double part = FRACTIONS[i] - FRACTIONS[i - 1];
        double stretch = i > 1 ? part / (FRACTIONS[i - 1] - FRACTIONS[i - 2]) : 0;
        lanes *last = sample(b, i % 3), *middle = sample(b, (i + 2) % 3);
        lanes *first = i > 1 ? sample(b, (i + 1) % 3) : middle;
        FOR_VECTORS(v)
            t[v] = b->m->t[v] + FRACTIONS[i] * b->h[v];
        interpolate(b, t, u);
        call(b, b->model->divisors, t, u, last);
        for (int k = first_centre(b); k < b->model->divisors_length; k++)
            FOR_VECTORS(v) {
                vec from = middle[k][v], to = last[k][v];
                vec bend = to - from - stretch * (from - first[k][v]);
                vec room = 2 + smaller(vabs(from), vabs(to)) / 2;
                found |=
                    set_of(rushes_by(from, to), v) | (i > 1 ? set_of(vabs(bend) > room, v) : 0);
            }
    }
    return who & found;
}

/* Nor can it see a narrow pole or bell in F. A step too short to matter may pass, in case the
 * numerator is zero there too, or the branch is not taken; a shorter one yet could land on 0/0. */
lane_set leaps_pole(batch *b) {
    lanes *before = sample(b, 0), *after = sample(b, 1);
    call(b, b->model->divisors, b->m->t, b->u, before);
    call(b, b->model->divisors, b->t_new, b->u_new, after);
    lane_set turned = 0;
    for (int k = 0; k < first_dip(b); k++)
        turned |= WHERE(before[k][v] * after[k][v] < 0);
    if (b->model->dip_count)
        turned |= dips(b);
    for (int k = first_centre(b); k < b->model->divisors_length; k++)
        turned |= WHERE(rushes_by(before[k][v], after[k][v]));
    if (b->model->centre_count) {
        lane_set suspects = may_graze(b, b->running & ~turned & WHERE(b->error[v] <= 1));
        turned |= suspects ? grazes(b, suspects) : 0;
    }
    return turned ? turned & WHERE(vabs(b->h[v]) > 1e4 * instant(b->m, b->m->t[v], v)) : 0;
}

void remember_decays(batch *b, lane_set who, const vec *t, lanes *u) {
    if (!b->model->decays_length || !is_adaptive(b))
        return;
    call(b, b->model->decays, t, u, b->solver->guards->decays);
    copy_where(who, b->decays, b->solver->guards->decays, b->model->decays_length);
}

/* A kink that has been released switches its stiffness on and off at every step. */
static lane_set rests_on_kink(const batch *b) {
    lane_set resting = 0;
    for (int k = b->model->timed_count; k < b->model->switch_count; k++)
        resting |= WHERE(is_nan(b->switches[k][v]));
    return resting;
}

lane_set outlives_stiffness(batch *b) {
    lanes *after = b->solver->guards->decays, excess;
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
    if (misled)
        misled &= ~rests_on_kink(b);
    if (misled) /* the next try has the Jacobian of the step's start */
        remember_decays(b, misled, b->m->t, b->u);
    return misled;
}
