/* The second run takes `auto`, whatever the first took: it is the cheapest way to a tight
 * tolerance. A single run is checked as a sweep of one member. */
#include "analyses/experiments/estimate.h"

#include "analyses/experiments/paired.h"
#include "analyses/experiments/record.h"
#include "base/progress.h"
#include "run/cluster.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum { NOISY_REFINEMENT = 16, MOST_ELEMENTS_LISTED = 8 };

static const double TIGHTENING = 1e-3, TIGHTEST = 1e-15;
static const double RTOL_FOR_FIXED_STEPS = 1e-12; /* they may be of any accuracy */

struct odec_estimate {
    const odec_problem *problem;
    odec_pairing pairing;
    odec_problem findings; /* the same members, whose columns are what the job finds */
    odec_driver *driver;
    odec_progress progress;
    odec_summary *summary;
};

static odec_settings tightened(const odec_problem *problem) {
    odec_settings accurate = problem->settings;
    accurate.check_derivatives = false;
    accurate.max_steps = accurate.max_steps > 1000000 ? INT64_MAX : 0;
    if (problem->model->noise_count) {
        accurate.step /= NOISY_REFINEMENT;
        accurate.max_steps = 0;
        return accurate;
    }
    double rtol = fmax(TIGHTENING * accurate.rtol, TIGHTEST);
    rtol = accurate.step > 0 ? fmin(rtol, RTOL_FOR_FIXED_STEPS) : rtol;
    /* At the limit of doubles a looser run stands in, which overstates the error. */
    rtol = rtol > accurate.rtol / 5 ? 10 * accurate.rtol : rtol;
    double *atol = TAKE(problem->arena, double, problem->model->state_count);
    for (int i = 0; i < problem->model->state_count; i++)
        atol[i] = accurate.atol[i] == ODEC_AUTOMATIC
                      ? ODEC_AUTOMATIC
                      : accurate.atol[i] * fmin(rtol / accurate.rtol, TIGHTENING);
    accurate.method = NULL;
    accurate.controller = NULL;
    accurate.per_unit_step = false;
    accurate.step = 0;
    accurate.rtol = rtol;
    accurate.atol = atol;
    return accurate;
}

static const double *atol_of_columns(const odec_problem *problem, const double *of_states) {
    double *atol = TAKE(problem->arena, double, problem->column_count);
    for (int i = 0; i < problem->column_count; i++)
        atol[i] = odec_state_of(problem, i) < 0 ? 0 : fmax(of_states[odec_state_of(problem, i)], 0);
    return atol;
}

odec_estimate *odec_estimate_prepare(const odec_problem *problem, char why[ODEC_MESSAGE_SIZE]) {
    odec_estimate *self = TAKE(problem->arena, odec_estimate, 1);
    odec_settings accurate = tightened(problem);
    self->problem = problem;
    self->pairing = (odec_pairing){problem, accurate, atol_of_columns(problem, accurate.atol)};
    self->findings = *problem;
    self->findings.settings.check_derivatives = false;
    self->findings.column_count = odec_findings_width(&self->pairing);
    self->findings.time_count = 0;
    odec_job job = odec_paired_job(&self->pairing);
    self->driver = odec_driver_new(&self->findings, &job, why);
    return self->driver ? self : NULL;
}

void odec_estimate_free(odec_estimate *estimate) {
    if (estimate)
        odec_driver_free(estimate->driver);
}

/* ---- Telling */

/* Column -1 is t. */
static double finding(const odec_estimate *self, int column, int which) {
    int place = ODEC_FINDING_COUNT * (1 + column) + which;
    return odec_summary_statistics(self->summary, ODEC_FINAL_VALUES, place).max;
}

static int digits_of(double share) {
    return (int)fmax(0, fmin(15, floor(-log10(share) + 0.01)));
}

static double share_of(const odec_estimate *self, int column) {
    double error = finding(self, column, ODEC_LARGEST_ERROR);
    return error > 0 ? error / finding(self, column, ODEC_LARGEST_VALUE) : 0;
}

static void tell_column(const odec_estimate *self, int column, int among) {
    double error = finding(self, column, ODEC_LARGEST_ERROR);
    int digits = digits_of(share_of(self, column));
    int fewest = digits_of(finding(self, column, ODEC_LARGEST_SHARE));
    fprintf(stderr, "  %s: ", column < 0 ? "t" : self->problem->column_names[column]);
    if (error == 0)
        fputs("the same in both runs", stderr);
    else
        fprintf(stderr, "%d digit%s (error up to %.2g in values up to %.3g)", digits,
                digits == 1 ? "" : "s", error, finding(self, column, ODEC_LARGEST_VALUE));
    if (fewest < digits)
        fprintf(stderr, "; %d in the worst single value", fewest);
    if (among > 1)
        fprintf(stderr, "; the largest error of %d elements", among);
    fputc('\n', stderr);
}

static void tell_columns(const odec_estimate *self) {
    const odec_problem *problem = self->problem;
    if (finding(self, -1, ODEC_LARGEST_SHARE) > 1e-14)
        tell_column(self, -1, 1);
    for (int first = 0, end; first < problem->column_count; first = end) {
        int worst = first;
        for (end = first; end < problem->column_count &&
                          odec_entry_of(problem, end) == odec_entry_of(problem, first);
             end++)
            if (finding(self, end, ODEC_LARGEST_ERROR) > finding(self, worst, ODEC_LARGEST_ERROR))
                worst = end;
        if (end - first > MOST_ELEMENTS_LISTED)
            tell_column(self, worst, end - first);
        else
            for (int column = first; column < end; column++)
                tell_column(self, column, 1);
    }
}

static bool tell(const odec_estimate *self) {
    const odec_settings *accurate = &self->pairing.accurate;
    odec_statistics flags = odec_summary_statistics(self->summary, ODEC_FINAL_VALUES,
                                                    odec_findings_width(&self->pairing) - 1);
    int64_t unchecked = llround(flags.mean * (double)flags.count);
    char second[ODEC_MESSAGE_SIZE];
    if (accurate->step > 0)
        odec_explain(second, "a second run along the same noise with a step of %g", accurate->step);
    else
        odec_explain(second, "a second run at rtol %g", accurate->rtol);
    if (unchecked < flags.count) {
        fprintf(stderr, "error estimate, from %s", second);
        if (self->problem->is_sweep)
            fprintf(stderr, ", over %" PRId64 " members", flags.count);
        fputs(":\n", stderr);
        tell_columns(self);
    }
    if (unchecked && self->problem->is_sweep)
        fprintf(stderr,
                "error: --error-estimate: %" PRId64 " of %" PRId64
                " members fail in %s, so trust none of their digits\n",
                unchecked, flags.count, second);
    else if (unchecked)
        fprintf(stderr, "error: --error-estimate: %s fails, so trust no digit\n", second);
    return !unchecked;
}

static void show_progress(void *context, double share) {
    odec_progress_show(context, share);
}

bool odec_estimate_run(odec_estimate *self, const odec_launch *launch) {
    odec_tally tally = {0};
    self->progress = odec_progress_start();
    odec_sink sink = {.context = &self->progress,
                      .products.summary = true,
                      .progress = self->progress.enabled ? show_progress : NULL};
    bool solved = odec_drive(self->driver, launch, &sink, &tally);
    odec_progress_hide(&self->progress);
    self->summary = tally.summary;
    if (launch->rank == 0 && !solved)
        fputs("error: --error-estimate: out of memory; ask for fewer rows or columns\n", stderr);
    bool told = launch->rank > 0 || (solved && tell(self));
    odec_summary_free(tally.summary);
    return told;
}
