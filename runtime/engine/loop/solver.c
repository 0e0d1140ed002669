/* The engine's entry points: setting a solver up, and running its batches over a range of members.
 */
#include "base/machine.h"
#include "engine/batch/constraints.h"
#include "engine/batch/guards.h"
#include "engine/batch/history.h"
#include "engine/batch/manifold.h"
#include "engine/events/events.h"
#include "engine/loop/loop.h"
#include "engine/steppers/steppers.h"
#include "linear/indicator.h"

#include <stdio.h>
#include <stdlib.h>

enum { STEPS_PER_TICK = 256 };

static const double NO_TOLERANCE = 1e100;

#define LANES_IN(type) ((int)(sizeof(type) / sizeof(lanes)))

/* Counts them, and with memory also takes them from it. */
static void *carry(batch *b, lanes *memory, int count) {
    b->carried_count += count;
    return memory ? memory + b->carried_count - count : NULL;
}

static void lay_out_member(batch *b, lanes *memory) {
    const odec_model *model = b->model;
    const odec_solver *solver = b->solver;
    int states = model->state_count;
    b->carried_count = 0;
    b->m = carry(b, memory, LANES_IN(member_state));
    b->values = carry(b, memory, model->input_count);
    b->discretes = carry(b, memory, model->discrete_count);
    b->switches = carry(b, memory, model->value_count - model->input_count - model->discrete_count);
    b->u = carry(b, memory, b->n);
    b->x = model->deviation ? carry(b, memory, states) : b->u;
    b->atol = carry(b, memory, states);
    b->least_atol = carry(b, memory, solver->has_scales * states);
    b->standing = carry(b, memory, solver->has_standings * states);
    b->triggers = carry(b, memory, model->event_count);
    b->noise_used = carry(b, memory, model->noise_count);
    b->rises = carry(b, memory, model->switch_count * LANES_IN(rise_record));
    b->mending = solver->has_mendables ? carry(b, memory, LANES_IN(mending_record)) : NULL;
    b->delays = model->delays ? carry(b, memory, LANES_IN(delay_record)) : NULL;
    fill_where(ALL_LANES, &b->block, -1, 1);
    b->contacts = model->may_slide ? carry(b, memory, contact_length(model)) : NULL;
}

void take_method(batch *b, int role, stepper *made) {
    b->role = role;
    b->method = b->solver->methods[role];
    b->stepper = made ? made : create_stepper(b);
    b->controller = b->settings->controller ? b->settings->controller
                                            : odec_controller_find(b->stepper->controller);
}

static batch *create_batch(odec_solver *solver, int number) {
    odec_arena *arena = &solver->arena;
    const odec_model *model = solver->model;
    batch *b = TAKE_ALIGNED(arena, batch, 1);
    *b = (batch){.solver = solver,
                 .model = model,
                 .settings = &solver->settings,
                 .work = &solver->work,
                 .n = model->unknown_count,
                 .number = number};
    lay_out_member(b, NULL);
    lay_out_member(b, take_lanes(arena, b->carried_count));
    b->frame = (odec_frame){.values = (double *)b->values,
                            .tables = solver->settings.tables,
                            .context = model->context,
                            .scratch = (double *)take_lanes(arena, model->scratch_count)};
    b->slope = take_lanes(arena, b->n);
    b->decays = take_lanes(arena, model->decays_length);
    b->pivots = take_lanes(arena, model->pivot_count);
    b->balances = take_lanes(arena, model->balances_length);
    b->u_new = take_lanes(arena, b->n);
    b->weights = take_lanes(arena, model->state_count);
    b->deviation = take_lanes(arena, 2 * model->state_count + model->pivot_count);
    b->x_new = model->deviation ? b->deviation : b->u_new;
    if (has_contest(solver)) {
        create_contest(b);
        return b;
    }
    take_method(b, number, NULL);
    b->polynomial = take_lanes(arena, b->stepper->dense_degree * b->n);
    /* solve() never lets more than two batches' worth wait. */
    solver->waiting[number].members =
        TAKE_ALIGNED(arena, double, (size_t)3 * ODEC_LANES * b->carried_count);
    return b;
}

static void number_variables(odec_solver *solver) {
    const odec_model *model = solver->model;
    odec_arena *arena = &solver->arena;
    int *states = solver->state_inputs = TAKE_ALIGNED(arena, int, model->state_count);
    int *discretes = solver->discrete_inputs = TAKE_ALIGNED(arena, int, model->discrete_count);
    int *ends = solver->array_ends = TAKE(arena, int, model->state_count);
    int input = 0, n = model->unknown_count;
    for (const odec_variable *variable = model->variables; variable->name; variable++) {
        int count = odec_element_count(variable);
        if (variable->role == ODEC_CONST || variable->role >= ODEC_OUTPUT)
            continue;
        for (int k = 0; variable->role == ODEC_STATE && k < count; k++)
            *ends++ = (int)(states - solver->state_inputs) + count;
        for (int k = 0; k < count; k++, input++)
            if (variable->role != ODEC_PARAM)
                *(variable->role == ODEC_STATE ? states++ : discretes++) = input;
    }
    for (int i = odec_own_state_count(model); i < model->state_count; i++)
        solver->array_ends[i] = i + 1;
    solver->unknown_states = TAKE_ALIGNED(arena, int, n);
    solver->unknown_origins = TAKE_ALIGNED(arena, int, n);
    solver->pivot_states = TAKE(arena, int, model->pivot_count);
    if (model->pivot_count)
        odec_runs_expand(model->pivot_states, solver->pivot_states,
                         TAKE(arena, int, model->pivot_count));
    if (model->unknown_states)
        odec_runs_expand(model->unknown_states, solver->unknown_states, solver->unknown_origins);
    for (int i = 0; !model->unknown_states && i < n; i++)
        solver->unknown_states[i] = i;
}

/* Nothing is known of the states of a model written by hand, so all of them are watched. */
static void read_traits(odec_solver *solver) {
    const odec_model *model = solver->model;
    int *traits = solver->state_traits = TAKE(&solver->arena, int, model->state_count);
    if (model->state_traits)
        odec_runs_expand(model->state_traits, traits,
                         TAKE(&solver->arena, int, model->state_count));
    if (model->inner_count) {
        double *atol = TAKE(&solver->arena, double, model->state_count);
        for (int i = 0; i < model->state_count; i++)
            atol[i] = traits[i] & ODEC_UNJUDGED ? NO_TOLERANCE : solver->settings.atol[i];
        solver->settings.atol = atol;
    }
    for (int i = 0; i < model->state_count; i++)
        solver->has_mendables |= traits[i] & ODEC_MENDABLE;
    for (int i = 0; solver->settings.step == 0 && i < model->state_count; i++) {
        traits[i] |= model->context ? ODEC_MAGNIFIED | ODEC_GROWS_ITSELF : 0;
        solver->has_scales |= solver->settings.atol[i] == ODEC_AUTOMATIC;
        solver->has_standings |= traits[i] & ODEC_MAGNIFIED;
        solver->has_branches |= traits[i] & ODEC_NEVER_ZERO;
    }
    const double *atol = solver->settings.atol;
    int *ends = solver->stretch_ends = TAKE_ALIGNED(&solver->arena, int, model->state_count);
    for (int i = model->state_count - 1; i >= 0; i--)
        ends[i] = i + 1 < solver->array_ends[i] && traits[i + 1] == traits[i] &&
                          (atol[i + 1] == ODEC_AUTOMATIC) == (atol[i] == ODEC_AUTOMATIC)
                      ? ends[i + 1]
                      : i + 1;
}

/* A thread must have some microseconds of each stage to itself, or meeting costs more. */
static int team_size(const odec_solver *solver) {
    const double least_share = 40000;
    const odec_model *model = solver->model;
    int allowed = solver->settings.threads;
    double useful = (cost_of_rhs(model) + 3.0 * model->unknown_count) / least_share;
    if (ODEC_LANES > 1 || !model->has_loops || useful < 2)
        return 1;
    return (int)fmin(useful, allowed < 0 ? odec_usable_cores() : allowed);
}

static void set_up(odec_solver *solver) {
    const odec_model *model = solver->model;
    odec_arena *arena = &solver->arena;
    number_variables(solver);
    read_traits(solver);
    for (size_t i = 0; i < SPARE_COUNT; i++)
        solver->spare[i] = take_lanes(arena, model->unknown_count);
    solver->spare_weights = take_lanes(arena, model->state_count);
    solver->spare_states = take_lanes(arena, model->state_count);
    solver->spare_deviation = take_lanes(arena, 2 * model->state_count + model->pivot_count);
    solver->spare_inputs = take_lanes(arena, model->input_count);
    solver->varied = TAKE_ALIGNED(arena, double, model->input_count);
    create_row_space(solver);
    solver->spare_decays = take_lanes(arena, model->decays_length);
    if (model->witnesses && solver->settings.step == 0)
        create_unseen_space(solver);
    create_constraint_space(solver);
    if (model->manifold)
        create_manifold_space(solver);
    create_event_space(solver);
    if (solver->settings.check_derivatives)
        solver->check = create_derivative_check(solver);
    if (model->noise_count)
        add_extension(solver, &noise_extension);
    choose_methods(solver);
    solver->batches[0] = create_batch(solver, 0);
    if (solver->methods[1] && !has_contest(solver))
        solver->batches[1] = create_batch(solver, 1);
    if (model->delays) {
        create_delay_space(solver);
        add_extension(solver, &delay_extension);
    }
    if (model->may_slide) {
        create_slide_space(solver);
        add_extension(solver, &sliding_extension);
    }
    solver->team = odec_team_create(team_size(solver));
}

static void destroy(odec_solver *solver) {
    if (!solver)
        return;
    odec_team_destroy(solver->team);
    destroy_histories(solver->histories);
    linear_destroy_all(solver->linear_systems);
    odec_arena_free(&solver->arena);
    free(solver);
}

static bool try_set_up(odec_solver *solver) {
    if (setjmp(solver->escape))
        return false;
    set_up(solver);
    return true;
}

/* GMRES stands in where a library is missing. */
static bool systems_are_served(const odec_solver *solver, char why[ODEC_MESSAGE_SIZE]) {
    for (const linear *system = solver->linear_systems; system; system = system->next)
        if (!system->iterative && !odec_pattern_is_served(system->pattern, why))
            return false;
    return true;
}

static odec_solver *create(const odec_model *model, const odec_settings *settings,
                           char why[ODEC_MESSAGE_SIZE]) {
    if (!method_suits(model, settings, why) ||
        (settings->stiffness && !odec_indicator_is_served(model, why)))
        return NULL;
    odec_solver *solver = malloc(sizeof *solver);
    if (solver)
        *solver =
            (odec_solver){.model = model, .settings = *settings, .arena.escape = &solver->escape};
    if (!solver || !try_set_up(solver))
        snprintf(why, ODEC_MESSAGE_SIZE, "out of memory");
    else if (systems_are_served(solver, why) && constraints_are_served(solver, why))
        return solver;
    destroy(solver);
    return NULL;
}

static int demand(const batch *b) {
    return b ? count_of(b->running) + b->solver->waiting[b->number].count : 0;
}

/* New members start in the first batch. The second runs once it can be filled, or last. */
static batch *next_batch(const odec_solver *solver) {
    batch *first = solver->batches[0], *second = solver->batches[1];
    if (demand(second) >= ODEC_LANES && demand(second) >= demand(first))
        return second;
    if (demand(first) || first->ended || first->leaving || solver->next_member < solver->end_member)
        return first;
    return second && (demand(second) || second->ended || second->leaving) ? second : NULL;
}

static bool goes_on(const batch *b) {
    const odec_client *client = b->solver->client;
    int lane = __builtin_ctz(b->running);
    double start = LANE(b->m->start, lane);
    return !client->tick || client->tick(client->context, (LANE(b->m->t, lane) - start) /
                                                              (LANE(b->m->end, lane) - start));
}

static void solve(odec_solver *solver, int64_t first, int64_t count, const odec_client *client) {
    solver->client = client;
    solver->next_member = first;
    solver->end_member = first + count;
    unsigned steps = 0;
    for (batch *b; (b = next_batch(solver));) {
        /* Refilling costs about as much as a step, for one lane or for all. So it waits until the
         * steps lost in empty lanes add up to that. */
        b->idle_steps += ODEC_LANES - count_of(b->running);
        if (!b->running || b->idle_steps >= ODEC_LANES)
            refill(b);
        if (b->running && (++steps % STEPS_PER_TICK == 0 || b->n > ODEC_MOST_UNKNOWNS_ON_LANES) &&
            !goes_on(b))
            break;
        if (b->running && !(may_coast(b) && coast(b)))
            take_step(b);
    }
    for (int i = 0; i < 2 && solver->batches[i]; i++) {
        batch *b = solver->batches[i];
        b->running = b->ended = b->leaving = 0;
        solver->waiting[i].count = 0;
    }
}

/* Starts the member that nothing varies, and takes no step. */
static double suggest_step(const odec_model *model, const odec_settings *settings) {
    odec_settings nominal = *settings;
    nominal.method = NULL;
    nominal.rows = ODEC_ROWS_FINAL;
    nominal.varied_count = 0;
    char why[ODEC_MESSAGE_SIZE];
    odec_solver *solver = create(model, &nominal, why);
    if (!solver)
        return 0;
    solver->client = &(odec_client){0};
    solver->end_member = 1;
    refill(solver->batches[0]);
    double step = solver->batches[0]->running ? step_for_noise(solver->batches[0]) : 0;
    destroy(solver);
    return step;
}

static bool resolve(const odec_model *model, const odec_table *tables, const double *inputs,
                    double *resolved) {
    size_t count = 1 + (size_t)model->value_count + model->scratch_count + model->input_count;
    lanes *t = aligned_alloc(_Alignof(lanes), count * sizeof(lanes));
    if (!t)
        return false;
    memset(t, 0, count * sizeof(lanes));
    lanes *values = t + 1, *scratch = values + model->value_count,
          *out = scratch + model->scratch_count;
    for (int i = 0; i < model->input_count; i++)
        FOR_VECTORS(v)
            values[i][v] = splat(inputs[i]);
    odec_frame frame = {.values = (double *)values,
                        .scratch = (double *)scratch,
                        .tables = tables,
                        .context = model->context};
    model->initial(&frame, (double *)t, NULL, (double *)out);
    for (int i = 0; i < model->input_count; i++)
        resolved[i] = LANE(out[i], 0);
    free(t);
    return true;
}

static odec_work *work(odec_solver *solver) {
    return &solver->work;
}

static const char *method_name(const odec_solver *solver, int which) {
    return solver->methods[which] ? solver->methods[which]->name : NULL;
}

static int threads(const odec_solver *solver) {
    return odec_team_size(solver->team);
}

const odec_engine ODEC_ENGINE = {ODEC_LANES,   resolve, create,      solve,   prolong,
                                 suggest_step, work,    method_name, threads, destroy};
