/* Pictures of a result, drawn by gnuplot. The request decides the kind:
 *
 *     one run                            trajectories                  from rows
 *     `phase` is given                   one column against another    from rows
 *     final values on a grid of 1 or 2   a curve, or a heat map        from rows
 *     final values otherwise             histograms                    from a summary
 *     a few members over time            a line for each               from rows
 *     many over time, or `summarised`    a median in a 5-95% band      from a summary
 *
 * Open the plot before the run. If odec_plot_needs_summary, keep a summary of the same columns;
 * if not, add every row. Then draw. Memory is bounded either way. */
#ifndef ODEC_PLOT_PLOT_H
#define ODEC_PLOT_PLOT_H

#include "base/file.h"
#include "engine/engine.h"
#include "run/members.h"
#include "run/statistics/summary.h"

/* What it points to must outlive the plot. */
typedef struct {
    const char *path;  /* .svg, .png, .pdf, or "-" for characters on standard output */
    const char *title; /* the model's name */
    const char *phase; /* null, or "x,y" as the user typed it: two of `columns`, or t */
    int column_count;
    const char *const *columns; /* the names of the selected states and outputs, without t */

    /* The rest is 0 for a single run. */
    int64_t member_count;
    int parameter_count;
    const odec_parameter *parameters; /* what varies; on a grid the last varies fastest */
    int over_time;                    /* members have rows at many times, not just the last */
    int summarised;                   /* --summary was given */
} odec_plot_request;

typedef struct odec_plot odec_plot;

/* Whether the path has a known ending. Looks at nothing else, so it suits checking a flag. */
int odec_check_plot_path(const char *path, char why[ODEC_MESSAGE_SIZE]);

/* Checks the ending, the names in `phase` and that gnuplot is installed, and opens `file`, which
 * is the caller's so that a signal handler can reach it. Returns null and says why not. */
odec_plot *odec_plot_open(const odec_plot_request *request, odec_file *file,
                          char why[ODEC_MESSAGE_SIZE]);

int odec_plot_needs_summary(const odec_plot *plot);

/* Rows come in member order, from one thread. `parameters` holds the member's varied values
 * (null for a single run, whose member is 0). Leave out the final row of a failed member, which
 * then shows as a gap. Does nothing if the plot needs a summary. */
void odec_plot_add_row(odec_plot *plot, int64_t member, const double *parameters, double t,
                       const double *columns);

/* Steps that a single run attempted get panels of their own, below the result's. */
void odec_plot_add_attempt(odec_plot *plot, const odec_attempt *attempt);

/* Runs gnuplot and commits the file. `times` gives the t of each of the summary's times. The
 * summary and the times may be null where they are not needed. Returns 0 and says why not. */
int odec_plot_draw(odec_plot *plot, odec_summary *summary, const double *times, int time_count,
                   char why[ODEC_MESSAGE_SIZE]);

/* Frees the plot, which may be null. Unless it was drawn, an old picture stays as it was. */
void odec_plot_close(odec_plot *plot);

#endif
