/* What `odec converge` and `odec compare` share. Each runs on a problem,
 * and fills a table, a few lines of findings and a chart. */
#ifndef ODEC_EXPERIMENTS_EXPERIMENT_H
#define ODEC_EXPERIMENTS_EXPERIMENT_H

#include "analyses/experiments/record.h"
#include "base/progress.h"
#include "output/plot/plot.h"
#include "output/table.h"
#include "run/problem.h"

typedef struct {
    const odec_method *method; /* null is `auto` */
    const char *name;          /* the first cell of each of its rows */
    const char *caption;       /* in the chart's key */
} odec_entrant;

/* Two fields of the table on logarithmic axes, with a line for each entrant. */
typedef struct {
    int field;
    const char *label;
    bool is_error; /* huge ones are left out, since they would flatten the rest */
} odec_chart_axis;

typedef struct {
    odec_chart_axis x, y;
} odec_panel;

typedef struct {
    odec_problem problem; /* its columns are those in which errors are measured */
    double start, end;
    int entrant_count;
    odec_entrant *entrants;
    double time_limit;               /* of one run, in seconds; 0 if none was given */
    double tightest;                 /* rtol, likewise */
    double longest_step, path_count; /* likewise */
    odec_progress progress;

    odec_lab_table table;
    odec_buffer findings;
    const char *subject;
    int panel_count;
    const odec_panel *panels;
} odec_experiment;

typedef struct {
    const char *name;
    bool fixes_steps;
    const char *const *default_methods; /* ends with null; those that do not suit are left out */

    const char *usage;
    /* False, with the reason, if it found nothing. The table is written if it has rows. */
    bool (*run)(odec_experiment *experiment, char why[ODEC_MESSAGE_SIZE]);
} odec_experiment_kind;

extern const odec_experiment_kind odec_converge, odec_compare;

typedef struct {
    bool succeeded;
    const char *status; /* a sweep's word for it, or "slow" if time ran out */
    odec_work work;
    double seconds;                         /* of processor time */
    const char *methods[ODEC_MOST_METHODS]; /* that took steps, and then null */
} odec_trial;

/* Solves members 0 to count - 1 into `records`, and gives up after `limit` seconds. */
odec_trial odec_try(const odec_experiment *experiment, const odec_settings *settings, double limit,
                    odec_record *records, int count);

/* The problem's settings with `method`, and with atol in its proportion to `rtol`. */
odec_settings odec_settings_at(const odec_experiment *experiment, const odec_method *method,
                               double rtol);

/* Tells of the record's failure as a run would. */
void odec_report_record(const odec_experiment *experiment, const odec_record *record);

bool odec_draw_chart(const odec_experiment *experiment, odec_plot *plot,
                     char why[ODEC_MESSAGE_SIZE]);

/* reference.c: a solution to measure errors against: `auto` at the tightest tolerance that it
 * reaches in good time, confirmed by a method that `auto` did not use. */
typedef struct {
    odec_settings settings;
    odec_record record;
    double seconds;
    double *scales;     /* for t and each column: what its errors are relative to */
    double uncertainty; /* the error of the other method */
} odec_reference;

/* At the rows of the plan. Adds a line on it to the findings. False, with the reason, if there is
 * none to trust. Free the record's rows either way. */
bool odec_reference_find(odec_experiment *experiment, odec_reference *reference,
                         char why[ODEC_MESSAGE_SIZE]);

/* The largest difference between two records that succeeded, in the reference's scales. */
double odec_distance(const odec_reference *reference, const odec_record *a, const odec_record *b);

#endif
