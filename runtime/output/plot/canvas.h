/* A gnuplot script in the making: a page of panels, their axes, and blocks of data. */
#ifndef ODEC_PLOT_CANVAS_H
#define ODEC_PLOT_CANVAS_H

#include "base/buffer.h"
#include "base/file.h"

#include <limits.h>
#include <math.h>

typedef enum { ODEC_SVG, ODEC_PNG, ODEC_PDF, ODEC_TERMINAL } odec_medium;

enum { ODEC_MOST_PANELS = 12, ODEC_COLOR_COUNT = 8 };

/* Set `medium`; the rest starts at 0. */
typedef struct {
    odec_medium medium;
    odec_buffer data, commands;
    int block_count;
    int panel_width, panel_height; /* in pixels, or characters in a terminal */
} odec_canvas;

typedef struct {
    double least, most;
} odec_range;

#define ODEC_NO_RANGE ((odec_range){INFINITY, -INFINITY})

/* gnuplot's arithmetic overflows near the largest doubles, so those are left out. */
static inline int odec_is_drawable(double value) {
    return fabs(value) <= 1e300;
}

static inline odec_range odec_widened(odec_range range, double value) {
    return odec_is_drawable(value) ? (odec_range){fmin(range.least, value), fmax(range.most, value)}
                                   : range;
}

/* Whether the range is empty, or no wider than rounding. */
int odec_is_flat(odec_range range);

/* The range, or just its middle if it is narrower than the default tolerance. Stretched over a
 * panel, the solver's error in a constant would pass for dynamics. */
odec_range odec_without_noise(odec_range range);

/* ODEC_PADDED is for results, and leaves out noise. */
typedef enum { ODEC_TIGHT, ODEC_PADDED, ODEC_LOGARITHMIC } odec_scale;
typedef enum { ODEC_WIDE_PANELS, ODEC_SQUARE_PANELS, ODEC_STACKED_PANELS } odec_panel_shape;

#define odec_command(canvas, ...) odec_buffer_print(&(canvas)->commands, __VA_ARGS__)

/* The only way in which a user's words enter the script. */
void odec_command_text(odec_canvas *canvas, const char *before, const char *text,
                       const char *after);
void odec_command_number(odec_canvas *canvas, const char *before, double value, const char *after);

void odec_canvas_begin(odec_canvas *canvas, const char *title, int panel_count,
                       odec_panel_shape shape);

/* `axis` is x, y or cb. Every panel sets its own. */
void odec_canvas_axis(odec_canvas *canvas, const char *axis, const char *label, odec_range range,
                      odec_scale scale);

/* Ends the line of a plot command, without a last ", ", which gnuplot 6 may refuse. */
void odec_canvas_end_panel(odec_canvas *canvas);

/* Starts a block of data, which commands call $d and the number returned. */
int odec_canvas_block(odec_canvas *canvas);
void odec_canvas_row(odec_canvas *canvas, const double *values, int count);

/* Frees the canvas and returns the whole script. */
odec_buffer odec_canvas_finish(odec_canvas *canvas);

/* gnuplot.c: looks along PATH. */
int odec_find_gnuplot(char program[PATH_MAX], char why[ODEC_MESSAGE_SIZE]);

/* Writes what the script draws to `file`, and nothing unless the picture is whole. */
int odec_run_gnuplot(const char *program, const odec_buffer *script, odec_medium medium,
                     odec_file *file, char why[ODEC_MESSAGE_SIZE]);

#endif
