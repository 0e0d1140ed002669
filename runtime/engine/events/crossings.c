/* Finds the first change of a switch within an accepted step. Looking only at the step's end would
 * lose a pair of crossings, so the step is covered by windows in each of which interval arithmetic
 * shows that every argument either stays within its limits or is monotonic. Then the end of a
 * window tells whether it holds a change, and that is located by the Illinois method. */
#include "engine/events/sliding.h"

/* Bounds can stay too wide to decide, as for x - y where x and y are equal. Past these many
 * windows, one that is short enough is judged by its end alone. */
enum { PATIENCE_ON_STATES = 200, PATIENCE_ON_TIME = 200000, MOST_NARROWINGS = 200 };
static const double SHORT_WINDOW = 1.0 / 32, LASTING_SHARE = 1e-3;

/* The unknowns at t, on the constraints; returns the states. */
static lanes *solution_at(batch *b, lane_set who, const vec *t, lanes *u) {
    interpolate(b, t, u);
    copy_where(WHERE(t[v] == b->t_new[v]), u, b->u_new, b->n);
    return states_at(b, who, t, u);
}

ODEC_INLINE lane_set differs(vec value, vec held, int v) {
    return set_of((value != held) & ((is_nan(value) & is_nan(held)) == 0), v);
}

/* Leaves the watched arguments at t in `watched`; returns the lanes where a switch has changed. If
 * `among` is not null, only those switches count that these other arguments would change too. */
static lane_set probe_states(batch *b, lane_set who, const vec *t, lanes *x, lanes **watched,
                             lanes *among) {
    const odec_model *model = b->model;
    lanes *arguments = b->solver->events->arguments;
    call(b, model->switch_arguments, t, x, arguments);
    *watched = arguments + 2 * (size_t)model->timed_count;
    lane_set changed = 0;
    for (int k = model->timed_count; k < model->switch_count; k++)
        FOR_VECTORS(v) {
            vec value = switch_value(b, k, v, arguments[model->timed_count + k][v]),
                held = b->switches[k][v];
            changed |=
                differs(value, held, v) &
                (among ? differs(switch_value(b, k, v, among[k - model->timed_count][v]), held, v)
                       : ALL_LANES);
        }
    return who & changed;
}

static lane_set probe(batch *b, lane_set who, const vec *t, lanes **watched, lanes *among) {
    return probe_states(b, who, t, solution_at(b, who, t, b->solver->spare[0]), watched, among);
}

/* Expands each unknown's polynomial about the middle of the window, and sums its terms' sizes. */
static void bound_unknowns(batch *b, const vec *from, const vec *to) {
    event_space *e = b->solver->events;
    int degree = b->stepper->dense_degree, n = b->n;
    FOR_VECTORS(v) {
        vec per_time = 1 / b->h[v], radius = vabs(0.5 * (to[v] - from[v]) * per_time);
        vec middle = (0.5 * (from[v] + to[v]) - b->m->t[v]) * per_time;
        for (int i = 0; i < n; i++) {
            vec c[ODEC_MOST_DENSE_DEGREE + 1] = {b->u[i][v]}, spread = splat(0),
                                           rate_spread = splat(0);
            for (int power = 1; power <= degree; power++)
                c[power] = b->polynomial[(power - 1) * n + i][v];
            for (int done = 0; done < degree; done++)
                for (int power = degree - 1; power >= done; power--)
                    c[power] += middle * c[power + 1];
            for (int power = degree; power >= 2; power--) {
                spread = (spread + vabs(c[power])) * radius;
                rate_spread = (rate_spread + (double)power * vabs(c[power])) * radius;
            }
            spread = (spread + vabs(c[1])) * radius;
            e->ranges[i][v] = c[0] - spread;
            e->ranges[n + i][v] = c[0] + spread;
            e->rate_ranges[i][v] = c[1] * per_time - rate_spread * vabs(per_time);
            e->rate_ranges[n + i][v] = c[1] * per_time + rate_spread * vabs(per_time);
        }
    }
}

/* Whether a value that is sampled evenly over a window stays positive there, or is monotonic. Its
 * differences bound what may lie between the samples, since the step resolves F. */
static lane_set stays_or_passes_once(lanes *samples, size_t stride) {
    lane_set clear = 0;
    FOR_VECTORS(v) {
        vec y[SAMPLES], least = splat(INFINITY), most[SAMPLES] = {0};
        vec slowest = splat(INFINITY), fastest = splat(-INFINITY);
        for (int k = 0; k < SAMPLES; k++)
            least = vmin(y[k] = samples[k * stride][v], least);
        for (int order = 1; order < SAMPLES; order++)
            for (int k = 0; k + order < SAMPLES; k++) {
                y[k] = y[k + 1] - y[k];
                most[order] = larger(vabs(y[k]), most[order]);
                slowest = order == 1 ? smaller(y[k], slowest) : slowest;
                fastest = order == 1 ? larger(y[k], fastest) : fastest;
            }
        vec bend = most[2] + most[3] + most[4];
        clear |= set_of((least > 0.25 * most[2] + 0.5 * most[3] + most[4]) | (slowest >= bend) |
                            (-fastest >= bend) | (least == INFINITY),
                        v);
    }
    return clear;
}

/* What a slide watches is a blend, for which the model has no bounds. */
static lane_set samples_decide(batch *b, lane_set who, const vec *from, const vec *to) {
    slide_space *s = b->solver->slides;
    size_t stride = 2 * ((size_t)s->room + watched_count(b));
    for (int k = 0; k < SAMPLES; k++) {
        lanes t, *watched, *samples = s->samples + k * stride;
        FOR_VECTORS(v)
            t[v] = k + 1 < SAMPLES ? from[v] + (to[v] - from[v]) * (k / (SAMPLES - 1.0)) : to[v];
        probe(b, k + 1 < SAMPLES ? who & b->sliding : who, t, &watched, NULL);
        copy_lanes(samples, s->margins, 2 * s->count);
        samples += 2 * (size_t)s->room;
        for (int j = 0; b->solver->has_nested_switches && j < watched_count(b); j++)
            FOR_VECTORS(v) {
                vec low, high;
                switch_limits(b, b->model->timed_count + j, v, &low, &high);
                samples[2 * (size_t)j][v] = watched[j][v] - low;
                samples[2 * j + 1][v] = high - watched[j][v];
            }
    }
    lane_set decided = ALL_LANES;
    for (int i = 0; i < 2 * s->count; i++)
        decided &= stays_or_passes_once(s->samples + i, stride) |
                   WHERE(2 * (*b->contacts)[v] <= (double)i);
    for (int i = 0, k; b->solver->has_nested_switches && i < 2 * watched_count(b); i++)
        if (b->solver->switches[k = b->model->timed_count + i / 2].is_nested)
            decided &= stays_or_passes_once(s->samples + 2 * (size_t)s->room + i, stride) |
                       slides_along(b, k);
    return decided | ~b->sliding;
}

/* The lanes in which the arguments at the window's end tell all. */
static lane_set end_decides(batch *b, lane_set who, const vec *from, const vec *to, lanes *at_end,
                            int windows) {
    event_space *e = b->solver->events;
    lanes times[2];
    FOR_VECTORS(v) {
        times[0][v] = smaller(from[v], to[v]);
        times[1][v] = larger(from[v], to[v]);
    }
    lane_set is_short = WHERE(vabs(to[v] - from[v]) <= SHORT_WINDOW * vabs(b->h[v])),
             decided = ALL_LANES;
    bound_unknowns(b, from, to);
    bound_arguments(b, who, times[0]);
    for (int j = 0; j < watched_count(b); j++) {
        int k = b->model->timed_count + j;
        lanes *bounds = e->bounds + 4 * (size_t)j;
        lane_set clear =
            windows > (b->solver->switches[k].on_states ? PATIENCE_ON_STATES : PATIENCE_ON_TIME)
                ? is_short
                : 0;
        clear |= b->solver->switches[k].is_nested ? b->sliding : slides_along(b, k);
        FOR_VECTORS(v) {
            vec low, high, width = to[v] - from[v];
            switch_limits(b, k, v, &low, &high);
            vec least = bounds[0][v], most = bounds[1][v], slowest = bounds[2][v],
                fastest = bounds[3][v];
            /* Across a pole the rate says nothing. */
            vec broken = 0 * (least + most);
            slowest += broken;
            fastest += broken;
            vec lowest = at_end[j][v] - vmax(width * slowest, width * fastest);
            vec highest = at_end[j][v] - vmin(width * slowest, width * fastest);
            mask within = ((least > low) | (lowest > low) | (low == -INFINITY)) &
                          ((most < high) | (highest < high) | (high == INFINITY));
            mask undefined = is_nan(at_end[j][v]) & is_nan(least) & is_nan(most);
            clear |= set_of(within | (slowest >= 0) | (fastest <= 0) | undefined, v);
        }
        decided &= clear;
    }
    lane_set doubted = who & b->sliding & decided & ~(windows > PATIENCE_ON_STATES ? is_short : 0);
    if (doubted) /* its last sample leaves `at_end` as it was */
        decided &= samples_decide(b, who, from, to) | ~doubted;
    return decided |
           WHERE(vabs(to[v] - from[v]) <= 1e-14 * vabs(b->h[v]) + 4 * instant(b->m, to[v], v));
}

/* Returns the lanes with a change, which then lies between `from` and `to`. */
static lane_set find_windows(batch *b, lane_set who, vec *from, vec *to) {
    lane_set found = 0;
    lanes width, *watched;
    copy_lanes(&width, &b->h, 1);
    for (int windows = 0; who; windows++) {
        SET_WHERE(
            who, to,
            choose(vabs(width[v]) < vabs(b->t_new[v] - from[v]), from[v] + width[v], b->t_new[v]));
        lane_set changed = probe(b, who, to, &watched, NULL);
        lane_set decided = who & end_decides(b, who, from, to, watched, windows);
        copy_where(decided & changed, b->solver->events->after, watched, watched_count(b));
        found |= decided & changed;
        who &= ~(decided & (changed | WHERE(to[v] == b->t_new[v])));
        FOR_VECTORS(v)
            width[v] = choose(mask_of(decided, v), splat(2), splat(0.5)) * (to[v] - from[v]);
        SET_WHERE(who & decided, from, to[v]);
    }
    return found;
}

/* Where the first switch changes if the arguments are straight, with the near end weighted. */
static vec secant_fraction(const batch *b, int v, vec weight) {
    const event_space *e = b->solver->events;
    vec fraction = splat(INFINITY);
    for (int j = 0; j < watched_count(b); j++) {
        int k = b->model->timed_count + j;
        vec low, high, after = e->after[j][v];
        switch_limits(b, k, v, &low, &high);
        vec limit = choose(after <= low, low, high), near = weight * vabs(e->before[j][v] - limit);
        vec own = near / (near + vabs(after - limit));
        fraction =
            choose((vabs(switch_value(b, k, v, after) - b->switches[k][v]) > 0) & (own < fraction),
                   own, fraction);
    }
    return choose(fraction <= 1, fraction, splat(0.5));
}

static void narrow(batch *b, lane_set who, vec *from, vec *to) {
    event_space *e = b->solver->events;
    lanes t, weight, *watched;
    lane_set moved_far_end = 0, moved_near_end = 0;
    probe(b, who, from, &watched, NULL);
    copy_lanes(e->before, watched, watched_count(b));
    FOR_VECTORS(v)
        weight[v] = splat(1);
    for (int turn = 0; turn < MOST_NARROWINGS; turn++) {
        FOR_VECTORS(v) {
            vec gap = to[v] - from[v],
                least = DBL_EPSILON * larger(vabs(to[v]), 1e-3 * vabs(b->h[v])) / vabs(gap);
            vec fraction = turn > 10 && turn % 2 ? splat(0.5) : secant_fraction(b, v, weight[v]);
            who &= ~set_of(least >= 0.5, v);
            t[v] = from[v] + gap * larger(smaller(fraction, 1 - least), least);
        }
        if (!who)
            break;
        lane_set changed = probe(b, who, t, &watched, e->after), same = who & ~changed;
        copy_where(changed, e->after, watched, watched_count(b));
        copy_where(same, e->before, watched, watched_count(b));
        SET_WHERE(changed, to, t[v]);
        SET_WHERE(same, from, t[v]);
        FOR_VECTORS(v)
            weight[v] = choose(mask_of(changed & moved_far_end, v), 0.5 * weight[v],
                               choose(mask_of(same & moved_near_end, v), 2 * weight[v], splat(1)));
        moved_far_end = changed;
        moved_near_end = same;
    }
}

/* In a stiff step the polynomial strays from the slow solution. A restart from it would snap back,
 * perhaps across the same switch again. So such a step is retaken to end just short of the change,
 * until the change falls in a step that is too short to be stiff.   */
static lane_set too_stiff_to_cut(batch *b, lane_set cut) {
    const event_space *e = b->solver->events;
    if (!b->stepper->jacobian || !is_adaptive(b))
        return 0;
    lane_set jumps = 0;
    for (int j = 0, k = b->model->timed_count; k < b->model->switch_count; j++, k++)
        if (b->solver->switches[k].on_states)
            jumps |= WHERE((vabs(switch_value(b, k, v, e->after[j][v]) - b->switches[k][v]) > 0) &
                           (vabs(b->h[v]) > (b->solver->switches[k].kind == ODEC_KINK
                                                 ? 1e-7 * vabs(b->m->end[v] - b->m->start[v])
                                                 : splat(0))));
    lanes product;
    b->stepper->gauge_stiffness(b->stepper, b, product);
    return cut & jumps & WHERE((product[v] > 2) & (vabs(b->h[v]) > 1e-10 * vabs(b->m->t[v])));
}

/* Past its switch a held branch may grow without bound, and the tolerance of the step with it. */
static lane_set too_loose_to_cut(batch *b, lane_set cut, const vec *to, lanes *x) {
    double rtol = b->settings->rtol;
    lanes looseness = {0};
    for (int i = 0; is_adaptive(b) && i < b->model->state_count; i++)
        FOR_VECTORS(v) {
            vec tolerance = b->atol[i][v] + rtol * larger(vabs(x[i][v]), vabs(b->x[i][v]));
            looseness[v] = larger(rtol * vabs(b->x_new[i][v]) / tolerance, looseness[v]);
        }
    return cut &
           WHERE((looseness[v] > 10) & (looseness[v] * (b->error[v] + 1000 * DBL_EPSILON / rtol) *
                                            (to[v] - b->m->t[v]) / b->h[v] >
                                        1));
}

lane_set ends_past_switch(batch *b, lane_set who) {
    lanes *watched;
    return who && watched_count(b) ? probe_states(b, who, b->t_new, b->x_new, &watched, NULL) : 0;
}

/* Whether the tangent at the start of the step leads across a limit, by more than rounding. */
static lane_set heads_across(batch *b, lane_set who) {
    lanes *u = b->solver->spare[0], t, *watched;
    FOR_VECTORS(v)
        t[v] = b->m->t[v] + LASTING_SHARE * b->h[v];
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v) {
            vec change = b->h[v] * b->slope[i][v];
            mask moves = vabs(change) > 1e-14 * vabs(b->u[i][v]);
            u[i][v] = b->u[i][v] + choose(moves, LASTING_SHARE * change, splat(0));
        }
    return probe_states(b, who, t, states_at(b, who, t, u), &watched, b->solver->events->after);
}

/* An argument that leaves its limit tangentially may seem to dip across it first, by the error of
 * the polynomial. So a change at the very start counts only if it lasts. Returns the lanes that
 * have a change after all. */
static lane_set look_past_start(batch *b, lane_set who, vec *from, vec *to) {
    lanes *watched;
    SET_WHERE(who, from, b->m->t[v]);
    SET_WHERE(who, to, b->m->t[v] + LASTING_SHARE * b->h[v]);
    lane_set found = probe(b, who, to, &watched, NULL);
    copy_where(found, b->solver->events->after, watched, watched_count(b));
    SET_WHERE(who & ~found, from, to[v]);
    found |= find_windows(b, who & ~found, from, to);
    if (found)
        narrow(b, found, from, to);
    return found;
}

/* Such a dip may also last longer, yet be over by the end of the step. A shorter step shows whether
 * it is real. */
static lane_set may_dip_by_error(batch *b, lane_set cut, const vec *to) {
    lanes *watched;
    cut &= is_adaptive(b) ? WHERE((vabs(to[v] - b->m->t[v]) <= LASTING_SHARE * vabs(b->h[v])) &
                                  (vabs(b->h[v]) > 1e-10 * vabs(b->m->t[v])))
                          : 0;
    if (cut)
        cut &= ~heads_across(b, cut);
    return cut ? cut & ~probe(b, cut, b->t_new, &watched, b->solver->events->after) : 0;
}

lane_set find_crossings(batch *b, lane_set who, lane_set *to_retake) {
    lanes from, to, *u = b->solver->spare[0];
    copy_lanes(&from, &b->m->t, 1);
    copy_lanes(&to, &b->t_new, 1);
    /* Two breaking points may differ by rounding, and the step between them ends at a stop anyway.
     */
    if (b->history && !(who &= ~(b->clipped & WHERE(b->h[v] <= blur_of(b, v)))))
        return 0;
    need_polynomial(b, who);
    lane_set cut = find_windows(b, who, from, to);
    if (!cut)
        return 0;
    narrow(b, cut, from, to);
    lane_set at_once = cut & WHERE(vabs(to[v] - b->m->t[v]) <=
                                   1e-9 * vabs(b->h[v]) + 16 * instant(b->m, to[v], v));
    if (at_once && (at_once &= ~heads_across(b, at_once)))
        cut = (cut & ~at_once) | look_past_start(b, at_once, from, to);
    if (!cut)
        return 0;
    *to_retake = too_stiff_to_cut(b, cut) | may_dip_by_error(b, cut, to);
    lanes *x = solution_at(b, cut, to, u);
    *to_retake |= too_loose_to_cut(b, cut, to, x);
    copy_where(cut, b->u_new, u, b->n);
    copy_where(cut, b->x_new, x, b->model->state_count);
    copy_where(cut, &b->t_new, &to, 1);
    note_crossing(b, cut & ~*to_retake);
    return cut & ~*to_retake;
}

lane_set overshoots(batch *b, lane_set who) {
    lanes *watched, *change = b->solver->spare[1], size;
    need_polynomial(b, who);
    who = probe(b, who, b->t_new, &watched, NULL);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            change[i][v] = b->u_new[i][v] - b->u[i][v];
    measure_again(b, change, size);
    return who & WHERE(size[v] > 1);
}
