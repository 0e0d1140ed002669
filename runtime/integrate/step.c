/* One step of a batch: try it, judge it, and in the lanes where it stands write the rows within it,
 * move on, and deal with whatever happens at its end. */
#include "integrate/batch.h"

enum { DEFAULT_MOST_STEPS = 10000000 };

/* Where F depends on t, a model at rest would otherwise stride past whatever t has in store. */
static const double LONGEST_FORCED_STEP = 0.0917; /* of the span; not round, as periods are */

ODEC_INLINE vec shortest_step(vec t) {
    return larger(8 * DBL_EPSILON * vabs(t), splat(1e-290));
}

/* Fixed steps keep to their grid, whatever events come between. */
static void aim_fixed(batch *b) {
    const member_state *m = b->m;
    double step = b->settings->step;
    b->clipped = 0;
    FOR_VECTORS(v) {
        vec slack = 1e-9 * step + instant(m, m->t[v], v);
        vec number = vfloor((vabs(m->t[v] - m->start[v]) + slack) / step) + 1;
        vec t_new = m->start[v] + m->direction[v] * number * step;
        mask lands = (m->stop[v] - t_new) * m->direction[v] <= slack;
        b->t_new[v] = choose(lands, m->stop[v], t_new);
        b->clipped |= set_of(lands, v);
    }
}

static void aim_adaptive(batch *b) {
    member_state *m = b->m;
    double share = b->model->rhs_rate ? LONGEST_FORCED_STEP : 1, max_step = b->settings->max_step;
    b->clipped = 0;
    FOR_VECTORS(v) {
        vec longest = max_step > 0 ? splat(max_step) : share * vabs(m->end[v] - m->start[v]);
        vec size = m->size[v] = larger(smaller(m->size[v], longest), shortest_step(m->t[v]));
        vec reach = smaller(1.02 * size, longest) + instant(m, m->stop[v], v);
        mask lands = (m->stop[v] - m->t[v]) * m->direction[v] <= reach;
        b->t_new[v] = choose(lands, m->stop[v], m->t[v] + m->direction[v] * size);
        b->clipped |= set_of(lands, v);
    }
}

/* Past a pivot's zero the closed inverse of g has a pole, which the error estimate cannot see. */
static lane_set pivots_turn(const batch *b) {
    lanes *after = b->deviation + 2 * (size_t)b->model->state_count;
    lane_set turned = 0;
    for (int k = 0; k < b->model->pivot_count; k++)
        turned |= WHERE((after[k][v] > 0) != (b->pivots[k][v] > 0));
    return turned;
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

/* Returns the lanes whose step stands. */
static lane_set try_step(batch *b) {
    member_state *m = b->m;
    lane_set tried = b->running;
    (is_adaptive(b) ? aim_adaptive : aim_fixed)(b);
    FOR_VECTORS(v)
        b->h[v] = b->t_new[v] - m->t[v];
    b->has_polynomial = false;
    b->polynomial_paid = 0;
    lane_set unconverged = tried & b->stepper->attempt(b->stepper, b);
    lane_set refused = unconverged | pivots_turn(b) | WHERE(b->h[v] == 0);
    if (b->settings->nonnegative)
        refused |= refuse_negative(b, tried & ~refused);
    if (refused)
        SET_WHERE(refused, b->error, splat(NAN));

    double limit = is_adaptive(b) ? 1 : INFINITY;
    lane_set accepted = b->running & WHERE(b->error[v] <= limit), rejected = b->running & ~accepted;
    if (b->solver->client->attempt)
        trace(b, tried, accepted);
    b->work->steps += count_of(accepted);
    b->work->method_steps[b->number] += count_of(accepted);
    b->work->rejected += count_of(rejected);
    lane_set stuck = rejected;
    if (rejected && is_adaptive(b))
        stuck &= WHERE(smaller(m->size[v], vabs(b->h[v])) <= shortest_step(m->t[v]));
    if (stuck)
        end_stuck(b, stuck, unconverged);
    if (is_adaptive(b))
        choose_next_step(b, accepted, rejected);
    return accepted;
}

static void move_on(batch *b, lane_set accepted) {
    copy_where(accepted, b->u, b->u_new, b->n);
    if (b->x != b->u)
        copy_where(accepted, b->x, b->x_new, b->model->state_count);
    copy_where(accepted, &b->m->t, &b->t_new, 1);
}

static void count_steps(batch *b, lane_set accepted) {
    double most = (double)b->settings->max_steps;
    if (most == 0)
        most = is_adaptive(b) ? DEFAULT_MOST_STEPS : INFINITY;
    SET_WHERE(accepted, b->m->steps, b->m->steps[v] + 1);
    lane_set exhausted = accepted & b->running & WHERE(b->m->steps[v] >= most);
    if (exhausted)
        end_exhausted(b, exhausted);
}

void take_step(batch *b) {
    const odec_model *model = b->model;
    if (b->solver->check)
        check_derivatives(b, b->running & ~b->just_rejected);
    lane_set accepted = try_step(b), landed = accepted & b->clipped, cut = 0, jolted = 0;
    lane_set leaving = b->solver->batches[1] ? wants_other_method(b, accepted) : 0;
    if (accepted && model->switch_count > model->timed_count)
        cut = find_crossings(b, accepted);
    write_rows_within_step(b, accepted);
    if (b->stepper->conclude)
        b->stepper->conclude(b->stepper, b, accepted, b->running & ~accepted);
    move_on(b, accepted);

    if (b->settings->nonnegative && (jolted = lift_to_zero(b, accepted, b->x)))
        enter_states(b, jolted);
    if (model->switch_count && (cut | landed | jolted))
        jolted |= cut | handle_events(b, (cut | landed | jolted) & b->running);
    FOR_LANES_IN(lane, (landed | cut) & b->running & WHERE(b->m->t[v] == b->m->end[v]))
        end_member(b, lane, ODEC_OK, -1, NULL);
    write_rows_now(b, accepted & b->running);
    count_steps(b, accepted);
    b->leaving |= leaving & b->running;
    b->running &= ~leaving;
    if (jolted & b->running)
        restart(b, jolted & b->running);
}
