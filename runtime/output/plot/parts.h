/* What plot.c gathers, and the files that draw each kind of picture from it. */
#ifndef ODEC_PLOT_PARTS_H
#define ODEC_PLOT_PARTS_H

#include "output/plot/canvas.h"
#include "output/plot/plot.h"
#include "output/plot/series.h"

typedef enum {
    ODEC_TRAJECTORIES,
    ODEC_CURVES,
    ODEC_MEMBER_LINES,
    ODEC_PHASE,
    ODEC_HEAT_MAPS,
    ODEC_HISTOGRAMS,
    ODEC_BANDS,
} odec_plot_kind;

enum {
    ODEC_MOST_SHOWN = 200,
    ODEC_MOST_SERIES = 64,
    ODEC_MOST_LINES_IN_PANEL = 6,
    ODEC_MOST_MAP_SIDE = 200,
    ODEC_LABEL_SIZE = 160,
    ODEC_TIME_COLUMN = -1,
};

typedef struct {
    int column;
    int array_size, place; /* of the array it belongs to; 1 and 0 if there is none */
} odec_shown_column;

/* A heat map keeps every `stride`-th value of a parameter. */
typedef struct {
    const odec_parameter *parameter;
    int64_t stride;
    int count;
    double values[ODEC_MOST_MAP_SIDE]; /* NaN until a member has shown it */
} odec_map_axis;

struct odec_plot {
    odec_plot_request request;
    odec_plot_kind kind;
    odec_medium medium;
    odec_file *file;
    char gnuplot[PATH_MAX];

    int shown_count;
    odec_shown_column shown[ODEC_MOST_SHOWN];

    /* A row is t, or the parameter of a curve, and then the shown columns. Where members are drawn
     * apart, every `member_stride`-th has a series. */
    int series_count;
    int64_t member_stride, next_member;
    odec_series series[ODEC_MOST_SERIES];
    char labels[ODEC_MOST_SERIES][ODEC_LABEL_SIZE];

    odec_series attempts[2]; /* of a trace: the accepted, and the rejected */

    odec_map_axis axes[2]; /* the parameters that span the grid */
    double *map;           /* [place on axis 0][place on axis 1][shown column] */
};

/* Runs gnuplot on the canvas, which it frees, and commits the file. The laboratory draws pictures
 * of its own this way. */
int odec_plot_commit(odec_plot *plot, odec_canvas *canvas, char why[ODEC_MESSAGE_SIZE]);

const char *odec_shown_name(const odec_plot *plot, int shown);

/* Starts the page, with a title that owns up to what is left out. */
void odec_begin_page(const odec_plot *plot, odec_canvas *canvas, int drawn_count, int panel_count,
                     odec_panel_shape shape);

odec_range odec_series_range(const odec_series *series, int series_count, int column);

/* Whether half of the rows fall in the first thousandth, as a stiff run's do. Time is then drawn
 * logarithmically. */
bool odec_crowds_at_start(const odec_series *series);
void odec_set_time_axis(odec_canvas *canvas, const odec_series *series, int series_count);

/* Returns the first block; each series has the next. */
int odec_put_series(odec_canvas *canvas, const odec_series *series, int series_count);

/* A trace's panels follow those of the result. */
int odec_trace_panel_count(const odec_plot *plot);
void odec_draw_trace(const odec_plot *plot, odec_canvas *canvas);

void odec_draw_trajectories(odec_plot *plot, odec_canvas *canvas); /* and curves */
void odec_draw_member_lines(const odec_plot *plot, odec_canvas *canvas);
void odec_draw_phase(const odec_plot *plot, odec_canvas *canvas);
void odec_draw_bands(const odec_plot *plot, odec_canvas *canvas, odec_summary *summary,
                     const double *times, int time_count);
void odec_draw_heat_maps(const odec_plot *plot, odec_canvas *canvas);
void odec_draw_histograms(const odec_plot *plot, odec_canvas *canvas, odec_summary *summary);

#endif
