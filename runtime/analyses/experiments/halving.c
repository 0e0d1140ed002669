/* Global and local errors at ever shorter fixed steps. Unless other rows were asked for, errors are
 * taken at the ends of steps, so that interpolation has no part in them. */
#include "analyses/experiments/converge.h"
#include "analyses/experiments/experiment.h"
#include "methods/multistep.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { ROWS = 64, ENOUGH_STEPS = 1 << 13 };

static const double LARGEST_TELLING = 0.3, USUAL_SECONDS = 0.25;
static const double LEFT_BY_NEWTON = 1e-13; /* in each fixed step, and all of one sign */
static const double SMALL_ENOUGH = 1e-3;    /* a larger error may fall steadily at a passing rate */

typedef struct {
    odec_experiment *experiment;
    bool has_own_rows;
    odec_reference reference;
    odec_record records[2];
} series;

/* Keeps the error from the fit where it is too large to follow an order, or may be rounding. */
static bool note(odec_halvings *runs, int kind, double error, double least) {
    runs->errors[kind][runs->count] = error;
    runs->telling[kind][runs->count] = error > least && error < LARGEST_TELLING ? error : NAN;
    return error <= least;
}

/* Whether the next global error follows on from the last two, as noise would only by chance. */
static bool keeps_to_line(const odec_halvings *runs, double error) {
    const double *next = runs->telling[0] + runs->count;
    if (runs->count < 2)
        return false;
    double before = log2(next[-2] / next[-1]), after = log2(next[-1] / error);
    return after > 0.97 * before && after < 1.06 * before;
}

/* A multistep method is still being started during its first few steps. */
static int steps_to_first(const odec_method *method) {
    return method && method->theta ? method->theta->steps : 1;
}

static double local_error(series *s, odec_settings settings, double limit) {
    const odec_experiment *experiment = s->experiment;
    double span = experiment->end - experiment->start;
    double length = steps_to_first(settings.method) * settings.step;
    int count = experiment->problem.model->input_count;
    double *inputs = TAKE(experiment->problem.arena, double, count);
    memcpy(inputs, settings.inputs, count * sizeof *inputs);
    inputs[odec_end_input(experiment->problem.model)] = experiment->start + copysign(length, span);
    odec_settings exact = s->reference.settings;
    settings.inputs = exact.inputs = inputs;
    settings.rows = exact.rows = ODEC_ROWS_FINAL;
    if (length > fabs(span) || !odec_try(experiment, &settings, limit, s->records, 1).succeeded ||
        !odec_try(experiment, &exact, limit, s->records + 1, 1).succeeded)
        return NAN;
    return odec_distance(&s->reference, s->records, s->records + 1);
}

/* Returns whether shorter steps can tell more. */
static bool halve(series *s, const odec_method *method, odec_halvings *runs, int *at_rounding) {
    const odec_experiment *experiment = s->experiment;
    odec_settings settings = experiment->problem.settings;
    settings.method = method;
    settings.step = ldexp(runs->longest_step, -runs->count);
    settings.every = s->has_own_rows ? fmax(settings.every, settings.step) : settings.every;
    settings.max_steps = 0;
    double limit = experiment->time_limit > 0 ? experiment->time_limit : 20 * USUAL_SECONDS;
    odec_trial trial = odec_try(experiment, &settings, limit, s->records, 1);
    double steps = (double)trial.work.steps;
    double global =
        trial.succeeded ? odec_distance(&s->reference, s->records, &s->reference.record) : NAN;
    double noise = 10 * DBL_EPSILON * (10 + sqrt(steps));
    if (trial.work.newton && !keeps_to_line(runs, global))
        noise += steps * LEFT_BY_NEWTON;
    bool is_rounding = note(runs, 0, global, 3 * s->reference.uncertainty + noise);
    if (steps < 2 * steps_to_first(method) - 1)
        runs->telling[0][runs->count] = NAN;
    note(runs, 1, local_error(s, settings, limit),
         5 * s->reference.settings.rtol + (trial.work.newton ? 2 * LEFT_BY_NEWTON : 0));
    runs->statuses[runs->count++] = is_rounding ? "rounding" : trial.status;
    *at_rounding = is_rounding ? *at_rounding + 1 : 0;

    bool is_settled = true;
    for (int kind = 0; kind < 2; kind++) {
        odec_fit fit = odec_fit_order(runs->telling[kind], runs->count, ODEC_SMOOTH_SPREAD / 2);
        is_settled &= fit.is_settled || (kind == 1 && !(runs->telling[1][runs->count - 1] > 0));
    }
    return *at_rounding < 2 && !(is_settled && steps >= ENOUGH_STEPS && global < SMALL_ENOUGH) &&
           trial.seconds < (experiment->time_limit > 0 ? limit / 2 : USUAL_SECONDS);
}

bool odec_halve_steps(odec_experiment *experiment, odec_halvings *runs,
                      char why[ODEC_MESSAGE_SIZE]) {
    odec_settings *settings = &experiment->problem.settings;
    double span = fabs(experiment->end - experiment->start), longest = experiment->longest_step;
    longest = longest > 0 ? fmin(longest, span) : span / 2;
    series s = {.experiment = experiment, .has_own_rows = settings->rows == ODEC_ROWS_DEFAULT};
    if (s.has_own_rows) {
        settings->rows = ODEC_ROWS_EVERY;
        settings->every = ldexp(longest, (int)round(log2(span / ROWS / longest)));
    }
    bool found = odec_reference_find(experiment, &s.reference, why);
    for (int i = 0; found && i < experiment->entrant_count; i++) {
        int at_rounding = 0;
        runs[i].longest_step = longest;
        while (runs[i].count < ODEC_MOST_HALVINGS &&
               halve(&s, experiment->entrants[i].method, &runs[i], &at_rounding))
            odec_progress_show(&experiment->progress, (i + 0.5) / experiment->entrant_count);
    }
    odec_buffer_free(&s.reference.record.rows);
    odec_buffer_free(&s.records[0].rows);
    odec_buffer_free(&s.records[1].rows);
    return found;
}
