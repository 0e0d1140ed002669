#include "analyses/experiments/converge.h"

#include <math.h>
#include <string.h>

enum { METHOD, STEP, FIRST_ERROR, SECOND_ERROR, SLOPE, FIRST_ORDER, SECOND_ORDER, STATUS, FIELDS };

typedef struct {
    odec_field fields[FIELDS];
    odec_panel panels[2];
    const char *orders[2];
    double spreads[2];
    bool (*halve)(odec_experiment *experiment, odec_halvings *runs, char why[ODEC_MESSAGE_SIZE]);
} study;

#define FIELDS_WITH(first_error, second_error, first_order, second_order)                          \
    {                                                                                              \
        {"method", ODEC_TEXT_FIELD}, {"step", ODEC_NUMBER_FIELD},                                  \
            {first_error, ODEC_NUMBER_FIELD}, {second_error, ODEC_NUMBER_FIELD},                   \
            {"slope", ODEC_NUMBER_FIELD}, {first_order, ODEC_NUMBER_FIELD},                        \
            {second_order, ODEC_NUMBER_FIELD}, {"status", ODEC_TEXT_FIELD},                        \
    }

static const study plain = {
    FIELDS_WITH("global_error", "local_error", "order", "local_order"),
    {{{STEP, "step", false}, {FIRST_ERROR, "global error", true}},
     {{STEP, "step", false}, {SECOND_ERROR, "local error", true}}},
    {"order", "local order"},
    {ODEC_SMOOTH_SPREAD, ODEC_SMOOTH_SPREAD},
    odec_halve_steps,
};

static const study noisy = {
    FIELDS_WITH("strong_error", "weak_error", "strong_order", "weak_order"),
    {{{STEP, "step", false}, {FIRST_ERROR, "strong error", true}},
     {{STEP, "step", false}, {SECOND_ERROR, "weak error", true}}},
    {"strong order", "weak order"},
    {0.15, 0.5},
    odec_halve_noisy_steps,
};

static void tell_fit(odec_buffer *out, const char *what, odec_fit fit, const odec_halvings *runs) {
    if (isnan(fit.order))
        odec_buffer_print(out, "%s unknown", what);
    else
        odec_buffer_print(out, "%s %.2f (%ssteps %.2g to %.2g)", what, fit.order,
                          fit.is_settled ? "" : "not settled; ",
                          ldexp(runs->longest_step, -fit.first),
                          ldexp(runs->longest_step, -fit.last));
}

static bool is_exact(const odec_halvings *runs) {
    for (int i = 0; i < runs->count; i++)
        if (strcmp(runs->statuses[i], "rounding") != 0)
            return false;
    return true;
}

/* Returns whether a better experiment might settle what this one has not. */
static bool conclude(odec_experiment *experiment, const study *kind, odec_entrant *entrant,
                     const odec_halvings *runs) {
    odec_fit fits[2];
    odec_buffer_print(&experiment->findings, "%s: ", entrant->name);
    for (int i = 0; i < 2; i++) {
        fits[i] = odec_fit_order(runs->telling[i], runs->count, kind->spreads[i]);
        tell_fit(&experiment->findings, kind->orders[i], fits[i], runs);
        odec_buffer_print(&experiment->findings, !i ? ", "
                                                 : is_exact(runs)
                                                     ? ": it solves this model exactly\n"
                                                     : "\n");
    }
    char *caption = TAKE(experiment->problem.arena, char, ODEC_MESSAGE_SIZE);
    odec_explain(caption, "%s (%.1f)", entrant->name, fits[0].order);
    entrant->caption = isnan(fits[0].order) ? entrant->name : caption;
    for (int i = 0; i < runs->count; i++) {
        const odec_table_cell row[FIELDS] = {
            [METHOD].text = entrant->name,
            [STEP].number = ldexp(runs->longest_step, -i),
            [FIRST_ERROR].number = runs->errors[0][i],
            [SECOND_ERROR].number = runs->errors[1][i],
            [SLOPE].number = i ? log2(runs->telling[0][i - 1] / runs->telling[0][i]) : NAN,
            [FIRST_ORDER].number = fits[0].order,
            [SECOND_ORDER].number = fits[1].order,
            [STATUS].text = runs->statuses[i]};
        odec_table_add(&experiment->table, row);
    }
    return !is_exact(runs) && (!fits[0].is_settled || isnan(fits[1].order));
}

static bool has_an_error(const odec_halvings *runs) {
    for (int i = 0; i < runs->count; i++)
        if (!isnan(runs->errors[0][i]))
            return true;
    return false;
}

static bool run(odec_experiment *experiment, char why[ODEC_MESSAGE_SIZE]) {
    const study *kind = experiment->problem.model->noise_count ? &noisy : &plain;
    odec_halvings *runs = TAKE(experiment->problem.arena, odec_halvings, experiment->entrant_count);
    experiment->table = (odec_lab_table){.field_count = FIELDS, .fields = kind->fields};
    experiment->subject = "error against step, with the fitted orders";
    experiment->panels = kind->panels;
    experiment->panel_count = 2;
    bool halved = kind->halve(experiment, runs, why), any = false, is_open = false;
    odec_progress_hide(&experiment->progress);
    for (int i = 0; halved && i < experiment->entrant_count; i++) {
        is_open |= conclude(experiment, kind, &experiment->entrants[i], &runs[i]);
        any |= has_an_error(&runs[i]);
    }
    if (any && is_open)
        odec_buffer_print(
            &experiment->findings, "an order shows in errors that are small, yet above %s\n",
            kind == &noisy ? "the sampling error; try another --to or --step, or more --samples"
                           : "rounding; try another --to or --step");
    if (halved && !any)
        odec_explain(why, "no run succeeded; try a shorter --step, or an implicit method");
    return any;
}

const odec_experiment_kind odec_converge = {
    .name = "converge",
    .fixes_steps = true,
    .default_methods = (const char *const[]){"euler", "rk4", "dopri54", "implicit-euler",
                                             "esdirk23", "radau5", "euler-maruyama",
                                             "implicit-euler-maruyama", "milstein", "sra1", NULL},
    .usage =
        "Halves a fixed step again and again, from --step if that is given, and fits the order "
        "to the\nglobal and the local error; with noise, to the strong and the weak error.",
    .run = run,
};
