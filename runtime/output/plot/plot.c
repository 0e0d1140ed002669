/* Chooses the kind of picture and the columns that fit on a page, and keeps as much of the rows
 * as the eye can use. */
#include "output/plot/canvas.h"
#include "output/plot/parts.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MOST_ARRAY_LINES = 32,
    MOST_LINE_POINTS = 4096,
    MOST_PHASE_POINTS = 1 << 17,
    MOST_SCATTERED_POINTS = 1 << 14,
};

static int find_medium(const char *path, odec_medium *medium, char why[ODEC_MESSAGE_SIZE]) {
    static const char *const endings[] = {
        [ODEC_SVG] = ".svg", [ODEC_PNG] = ".png", [ODEC_PDF] = ".pdf"};
    const char *ending = strrchr(path, '.');
    for (*medium = ODEC_SVG; *medium < ODEC_TERMINAL; ++*medium)
        if (ending && strcasecmp(ending, endings[*medium]) == 0)
            return 1;
    if (strcmp(path, "-") == 0)
        return 1;
    snprintf(why, ODEC_MESSAGE_SIZE,
             "cannot tell what picture '%.800s' should be: end it in .svg, .png or .pdf, or give - "
             "for the terminal",
             path);
    return 0;
}

int odec_check_plot_path(const char *path, char why[ODEC_MESSAGE_SIZE]) {
    odec_medium medium;
    return find_medium(path, &medium, why);
}

/* ---- What to show */

/* How many parameters span the grid, or 0 if the members are not simply a grid. */
static int find_axes(odec_plot *plot) {
    int count = 0;
    int64_t size = 1;
    for (int i = 0; i < plot->request.parameter_count; i++) {
        const odec_parameter *parameter = &plot->request.parameters[i];
        size *= parameter->count;
        if (parameter->count > 1 && count++ < 2)
            plot->axes[count - 1].parameter = parameter;
    }
    return size == plot->request.member_count ? count : 0;
}

static odec_plot_kind choose_kind(odec_plot *plot) {
    const odec_plot_request *request = &plot->request;
    if (request->phase)
        return ODEC_PHASE;
    if (request->member_count == 0)
        return ODEC_TRAJECTORIES;
    if (request->over_time)
        return request->summarised || request->member_count > ODEC_COLOR_COUNT ? ODEC_BANDS
                                                                               : ODEC_MEMBER_LINES;
    int axis_count = find_axes(plot);
    return axis_count == 1 ? ODEC_CURVES : axis_count == 2 ? ODEC_HEAT_MAPS : ODEC_HISTOGRAMS;
}

static int array_size_at(const odec_plot_request *request, int first) {
    const char *name = request->columns[first];
    size_t stem = strcspn(name, "[");
    int end = first + 1;
    while (name[stem] && end < request->column_count &&
           strncmp(request->columns[end], name, stem + 1) == 0)
        end++;
    return end - first;
}

/* Takes evenly spaced elements of each array. Returns whether all of those fit. */
static int show_columns(odec_plot *plot, int most, int most_of_array) {
    plot->shown_count = 0;
    for (int first = 0, size; first < plot->request.column_count; first += size) {
        size = array_size_at(&plot->request, first);
        int count = size < most_of_array ? size : most_of_array;
        for (int i = 0; i < count; i++) {
            if (plot->shown_count == most)
                return 0;
            int place = i ? (int)((int64_t)i * (size - 1) / (count - 1)) : 0;
            plot->shown[plot->shown_count++] = (odec_shown_column){first + place, size, place};
        }
    }
    return 1;
}

static int spells(const char *start, const char *end, const char *name) {
    for (; start < end; start++)
        if (*start != ' ' && *start != *name++)
            return 0;
    return !*name;
}

static int show_named(odec_plot *plot, const char *start, const char *end,
                      char why[ODEC_MESSAGE_SIZE]) {
    for (int i = ODEC_TIME_COLUMN; i < plot->request.column_count; i++) {
        if (spells(start, end, i == ODEC_TIME_COLUMN ? "t" : plot->request.columns[i])) {
            plot->shown[plot->shown_count++] = (odec_shown_column){i, 1, 0};
            return 1;
        }
    }
    snprintf(why, ODEC_MESSAGE_SIZE, "--phase: '%.*s' is not a column of the result",
             (int)(end - start), start);
    return 0;
}

static const char *end_of_name(const char *text) {
    for (int depth = 0; *text && (depth || *text != ','); text++)
        depth += (*text == '[') - (*text == ']');
    return text;
}

static int choose_columns(odec_plot *plot, char why[ODEC_MESSAGE_SIZE]) {
    if (plot->kind == ODEC_PHASE) {
        const char *phase = plot->request.phase, *comma = end_of_name(phase);
        if (*comma && !*end_of_name(comma + 1))
            return show_named(plot, phase, comma, why) &&
                   show_named(plot, comma + 1, strchr(comma, '\0'), why);
        snprintf(why, ODEC_MESSAGE_SIZE, "--phase takes two names, as in x,y, not '%.800s'", phase);
        return 0;
    }
    if (plot->kind == ODEC_TRAJECTORIES || plot->kind == ODEC_CURVES) {
        show_columns(plot, ODEC_MOST_SHOWN,
                     plot->medium == ODEC_TERMINAL ? ODEC_MOST_LINES_IN_PANEL : MOST_ARRAY_LINES);
    } else {
        int most_of_array = ODEC_MOST_PANELS;
        while (!show_columns(plot, ODEC_MOST_PANELS, most_of_array) && most_of_array > 1)
            most_of_array--;
    }
    if (!plot->shown_count)
        snprintf(why, ODEC_MESSAGE_SIZE, "the result has no column to plot");
    return plot->shown_count > 0;
}

const char *odec_shown_name(const odec_plot *plot, int shown) {
    int column = plot->shown[shown].column;
    return column == ODEC_TIME_COLUMN ? "t" : plot->request.columns[column];
}

/* ---- Keeping rows */

static int64_t divide_up(int64_t a, int64_t b) {
    return (a - 1) / b + 1;
}

static void prepare_series(odec_plot *plot) {
    const odec_plot_request *request = &plot->request;
    plot->series_count = 1;
    if (request->member_count && request->over_time) {
        plot->member_stride = divide_up(request->member_count, ODEC_MOST_SERIES);
        plot->series_count = (int)divide_up(request->member_count, plot->member_stride);
    }
    size_t most_rows = MOST_LINE_POINTS;
    if (plot->kind == ODEC_PHASE && request->member_count && !request->over_time)
        most_rows = MOST_SCATTERED_POINTS;
    else if (plot->kind == ODEC_PHASE)
        most_rows = (size_t)MOST_PHASE_POINTS / (size_t)plot->series_count / 4 * 4;
    for (int i = 0; i < plot->series_count; i++)
        plot->series[i] = (odec_series){.width = 1 + plot->shown_count,
                                        .most_rows = most_rows,
                                        .keeps_extremes = plot->kind != ODEC_PHASE};
}

static int prepare_map(odec_plot *plot, char why[ODEC_MESSAGE_SIZE]) {
    size_t size = (size_t)plot->shown_count;
    for (odec_map_axis *axis = plot->axes; axis < plot->axes + 2; axis++) {
        axis->stride = divide_up(axis->parameter->count, ODEC_MOST_MAP_SIDE);
        axis->count = (int)divide_up(axis->parameter->count, axis->stride);
        for (int i = 0; i < axis->count; i++)
            axis->values[i] = NAN;
        size *= (size_t)axis->count;
    }
    plot->map = malloc(size * sizeof *plot->map);
    for (size_t i = 0; plot->map && i < size; i++)
        plot->map[i] = NAN;
    if (!plot->map)
        snprintf(why, ODEC_MESSAGE_SIZE, "out of memory for the picture");
    return plot->map != NULL;
}

odec_plot *odec_plot_open(const odec_plot_request *request, odec_file *file,
                          char why[ODEC_MESSAGE_SIZE]) {
    odec_plot *plot = calloc(1, sizeof *plot);
    if (!plot) {
        snprintf(why, ODEC_MESSAGE_SIZE, "out of memory for the picture");
        return NULL;
    }
    plot->request = *request;
    plot->kind = choose_kind(plot);
    if (find_medium(request->path, &plot->medium, why) && choose_columns(plot, why) &&
        odec_find_gnuplot(plot->gnuplot, why) &&
        (plot->kind != ODEC_HEAT_MAPS || prepare_map(plot, why))) {
        prepare_series(plot);
        plot->file = file;
        if (odec_file_open(file, request->path, why))
            return plot;
    }
    odec_plot_close(plot);
    return NULL;
}

int odec_plot_needs_summary(const odec_plot *plot) {
    return plot->kind == ODEC_HISTOGRAMS || plot->kind == ODEC_BANDS;
}

static double value_on(const odec_plot *plot, const odec_map_axis *axis, const double *parameters) {
    return parameters[axis->parameter - plot->request.parameters];
}

static void add_to_map(odec_plot *plot, int64_t member, const double *parameters,
                       const double *values) {
    int64_t side = plot->axes[1].parameter->count, places[2] = {member / side, member % side};
    size_t at = 0;
    for (int i = 0; i < 2; i++) {
        odec_map_axis *axis = &plot->axes[i];
        if (places[i] % axis->stride)
            return;
        axis->values[places[i] / axis->stride] = value_on(plot, axis, parameters);
        at = at * (size_t)axis->count + (size_t)(places[i] / axis->stride);
    }
    size_t width = (size_t)plot->shown_count;
    memcpy(plot->map + at * width, values, width * sizeof *values);
}

/* A member without a row leaves one that has no values, which breaks the line. */
static void add_to_curve(odec_plot *plot, int64_t member, const double *row) {
    if (member > plot->next_member) {
        double gap[1 + ODEC_MOST_SHOWN];
        for (int i = 0; i <= plot->shown_count; i++)
            gap[i] = NAN;
        odec_series_add(plot->series, gap);
    }
    plot->next_member = member + 1;
    odec_series_add(plot->series, row);
}

static void label_member(const odec_plot_request *request, int64_t member, const double *parameters,
                         char label[ODEC_LABEL_SIZE]) {
    snprintf(label, ODEC_LABEL_SIZE, "member %" PRId64, member);
    if (request->parameter_count == 1)
        snprintf(label, ODEC_LABEL_SIZE, "%.60s=%.6g", request->parameters[0].name, parameters[0]);
    if (request->parameter_count == 2)
        snprintf(label, ODEC_LABEL_SIZE, "%.60s=%.4g, %.60s=%.4g", request->parameters[0].name,
                 parameters[0], request->parameters[1].name, parameters[1]);
}

void odec_plot_add_row(odec_plot *plot, int64_t member, const double *parameters, double t,
                       const double *columns) {
    if (odec_plot_needs_summary(plot) || (plot->member_stride && member % plot->member_stride))
        return;
    double row[1 + ODEC_MOST_SHOWN];
    row[0] = plot->kind == ODEC_CURVES ? value_on(plot, plot->axes, parameters) : t;
    for (int i = 0; i < plot->shown_count; i++)
        row[1 + i] = plot->shown[i].column == ODEC_TIME_COLUMN ? t : columns[plot->shown[i].column];
    if (plot->kind == ODEC_HEAT_MAPS) {
        add_to_map(plot, member, parameters, row + 1);
    } else if (plot->kind == ODEC_CURVES) {
        add_to_curve(plot, member, row);
    } else {
        int64_t place = plot->member_stride ? member / plot->member_stride : 0;
        if (!plot->series[place].added)
            label_member(&plot->request, member, parameters, plot->labels[place]);
        odec_series_add(&plot->series[place], row);
    }
}

/* ---- Drawing */

void odec_begin_page(const odec_plot *plot, odec_canvas *canvas, int drawn_count, int panel_count,
                     odec_panel_shape shape) {
    const odec_plot_request *request = &plot->request;
    odec_buffer title = {0};
    odec_buffer_print(&title, "%s", request->title);
    if (request->member_count) {
        odec_buffer_print(&title, ": %s",
                          plot->kind == ODEC_BANDS ? "mean, median and 5-95% band of "
                          : request->over_time     ? ""
                                                   : "final values of ");
        if (plot->kind == ODEC_PHASE && plot->member_stride > 1)
            odec_buffer_print(&title, "%d of ", plot->series_count);
        odec_buffer_print(&title, "%" PRId64 " member%s", request->member_count,
                          request->member_count == 1 ? "" : "s");
    }
    if (plot->kind != ODEC_PHASE && drawn_count < request->column_count)
        odec_buffer_print(&title, " (%d of %d columns)", drawn_count, request->column_count);
    int trace_count = odec_trace_panel_count(plot);
    odec_canvas_begin(canvas, title.failed ? "" : title.bytes, panel_count + trace_count,
                      trace_count ? ODEC_STACKED_PANELS : shape);
    odec_buffer_free(&title);
}

int odec_plot_draw(odec_plot *plot, odec_summary *summary, const double *times, int time_count,
                   char why[ODEC_MESSAGE_SIZE]) {
    odec_canvas canvas = {.medium = plot->medium};
    switch (plot->kind) {
    case ODEC_TRAJECTORIES:
    case ODEC_CURVES:
        odec_draw_trajectories(plot, &canvas);
        break;
    case ODEC_MEMBER_LINES:
        odec_draw_member_lines(plot, &canvas);
        break;
    case ODEC_PHASE:
        odec_draw_phase(plot, &canvas);
        break;
    case ODEC_HEAT_MAPS:
        odec_draw_heat_maps(plot, &canvas);
        break;
    case ODEC_HISTOGRAMS:
        odec_draw_histograms(plot, &canvas, summary);
        break;
    case ODEC_BANDS:
        odec_draw_bands(plot, &canvas, summary, times, time_count);
        break;
    }
    odec_draw_trace(plot, &canvas);
    return odec_plot_commit(plot, &canvas, why);
}

int odec_plot_commit(odec_plot *plot, odec_canvas *canvas, char why[ODEC_MESSAGE_SIZE]) {
    odec_buffer script = odec_canvas_finish(canvas);
    script.failed |= plot->attempts[0].rows.failed | plot->attempts[1].rows.failed;
    for (int i = 0; i < plot->series_count; i++)
        script.failed |= plot->series[i].rows.failed;
    int done = odec_run_gnuplot(plot->gnuplot, &script, plot->medium, plot->file, why) &&
               odec_file_commit(plot->file, why);
    odec_buffer_free(&script);
    return done;
}

void odec_plot_close(odec_plot *plot) {
    if (!plot)
        return;
    if (plot->file)
        odec_file_discard(plot->file);
    for (int i = 0; i < plot->series_count; i++)
        odec_buffer_free(&plot->series[i].rows);
    odec_buffer_free(&plot->attempts[0].rows);
    odec_buffer_free(&plot->attempts[1].rows);
    free(plot->map);
    free(plot);
}
