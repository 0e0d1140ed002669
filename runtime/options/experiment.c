/* The flags that name methods may be repeated here, and choose the entrants. The model's options
 * count only where they describe the problem. */
#include "options/experiment.h"

#include "analyses/experiments/record.h"
#include "methods/multistep.h"
#include "options/plan.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_ENTRANTS = 128 };

static const double USUAL_ATOL = 1e-3; /* over rtol */

static odec_flag_trait place_of(const odec_experiment_kind *kind) {
    return kind == &odec_converge ? IN_CONVERGE : IN_COMPARE;
}

const odec_experiment_kind *odec_experiment_named(const char *command) {
    return strcmp(command, odec_compare.name) == 0 ? &odec_compare : &odec_converge;
}

int odec_laboratory_help(const char *command) {
    const odec_experiment_kind *kind = odec_experiment_named(command);
    printf("usage: odec %s MODEL [flags]\n\n%s\n\n"
           "  --method A,B      methods that `odec method` lists\n"
           "  --tableau FILE    your own Runge-Kutta method; may be repeated, as may --theta\n"
           "  --time-limit S    the seconds that one run may take\n"
           "  --select A,B      the columns in which errors are measured (the states)\n"
           "  --plot FILE       draw .svg, .png or .pdf, or - for the terminal\n"
           "  -o FILE           write the table as CSV, or .tsv or .npy\n\n"
           "As in `odec run`:",
           kind->name, kind->usage);
    int listed = 0;
    for (odec_flag_id flag = 0; flag < FLAG_COUNT; flag++)
        if (odec_flags[flag].traits & place_of(kind) && flag != FLAG_METHOD &&
            flag != FLAG_TABLEAU && flag != FLAG_SELECT && flag != FLAG_PLOT &&
            flag != FLAG_OUTPUT && flag != FLAG_TIME_LIMIT)
            printf("%s--%s", listed++ % 8 ? " " : "\n  ", odec_flags[flag].name);
    putchar('\n');
    return fflush(stdout) != 0;
}

static const char *const *kept_options(const odec_experiment_kind *kind, const odec_model *model,
                                       odec_arena *arena) {
    int count = 0, kept = 0;
    while (model->options && model->options[count])
        count += 2;
    const char **options = TAKE(arena, const char *, count + 1);
    for (int i = 0; i < count; i += 2) {
        char why[ODEC_MESSAGE_SIZE];
        odec_flag_id flag = odec_flag_find(odec_word_of(model->options[i]), IN_MODEL, why);
        bool lists_rows = flag == FLAG_EVERY || flag == FLAG_AT || flag == FLAG_FINAL;
        if (odec_flags[flag].traits & BINDS_LABORATORY ||
            (flag == FLAG_STEP && model->noise_count) || (lists_rows && !kind->fixes_steps)) {
            options[kept++] = model->options[i];
            options[kept++] = model->options[i + 1];
        }
    }
    return options;
}

/* Takes out of the request what is for the experiment, and not for its problem. A lone --rtol only
 * ends the series of tolerances, and leaves atol's proportion alone. */
static void take_own_flags(odec_experiment *experiment, const odec_experiment_kind *kind,
                           odec_request *request) {
    experiment->time_limit = odec_request_number(request, FLAG_TIME_LIMIT, 0);
    experiment->tightest = odec_request_number(request, FLAG_RTOL, 0);
    experiment->longest_step = odec_request_number(request, FLAG_STEP, 0);
    experiment->path_count = odec_request_number(request, FLAG_SAMPLES, 0);
    if (!kind->fixes_steps && !request->last[FLAG_ATOL])
        odec_request_drop(request, FLAG_RTOL);
    odec_request_drop(request, FLAG_METHOD);
    odec_request_drop(request, FLAG_THETA);
}

static bool check_request(const odec_experiment_kind *kind, const odec_request *request,
                          const odec_model *model, char why[ODEC_MESSAGE_SIZE]) {
    if (model->noise_count && !kind->fixes_steps)
        return REFUSE(why, "a model with noise takes fixed steps, so there are no tolerances to "
                           "compare; use odec converge");
    for (odec_flag_id flag = 0; flag < FLAG_COUNT; flag++)
        if (request->last[flag] && !request->last[flag]->is_option &&
            !(odec_flags[flag].traits & place_of(kind)))
            return REFUSE(why, "odec %s does not take --%s; --help lists what it takes", kind->name,
                          odec_flags[flag].name);
    if (model->noise_count && (request->last[FLAG_EVERY] || request->last[FLAG_AT]))
        return REFUSE(why,
                      "with noise, errors are measured at the end of the span; --to sets that");
    return true;
}

/* ---- Entrants */

static bool suits(const odec_experiment *experiment, const odec_experiment_kind *kind,
                  const odec_method *method, char why[ODEC_MESSAGE_SIZE]) {
    const odec_model *model = experiment->problem.model;
    odec_settings settings = experiment->problem.settings;
    settings.method = method;
    settings.step = kind->fixes_steps ? fabs(experiment->end - experiment->start) : 0;
    odec_solver *solver = model->engine->create(model, &settings, why);
    model->engine->destroy(solver);
    return solver;
}

static bool enter(odec_experiment *experiment, const odec_experiment_kind *kind,
                  const odec_method *method, const char *name, char why[ODEC_MESSAGE_SIZE]) {
    for (int i = 0; i < experiment->entrant_count; i++)
        if (strcmp(experiment->entrants[i].name, name) == 0)
            return true;
    if (experiment->entrant_count == MOST_ENTRANTS)
        return REFUSE(why, "at most %d methods can take part", MOST_ENTRANTS);
    if (!suits(experiment, kind, method, why))
        return false;
    experiment->entrants[experiment->entrant_count++] = (odec_entrant){method, name, name};
    return true;
}

static bool enter_named(odec_experiment *experiment, const odec_experiment_kind *kind,
                        const char *names, char why[ODEC_MESSAGE_SIZE]) {
    odec_arena *arena = experiment->problem.arena;
    for (odec_word list = odec_word_of(names), item; odec_word_next(&list, ',', &item);) {
        const char *name = odec_arena_text(arena, item.start, item.length);
        odec_method *range = TAKE(arena, odec_method, 1);
        if (!odec_flag_check(FLAG_METHOD, name, false, why) ||
            !enter(experiment, kind, odec_theta_range(name, range) ? range : odec_method_find(name),
                   name, why))
            return false;
    }
    return true;
}

static bool enter_given(odec_experiment *experiment, const odec_experiment_kind *kind,
                        const odec_given *given, char why[ODEC_MESSAGE_SIZE]) {
    odec_problem *problem = &experiment->problem;
    const char *value = given->text;
    if (given->flag == FLAG_METHOD)
        return enter_named(experiment, kind, value, why);
    if (given->flag == FLAG_TABLEAU) {
        const odec_method *own = odec_plan_own_method(problem, value, !kind->fixes_steps, why);
        return own && enter(experiment, kind, own, value, why);
    }
    if (given->flag != FLAG_THETA)
        return true;
    odec_theta *theta = TAKE(problem->arena, odec_theta, 1);
    odec_method *method = TAKE(problem->arena, odec_method, 1);
    return odec_theta_read(value, theta, why) &&
           odec_theta_method("theta", theta, 1, method, why) &&
           enter(experiment, kind, method, value, why);
}

/* A user's own method can be studied alone, but needs others to be compared with. */
static bool choose_entrants(odec_experiment *experiment, const odec_experiment_kind *kind,
                            const odec_request *typed, char why[ODEC_MESSAGE_SIZE]) {
    experiment->entrants = TAKE(experiment->problem.arena, odec_entrant, MOST_ENTRANTS);
    for (const odec_given *given = typed->earliest; given; given = given->later)
        if (!enter_given(experiment, kind, given, why))
            return false;
    if (typed->last[FLAG_METHOD] || experiment->entrant_count >= (kind->fixes_steps ? 1 : 2))
        return true;
    for (const char *const *name = kind->default_methods; *name; name++)
        enter(experiment, kind, odec_method_find(*name), *name, why);
    return experiment->entrant_count > 0;
}

/* ---- The problem */

/* An output may jump, or be the difference of two large states. */
static void choose_states(odec_problem *problem) {
    int count = 0, *columns = TAKE(problem->arena, int, problem->column_count);
    for (int i = 0; i < problem->column_count; i++)
        if (odec_state_of(problem, i) >= 0) {
            problem->column_names[count] = problem->column_names[i];
            problem->is_free_text[count] = problem->is_free_text[i];
            columns[count++] = problem->settings.columns[i];
        }
    problem->settings.columns = columns;
    problem->settings.column_count = problem->column_count = count;
}

static bool adapt_problem(odec_experiment *experiment, const odec_request *request,
                          char why[ODEC_MESSAGE_SIZE]) {
    odec_problem *problem = &experiment->problem;
    problem->is_sweep = false;
    if (!request->last[FLAG_SELECT])
        choose_states(problem);
    if (!problem->has_atol) {
        double *atol = TAKE(problem->arena, double, problem->model->state_count);
        for (int i = 0; i < problem->model->state_count; i++)
            atol[i] = USUAL_ATOL * problem->settings.rtol;
        problem->settings.atol = atol;
    }
    experiment->start = problem->resolved[odec_start_input(problem->model)];
    experiment->end = problem->resolved[odec_end_input(problem->model)];
    if (!isfinite(experiment->end - experiment->start) || experiment->end == experiment->start)
        return REFUSE(why, "the span is empty or undefined; give --from and --to");
    return problem->column_count > 0 ||
           REFUSE(why, "--select leaves no column to measure errors in");
}

bool odec_experiment_prepare(odec_experiment *experiment, odec_request *request,
                             const odec_experiment_kind *kind, int count, char *const *words,
                             const odec_linkage *linkage, odec_arena *arena,
                             char why[ODEC_MESSAGE_SIZE]) {
    odec_request typed = {0};
    const odec_model *model = odec_choose_flavor(linkage, &typed, why);
    if (!model || !odec_request_read(&typed, place_of(kind), count, words, arena, why))
        return false;
    *request = typed;
    take_own_flags(experiment, kind, request);
    if (!odec_request_complete(request, kept_options(kind, model, arena), model->noise_count > 0,
                               arena, why) ||
        !check_request(kind, request, model, why))
        return false;
    odec_request of_problem = *request;
    odec_request_drop(&of_problem, FLAG_TABLEAU);
    return odec_plan_inputs(&experiment->problem, &of_problem, model, arena, why) &&
           odec_plan_complete(&experiment->problem, &of_problem, why) &&
           adapt_problem(experiment, request, why) &&
           choose_entrants(experiment, kind, &typed, why);
}
