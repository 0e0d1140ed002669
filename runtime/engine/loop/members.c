/* Members come and go: those that have ended are reported, those that change method wait for a
 * lane in the other batch, and free lanes take waiting members first and then new ones. */
#include "base/random.h"
#include "engine/batch/batch.h"
#include "engine/batch/constraints.h"
#include "engine/batch/control.h"
#include "engine/batch/guards.h"
#include "engine/batch/scales.h"
#include "engine/events/events.h"
#include "engine/loop/loop.h"

static void check_pivots(batch *b, lane_set who) {
    const odec_model *model = b->model;
    if (!model->pivot_count)
        return;
    lanes *out = b->solver->spare_deviation;
    call_with(b, model->deviation, b->m->t, b->u, b->u, out);
    copy_where(who, b->pivots, out + 2 * (size_t)model->state_count, model->pivot_count);
    for (int k = 0; k < model->pivot_count; k++)
        FOR_LANES_IN(lane, who & b->running & WHERE(b->pivots[k][v] == 0))
            end_at_pivot(b, lane, k);
}

/* F at this share of the span along the slope, into `out`. */
static void look_ahead(batch *b, lane_set who, double share, lanes *slope, vec *t, lanes *out) {
    lanes *u = b->solver->spare[0];
    FOR_VECTORS(v)
        t[v] = b->m->t[v] + share * (b->m->end[v] - b->m->start[v]);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            u[i][v] = b->u[i][v] + (t[v] - b->m->t[v]) * finite_or_zero(slope[i][v]);
    find_slope(b, who, t, u, out);
}

/* At a removable singularity, such as that of 2*u'/t at t = 0, F is undefined but stays bounded
 * nearby. The member then sets off with an Euler step far too short to matter. */
static void leave_singular_start(batch *b, lane_set who) {
    const double share = 1e-11;
    lanes *near = b->solver->spare[1], *far = b->solver->spare[2], t;
    who &= WHERE(b->m->t[v] == b->m->start[v]);
    look_ahead(b, who, share / 16, b->slope, t, near);
    look_ahead(b, who, share, b->slope, t, far);
    for (int i = 0; i < b->n; i++)
        who &= WHERE((vabs(near[i][v]) <= 1.01 * vabs(far[i][v])) & is_finite(far[i][v]));
    copy_where(who, b->u, b->solver->spare[0], b->n);
    copy_where(who, b->slope, far, b->n);
    copy_where(who, &b->m->t, &t, 1);
    make_consistent(b, who);
}

void restart(batch *b, lane_set who) {
    check_pivots(b, who);
    who &= b->running;
    if (!who)
        return;
    follow_scales(b, who);
    note_balances(b, who);
    lanes *slope = b->solver->spare[0];
    find_slope(b, who, b->m->t, b->u, slope);
    copy_where(who, b->slope, slope, b->n);
    lane_set undefined = who & not_finite(slope, b->n);
    if (undefined)
        leave_singular_start(b, undefined);
    FOR_LANES_IN(lane, undefined & not_finite(b->slope, b->n)) {
        int unknown = first_not_finite(b->slope, b->n, lane);
        end_at_unknown(b, lane,
                       unknown < b->model->differential_count ? ODEC_NOT_FINITE : ODEC_SINGULAR,
                       unknown);
    }
    fill_where(who, b->decays, 0, b->model->decays_length);
    forget_steps(&b->memory, who);
    b->just_rejected &= ~who;
    b->struggling &= ~who;
    fill_where(who, &b->m->setbacks, 0, 1);
    if (b->stepper->restart)
        b->stepper->restart(b->stepper, b, who);
}

static void send_away(batch *b) {
    waiting_room *room = &b->solver->waiting[1 - b->number];
    FOR_LANES_IN(lane, b->leaving) {
        double *member = room->members + (size_t)room->count++ * b->carried_count;
        for (int i = 0; i < b->carried_count; i++)
            member[i] = LANE(((lanes *)b->m)[i], lane);
    }
    RUN_HOOKS(b, member_leaves, b->leaving);
    b->leaving = 0;
}

static void admit_waiting(batch *b) {
    waiting_room *room = &b->solver->waiting[b->number];
    lane_set admitted = 0;
    FOR_LANES_IN(lane, ALL_LANES & ~b->running) {
        if (!room->count)
            break;
        const double *member = room->members + (size_t)--room->count * b->carried_count;
        for (int i = 0; i < b->carried_count; i++)
            LANE(((lanes *)b->m)[i], lane) = member[i];
        admitted |= 1U << lane;
    }
    b->running |= admitted;
    RUN_HOOKS(b, member_enters, admitted);
    if (admitted)
        restart(b, admitted);
}

static lane_set take_inputs(batch *b) {
    odec_solver *solver = b->solver;
    const odec_settings *settings = b->settings;
    lane_set who = 0;
    FOR_LANES_IN(lane, ALL_LANES & ~(b->running | b->ended))
        if (solver->next_member + count_of(who) < solver->end_member)
            who |= 1U << lane;
    fill_where(who, (lanes *)b->m, 0, b->carried_count);
    for (int i = 0; who && i < b->model->input_count; i++)
        SET_WHERE(who, b->values[i], splat(settings->inputs[i]));
    FOR_LANES_IN(lane, who) {
        LANE(b->m->number, lane) = (double)solver->next_member;
        if (settings->random)
            LANE(b->values[*settings->random], lane) = odec_draw_value(
                &(odec_draw){ODEC_UNIFORM, 0, 1, 0}, settings->seed, solver->next_member);
        if (solver->client->vary)
            solver->client->vary(solver->client->context, solver->next_member, solver->varied);
        solver->next_member++;
        for (int k = 0; k < settings->varied_count; k++)
            LANE(b->values[settings->varied[k]], lane) = solver->varied[k];
    }
    return who;
}

/* A parameter may be infinite, as a time that never comes; nothing else may. */
static void check_inputs(batch *b, lane_set who, lanes *inputs) {
    const odec_model *model = b->model;
    FOR_LANES_IN(lane, who & not_finite(inputs, model->input_count)) {
        int state = first_not_finite(b->x, odec_own_state_count(model), lane);
        int end = first_not_finite(inputs + odec_start_input(model), 2, lane);
        int input = state >= 0 ? b->solver->state_inputs[state]
                    : end >= 0 ? odec_start_input(model) + end
                               : -1;
        for (int i = model->input_count - 1; i >= 0; i--)
            input = isnan(LANE(inputs[i], lane)) ? i : input;
        if (input < 0)
            continue;
        end_member(b, lane, ODEC_NOT_FINITE, -1, NULL);
        b->outcomes[lane].input = input;
    }
}

static void set_initial_values(batch *b, lane_set who) {
    const odec_model *model = b->model;
    member_state *m = b->m;
    lanes *inputs = b->solver->spare_inputs, *span = inputs + odec_start_input(model);
    if (model->prepare)
        call(b, model->prepare, m->t, NULL, NULL);
    call(b, model->initial, m->t, NULL, inputs);
    for (int i = 0; i < odec_own_state_count(model); i++)
        SET_WHERE(who, b->x[i], inputs[b->solver->state_inputs[i]][v]);
    for (int i = 0; i < model->discrete_count; i++)
        SET_WHERE(who, b->discretes[i], inputs[b->solver->discrete_inputs[i]][v]);
    SET_WHERE(who, m->start, span[0][v]);
    SET_WHERE(who, m->t, span[0][v]);
    SET_WHERE(who, m->end, span[1][v]);
    SET_WHERE(who, m->stop, span[1][v]);
    SET_WHERE(who, m->direction, choose(span[1][v] < span[0][v], splat(-1), splat(1)));
    start_scales(b, who);
    check_inputs(b, who, inputs);
}

static void start_new(batch *b) {
    lane_set who = take_inputs(b);
    if (!who)
        return;
    b->running |= who;
    RUN_HOOKS(b, member_arrives, who);
    set_initial_values(b, who);
    RUN_HOOKS(b, start_is_set, who & b->running);
    schedule_rows(b, who & b->running);
    begin_events(b, who & b->running);
    RUN_HOOKS(b, events_begun, who & b->running);
    start_standings(b, who);
    end_if_negative(b, who);
    FOR_LANES_IN(lane, who & b->running & WHERE(b->m->t[v] == b->m->end[v]))
        end_member(b, lane, ODEC_OK, -1, NULL);
    write_rows_now(b, who & b->running);
    restart(b, who & b->running);
    if (is_adaptive(b) && (who & b->running)) {
        allow_for_cancellation(b, who & b->running);
        choose_first_step(b, who & b->running);
    }
    for (linear *system = b->solver->linear_systems; system; system = system->next)
        if (system->iterative)
            krylov_forget(system);
    RUN_HOOKS(b, member_started, who & b->running);
    b->leaving |= starts_stiff(b, who & b->running);
    b->running &= ~b->leaving;
}

void refill(batch *b) {
    b->idle_steps = 0;
    report_ended(b);
    send_away(b);
    admit_waiting(b);
    if (b->number == 0 && b->solver->waiting[1].count < ODEC_LANES)
        start_new(b);
}
