/* Going on with a member that has reached its end, for a program that advances a little at a time.
 * The member is still in its lane, with all that its method remembers. */
#include "engine/batch/batch.h"
#include "engine/batch/control.h"
#include "engine/events/events.h"
#include "engine/loop/loop.h"

static const lane_set FIRST_LANE = 1;

/* A member leaves a batch only on its way, so what it left behind there has not arrived. */
static batch *batch_of_member(const odec_solver *solver) {
    const member_state *m = solver->batches[0]->m;
    bool arrived = LANE(m->t, 0) == LANE(m->end, 0);
    return solver->batches[arrived || !solver->batches[1] ? 0 : 1];
}

static void take_changes(lanes *targets, int count, const int *inputs, const double *changes) {
    for (int i = 0; i < count; i++) {
        double value = changes[inputs ? inputs[i] : i];
        if (!isnan(value))
            LANE(targets[i], 0) = value;
    }
}

static void apply_changes(batch *b, const double *changes) {
    const odec_model *model = b->model;
    RUN_HOOKS(b, before_jump, FIRST_LANE);
    take_changes(b->values, model->input_count, NULL, changes);
    take_changes(b->x, odec_own_state_count(model), b->solver->state_inputs, changes);
    take_changes(b->discretes, model->discrete_count, b->solver->discrete_inputs, changes);
    if (model->prepare)
        call(b, model->prepare, b->m->t, NULL, NULL);
    follow_changes(b, FIRST_LANE);
    RUN_HOOKS(b, events_handled, b->running);
}

void prolong(odec_solver *solver, double end, const double *changes) {
    batch *b = batch_of_member(solver);
    member_state *m = b->m;
    bool has_moved = LANE(m->t, 0) != LANE(m->start, 0);
    LANE(m->end, 0) = LANE(m->stop, 0) = end;
    LANE(m->direction, 0) = end < LANE(m->start, 0) ? -1 : 1;
    b->running = FIRST_LANE;
    schedule_rows(b, FIRST_LANE);
    if (changes)
        apply_changes(b, changes);
    else
        settle_switches(b, FIRST_LANE, JUST_AFTER, false); /* for the next stop */
    if (b->running && LANE(m->t, 0) == end)
        end_member(b, 0, ODEC_OK, -1, NULL);
    if (b->running && (changes || !has_moved))
        restart(b, FIRST_LANE);
    if (changes)
        RUN_HOOKS(b, after_jump, b->running);
    if (b->running && is_adaptive(b) && !has_moved)
        choose_first_step(b, FIRST_LANE);
}
