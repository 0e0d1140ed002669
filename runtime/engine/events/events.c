/* What happens at an instant at which a switch changes. Triggers that have turned make their blocks
 * due; each lane runs its due blocks one at a time, in file order, and each may make others due. */
#include "engine/batch/constraints.h"
#include "engine/batch/guards.h"
#include "engine/batch/manifold.h"
#include "engine/events/sliding.h"

enum { MOST_ROUNDS = 100, MOST_RUNS_PER_BLOCK = 100 };

static void end_in_pile(batch *b, lane_set who, const odec_origin *origin) {
    FOR_LANES_IN(lane, who & b->running)
        end_member(b, lane, ODEC_EVENTS_PILE_UP, -1, origin);
}

/* A state that only the rounding of another branch has moved may seem to be back across its level.
 */
static lane_set have_jumped(const batch *b, lanes *before) {
    double share = 0.01 * b->settings->rtol + 1e-13;
    lane_set jumped = 0;
    for (int i = 0; i < b->model->state_count; i++)
        jumped |= WHERE(vabs(b->x[i][v] - before[i][v]) >
                        0.01 * b->atol[i][v] + share * vabs(before[i][v]));
    return jumped;
}

/* A constraint of a higher index may jump, or its derivative. Only guesses can follow it. */
static void keep_invariants(batch *b, lane_set who) {
    if (!b->model->has_invariants)
        return;
    lane_set moved = move_guesses(b, who & b->running);
    moved |= insist_on_manifold(b, who & b->running);
    if (moved & b->running)
        enter_states(b, moved & b->running);
}

/* Across a switch g is continuous, so the states may jump, and with them other switches. */
static lane_set stabilise(batch *b, lane_set who, side when, bool keep_time) {
    lane_set changed = settle_switches(b, who, when, keep_time);
    if (!b->model->states && !has_constraints(b) && !b->model->has_invariants)
        return changed;
    who = changed;
    lanes *before = b->solver->events->jumped;
    for (int round = 0; round < MOST_ROUNDS && (who &= b->running); round++) {
        copy_lanes(before, b->x, b->model->state_count);
        make_consistent(b, who);
        keep_invariants(b, who);
        who &= round > 1 ? have_jumped(b, before) : ALL_LANES;
        who = settle_switches(b, who & b->running, when, false);
    }
    end_in_pile(b, who, b->model->switch_origins);
    return changed;
}

/* The states have been given new values. Where a guess moves, a switch may change with it. */
static void meet_manifold(batch *b, lane_set who, side when) {
    if (!b->model->manifold)
        return;
    lane_set unsettled = who;
    for (int round = 0; round < MOST_ROUNDS && (unsettled &= b->running); round++)
        unsettled = settle_switches(b, move_guesses(b, unsettled), when, false);
    insist_on_manifold(b, who & b->running);
}

/* Then all else follows them. */
static void follow_states(batch *b, lane_set who, side when) {
    enter_states(b, who & b->running);
    if (b->mending)
        keep_invariants(b, who);
    stabilise(b, who & b->running, when, false);
}

/* Returns the lanes that are to stop. */
static lane_set read_triggers(batch *b, lane_set who) {
    event_space *e = b->solver->events;
    lane_set stopping = 0;
    call(b, b->model->triggers, b->m->t, b->x, e->triggers);
    for (int k = 0; k < b->model->event_count; k++) {
        if (e->kinds[k] == ODEC_STOP)
            stopping |= WHERE(e->triggers[k][v] > 0);
        else
            e->pending[k] |= who & WHERE(e->triggers[k][v] > b->triggers[k][v]);
        FOR_LANES_IN(lane, who & b->running & WHERE(is_nan(e->triggers[k][v])))
            end_member(b, lane, ODEC_NOT_FINITE, -1, odec_origin_of(b->model->event_origins, k));
    }
    copy_where(who, b->triggers, e->triggers, b->model->event_count);
    return who & stopping;
}

/* Takes each lane's first due block off the list; returns the lanes that had one. */
static lane_set take_due(batch *b, vec *block) {
    lane_set taken = 0, *pending = b->solver->events->pending;
    for (int k = 0; k < b->model->event_count; k++) {
        lane_set now = pending[k] & b->running & ~taken;
        if (now)
            SET_WHERE(now, block, splat(k));
        pending[k] &= b->running & ~now;
        taken |= now;
    }
    return taken;
}

static const odec_origin *origin_of_block(const batch *b, const vec *block, lane_set lane) {
    return odec_origin_of(b->model->event_origins, (int)LANE(block, lane));
}

static void run_blocks(batch *b, lane_set who, lanes *block) {
    const odec_model *model = b->model;
    lanes *after = b->solver->events->jumped;
    copy_where(who, &b->block, block, 1);
    RUN_HOOKS(b, before_block, who);
    call_with(b, model->jump, b->m->t, b->x, block, after);
    fill_where(ALL_LANES, &b->block, -1, 1);
    b->work->events += count_of(who);
    FOR_LANES_IN(lane, who & not_finite(after, model->state_count)) {
        int state = first_not_finite(after, model->state_count, lane);
        end_member(b, lane, ODEC_NOT_FINITE, state, origin_of_block(b, *block, lane));
    }
    for (int i = 0; i < model->discrete_count; i++)
        FOR_LANES_IN(lane, who & b->running & WHERE(is_nan(after[model->state_count + i][v])))
            end_member(b, lane, ODEC_NOT_FINITE, -1, origin_of_block(b, *block, lane));
    who &= b->running;
    copy_where(who, b->x, after, model->state_count);
    copy_where(who, b->discretes, after + model->state_count, model->discrete_count);
    settle_switches(b, who, JUST_AFTER, false);
    meet_manifold(b, who, JUST_AFTER);
    if (b->x != b->u || has_constraints(b))
        follow_states(b, who, JUST_AFTER);
    end_if_negative(b, who);
}

/* Returns the lanes in which a block ran. */
static lane_set run_due_blocks(batch *b, lane_set who) {
    lane_set stopping = 0, ran = 0;
    lanes block = {0};
    for (long runs = 0; who && b->model->event_count; runs++) {
        stopping |= read_triggers(b, who & b->running);
        if (!(who = take_due(b, block)))
            break;
        if (runs > (long)MOST_RUNS_PER_BLOCK * (b->model->event_count + 10))
            FOR_LANES_IN(lane, who)
                end_in_pile(b, 1U << lane, origin_of_block(b, block, lane));
        run_blocks(b, who & b->running, &block);
        ran |= who;
    }
    b->work->events += count_of(stopping & b->running);
    FOR_LANES_IN(lane, stopping & b->running)
        end_member(b, lane, ODEC_STOPPED, -1, NULL);
    return ran;
}

/* Entering or leaving a surface changes switches, which may make blocks due, and those may move the
 * member again. Returns the lanes that were on a surface or have met one. */
static lane_set slide_and_run_blocks(batch *b, lane_set who, lane_set due, lane_set *ran,
                                     lane_set *entered) {
    lane_set touched = 0;
    for (int round = 0; round < MOST_ROUNDS && (who &= b->running); round++) {
        lane_set now, chosen = choose_surfaces(b, who, &now);
        *entered |= now;
        touched |= chosen;
        stabilise(b, chosen & b->running, JUST_AFTER, false);
        remember_switches(b);
        *ran |= who = run_due_blocks(b, (chosen | due) & b->running);
        due = 0;
    }
    end_in_pile(b, who, b->model->event_origins);
    return touched;
}

/* Switches that change ever faster may be closing in on where their surfaces meet. */
static lane_set slide_at_limit(batch *b, lane_set who) {
    lane_set entered = 0;
    if ((who &= b->solver->events->piled))
        choose_surfaces(b, who, &entered);
    end_piled(b, ~entered);
    if (entered)
        stabilise(b, entered & b->running, JUST_AFTER, false);
    return entered;
}

/* A member that is caught on a surface never gets across it, though its switch has seemed to. So
 * the blocks that this makes due count only if they take the member away from there. */
static lane_set handle_with_surfaces(batch *b, lane_set who, lane_set *ran) {
    lanes *member = b->solver->events->member;
    lane_set entered = 0;
    remember_switches(b);
    lane_set changed = stabilise(b, who, JUST_AFTER, true);
    changed |= slide_at_limit(b, who & b->running);
    if (!b->model->event_count)
        return changed | slide_and_run_blocks(b, who, 0, ran, &entered);
    copy_lanes(member, (lanes *)b->m, b->carried_count);
    copy_lanes(member + b->carried_count, b->solver->slides->before, watched_count(b));
    lane_set tried = *ran = run_due_blocks(b, changed & b->running);
    changed |= slide_and_run_blocks(b, who, 0, ran, &entered);
    lane_set again = tried & entered & b->running;
    if (!again)
        return changed;
    copy_where(again, (lanes *)b->m, member, b->carried_count);
    copy_lanes(b->solver->slides->before, member + b->carried_count, watched_count(b));
    return changed | slide_and_run_blocks(b, again, again, ran, &entered);
}

lane_set handle_events(batch *b, lane_set who) {
    lane_set ran = 0;
    lane_set changed =
        b->contacts ? handle_with_surfaces(b, who, &ran) : stabilise(b, who, JUST_AFTER, true);
    if (!b->contacts)
        ran = run_due_blocks(b, changed & b->running);
    b->work->events += count_of(changed & ~ran & b->running);
    /* A stop that is not ahead means that changes come faster than time can be told apart. */
    end_in_pile(b,
                who & WHERE(((b->m->stop[v] - b->m->t[v]) * b->m->direction[v] <= 0) &
                            (b->m->t[v] != b->m->end[v])),
                b->model->switch_origins);
    return changed;
}

void follow_changes(batch *b, lane_set who) {
    settle_switches(b, who, JUST_AFTER, false);
    meet_manifold(b, who, JUST_AFTER);
    follow_states(b, who, JUST_AFTER);
    end_if_negative(b, who);
    lane_set ran = run_due_blocks(b, who & b->running), entered = 0;
    if (!b->contacts)
        return;
    remember_switches(b);
    slide_and_run_blocks(b, who, 0, &ran, &entered);
}

static void remember_triggers(batch *b, lane_set who, odec_event_kind kind) {
    event_space *e = b->solver->events;
    if (!b->model->event_count)
        return;
    call(b, b->model->triggers, b->m->t, b->x, e->triggers);
    for (int k = 0; k < b->model->event_count; k++)
        if (e->kinds[k] == kind)
            copy_where(who, &b->triggers[k], &e->triggers[k], 1);
}

/* A clock that strikes at the start fires; a condition that is true at the start has not turned. */
void begin_events(batch *b, lane_set who) {
    settle_switches(b, who, JUST_BEFORE, false);
    remember_triggers(b, who, ODEC_CLOCK);
    settle_switches(b, who & b->running, EXACTLY, false);
    meet_manifold(b, who, EXACTLY);
    lanes *given = b->solver->events->given;
    copy_lanes(given, b->x, b->mending ? b->model->state_count : 0);
    follow_states(b, who, EXACTLY);
    if (b->mending)
        note_mending(b, who & b->running, given);
    RUN_HOOKS(b, start_is_set, who & b->running);
    remember_triggers(b, who, ODEC_WHEN);
    stabilise(b, who & b->running, JUST_AFTER, false);
    run_due_blocks(b, who & b->running);
    if (!b->contacts || !(who = start_on_surfaces(b, who & b->running)))
        return;
    stabilise(b, who, JUST_AFTER, false);
    remember_switches(b);
    lane_set ran = run_due_blocks(b, who & b->running), entered = 0;
    slide_and_run_blocks(b, ran, 0, &ran, &entered);
}
