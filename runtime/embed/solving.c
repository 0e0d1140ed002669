/* The three ways to solve. */
#include "embed/simulation.h"
#include "output/result.h"

#include <math.h>
#include <string.h>

/* ---- One run */

static void on_row(void *context, int64_t member, const double *row, bool scheduled) {
    (void)member, (void)scheduled;
    odec_answer *answer = &((odec_simulation *)context)->answer;
    odec_buffer_append(&answer->numbers, row, answer->width * sizeof *row);
}

static int code_of(odec_status status) {
    return status == ODEC_OK ? 0 : status == ODEC_STOPPED ? ODEC_ENDED : ODEC_FAILED;
}

static void on_done(void *context, int64_t member, const odec_outcome *outcome, const double *row) {
    (void)member;
    odec_simulation *self = context;
    odec_position *position = &self->position;
    position->is_known = true;
    position->t = outcome->t;
    position->ending = code_of(outcome->status);
    memcpy(position->columns, row + self->answer.width, self->model->column_count * sizeof *row);
    for (int i = 0; i < self->model->input_count; i++)
        position->changes[i] = NAN;
    position->has_changes = self->is_prepared = false;
}

static bool on_tick(void *context, double covered) {
    (void)covered;
    return !((odec_simulation *)context)->answer.numbers.failed;
}

static int refusal_of_solver(const odec_simulation *self) {
    return strcmp(self->message, "out of memory") == 0 ? ODEC_FAILED : ODEC_REFUSED;
}

static int run(odec_simulation *self, odec_driver *driver) {
    odec_sink sink = {.live = {self, .row = on_row, .done = on_done, .tick = on_tick}};
    self->answer.threads = 1;
    self->answer.tally.out_of_memory |= !odec_drive(driver, NULL, &sink, &self->answer.tally);
    return odec_answer_conclude(self);
}

/* Other problems depend on the values, or on files that may have changed. */
static bool suits_spare(const odec_simulation *self) {
    odec_given *const *given = self->request.last;
    return !self->problem.chose_step && !given[FLAG_RANDOM] && !given[FLAG_TABLE] &&
           !given[FLAG_TABLEAU];
}

static int run_whole(odec_simulation *self) {
    const odec_problem *problem = &self->problem;
    odec_spare *spare = &self->spare;
    if (spare->driver && suits_spare(self)) {
        memcpy(spare->inputs, problem->settings.inputs, self->model->input_count * sizeof(double));
        return run(self, spare->driver);
    }
    odec_driver *driver = odec_driver_new(problem, NULL, self->message);
    if (!driver)
        return refusal_of_solver(self);
    odec_driver_free(spare->driver);
    odec_arena_free(&spare->arena);
    *spare = (odec_spare){driver, self->planning, (double *)problem->settings.inputs};
    self->planning.blocks = (odec_buffer){0};
    return run(self, driver);
}

/* ---- A sweep */

static void take_member(void *context, const odec_solved *member, odec_chunk *chunk) {
    odec_put_points(&((odec_simulation *)context)->problem, member, member->row_count,
                    &(double){code_of(member->status)}, &chunk->rows);
}

static bool write_chunk(void *context, const odec_chunk *chunk) {
    odec_buffer *numbers = &((odec_simulation *)context)->answer.numbers;
    odec_buffer_append(numbers, chunk->rows.bytes, chunk->rows.size);
    return !numbers->failed;
}

static int sweep(odec_simulation *self) {
    odec_answer *answer = &self->answer;
    odec_driver *driver = odec_driver_new(&self->problem, NULL, self->message);
    if (!driver)
        return refusal_of_solver(self);
    odec_sink sink = {self, .products.rows = true, .take = take_member, .write = write_chunk};
    answer->threads = odec_driver_threads(driver);
    answer->tally.out_of_memory |= !odec_drive(driver, NULL, &sink, &answer->tally);
    odec_driver_free(driver);
    return odec_answer_conclude(self);
}

/* ---- The calls */

static int solve(odec_simulation *self, const void *arguments) {
    const odec_order *order = arguments;
    if (order->case_names && (!order->cases || !order->case_count || !*order->case_names))
        return DECLINE(self, "there are no cases to solve");
    if (order->cases)
        odec_answer_retire(&self->answer, order->cases);
    odec_answer_clear(&self->answer);
    int code = odec_make_plan(self, *order);
    if (code)
        return code;
    odec_answer_begin(&self->answer, &self->problem);
    if (!odec_answer_fits(self))
        return ODEC_FAILED;
    return self->problem.is_sweep ? sweep(self) : run_whole(self);
}

int odec_solve(odec_simulation *self) {
    return odec_attempt_task(self, solve, &(odec_order){.purpose = ODEC_TO_SOLVE});
}

int odec_solve_cases(odec_simulation *self, const char *names, const double *values, size_t count) {
    odec_order order = {ODEC_TO_SOLVE, 0, names ? odec_argument(self, names) : "", values, count};
    int code = odec_attempt_task(self, solve, &order);
    if (odec_is_ours(self))
        odec_answer_drop_retired(&self->answer);
    return code;
}

/* Returns false if the model is not written by hand. */
static bool find_rates(odec_simulation *self, double *rates) {
    if (!self->callbacks || odec_resolve_values(self))
        return false;
    odec_callbacks_evaluate(self->callbacks, ODEC_F, self->position.t, self->position.columns,
                            rates);
    return true;
}

/* Functions written by hand may read what the program changes between two advances. The method's
 * history is then void. */
static bool rates_have_changed(odec_simulation *self) {
    size_t count = (size_t)self->model->state_count;
    double *before = self->position.rates, *now = before + count;
    return find_rates(self, now) && memcmp(now, before, count * sizeof *now) != 0;
}

/* The job of odec_advance: it starts its member once, and from then on prolongs it. */
static void solve_further(void *state, odec_solver *solver, int64_t first, int64_t count,
                          const odec_client *client) {
    odec_simulation *self = state;
    const odec_position *position = &self->position;
    const odec_engine *engine = self->problem.model->engine;
    if (position->is_known) {
        bool restarts = position->has_changes || rates_have_changed(self);
        engine->prolong(solver, position->target, restarts ? position->changes : NULL);
    }
    engine->solve(solver, first, position->is_known ? 0 : count, client);
}

static int start_advancing(odec_simulation *self, double t) {
    odec_answer_clear(&self->answer);
    int code = odec_make_plan(self, (odec_order){.purpose = ODEC_TO_ADVANCE, .end = t});
    if (code)
        return code;
    odec_answer_begin(&self->answer, &self->problem);
    self->position.start = self->problem.resolved[odec_start_input(self->model)];
    ((double *)self->problem.settings.inputs)[odec_end_input(self->model)] = t;
    odec_job job = {self, .solve = solve_further};
    self->position.driver = odec_driver_new(&self->problem, &job, self->message);
    return self->position.driver ? run(self, self->position.driver) : refusal_of_solver(self);
}

static int go_on(odec_simulation *self, double t) {
    odec_position *position = &self->position;
    if (position->ending) {
        odec_explain(self->message, "the run %s at t = %.10g; odec_reset starts another",
                     position->ending == ODEC_FAILED ? "has failed" : "was stopped", position->t);
        return position->ending;
    }
    if (position->t > position->start ? t < position->t
                                      : position->t < position->start && t > position->t)
        return DECLINE(self,
                       "the run is at t = %.10g, and cannot turn back to %.10g; odec_reset "
                       "starts another",
                       position->t, t);
    self->answer.numbers.size = 0;
    position->target = t;
    return run(self, position->driver);
}

static int advance(odec_simulation *self, const void *arguments) {
    double t = *(const double *)arguments;
    if (!isfinite(t))
        return DECLINE(self, "cannot advance to t = %g", t);
    int code = self->position.driver ? go_on(self, t) : start_advancing(self, t);
    if (!code && !self->position.ending)
        find_rates(self, self->position.rates);
    if (code || !self->position.ending)
        return code;
    odec_explain(self->message, "the run was stopped at t = %.10g", self->position.t);
    return ODEC_ENDED;
}

int odec_advance(odec_simulation *self, double t) {
    return odec_attempt_task(self, advance, &t);
}
