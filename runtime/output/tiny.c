#include "output/tiny.h"

#include <math.h>
#include <stdio.h>

#define ADVICE "which is lost in the default --atol of %g; give an --atol that suits its size"

static const double TINY = 10 * ODEC_DEFAULT_ATOL;
/* What rounding leaves in a state that should stay at 0, among others of ordinary size. */
static const double ROUNDING = 1e-14;
/* Fewer may all lie beside a transient. */
enum { FEWEST_TELLING_ROWS = 100 };

/* An array's profile may well pass through zero, up to rounding. */
static bool is_at_risk(const odec_problem *problem, const odec_entry *entry) {
    return entry->variable->role == ODEC_STATE && entry->count == 1 && !problem->has_atol &&
           problem->settings.step == 0;
}

static double size_at_start(const odec_problem *problem, const odec_entry *entry) {
    return fabs(problem->resolved[entry->first[ODEC_INPUTS]]);
}

void odec_warn_of_tiny_start(odec_problem *problem) {
    for (int i = 0; i < problem->catalog.entry_count; i++) {
        const odec_entry *entry = &problem->catalog.entries[i];
        double size = is_at_risk(problem, entry) ? size_at_start(problem, entry) : 0;
        if (!(size > 0 && size <= TINY))
            continue;
        odec_explain_more(odec_new_warning(problem), "%s starts at %g, " ADVICE,
                          odec_item_name(&problem->catalog, ODEC_STATES, entry->first[ODEC_STATES],
                                         problem->arena),
                          size, ODEC_DEFAULT_ATOL);
        return;
    }
}

odec_tiny_watch odec_tiny_watch_start(const odec_problem *problem) {
    odec_tiny_watch watch = {problem, .suspects = TAKE(problem->arena, struct odec_suspect,
                                                       problem->catalog.entry_count)};
    for (int i = 0; i < problem->catalog.entry_count; i++) {
        const odec_entry *entry = &problem->catalog.entries[i];
        if (is_at_risk(problem, entry) && size_at_start(problem, entry) == 0)
            watch.suspects[watch.count++].column = entry->first[ODEC_COLUMNS];
    }
    return watch;
}

void odec_tiny_watch_row(odec_tiny_watch *watch, const double *columns) {
    int kept = 0;
    for (int i = 0; i < watch->count; i++) {
        struct odec_suspect suspect = watch->suspects[i];
        suspect.peak = fmax(suspect.peak, fabs(columns[suspect.column]));
        if (suspect.peak <= TINY)
            watch->suspects[kept++] = suspect;
    }
    watch->count = kept;
    watch->row_count++;
}

void odec_tiny_watch_report(const odec_tiny_watch *watch) {
    const odec_problem *problem = watch->problem;
    for (int i = 0; watch->row_count >= FEWEST_TELLING_ROWS && i < watch->count; i++) {
        struct odec_suspect suspect = watch->suspects[i];
        if (suspect.peak <= ROUNDING)
            continue;
        fprintf(stderr, "warning: %s reaches only %.2g in the rows, " ADVICE "\n",
                odec_item_name(&problem->catalog, ODEC_COLUMNS, suspect.column, problem->arena),
                suspect.peak, ODEC_DEFAULT_ATOL);
        return;
    }
}
