/* The pictures that are made of lines: trajectories, curves, members, phase plots and bands. */
#include "output/plot/parts.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_MARKED_POINTS = 40, MOST_BAND_TIMES = 2048, MOST_LABEL_LENGTH = 24 };

/* A line shares a panel only if it then spans at least this part of the height. The later ones
 * apply if the page would overflow. */
static const double LEAST_SHARES[] = {0.25, 0.1, 0.04};

odec_range odec_series_range(const odec_series *series, int series_count, int column) {
    odec_range range = ODEC_NO_RANGE;
    for (const odec_series *s = series; s < series + series_count; s++)
        for (size_t row = 0; row < odec_series_count(s); row++)
            range = odec_widened(range, odec_series_row(s, row)[column]);
    return range;
}

static odec_range joined(odec_range a, odec_range b) {
    return odec_widened(odec_widened(a, b.least), b.most);
}

/* gnuplot refuses an empty block. */
int odec_put_series(odec_canvas *canvas, const odec_series *series, int series_count) {
    int first = canvas->block_count;
    for (const odec_series *s = series; s < series + series_count; s++) {
        odec_canvas_block(canvas);
        for (size_t row = 0; row < odec_series_count(s); row++)
            odec_canvas_row(canvas, odec_series_row(s, row), s->width);
        if (!odec_series_count(s))
            odec_canvas_row(canvas, &(double){NAN}, 1);
    }
    return first;
}

bool odec_crowds_at_start(const odec_series *series) {
    odec_range range = odec_series_range(series, 1, 0);
    size_t count = odec_series_count(series), early_count = 0;
    for (size_t row = 0; row < count; row++) {
        double t = odec_series_row(series, row)[0];
        early_count += t > 0 && t < 1e-3 * range.most;
    }
    return range.least >= 0 && early_count > 1 && 2 * early_count >= count;
}

void odec_set_time_axis(odec_canvas *canvas, const odec_series *series, int series_count) {
    odec_range range = odec_series_range(series, series_count, 0), positive = ODEC_NO_RANGE;
    for (size_t row = 0; row < odec_series_count(series); row++) {
        double t = odec_series_row(series, row)[0];
        positive = t > 0 ? odec_widened(positive, t) : positive;
    }
    bool is_log = range.least >= 0 && odec_crowds_at_start(series);
    range.least = is_log ? positive.least : range.least;
    odec_canvas_axis(canvas, "x", "t", range, is_log ? ODEC_LOGARITHMIC : ODEC_TIGHT);
}

/* Columns count from 0. A null title keeps the line out of the key. */
static void put_line(odec_canvas *canvas, int block, int x, int y, const char *style, int color,
                     const char *title) {
    odec_command(canvas, "$d%d using %d:%d with %s linetype %d", block, x + 1, y + 1, style,
                 color + 1);
    odec_command_text(canvas, " title ", title ? title : "", ", ");
}

static const char *style_for(const odec_canvas *canvas, const odec_series *series) {
    size_t count = odec_series_count(series);
    int is_marked = canvas->medium != ODEC_TERMINAL && count <= MOST_MARKED_POINTS;
    return is_marked || count == 1 ? "linespoints" : "lines";
}

/* ---- Trajectories and curves */

typedef struct {
    odec_range range;
    double least_height; /* of its lines */
    int is_array;
    int count, shown[ODEC_MOST_SHOWN];
} panel;

/* A constant has no shape to lose, only a level. */
static double height_of(odec_range range) {
    if (!odec_is_flat(odec_without_noise(range)))
        return range.most - range.least;
    return range.least > range.most || range.most == 0 ? INFINITY : fabs(range.most);
}

static int fits(const panel *p, odec_range range, double least_share) {
    odec_range both = joined(p->range, range);
    return !p->is_array && p->count < ODEC_MOST_LINES_IN_PANEL &&
           fmin(p->least_height, height_of(range)) >= least_share * (both.most - both.least);
}

/* A long array has a panel to itself. Other columns join the first that suits their scale. */
static int fill_panels(const odec_plot *plot, panel panels[ODEC_MOST_PANELS], double least_share) {
    int count = 0;
    for (int i = 0, chosen = 0; i < plot->shown_count; i++) {
        odec_range range = odec_series_range(plot->series, 1, 1 + i);
        int is_array = plot->shown[i].array_size > ODEC_MOST_LINES_IN_PANEL;
        if (!is_array || plot->shown[i].place == 0)
            for (chosen = 0;
                 chosen < count && (is_array || !fits(&panels[chosen], range, least_share));)
                chosen++;
        if (chosen == ODEC_MOST_PANELS)
            continue;
        panel *p = &panels[chosen];
        if (chosen == count) {
            *p = (panel){.range = range, .least_height = INFINITY, .is_array = is_array};
            count++;
        }
        p->shown[p->count++] = i;
        p->range = joined(p->range, range);
        p->least_height = fmin(p->least_height, height_of(range));
    }
    return count;
}

static void set_value_axis(const odec_plot *plot, odec_canvas *canvas, const panel *p) {
    odec_buffer label = {0};
    const char *first = odec_shown_name(plot, p->shown[0]);
    odec_buffer_print(&label, "%.*s", (int)strcspn(first, p->is_array ? "[" : ""), first);
    for (int i = 1; i < p->count && !p->is_array; i++)
        odec_buffer_print(&label, ", %s", odec_shown_name(plot, p->shown[i]));
    int is_too_long = label.failed || (p->count > 1 && label.size > MOST_LABEL_LENGTH);
    odec_canvas_axis(canvas, "y", is_too_long ? "value" : label.bytes, p->range, ODEC_PADDED);
    odec_buffer_free(&label);
}

/* The colours run through the array, and the key names its ends and its middle. */
static void put_array_lines(const odec_plot *plot, odec_canvas *canvas, const panel *p, int block) {
    for (int i = 0; i < p->count; i++) {
        int is_named = i == 0 || i == p->count / 2 || i == p->count - 1;
        odec_command(canvas, "$d%d using 1:%d with %s linetype 1 linewidth 1", block,
                     p->shown[i] + 2, odec_series_count(plot->series) > 1 ? "lines" : "points");
        odec_command_number(canvas, " linecolor palette frac ", (double)i / p->count, "");
        odec_command_text(canvas, " title ", is_named ? odec_shown_name(plot, p->shown[i]) : "",
                          ", ");
    }
}

static int compare_rows(const void *a, const void *b) {
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

/* A list of values may come in any order. Sorting it loses the places of the gaps. */
static void sort_by_parameter(odec_series *series) {
    size_t count = odec_series_count(series), size = (size_t)series->width * sizeof(double);
    int rises = 0, falls = 0;
    double before = NAN;
    for (size_t row = 0; row < count; row++) {
        double x = odec_series_row(series, row)[0];
        rises |= x > before;
        falls |= x < before;
        before = isnan(x) ? before : x;
    }
    if (!rises || !falls)
        return;
    size_t kept = 0;
    for (size_t row = 0; row < count; row++)
        if (!isnan(odec_series_row(series, row)[0]))
            memmove(odec_series_row(series, kept++), odec_series_row(series, row), size);
    series->rows.size = kept * size;
    qsort(series->rows.bytes, kept, size, compare_rows);
}

void odec_draw_trajectories(odec_plot *plot, odec_canvas *canvas) {
    panel panels[ODEC_MOST_PANELS];
    int panel_count = 0, drawn_count = 0;
    for (size_t attempt = 0; attempt < sizeof LEAST_SHARES / sizeof *LEAST_SHARES; attempt++) {
        panel_count = fill_panels(plot, panels, LEAST_SHARES[attempt]);
        drawn_count = 0;
        for (int i = 0; i < panel_count; i++)
            drawn_count += panels[i].count;
        if (drawn_count == plot->shown_count)
            break;
    }
    odec_begin_page(plot, canvas, drawn_count, panel_count, ODEC_WIDE_PANELS);
    if (plot->kind == ODEC_CURVES) {
        const odec_parameter *parameter = plot->axes[0].parameter;
        sort_by_parameter(plot->series);
        odec_canvas_axis(canvas, "x", parameter->name, odec_series_range(plot->series, 1, 0),
                         parameter->is_log ? ODEC_LOGARITHMIC : ODEC_TIGHT);
    } else {
        odec_set_time_axis(canvas, plot->series, 1);
    }
    int block = odec_put_series(canvas, plot->series, 1);
    odec_command(canvas, "unset colorbox\n");
    for (const panel *p = panels; p < panels + panel_count; p++) {
        set_value_axis(plot, canvas, p);
        odec_command(canvas, "plot ");
        if (p->is_array && canvas->medium != ODEC_TERMINAL)
            put_array_lines(plot, canvas, p, block);
        else
            for (int i = 0; i < p->count; i++)
                put_line(canvas, block, 0, 1 + p->shown[i], style_for(canvas, plot->series), i,
                         p->count > 1 ? odec_shown_name(plot, p->shown[i]) : NULL);
        odec_canvas_end_panel(canvas);
    }
}

/* ---- A line for each member */

static void put_members(const odec_plot *plot, odec_canvas *canvas, int first_block, int x, int y,
                        int has_key) {
    int are_told_apart = plot->series_count > 1 && plot->series_count <= ODEC_COLOR_COUNT;
    int are_final = plot->request.member_count && !plot->request.over_time;
    odec_canvas_axis(canvas, "y", odec_shown_name(plot, y - 1),
                     odec_series_range(plot->series, plot->series_count, y), ODEC_PADDED);
    odec_command(canvas, "plot ");
    for (int i = 0; i < plot->series_count; i++)
        put_line(canvas, first_block + i, x, y,
                 are_final ? "points" : style_for(canvas, &plot->series[i]), are_told_apart ? i : 0,
                 are_told_apart && has_key ? plot->labels[i] : NULL);
    odec_canvas_end_panel(canvas);
}

void odec_draw_member_lines(const odec_plot *plot, odec_canvas *canvas) {
    odec_begin_page(plot, canvas, plot->shown_count, plot->shown_count, ODEC_WIDE_PANELS);
    odec_set_time_axis(canvas, plot->series, plot->series_count);
    int block = odec_put_series(canvas, plot->series, plot->series_count);
    for (int i = 0; i < plot->shown_count; i++)
        put_members(plot, canvas, block, 0, 1 + i, i == 0);
}

void odec_draw_phase(const odec_plot *plot, odec_canvas *canvas) {
    odec_begin_page(plot, canvas, 2, 1, ODEC_SQUARE_PANELS);
    odec_canvas_axis(canvas, "x", odec_shown_name(plot, 0),
                     odec_series_range(plot->series, plot->series_count, 1), ODEC_PADDED);
    if (plot->series_count > ODEC_COLOR_COUNT || odec_series_count(plot->series) > 1000)
        odec_command(canvas, "set linetype 1 linewidth 0.7\nset pointsize 0.3\n");
    put_members(plot, canvas, odec_put_series(canvas, plot->series, plot->series_count), 1, 2, 1);
}

/* ---- Bands */

enum { BAND_TIME, BAND_LOW, BAND_MEDIAN, BAND_HIGH, BAND_MEAN, BAND_WIDTH };

static odec_series band_of(odec_summary *summary, int column, const double *times, int time_count) {
    odec_series band = {.width = BAND_WIDTH, .most_rows = MOST_BAND_TIMES, .keeps_extremes = 1};
    for (int time = 0; time < time_count; time++) {
        odec_statistics all = odec_summary_statistics(summary, time, column);
        double row[] = {times[time], all.p5, all.median, all.p95, all.mean};
        if (!isnan(row[BAND_MEDIAN])) /* no member has a row at this time */
            odec_series_add(&band, row);
    }
    return band;
}

void odec_draw_bands(const odec_plot *plot, odec_canvas *canvas, odec_summary *summary,
                     const double *times, int time_count) {
    odec_begin_page(plot, canvas, plot->shown_count, plot->shown_count, ODEC_WIDE_PANELS);
    for (int i = 0; i < plot->shown_count; i++) {
        odec_series band = band_of(summary, plot->shown[i].column, times, time_count);
        int block = odec_put_series(canvas, &band, 1);
        odec_set_time_axis(canvas, &band, 1);
        odec_canvas_axis(canvas, "y", odec_shown_name(plot, i),
                         joined(joined(odec_series_range(&band, 1, BAND_LOW),
                                       odec_series_range(&band, 1, BAND_HIGH)),
                                odec_series_range(&band, 1, BAND_MEAN)),
                         ODEC_PADDED);
        odec_command(canvas, "plot ");
        if (canvas->medium == ODEC_TERMINAL) {
            put_line(canvas, block, BAND_TIME, BAND_LOW, "lines", -1, NULL);
            put_line(canvas, block, BAND_TIME, BAND_HIGH, "lines", -1, NULL);
        } else {
            odec_command(canvas, "$d%d using %s linecolor rgb '#b9d3ee' notitle, ", block,
                         odec_series_count(&band) > 1 ? "1:2:4 with filledcurves"
                                                      : "1:3:2:4 with yerrorbars linewidth 4");
        }
        put_line(canvas, block, BAND_TIME, BAND_MEAN, style_for(canvas, &band), 1, "mean");
        put_line(canvas, block, BAND_TIME, BAND_MEDIAN, style_for(canvas, &band), 0, "median");
        odec_canvas_end_panel(canvas);
        canvas->data.failed |= band.rows.failed;
        odec_buffer_free(&band.rows);
    }
}
