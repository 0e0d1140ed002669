#include "analyses/experiments/experiment.h"

#include "analyses/experiments/record.h"

#include <math.h>
#include <string.h>

enum { MOST_NAMED = 5 };

static const double TOLERANCES[] = {1e-7, 1e-10, 1e-12, 1e-14};
static const double MOST_UNCERTAINTY = 1e-3;
static const double QUICK_SECONDS = 2; /* a pair of runs that takes longer is the last */

typedef struct {
    odec_settings settings;
    odec_record records[2];
    odec_trial trials[2];
} pair_of_runs;

static bool has_used(const odec_trial *trial, const char *name) {
    for (int i = 0; i < ODEC_MOST_METHODS; i++)
        if (trial->methods[i] && strcmp(trial->methods[i], name) == 0)
            return true;
    return false;
}

/* If `auto` needed a Jacobian, the implicit methods have the first go. */
static bool confirm(const odec_experiment *experiment, pair_of_runs *pair, double limit) {
    static const char *const candidates[] = {"dop853", "tsit5", "radau5", "rodas5p"};
    const int count = sizeof candidates / sizeof *candidates;
    const odec_trial *first = &pair->trials[0];
    odec_settings settings = pair->settings;
    for (int i = 0; i < count; i++) {
        const char *name = candidates[(i + (first->work.factorizations ? count / 2 : 0)) % count];
        if (has_used(first, name))
            continue;
        settings.method = odec_method_find(name);
        pair->trials[1] = odec_try(experiment, &settings, limit, &pair->records[1], 1);
        pair->trials[1].methods[0] = name;
        if (pair->trials[1].succeeded)
            return true;
    }
    return false;
}

/* While there is no reference at all, as an infinite limit says, the second method gets more time
 * by and by. */
static bool run_pair(const odec_experiment *experiment, double rtol, double limit,
                     pair_of_runs *pair) {
    pair->settings = odec_settings_at(experiment, NULL, rtol);
    pair->settings.controller = NULL;
    pair->settings.per_unit_step = false;
    pair->settings.max_steps = pair->settings.max_steps > 1000000 ? INT64_MAX : 0;
    pair->trials[0] = odec_try(experiment, &pair->settings, limit, &pair->records[0], 1);
    if (!pair->trials[0].succeeded)
        return false;
    double seconds = pair->trials[0].seconds;
    if (isfinite(limit))
        return confirm(experiment, pair, 0.2 + 4 * seconds);
    return confirm(experiment, pair, 0.2 + seconds) || confirm(experiment, pair, 1 + 10 * seconds);
}

/* Returns the last pair that succeeded, or null; `pairs[1]` then holds the last failure. */
static pair_of_runs *tighten(const odec_experiment *experiment, pair_of_runs pairs[2]) {
    pair_of_runs *best = NULL;
    for (size_t i = 0; i < sizeof TOLERANCES / sizeof *TOLERANCES; i++) {
        pair_of_runs *next = best == &pairs[1] ? &pairs[0] : &pairs[1];
        double limit = best ? 0.2 + 20 * best->trials[0].seconds : INFINITY;
        if (run_pair(experiment, TOLERANCES[i], limit, next))
            best = next;
        else if (best)
            break;
        if (next->trials[0].seconds + next->trials[1].seconds > QUICK_SECONDS ||
            (best && TOLERANCES[i] < 2e-4 * experiment->tightest))
            break;
    }
    return best;
}

/* Below this size, the tolerances make a column's error absolute. */
static double threshold_of(const odec_problem *problem, int column) {
    int state = odec_state_of(problem, column);
    double atol = state < 0 ? 0 : problem->settings.atol[state];
    return atol > 0 ? atol / problem->settings.rtol : 1e-3;
}

/* Errors are relative to a column's largest value. The exceptions are an array's far tail, and a
 * column that holds nothing but rounding errors; the findings name such a column. Returns whether
 * any other is left. */
static bool find_scales(odec_experiment *experiment, const pair_of_runs *pair, double *scales) {
    const odec_problem *problem = &experiment->problem;
    double *sizes = scales + 1, *differences = TAKE(problem->arena, double, problem->column_count);
    double *of_entries = TAKE(problem->arena, double, problem->catalog.entry_count);
    odec_row_pairs rows = {.records = {&pair->records[0], &pair->records[1]}};
    while (odec_next_pair(&rows))
        for (int i = 0; i < problem->column_count; i++) {
            double value = rows.rows[0][1 + i];
            double *of_entry = &of_entries[odec_entry_of(problem, i) - problem->catalog.entries];
            sizes[i] = fmax(sizes[i], isfinite(value) ? fabs(value) : 0);
            *of_entry = fmax(*of_entry, sizes[i]);
            differences[i] = fmax(differences[i], odec_difference(value, rows.rows[1][1 + i]));
        }
    int lost = 0, zeros = 0;
    for (int i = 0; i < problem->column_count; i++) {
        double threshold = threshold_of(problem, i);
        double tail = 1e-3 * of_entries[odec_entry_of(problem, i) - problem->catalog.entries];
        sizes[i] = fmax(sizes[i], fmin(threshold, tail));
        if (sizes[i] >= 1e-9 * threshold || differences[i] < MOST_UNCERTAINTY * sizes[i])
            continue;
        if (sizes[i] > 0 && lost++ < MOST_NAMED)
            odec_buffer_print(&experiment->findings,
                              "warning: %s stays below %.1g and is taken for zero; if it matters, "
                              "give an --atol that suits its size\n",
                              problem->column_names[i], sizes[i]);
        zeros += sizes[i] == 0;
        sizes[i] = threshold;
    }
    scales[0] = fmax(fabs(*odec_record_end(&pair->records[0]) - experiment->start), 1e-300);
    return lost == 0 || lost + zeros < problem->column_count;
}

static double distance_in(const double *scales, const odec_record *a, const odec_record *b,
                          int *worst) {
    double largest = 0;
    for (odec_row_pairs pairs = {.records = {a, b}}; odec_next_pair(&pairs);)
        for (int i = 0; i < a->width; i++) {
            double error = odec_difference(pairs.rows[0][i], pairs.rows[1][i]) / scales[i];
            *worst = error > largest ? i : *worst;
            largest = fmax(largest, error);
        }
    return largest;
}

double odec_distance(const odec_reference *reference, const odec_record *a, const odec_record *b) {
    return distance_in(reference->scales, a, b, &(int){0});
}

static bool adopt(odec_experiment *experiment, pair_of_runs *pair, odec_reference *reference,
                  char why[ODEC_MESSAGE_SIZE]) {
    const odec_problem *problem = &experiment->problem;
    const char *const *used = pair->trials[0].methods, *other = pair->trials[1].methods[0];
    int worst = 0;
    reference->settings = pair->settings;
    reference->seconds = pair->trials[0].seconds;
    reference->scales = TAKE(problem->arena, double, 1 + problem->column_count);
    if (!find_scales(experiment, pair, reference->scales))
        return REFUSE(why, "there is no reference to measure errors against: the solution is too "
                           "small for the tolerances; give an --atol that suits its size");
    reference->uncertainty =
        distance_in(reference->scales, &pair->records[0], &pair->records[1], &worst);
    reference->record = pair->records[0];
    pair->records[0] = (odec_record){0};
    char both[ODEC_MESSAGE_SIZE];
    odec_explain(both, "%s%s%s and %s at rtol %g", used[0] ? used[0] : "",
                 used[0] && used[1] ? "+" : "",
                 used[1]   ? used[1]
                 : used[0] ? ""
                           : "auto",
                 other, pair->settings.rtol);
    if (reference->uncertainty > MOST_UNCERTAINTY)
        return REFUSE(
            why,
            "there is no reference to measure errors against: %s differ in %s by %.2g of "
            "its size\n  try: a shorter span with --to if the model is chaotic, an --atol "
            "that suits that size, --max-step if it has narrow pulses, or other columns with "
            "--select",
            both, worst ? problem->column_names[worst - 1] : "t", reference->uncertainty);
    odec_buffer_print(&experiment->findings, "reference: %s agree to %.1e\n", both,
                      reference->uncertainty);
    return true;
}

static bool explain_failure(const odec_experiment *experiment, const pair_of_runs *pair,
                            char why[ODEC_MESSAGE_SIZE]) {
    if (pair->trials[0].succeeded)
        return REFUSE(why, "there is no reference to measure errors against: no second method "
                           "could confirm the solution");
    if (pair->records[0].is_whole)
        odec_report_record(experiment, &pair->records[0]);
    return REFUSE(why, "there is no reference to measure errors against: the run fails");
}

bool odec_reference_find(odec_experiment *experiment, odec_reference *reference,
                         char why[ODEC_MESSAGE_SIZE]) {
    pair_of_runs pairs[2] = {0}, *best = tighten(experiment, pairs);
    *reference = (odec_reference){0};
    bool found = best ? adopt(experiment, best, reference, why)
                      : explain_failure(experiment, &pairs[1], why);
    for (int i = 0; i < 4; i++)
        odec_buffer_free(&pairs[i / 2].records[i % 2].rows);
    return found;
}
