/* Strong and weak errors at the end of the span. Steps that differ by a power of two follow the
 * same paths, so each path is held against itself at a far shorter step. That also takes most of
 * the sampling error out of the weak error, which compares the means of x and of x^2. */
#include "analyses/experiments/converge.h"

#include <math.h>

enum {
    HALVINGS = 9,
    REFINEMENT = 16,
    FEWEST_PATHS = 100,
    USUAL_PATHS = 4000,
    MOST_PATHS = 1000000
};

static const double USUAL_WORK = 1e8; /* steps of the reference times states, over all paths */
static const double SIGNIFICANT = 4;  /* standard errors */
static const double LARGEST_TELLING = 0.5, ROUNDING = 1e-12;

typedef struct {
    odec_experiment *experiment;
    int count;
    odec_record *exact, *records;
} ensemble;

typedef struct {
    double strong, weak, significant_weak;
} errors;

static double end_value(const odec_record *record, int column) {
    return odec_record_end(record)[column];
}

static void measure_moment(const ensemble *paths, int column, int power, errors *found) {
    double size = 0, distance = 0, sum = 0, squares = 0, count = paths->count;
    for (int i = 0; i < paths->count; i++) {
        double exact = pow(end_value(&paths->exact[i], column), power);
        double difference = pow(end_value(&paths->records[i], column), power) - exact;
        size += fabs(exact) / count;
        distance += fabs(difference) / count;
        sum += difference;
        squares += difference * difference;
    }
    if (distance == 0 || !(size > 0))
        return;
    double bias = isfinite(squares) ? fabs(sum) / count : INFINITY;
    double standard_error = sqrt(fmax(squares / count - bias * bias, 0) / (count - 1));
    if (power == 1)
        found->strong = fmax(found->strong, isnan(distance) ? INFINITY : distance / size);
    found->weak = fmax(found->weak, bias / size);
    if (bias > SIGNIFICANT * standard_error)
        found->significant_weak = fmax(found->significant_weak, bias / size);
}

static double if_telling(double error) {
    return error > ROUNDING && error < LARGEST_TELLING ? error : NAN;
}

static void halve(const ensemble *paths, const odec_method *method, odec_halvings *runs) {
    const odec_experiment *experiment = paths->experiment;
    odec_settings settings = experiment->problem.settings;
    settings.method = method;
    settings.step = ldexp(runs->longest_step, -runs->count);
    odec_trial trial = odec_try(experiment, &settings,
                                experiment->time_limit > 0 ? experiment->time_limit : INFINITY,
                                paths->records, paths->count);
    errors found = trial.succeeded ? (errors){0} : (errors){NAN, NAN, NAN};
    for (int column = 0; trial.succeeded && column < paths->exact->width; column++)
        for (int power = 1; power <= 2; power++)
            measure_moment(paths, column, power, &found);
    int i = runs->count++;
    runs->errors[0][i] = found.strong;
    runs->errors[1][i] = found.weak;
    runs->telling[0][i] = if_telling(found.strong);
    runs->telling[1][i] = found.weak == found.significant_weak ? if_telling(found.weak) : NAN;
    runs->statuses[i] = found.strong <= ROUNDING              ? "rounding"
                        : found.weak > found.significant_weak ? "sampling"
                                                              : trial.status;
}

static bool find_exact_paths(const ensemble *paths, double step, char why[ODEC_MESSAGE_SIZE]) {
    odec_experiment *experiment = paths->experiment;
    odec_settings settings = experiment->problem.settings;
    settings.method = NULL;
    settings.step = step;
    odec_trial trial = odec_try(experiment, &settings, INFINITY, paths->exact, paths->count);
    for (const odec_record *path = paths->exact; !trial.succeeded; path++)
        if (!odec_record_succeeded(path)) {
            if (path->is_whole)
                odec_report_record(experiment, path);
            return REFUSE(why, "there is no reference to measure errors against: path %d fails",
                          (int)(path - paths->exact));
        }
    odec_buffer_print(&experiment->findings, "reference: %d paths by %s with a step of %.3g\n",
                      paths->count, trial.methods[0] ? trial.methods[0] : "auto", step);
    return true;
}

bool odec_halve_noisy_steps(odec_experiment *experiment, odec_halvings *runs,
                            char why[ODEC_MESSAGE_SIZE]) {
    odec_problem *problem = &experiment->problem;
    double span = fabs(experiment->end - experiment->start), longest = experiment->longest_step;
    /* By default the halving ends near a quarter of the step that a run would take. */
    if (longest == 0)
        longest = ldexp(span, HALVINGS - 2 - (int)round(log2(span / problem->settings.step)));
    longest = fmin(longest, span);
    double exact_step = ldexp(longest, -HALVINGS) / REFINEMENT;
    double affordable = USUAL_WORK * exact_step / span / problem->model->state_count;
    double count = experiment->path_count > 0 ? experiment->path_count
                                              : fmax(FEWEST_PATHS, fmin(USUAL_PATHS, affordable));
    if (count < 2 || count > MOST_PATHS)
        return REFUSE(why, "--samples must be from 2 to %d here", MOST_PATHS);
    problem->settings.max_steps = 0;
    problem->settings.rows = ODEC_ROWS_FINAL;
    ensemble paths = {experiment, (int)count, TAKE(problem->arena, odec_record, (size_t)count),
                      TAKE(problem->arena, odec_record, (size_t)count)};
    bool found = find_exact_paths(&paths, exact_step, why);
    for (int i = 0; found && i < experiment->entrant_count; i++) {
        for (runs[i].longest_step = longest; runs[i].count <= HALVINGS;)
            halve(&paths, experiment->entrants[i].method, &runs[i]);
        odec_progress_show(&experiment->progress, (i + 2.0) / (experiment->entrant_count + 1));
    }
    for (int i = 0; i < paths.count; i++) {
        odec_buffer_free(&paths.exact[i].rows);
        odec_buffer_free(&paths.records[i].rows);
    }
    return found;
}
