/* One step of a batch: try it, judge it, and in the lanes where it stands write the rows within it,
 * move on, and deal with whatever happens at its end. */
#include "engine/batch/batch.h"
#include "engine/batch/constraints.h"
#include "engine/batch/control.h"
#include "engine/batch/guards.h"
#include "engine/batch/manifold.h"
#include "engine/batch/scales.h"
#include "engine/events/events.h"
#include "engine/loop/loop.h"

/* Nothing bounds what functions written by hand have in store, so one at rest would stride past. */
static const double LONGEST_BLIND_STEP = 0.0917; /* of the span; not round, as periods are */

enum { MOST_FINE_STEPS = 10000, WARY_STEPS = 4 };

/* Of those that t can show. A shorter one is a fine step. */
ODEC_INLINE vec shortest_step(vec t) {
    return larger(8 * DBL_EPSILON * vabs(t), splat(1e-290));
}

/* Fine steps serve a solution that races to an event, or away from a late start. They are of no
 * use where nothing would move, or once it has blown up. */
static lane_set may_go_finer(const batch *b, lane_set who) {
    lane_set moves = 0;
    for (int i = 0; who && i < b->n; i++) {
        moves |= WHERE(vabs(b->m->size[v] * b->slope[i][v]) >
                       1e-13 * (vabs(b->u[i][v]) + atol_of_unknown(b, i)[v] / b->settings->rtol));
        who &= WHERE(vabs(b->u[i][v]) <= BLOWN_UP);
    }
    return !who ? 0
                : who & moves &
                      WHERE((b->m->fine_steps[v] < (double)MOST_FINE_STEPS) &
                            (b->m->size[v] > 1e-290));
}

static void aim_fixed(batch *b) {
    const member_state *m = b->m;
    b->clipped = 0;
    FOR_VECTORS(v) {
        vec t_new = time_on_grid(b, v, next_on_grid(b, v));
        mask lands = (m->stop[v] - t_new) * m->direction[v] <= grid_slack(b, v);
        b->t_new[v] = choose(lands, m->stop[v], t_new);
        b->h[v] = b->t_new[v] - m->t[v];
        b->clipped |= set_of(lands, v);
    }
}

static void aim_adaptive(batch *b) {
    member_state *m = b->m;
    double share = b->model->context ? LONGEST_BLIND_STEP : 1, max_step = b->settings->max_step;
    lane_set fine = may_go_finer(b, b->running & WHERE(m->size[v] < shortest_step(m->t[v])));
    lanes wanted;
    copy_lanes(&wanted, &m->size, 1);
    b->clipped = 0;
    FOR_VECTORS(v) {
        vec longest = max_step > 0 ? splat(max_step) : share * vabs(m->end[v] - m->start[v]);
        vec size = m->size[v] = larger(smaller(m->size[v], longest), shortest_step(m->t[v]));
        vec reach = smaller(1.02 * size, longest) + instant(m, m->stop[v], v);
        mask lands = (m->stop[v] - m->t[v]) * m->direction[v] <= reach;
        b->t_new[v] = choose(lands, m->stop[v], m->t[v] + m->direction[v] * size);
        b->h[v] = b->t_new[v] - m->t[v];
        b->clipped |= set_of(lands, v);
    }
    b->unwatched = fine &= ~b->clipped;
    if (!fine)
        return;
    SET_WHERE(fine, m->size, wanted[v]);
    SET_WHERE(fine, b->h, m->direction[v] * wanted[v]);
    SET_WHERE(fine, b->t_new, m->t[v] + (m->lag[v] + b->h[v]));
}

/* What t could not show of a fine step is kept for the next. */
static void keep_lag(batch *b, lane_set accepted) {
    member_state *m = b->m;
    lane_set fine = accepted & b->unwatched;
    SET_WHERE(fine, m->lag, (m->lag[v] + b->h[v]) - (b->t_new[v] - m->t[v]));
    SET_WHERE(
        accepted, m->fine_steps,
        choose(mask_of(fine, v), m->fine_steps[v] + 1,
               choose(vabs(b->h[v]) > 100 * shortest_step(m->t[v]), splat(0), m->fine_steps[v])));
}

static void trace(const batch *b, lane_set tried, lane_set accepted) {
    const odec_client *client = b->solver->client;
    FOR_LANES_IN(lane, tried) {
        odec_attempt attempt = {LANE(b->m->t, lane),
                                LANE(b->h, lane),
                                LANE(b->error, lane),
                                accepted >> lane & 1,
                                (int)LANE(b->stepper->order, lane),
                                (int)LANE(b->iterations, lane)};
        client->attempt(client->context, (int64_t)LANE(b->m->number, lane), &attempt);
    }
}

typedef struct {
    lane_set accepted;

    lane_set leaving; /* for the other method, once this step is done */
    lane_set stuck;   /* refused, and no shorter step can be tried */
    lane_set lifted;  /* accepted, and then put back on zero */
    lane_set unconverged;
    lane_set again; /* neither stands nor falls, and is left out of the rest of this step */
} verdict;

/* While a member slides, whatever either side hides may end that. */
static lane_set passes_unseen_on_any_side(batch *b, lane_set who) {
    lane_set sliding = who & b->sliding, refused = passes_unseen(b, who & ~sliding);
    if (!sliding)
        return refused;
    need_polynomial(b, sliding);
    for (surface_side which = LOW_SIDE; which < ON_SURFACE; which++) {
        take_side(b, sliding, which);
        refused |= passes_unseen(b, sliding & ~refused);
    }
    take_side(b, sliding, ON_SURFACE);
    return refused;
}

/* The lanes whose step is sound at its stages, but may not be so between them. */
static lane_set look_within(batch *b, lane_set who) {
    lane_set refused = b->solver->unseen ? passes_unseen_on_any_side(b, who) : 0;
    /* Delays read the polynomial of every step, as rows do. */
    lane_set with_rows = b->stepper->checks_polynomial ? 0
                         : b->history                  ? who & ~refused
                                                       : has_rows_within_step(b, who & ~refused);
    if (with_rows)
        refused |= spoils_rows(b, with_rows);
    if (refused)
        SET_WHERE(refused, b->m->wary, b->m->steps[v] + (double)WARY_STEPS);
    if (who & b->unwatched && b->model->switch_count > b->model->timed_count)
        refused |= overshoots(b, who & b->unwatched);
    return refused;
}

/* Leaves NaN as the error of a step that cannot stand at any tolerance. */
static verdict attempt_step(batch *b) {
    (is_adaptive(b) ? aim_adaptive : aim_fixed)(b);
    if (b->history)
        prepare_delays(b);
    b->has_polynomial = false;
    b->polynomial_paid = 0;
    lane_set unconverged = b->running & b->stepper->attempt(b->stepper, b);
    weigh_error(b, b->error);
    lane_set refused = unconverged | pivots_turn(b) | WHERE(b->h[v] == 0);
    lane_set again = b->history ? settle_delays(b, &refused) : 0;
    b->running &= ~again;
    if (b->differences.is_missing & b->running)
        end_sliding(b, b->differences.is_missing & b->sliding);
    if (b->solver->has_branches)
        refused |= changes_branch(b);
    if (b->model->decays_length && b->stepper->jacobian && is_adaptive(b))
        refused |= outlives_stiffness(b);
    if (b->settings->nonnegative)
        refused |= refuse_negative(b, b->running & ~refused);
    if (is_adaptive(b))
        refused |= look_within(b, b->running & ~refused & WHERE(b->error[v] <= 1));
    fill_where(refused, &b->error, NAN, 1);
    return (verdict){.unconverged = unconverged, .again = again};
}

/* What a held branch does far past its switch is no guide to the scales. But a state that sets off
 * from zero may change a switch in the shortest step. */
static lane_set stay_on_branch(batch *b, lane_set who) {
    const member_state *m = b->m;
    if (!who)
        return 0;
    return who & ~ends_past_switch(
                     b, who & WHERE(vabs(b->h[v]) >
                                    1e-10 * larger(vabs(m->t[v]), vabs(m->end[v] - m->start[v]))));
}

static verdict try_step(batch *b) {
    member_state *m = b->m;
    lane_set tried = b->running, to_retake = 0, was_rejected = b->just_rejected;
    verdict result = attempt_step(b);
    double limit = is_adaptive(b) ? 1 : INFINITY;
    lane_set accurate = b->running & WHERE(b->error[v] <= limit);
    if (b->solver->batches[1] && is_adaptive(b))
        result.leaving = wants_other_method(b, accurate);
    lane_set watched = b->model->switch_count > b->model->timed_count
                           ? holds_switches(b, accurate & ~b->unwatched)
                           : 0;
    b->cut = watched ? find_crossings(b, watched, &to_retake) : 0;
    result.accepted = accurate & ~to_retake;
    result.stuck = b->running & ~accurate;

    lane_set rejected = b->running & ~result.accepted;
    if (b->solver->client->attempt)
        trace(b, tried, result.accepted);
    b->work->steps += count_of(result.accepted);
    b->work->method_steps[b->role] += count_of(result.accepted);
    b->work->rejected += count_of(rejected | result.again);
    if (!is_adaptive(b))
        return result;
    if (result.stuck)
        result.stuck &= WHERE(smaller(m->size[v], vabs(b->h[v])) <= shortest_step(m->t[v]));

    if (b->solver->has_scales)
        widen_scales(b, result.accepted & ~b->cut, stay_on_branch(b, b->running & ~accurate));
    if (b->unwatched | WHERE(m->fine_steps[v] > 0))
        keep_lag(b, result.accepted);
    choose_next_step(b, result.accepted, rejected);
    b->just_rejected |= was_rejected & result.again;
    result.stuck &= ~may_go_finer(b, result.stuck);
    if (to_retake)
        SET_WHERE(to_retake, m->size,
                  larger(0.95 * vabs(b->t_new[v] - m->t[v]), 0.02 * vabs(b->h[v])));
    return result;
}

/* An unknown that rounding keeps a hair from zero, past which its equation is undefined, is put
 * there: a draining tank, h' = -sqrt(h), then rests. Returns the lanes in which one was. */
static lane_set land_on_zero(batch *b, lane_set who) {
    lane_set landed = 0;
    who &= is_adaptive(b) ? WHERE(is_nan(b->error[v])) & ~pivots_turn(b) : 0;
    for (int i = 0; who && i < b->model->differential_count; i++) {
        lane_set near =
            who & WHERE((b->u[i][v] != 0) & (b->h[v] * b->slope[i][v] / b->u[i][v] < -0.05));
        if (!b->model->enter) /* an iteration may also have ended a hair beyond */
            near |= who & WHERE((b->u[i][v] < 0) & (b->u[i][v] > -1e-3 * atol_of_unknown(b, i)[v]));
        fill_where(near, &b->u[i], 0, 1);
        landed |= near;
    }
    if (landed)
        make_consistent(b, landed);
    return landed;
}

static void count_steps(batch *b, lane_set accepted) {
    double most = most_steps(b), step = b->settings->step;
    SET_WHERE(accepted, b->m->steps, b->m->steps[v] + 1);
    lane_set exhausted = accepted & b->running & WHERE(b->m->steps[v] >= most);
    if (step > 0) /* known at once, where it would take days to find out */
        exhausted |=
            accepted & b->running & WHERE(vabs(b->m->end[v] - b->m->start[v]) > 1e13 * step);
    lane_set stiff = exhausted ? looks_stiff(b) : 0;
    FOR_LANES_IN(lane, exhausted) {
        end_at_fastest(b, lane, ODEC_TOO_MANY_STEPS);
        b->outcomes[lane].looks_stiff = stiff >> lane & 1;
    }
}

/* Returns the lanes whose state was changed other than by the step. */
static lane_set mend(batch *b, verdict *step) {
    lane_set mended = step->stuck ? land_on_zero(b, step->stuck) : 0;
    if (step->stuck & ~mended && b->history)
        check_delays(b, step->stuck & ~mended, b->t_new, b->x_new);
    if (step->stuck & ~mended & b->running)
        end_stuck(b, step->stuck & ~mended & b->running, step->unconverged);
    step->lifted = b->settings->nonnegative ? lift_to_zero(b, step->accepted, b->x) : 0;
    if (step->lifted)
        enter_states(b, step->lifted);
    return mended | step->lifted;
}

/* A multistep method restarts with a tiny step, with which it would never find a state to be driven
 * below zero. */
static void restart_after(batch *b, lane_set who, lane_set lifted) {
    lanes size;
    copy_lanes(&size, &b->m->size, 1);
    restart(b, who);
    copy_where(lifted, &b->m->size, &size, 1);
    RUN_HOOKS(b, after_jump, who & b->running);
}

void take_step(batch *b) {
    if (b->solver->check)
        check_derivatives(b, b->running & ~b->just_rejected & ~b->sliding);
    RUN_HOOKS(b, before_step, b->running);
    verdict step = try_step(b);
    RUN_HOOKS(b, step_accepted, step.accepted);
    write_rows_within_step(b, step.accepted);
    if (step.accepted & b->sliding)
        end_on_surfaces(b, step.accepted & b->sliding);
    if (b->model->has_invariants)
        end_on_manifold(b, step.accepted & ~b->cut);
    if (b->stepper->conclude)
        b->stepper->conclude(b->stepper, b, step.accepted, b->running & ~step.accepted);
    move_on(b, step.accepted);
    restore_balances(b, step.accepted);
    follow_scales(b, step.accepted);
    if (b->solver->has_standings)
        follow_standings(b, step.accepted);

    lane_set jumped = mend(b, &step) | b->cut;
    lane_set arrived = jumped | (step.accepted & (b->clipped | b->unwatched));
    if (b->model->switch_count && (arrived & b->running)) {
        RUN_HOOKS(b, before_jump, arrived & b->running);
        jumped |= handle_events(b, arrived & b->running);
        RUN_HOOKS(b, events_handled, jumped & b->running);
    }

    if (arrived)
        FOR_LANES_IN(lane, arrived & b->running & WHERE(b->m->t[v] == b->m->end[v]))
            end_member(b, lane, ODEC_OK, -1, NULL);
    write_rows_now(b, step.accepted & b->running);
    count_steps(b, step.accepted);
    b->leaving |= step.leaving & b->running;
    b->running &= ~step.leaving;
    if (jumped & b->running)
        restart_after(b, jumped & b->running, step.lifted);
    b->running |= step.again;
}
