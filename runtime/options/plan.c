/* From the flags to the engine's settings: inputs, tables, tolerances, rows and columns. */
#include "options/plan.h"

#include "data/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static odec_table *find_table(odec_table *tables, int count, odec_word name,
                              char why[ODEC_MESSAGE_SIZE]) {
    odec_guess guess = {.typed = name};
    for (int i = 0; i < count; i++) {
        if (odec_word_is(name, tables[i].name))
            return &tables[i];
        odec_guess_offer(&guess, tables[i].name);
    }
    odec_explain(why, "the model has no table '%.*s'", SPELL(name));
    if (guess.best)
        odec_explain_more(why, "; did you mean '%s'?", guess.best);
    return NULL;
}

static bool plan_tables(odec_problem *problem, const odec_request *request,
                        char why[ODEC_MESSAGE_SIZE]) {
    int count = problem->model->table_count;
    odec_table *tables = TAKE(problem->arena, odec_table, count);
    for (int i = 0; i < count; i++)
        tables[i] = problem->model->tables[i];
    problem->settings.tables = tables;
    for (const odec_given *given = request->first[FLAG_TABLE]; given; given = given->next) {
        odec_table *table = find_table(tables, count, odec_given_name(given), why);
        if (!table)
            return odec_blame(given, why);
        if (!table->values) {
            odec_explain(why, "the values of '%s' are parameters; change them with --set",
                         table->name);
            return odec_blame(given, why);
        }
        if (!odec_read_table(odec_given_value(given).start, table, why))
            return false;
        odec_take_warning(problem, why);
        odec_arena_adopt(problem->arena, table->knots);
        odec_arena_adopt(problem->arena, table->values);
    }
    return true;
}

static bool apply_assignment(const odec_problem *problem, const odec_given *given, odec_list list,
                             double *values, char why[ODEC_MESSAGE_SIZE]) {
    odec_items items;
    if (!odec_catalog_find(&problem->catalog, list, odec_given_name(given), false, &items, why))
        return odec_blame(given, why);
    double value = odec_checked_number(odec_given_value(given));
    for (int i = 0; i < items.count; i++)
        values[items.first + i] = value;
    return true;
}

bool odec_plan_inputs(odec_problem *problem, const odec_request *request, const odec_model *model,
                      odec_arena *arena, char why[ODEC_MESSAGE_SIZE]) {
    *problem = (odec_problem){.model = model, .arena = arena};
    if (!odec_catalog_make(&problem->catalog, model, arena, why) ||
        !plan_tables(problem, request, why))
        return false;
    int count = model->input_count;
    double *inputs = TAKE(arena, double, count), *span = inputs + odec_start_input(model);
    problem->settings.inputs = inputs;
    problem->resolved = TAKE(arena, double, count);
    for (int i = 0; i < count; i++)
        inputs[i] = NAN;
    odec_resolve_inputs(problem, inputs, problem->resolved);
    const double *own_span = problem->resolved + odec_start_input(model);
    bool has_end = !isnan(own_span[1]), has_start = has_end || !isnan(own_span[0]);

    for (const odec_given *given = request->first[FLAG_SET]; given; given = given->next)
        if (!apply_assignment(problem, given, ODEC_INPUTS, inputs, why))
            return false;
    span[0] = odec_request_number(request, FLAG_FROM, has_start ? NAN : 0);
    span[1] = odec_request_number(request, FLAG_TO, NAN);
    odec_resolve_inputs(problem, inputs, problem->resolved);
    problem->lacks_end = !has_end && isnan(own_span[1]);
    return true;
}

/* Within the options, and within the command line, one state's tolerance beats the general one. */
static bool apply_atol(const odec_problem *problem, const odec_request *request, bool of_options,
                       double *atol, char why[ODEC_MESSAGE_SIZE]) {
    const odec_given *first = request->first[FLAG_ATOL];
    for (const odec_given *given = first; given; given = given->next) {
        if (given->is_option != of_options || odec_given_name(given).length)
            continue;
        double value = odec_checked_number(given->item);
        for (int i = 0; i < problem->model->state_count; i++)
            atol[i] = value;
    }
    for (const odec_given *given = first; given; given = given->next)
        if (given->is_option == of_options && odec_given_name(given).length &&
            !apply_assignment(problem, given, ODEC_STATES, atol, why))
            return false;
    return true;
}

static bool plan_tolerances(odec_problem *problem, const odec_request *request,
                            char why[ODEC_MESSAGE_SIZE]) {
    double *atol = TAKE(problem->arena, double, problem->model->state_count);
    for (int i = 0; i < problem->model->state_count; i++)
        atol[i] = ODEC_AUTOMATIC;
    problem->settings.atol = atol;
    problem->has_atol = request->last[FLAG_ATOL];
    problem->settings.rtol = odec_request_number(request, FLAG_RTOL, 1e-6);
    return apply_atol(problem, request, true, atol, why) &&
           apply_atol(problem, request, false, atol, why);
}

static bool plan_nonnegative(odec_problem *problem, const odec_request *request,
                             char why[ODEC_MESSAGE_SIZE]) {
    const odec_given *given = request->first[FLAG_NONNEGATIVE];
    bool *guarded = given ? TAKE(problem->arena, bool, problem->model->state_count) : NULL;
    problem->settings.nonnegative = guarded;
    for (; given; given = given->next) {
        odec_items items = {.count = odec_own_state_count(problem->model)};
        if (!odec_word_is(given->item, "all") &&
            !odec_catalog_find(&problem->catalog, ODEC_STATES, given->item, false, &items, why))
            return odec_blame(given, why);
        for (int i = 0; i < items.count; i++)
            guarded[items.first + i] = true;
    }
    return true;
}

/* A thousandth of the span, halved as the drift asks. A drift that a million steps cannot resolve
 * is left to the implicit method. */
static double default_step(odec_problem *problem) {
    const double *span = problem->resolved + odec_start_input(problem->model);
    double length = fabs(span[1] - span[0]), longest = length > 0 ? length / 1000 : 1,
           step = longest;
    problem->settings.step = longest;
    double wanted = problem->model->engine->suggest_step(problem->model, &problem->settings);
    for (int halvings = 0; wanted > 0 && step > wanted && halvings < 10; halvings++)
        step /= 2;
    return wanted > 0 && step > 50 * wanted ? longest : step;
}

static bool plan_noise(odec_problem *problem, const odec_request *request,
                       char why[ODEC_MESSAGE_SIZE]) {
    static const odec_flag_id for_adaptive_steps[] = {FLAG_FIRST_STEP, FLAG_MAX_STEP,
                                                      FLAG_CONTROLLER, FLAG_ERROR_PER};

    if (!problem->model->noise_count)
        return true;
    for (size_t i = 0; i < sizeof for_adaptive_steps / sizeof *for_adaptive_steps; i++)
        if (request->last[for_adaptive_steps[i]])
            return REFUSE(why, "a model with noise takes fixed steps: give --step, not --%s",
                          odec_flags[for_adaptive_steps[i]].name);
    problem->settings.seed = odec_request_integer(request, FLAG_SEED, 0);
    if (problem->settings.step > 0)
        return true;
    problem->settings.step = default_step(problem);
    problem->chose_step = true;
    return true;
}

static bool plan_steps(odec_problem *problem, const odec_request *request,
                       char why[ODEC_MESSAGE_SIZE]) {
    odec_settings *settings = &problem->settings;
    settings->per_unit_step = odec_request_is(request, FLAG_ERROR_PER, "unit-step");
    settings->linear = odec_request_is(request, FLAG_LINEAR, "direct")   ? ODEC_BY_FACTORS
                       : odec_request_is(request, FLAG_LINEAR, "krylov") ? ODEC_BY_KRYLOV
                                                                         : ODEC_BY_COST;
    settings->step = odec_request_number(request, FLAG_STEP, 0);
    settings->first_step = odec_request_number(request, FLAG_FIRST_STEP, 0);
    settings->max_step = odec_request_number(request, FLAG_MAX_STEP, 0);
    settings->longest_delay = odec_request_number(request, FLAG_LONGEST_DELAY, 0);
    settings->max_steps = (int64_t)odec_request_integer(request, FLAG_MAX_STEPS, 0);
    settings->check_derivatives = request->last[FLAG_CHECK_DERIVATIVES];
    if (settings->max_step == 0 || settings->first_step <= settings->max_step)
        return true;
    if (request->last[FLAG_FIRST_STEP]->is_option == request->last[FLAG_MAX_STEP]->is_option)
        return REFUSE(why, "--first-step is longer than --max-step allows");
    if (request->last[FLAG_FIRST_STEP]->is_option)
        settings->first_step = settings->max_step;
    else
        settings->max_step = settings->first_step;
    return true;
}

static int compare_numbers(const void *a, const void *b) {
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static void plan_given_times(odec_problem *problem, const odec_request *request) {
    double *at = TAKE(problem->arena, double, request->count[FLAG_AT]);
    int count = 0;
    for (const odec_given *given = request->first[FLAG_AT]; given; given = given->next)
        at[count++] = odec_checked_number(given->item);
    qsort(at, count, sizeof *at, compare_numbers);
    problem->settings.at = at;
    for (int i = 0; i < count; i++)
        if (i == 0 || at[i] != at[i - 1])
            at[problem->settings.at_count++] = at[i];
}

static void plan_rows(odec_problem *problem, const odec_request *request) {
    odec_given *const *given = request->last;
    problem->settings.every = odec_request_number(request, FLAG_EVERY, 0);
    problem->settings.rows = given[FLAG_EVERY]                        ? ODEC_ROWS_EVERY
                             : given[FLAG_AT]                         ? ODEC_ROWS_AT
                             : given[FLAG_STEPS]                      ? ODEC_ROWS_STEPS
                             : given[FLAG_FINAL] || problem->is_sweep ? ODEC_ROWS_FINAL
                                                                      : ODEC_ROWS_DEFAULT;
    if (given[FLAG_AT])
        plan_given_times(problem, request);
    if (given[FLAG_INTERVAL] && problem->settings.rows == ODEC_ROWS_DEFAULT) {
        problem->settings.rows = ODEC_ROWS_EVERY;
        problem->settings.every = odec_request_number(request, FLAG_INTERVAL, 0);
    }
    problem->settings.skips_rows = given[FLAG_AFTER];
    problem->settings.after = odec_request_number(request, FLAG_AFTER, 0);
}

/* A value from --set stands. */
static bool plan_random(odec_problem *problem, const odec_request *request,
                        char why[ODEC_MESSAGE_SIZE]) {
    const odec_given *given = request->last[FLAG_RANDOM];
    if (!given)
        return true;
    odec_items *items = TAKE(problem->arena, odec_items, 1);
    if (!odec_catalog_find(&problem->catalog, ODEC_INPUTS, given->item, false, items, why))
        return odec_blame(given, why);
    if (items->is_array) {
        odec_explain(why, "name one element; --vary draws a whole array");
        return odec_blame(given, why);
    }
    if (isnan(problem->settings.inputs[items->first]))
        problem->settings.random = &items->first;
    problem->settings.seed = odec_request_integer(request, FLAG_SEED, 0);
    return true;
}

static void select_columns(odec_problem *problem, odec_items items, int *columns, bool *selected) {
    for (int column = items.first; column < items.first + items.count; column++) {
        if (selected[column])
            continue;
        selected[column] = true;
        columns[problem->column_count] = column;
        int owner = problem->catalog.owners[ODEC_COLUMNS][column];
        problem->is_free_text[problem->column_count] =
            problem->catalog.entries[owner].variable->is_free_text;
        problem->column_names[problem->column_count++] =
            odec_item_name(&problem->catalog, ODEC_COLUMNS, column, problem->arena);
    }
}

/* A spring's `stiffness` keeps its name. */
static const char *indicator_name(const odec_problem *problem) {
    for (const odec_variable *variable = problem->model->variables; variable->name; variable++)
        if (strcmp(variable->name, "stiffness") == 0 && variable->role != ODEC_CONST &&
            (variable->role != ODEC_PARAM || problem->is_sweep))
            return "stiffness_indicator";
    return "stiffness";
}

static bool plan_columns(odec_problem *problem, const odec_request *request,
                         char why[ODEC_MESSAGE_SIZE]) {
    int most = problem->model->column_count, *columns = TAKE(problem->arena, int, most + 1);
    bool *selected = TAKE(problem->arena, bool, most);
    problem->settings.columns = columns;
    problem->column_names = TAKE(problem->arena, const char *, most + 1);
    problem->is_free_text = TAKE(problem->arena, bool, most + 1);
    const odec_given *given = request->first[FLAG_SELECT];
    const char *indicator = request->last[FLAG_STIFFNESS] ? indicator_name(problem) : NULL;
    if (!given) {
        select_columns(problem, (odec_items){.count = most}, columns, selected);
    }
    for (; given; given = given->next) {
        odec_items items;
        if (odec_word_is(given->item, "t") || (indicator && odec_word_is(given->item, indicator)))
            continue;
        if (!odec_catalog_find(&problem->catalog, ODEC_COLUMNS, given->item, false, &items, why))
            return odec_blame(given, why);
        select_columns(problem, items, columns, selected);
    }
    problem->settings.stiffness = indicator != NULL;
    if (indicator) {
        columns[problem->column_count] = most;
        problem->column_names[problem->column_count++] = indicator;
    }
    problem->settings.column_count = problem->column_count;
    if (problem->column_count > 0 || !(request->last[FLAG_SUMMARY] || request->last[FLAG_PLOT]))
        return true;
    return REFUSE(why, "--select leaves nothing to summarise or plot; name a state or an output");
}

bool odec_plan_complete(odec_problem *problem, const odec_request *request,
                        char why[ODEC_MESSAGE_SIZE]) {
    if (problem->lacks_end)
        return REFUSE(
            why,
            "there is no span: give --to T, or add a line such as `time 0 to 10` to the model");
    problem->threads = (int)odec_request_integer(request, FLAG_THREADS, 0);
    problem->schedule =
        odec_request_is(request, FLAG_SCHEDULE, "static") ? ODEC_STATIC : ODEC_DYNAMIC;
    problem->is_sweep = odec_request_is_sweep(request);
    plan_rows(problem, request);
    return plan_tolerances(problem, request, why) && plan_nonnegative(problem, request, why) &&
           odec_plan_method(problem, request, why) && plan_steps(problem, request, why) &&
           plan_noise(problem, request, why) && plan_columns(problem, request, why) &&
           plan_random(problem, request, why) && odec_plan_variation(problem, request, why) &&
           odec_plan_times(problem, request, why);
}
