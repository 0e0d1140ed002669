/* The attempted steps of a run: their sizes and error ratios over time, with those that were
 * rejected marked, and the order if it varies. */
#include "output/plot/parts.h"

enum { TIME, STEP, ERROR_RATIO, ORDER, WIDTH, MOST_POINTS = 4096, FEWEST_ROWS = 20 };

static const double LEAST_RATIO = 1e-6, MOST_RATIO = 1e4; /* others are drawn at these */

void odec_plot_add_attempt(odec_plot *plot, const odec_attempt *attempt) {
    odec_series *series = &plot->attempts[!attempt->accepted];
    double ratio = isnan(attempt->error_ratio) ? MOST_RATIO : attempt->error_ratio;
    const double row[WIDTH] = {attempt->t, fabs(attempt->step),
                               fmin(fmax(ratio, LEAST_RATIO), MOST_RATIO), attempt->order};
    if (!series->added)
        *series = (odec_series){WIDTH, MOST_POINTS, .keeps_extremes = attempt->accepted};
    odec_series_add(series, row);
}

/* A series that is empty has no width yet. */
static int series_in_use(const odec_plot *plot) {
    return !plot->attempts[0].added ? 0 : plot->attempts[1].added ? 2 : 1;
}

int odec_trace_panel_count(const odec_plot *plot) {
    if (!series_in_use(plot))
        return 0;
    return odec_is_flat(odec_series_range(plot->attempts, 1, ORDER)) ? 2 : 3;
}

static void draw_panel(const odec_plot *plot, odec_canvas *canvas, int block, int column) {
    static const char *const labels[] = {
        [STEP] = "step", [ERROR_RATIO] = "error ratio", [ORDER] = "order"};
    int count = column == ORDER ? 1 : series_in_use(plot);
    odec_range range = odec_series_range(plot->attempts, count, column);
    if (column == ERROR_RATIO)
        range = odec_widened(odec_widened(range, 1), 0.1);
    bool is_log = column != ORDER && range.least > 0 && range.most >= 10 * range.least;
    odec_canvas_axis(canvas, "y", labels[column],
                     is_log ? (odec_range){range.least / 1.5, range.most * 1.5} : range,
                     is_log ? ODEC_LOGARITHMIC : ODEC_PADDED);
    odec_command(canvas, column == ORDER ? "set ytics 1\nplot " : "plot ");
    if (column == ERROR_RATIO)
        odec_command(canvas, "1 with lines linetype 8 linewidth 0.8 notitle, ");
    for (int i = 0; i < count; i++) {
        odec_command(canvas, "$d%d using 1:%d with %s", block + i, column + 1,
                     i ? "points linetype 4 pointtype 2 pointsize 0.9"
                       : "steps linetype 1 linewidth 1");
        odec_command(canvas, column == STEP ? " title '%lld %s', " : " notitle, ",
                     (long long)plot->attempts[i].added, i ? "rejected" : "accepted");
    }
    odec_canvas_end_panel(canvas);
}

void odec_draw_trace(const odec_plot *plot, odec_canvas *canvas) {
    int count = odec_trace_panel_count(plot);
    if (!count)
        return;
    int block = odec_put_series(canvas, plot->attempts, series_in_use(plot));
    /* The result's axis stays, so that the panels line up, unless it would hide most steps. */
    if (plot->kind == ODEC_PHASE || odec_series_count(plot->series) < FEWEST_ROWS ||
        odec_crowds_at_start(plot->attempts))
        odec_set_time_axis(canvas, plot->attempts, series_in_use(plot));
    for (int i = 0; i < count; i++)
        draw_panel(plot, canvas, block, STEP + i);
}
