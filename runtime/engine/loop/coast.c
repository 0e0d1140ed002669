/* A stretch of fixed steps in which nothing is due needs no verdict until its end, since a number
 * that is not finite stays so. A lane that has met one goes back, and finds the place step by step.
 * The arithmetic is that of single steps, so it does not matter where the stretches lie. */
#include "engine/batch/guards.h"
#include "engine/loop/loop.h"

enum { SHORTEST_STRETCH = 3, LONGEST_STRETCH = 128 };

bool may_coast(const batch *b) {
    const odec_settings *settings = b->settings;
    return b->stepper->advance && b->model->switch_count == b->model->timed_count &&
           !b->model->has_invariants && !b->history && !settings->nonnegative &&
           settings->rows != ODEC_ROWS_STEPS && !b->solver->check && !b->solver->client->attempt;
}

static int free_steps(const batch *b) {
    const member_state *m = b->m;
    double step = b->settings->step, most = most_steps(b), fewest = LONGEST_STRETCH;
    lanes count;
    FOR_VECTORS(v) {
        vec room = smaller((m->stop[v] - m->t[v]) * m->direction[v],
                           (m->row_time[v] - m->t[v]) * m->direction[v]);
        count[v] = smaller(room / step, most - m->steps[v]) - 1.5;
    }
    /* The first step finds out if the span is too long, and rounding may blur the grid. */
    if (b->running & WHERE((count[v] < (double)SHORTEST_STRETCH) | (m->steps[v] == 0) |
                           (grid_slack(b, v) > 0.1 * step)))
        return 0;
    FOR_LANES_IN(lane, b->running)
        fewest = LANE(count, lane) < fewest ? LANE(count, lane) : fewest;
    return (int)fewest;
}

/* Moves t_new, u_new, x_new and the slope on. Returns the lanes that went wrong. */
static lane_set advance(batch *b, int count) {
    const odec_model *model = b->model;
    lane_set wrong = 0;
    lanes number, t;
    FOR_VECTORS(v) {
        number[v] = next_on_grid(b, v);
        b->t_new[v] = b->m->t[v];
    }
    copy_lanes(b->u_new, b->u, b->n);
    for (int k = 0; k < count; k++) {
        FOR_VECTORS(v) {
            t[v] = b->t_new[v];
            b->t_new[v] = time_on_grid(b, v, number[v]);
            b->h[v] = b->t_new[v] - t[v];
            number[v] += 1;
        }
        b->stepper->advance(b->stepper, b, t);
        if (model->deviation) {
            call_with(b, model->deviation, b->t_new, b->u_new, b->u_new, b->deviation);
            wrong |= pivots_turn(b) | not_finite(b->x_new, model->state_count);
        }
    }
    return wrong | not_finite(b->u_new, b->n) | not_finite(b->slope, b->n);
}

bool coast(batch *b) {
    int count = b->careful_steps ? 0 : free_steps(b);
    b->careful_steps -= b->careful_steps > 0;
    if (!count)
        return false;
    lanes *slope = b->solver->spare[0];
    copy_lanes(slope, b->slope, b->n);
    lane_set moved = b->running & ~advance(b, count);
    b->careful_steps = moved == b->running ? 0 : count;
    copy_where(ALL_LANES & ~moved, b->slope, slope, b->n);
    move_on(b, moved);
    SET_WHERE(moved, b->m->steps, b->m->steps[v] + (double)count);
    int64_t steps = (int64_t)count * count_of(moved);
    b->work->steps += steps;
    b->work->method_steps[b->role] += steps;
    b->work->rhs += steps * b->stepper->advance_cost;
    return true;
}
