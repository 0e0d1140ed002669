/* odec compare: work against precision. Tolerances tighten for all methods together, and the
 * quickest run so far says how long a method may take before it is said to crawl. */
#include "analyses/experiments/experiment.h"

#include <math.h>
#include <string.h>

enum { LOOSEST = 2, TIGHTEST = 12, MOST_DIGITS = 15 }; /* as -log10(rtol) */
enum { MOST_REPEATS = 7 };
enum { METHOD, RTOL, ERROR, STEPS, REJECTED, RHS, JACOBIANS, SECONDS, STATUS, FASTEST_FOR, FIELDS };

static const double WRONG = 0.5; /* an error that leaves no digit */

static const odec_field fields[FIELDS] = {
    {"method", ODEC_TEXT_FIELD},       {"rtol", ODEC_NUMBER_FIELD},
    {"error", ODEC_NUMBER_FIELD},      {"steps", ODEC_INTEGER_FIELD},
    {"rejected", ODEC_INTEGER_FIELD},  {"rhs", ODEC_INTEGER_FIELD},
    {"jacobians", ODEC_INTEGER_FIELD}, {"seconds", ODEC_NUMBER_FIELD},
    {"status", ODEC_TEXT_FIELD},       {"fastest_for", ODEC_NUMBER_FIELD},
};

static const odec_panel panels[] = {
    {{ERROR, "error", true}, {SECONDS, "seconds", false}},
    {{ERROR, "error", true}, {RHS, "evaluations of f", false}},
    {{RTOL, "rtol", false}, {ERROR, "error", true}},
    {{ERROR, "error", true}, {STEPS, "steps", false}},
};

/* One method's runs, by -log10(rtol). One that was not made has no status. */
typedef struct {
    odec_trial trials[MOST_DIGITS + 1];
    double errors[MOST_DIGITS + 1], fastest_for[MOST_DIGITS + 1];
    double handicap; /* it sits out until the quickest runs take longer than this */
} career;

typedef struct {
    odec_experiment *experiment;
    odec_reference reference;
    odec_record record;
    career *careers;
} contest;

static double tolerance(int digits) {
    return 1 / pow(10, digits);
}

/* The best time at this tolerance, or twice that at the one before; at most the reference's. */
static double usual_seconds(const contest *c, int digits) {
    double least = c->reference.seconds;
    for (int i = 0; i < c->experiment->entrant_count; i++)
        for (int back = 0; back < 2; back++)
            if (c->careers[i].trials[digits - back].succeeded &&
                c->careers[i].errors[digits - back] < WRONG)
                least = fmin(least, (1 + back) * c->careers[i].trials[digits - back].seconds);
    return least;
}

static double time_limit(const contest *c, int digits) {
    double usual = usual_seconds(c, digits);
    return c->experiment->time_limit > 0 ? c->experiment->time_limit
                                         : fmax(0.1, fmin(30 * usual, 1 + 3 * usual));
}

/* A short run is timed several times, and the best counts. */
static void enter(contest *c, int entrant, int digits) {
    career *own = &c->careers[entrant];
    odec_settings settings =
        odec_settings_at(c->experiment, c->experiment->entrants[entrant].method, tolerance(digits));
    odec_trial *trial = &own->trials[digits];
    double limit = time_limit(c, digits);
    *trial = odec_try(c->experiment, &settings, limit, &c->record, 1);
    own->errors[digits] =
        trial->succeeded ? odec_distance(&c->reference, &c->record, &c->reference.record) : NAN;
    if (own->errors[digits] > WRONG)
        trial->status = "wrong";
    for (int i = 1; trial->succeeded && i < MOST_REPEATS && i * trial->seconds < 0.005; i++)
        trial->seconds = fmin(trial->seconds,
                              odec_try(c->experiment, &settings, INFINITY, &c->record, 1).seconds);
    /* A loose tolerance can lead a method astray, where it crawls. It gets a second chance if that
     * is cheap. */
    const char *before = own->trials[digits - 1].status;
    bool crawls =
        !strcmp(trial->status, "slow") && (limit > 1 || (before && strcmp(before, "wrong") != 0));
    bool is_exact = trial->succeeded && tolerance(digits) < c->reference.uncertainty &&
                    own->errors[digits] < 3 * c->reference.uncertainty;
    own->handicap = is_exact ? INFINITY : crawls ? trial->seconds : 0;
}

static void hold(contest *c) {
    odec_experiment *experiment = c->experiment;
    double tightest = experiment->tightest > 0 ? round(-log10(experiment->tightest))
                                               : fmin(TIGHTEST, -log10(c->reference.settings.rtol));
    tightest = fmax(tightest, LOOSEST);
    for (int digits = LOOSEST; digits < tightest + 0.5; digits++) {
        for (int i = 0; i < experiment->entrant_count; i++)
            if (usual_seconds(c, digits) >= c->careers[i].handicap)
                enter(c, i, digits);
        odec_progress_show(&experiment->progress, (digits - 1) / (tightest - 1));
    }
    odec_progress_hide(&experiment->progress);
}

/* The quickest run that is surely within the accuracy, or 0. A run counts only if the tighter ones
 * are within it too, so that luck names no method. */
static int quickest_run(const contest *c, const career *own, double accuracy) {
    int quickest = 0;
    for (int digits = MOST_DIGITS; digits >= LOOSEST; digits--) {
        const odec_trial *trial = &own->trials[digits];
        if (!trial->succeeded)
            continue;
        if (own->errors[digits] + c->reference.uncertainty > accuracy)
            break;
        if (!quickest || trial->seconds < own->trials[quickest].seconds)
            quickest = digits;
    }
    return quickest;
}

static void put_tolerances(const contest *c, int digits) {
    odec_experiment *experiment = c->experiment;
    odec_settings settings = odec_settings_at(experiment, NULL, tolerance(digits));
    bool are_alike = true;
    for (int i = 1; i < experiment->problem.model->state_count; i++)
        are_alike &= settings.atol[i] == settings.atol[0];
    odec_buffer_print(&experiment->findings, "--rtol %.0e", settings.rtol);
    if (are_alike)
        odec_buffer_print(&experiment->findings, " --atol %.3g", settings.atol[0]);
    else
        odec_buffer_print(&experiment->findings, " and atol in proportion");
}

static bool name_fastest(const contest *c, double accuracy) {
    odec_experiment *experiment = c->experiment;
    int winner = -1, winning_run = 0;
    double least = INFINITY;
    for (int i = 0; i < experiment->entrant_count; i++) {
        int digits = quickest_run(c, &c->careers[i], accuracy);
        if (digits && c->careers[i].trials[digits].seconds < least) {
            least = c->careers[i].trials[digits].seconds;
            winner = i;
            winning_run = digits;
        }
    }
    if (winner < 0)
        return false;
    c->careers[winner].fastest_for[winning_run] = accuracy;
    odec_buffer_print(&experiment->findings, "fastest for an error of %.0e: %s, with ", accuracy,
                      experiment->entrants[winner].name);
    put_tolerances(c, winning_run);
    odec_buffer_print(&experiment->findings, " (%.2g s)\n", least);
    return true;
}

/* Runs in a row that went wrong in the same way share a line. */
static void tell_troubles(const contest *c, int entrant) {
    const odec_trial *trials = c->careers[entrant].trials;
    odec_buffer *out = &c->experiment->findings;
    for (int first = LOOSEST, last; first <= MOST_DIGITS; first = last + 1) {
        const char *status = trials[first].status;
        for (last = first; status && last < MOST_DIGITS && trials[last + 1].status &&
                           !strcmp(trials[last + 1].status, status);)
            last++;
        if (!status || !strcmp(status, "ok"))
            continue;
        odec_buffer_print(out, "%s: ", c->experiment->entrants[entrant].name);
        if (!strcmp(status, "slow"))
            odec_buffer_print(out, "too slow, and stopped after %.2g s,", trials[last].seconds);
        else
            odec_buffer_print(out, trials[first].succeeded ? "%s result" : "fails (%s)", status);
        odec_buffer_print(out, last > first ? " at rtol %.0e to %.0e\n" : " at rtol %.0e\n",
                          tolerance(first), tolerance(last));
    }
}

static void tabulate(const contest *c, int entrant) {
    const career *own = &c->careers[entrant];
    for (int digits = LOOSEST; digits <= MOST_DIGITS; digits++) {
        const odec_trial *trial = &own->trials[digits];
        const odec_table_cell row[FIELDS] = {
            [METHOD].text = c->experiment->entrants[entrant].name,
            [RTOL].number = tolerance(digits),
            [ERROR].number = own->errors[digits],
            [STEPS].number = (double)trial->work.steps,
            [REJECTED].number = (double)trial->work.rejected,
            [RHS].number = (double)trial->work.rhs,
            [JACOBIANS].number = (double)trial->work.jacobians,
            [SECONDS].number = trial->seconds,
            [STATUS].text = trial->status,
            [FASTEST_FOR].number = own->fastest_for[digits] > 0 ? own->fastest_for[digits] : NAN};
        if (trial->status)
            odec_table_add(&c->experiment->table, row);
    }
}

static bool conclude(const contest *c, char why[ODEC_MESSAGE_SIZE]) {
    for (int i = 0; i < c->experiment->entrant_count; i++)
        tell_troubles(c, i);
    int digits = LOOSEST;
    while (digits <= TIGHTEST && tolerance(digits) >= 3 * c->reference.uncertainty &&
           name_fastest(c, tolerance(digits)))
        digits++;
    for (int i = 0; i < c->experiment->entrant_count; i++)
        tabulate(c, i);
    return digits > LOOSEST ||
           REFUSE(why,
                  "no method came within %g of the reference; try others, or a longer "
                  "--time-limit",
                  tolerance(LOOSEST));
}

static bool run(odec_experiment *experiment, char why[ODEC_MESSAGE_SIZE]) {
    experiment->table = (odec_lab_table){.field_count = FIELDS, .fields = fields};
    experiment->subject = "work against precision";
    experiment->panels = panels;
    experiment->panel_count = sizeof panels / sizeof *panels;
    contest c = {.experiment = experiment,
                 .careers = TAKE(experiment->problem.arena, career, experiment->entrant_count)};
    bool named = odec_reference_find(experiment, &c.reference, why);
    if (named) {
        hold(&c);
        named = conclude(&c, why);
    }
    odec_buffer_free(&c.reference.record.rows);
    odec_buffer_free(&c.record.rows);
    return named;
}

const odec_experiment_kind odec_compare = {
    .name = "compare",
    .default_methods = (const char *const[]){"dopri54", "tsit5", "dop853", "verner8", "adams",
                                             "esdirk34", "rodas5p", "radau5", "bdf", NULL},
    .usage =
        "Runs methods at rtol 1e-2 to 1e-12, or down to --rtol, with atol in proportion. Gives "
        "the error\nand the work of each run, and names the fastest method for each accuracy.",
    .run = run,
};
