/* Ranges and tick marks are always worked out here. Left to itself, gnuplot gives up on a column
 * that is constant or has no finite value, and labels a narrow range with equal numbers. */
#include "output/plot/canvas.h"

#include "base/number.h"
#include "base/utf8.h"

#include <ctype.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { TITLE_HEIGHT = 50, PIXELS_PER_INCH = 96, LONGEST_LINE = 500 };

static const char *const COLORS[ODEC_COLOR_COUNT] = {"1f64b0", "d9600b", "1a9160", "c23a6b",
                                                     "7650b5", "b89400", "35aed0", "555555"};

/* All but letters and digits is written in octal, so gnuplot finds no quote, backtick or macro.
 * After \0, gnuplot 5 reads three more digits and gnuplot 6 two, so a digit that follows an escape
 * begins a new string. */
void odec_command_text(odec_canvas *canvas, const char *before, const char *text,
                       const char *after) {
    odec_command(canvas, "%s\"", before);
    for (bool follows_escape = false; *text;) {
        const char *start = text;
        uint32_t code = odec_next_character(&text);
        bool is_shown =
            code >= ' ' && code != 0x7f && (code < ODEC_NOT_A_CHARACTER || code > 0xffff);
        bool is_plain = code < 0x80 && (isalnum((int)code) || code == ' ');
        if (follows_escape && code >= '0' && code <= '9')
            odec_command(canvas, "\".\"");
        follows_escape = is_shown && !is_plain;
        if (follows_escape)
            for (; start < text; start++)
                odec_command(canvas, "\\%03o", (unsigned char)*start);
        else
            odec_command(canvas, "%c", is_shown ? *start : '?');
    }
    odec_command(canvas, "\"%s", after);
}

/* Without a point or an exponent, gnuplot would compute in integers. */
void odec_command_number(odec_canvas *canvas, const char *before, double value, const char *after) {
    char text[ODEC_NUMBER_SIZE];
    odec_format_double(value, text);
    odec_command(canvas, "%s%s%s%s", before, text, strpbrk(text, ".e") ? "" : ".", after);
}

static void begin_in_terminal(odec_canvas *canvas, const char *title, int panel_count) {
    struct winsize window;
    int width = ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 ? window.ws_col : 0;
    canvas->panel_width = width < 40 ? 79 : width > 120 ? 119 : width - 1;
    canvas->panel_height = panel_count == 1 ? 24 : 18;
    odec_command(canvas, "set terminal dumb nofeed noenhanced size %d,%d\n", canvas->panel_width,
                 canvas->panel_height);
    odec_command_text(canvas, "set print '-'\nprint ", title, "\n");
    odec_command(canvas, "set tics nomirror scale 0\nset border 3\n"
                         "set key tmargin right horizontal samplen 2\n");
}

static void set_style(odec_canvas *canvas) {
    for (int i = 0; i < ODEC_COLOR_COUNT; i++)
        odec_command(canvas, "set linetype %d linecolor rgb '#%s' linewidth 1.6 pointtype 7\n",
                     i + 1, COLORS[i]);
    odec_command(canvas,
                 "set palette defined (0 '#3a1260', 1 '#38578f', 2 '#1f948b', 3 '#66c85c', "
                 "4 '#f2dc2a')\n"
                 "set border 3 linecolor rgb '#444444'\nset tics out nomirror scale 0.6,0.3\n"
                 "set grid back linetype 1 linewidth 0.6 linecolor rgb '#e2e2e2'\n"
                 "set key tmargin right horizontal Left reverse samplen 1.5 width 2\n"
                 "set pointsize 0.6\nset rmargin 5\n");
}

void odec_canvas_begin(odec_canvas *canvas, const char *title, int panel_count,
                       odec_panel_shape shape) {
    odec_command(canvas, "set encoding utf8\nset zero 0\n");
    if (canvas->medium == ODEC_TERMINAL) {
        begin_in_terminal(canvas, title, panel_count);
        return;
    }
    int is_wide = shape != ODEC_SQUARE_PANELS;
    int across = panel_count <= (is_wide ? 3 : 1) ? 1 : panel_count <= (is_wide ? 8 : 4) ? 2 : 3;
    across = shape == ODEC_STACKED_PANELS && panel_count <= 6 ? 1 : across;
    int down = (panel_count + across - 1) / across;
    canvas->panel_width = across == 1 ? 860 : across == 2 ? 560 : 480;
    canvas->panel_height = (panel_count == 1 ? 480 : 250) + (is_wide ? 0 : 110);
    int width = across * canvas->panel_width, height = down * canvas->panel_height + TITLE_HEIGHT;
    if (canvas->medium == ODEC_PDF) {
        odec_command_number(canvas, "set terminal pdfcairo font 'sans,10' size ",
                            (double)width / PIXELS_PER_INCH, "in,");
        odec_command_number(canvas, "", (double)height / PIXELS_PER_INCH, "in");
    } else {
        odec_command(canvas, "set terminal %s size %d,%d",
                     canvas->medium == ODEC_SVG ? "svg font 'sans-serif,13'"
                                                : "pngcairo font 'sans,10'",
                     width, height);
    }
    odec_command(canvas, " noenhanced background 'white'\n");
    set_style(canvas);
    odec_command(canvas, "set multiplot layout %d,%d", down, across);
    odec_command_text(canvas, " title ", title, ".\"\\n \" noenhanced");
    odec_command(canvas, " font ',%d'\n", canvas->medium == ODEC_SVG ? 16 : 12);
}

/* ---- Axes */

static double magnitude(odec_range range) {
    return fmax(fabs(range.least), fabs(range.most));
}

int odec_is_flat(odec_range range) {
    return !(range.most - range.least > 1e-12 * magnitude(range) + 1e-290);
}

odec_range odec_without_noise(odec_range range) {
    if (range.least > range.most || range.most - range.least > 1e-6 * magnitude(range))
        return range;
    double middle = (range.least + range.most) / 2;
    return (odec_range){middle, middle};
}

static odec_range with_room(odec_range range, odec_scale scale) {
    range = scale == ODEC_PADDED ? odec_without_noise(range) : range;
    double room = scale == ODEC_PADDED ? 0.05 * (range.most - range.least) : 0;
    if (range.least > range.most)
        return (odec_range){0, 1};
    if (odec_is_flat(range))
        room = magnitude(range) > 1e-280 ? 0.1 * magnitude(range) : 1;
    return (odec_range){range.least - room, range.most + room};
}

/* 1, 2 or 5 times a power of ten, and at least `least`. */
static double round_step(double least) {
    double unit = pow(10, floor(log10(least)));
    return unit * (least <= unit ? 1 : least <= 2 * unit ? 2 : least <= 5 * unit ? 5 : 10);
}

static void set_linear_ticks(odec_canvas *canvas, const char *axis, odec_range range) {
    double width = range.most - range.least, size = magnitude(range);
    int digits = (int)ceil(log10(size / width)) + 2;
    int label_length = digits + (size < 1e-2 || size >= 1e6 ? 6 : 3);
    int characters = canvas->panel_width / (canvas->medium == ODEC_TERMINAL ? 1 : 8) - 20;
    double most_ticks = *axis == 'x' ? fmax(fmin(10, (double)characters / label_length), 5) : 8;
    if (*axis == 'y') /* the same for most panels, so that they line up */
        odec_command(canvas, "set lmargin %d\n", label_length > 9 ? label_length + 5 : 13);
    odec_command(canvas, "unset logscale %s\nset format %s '%%.%dg'\nset %stics", axis, axis,
                 digits > 6 ? digits : 6, axis);
    odec_command_number(canvas, " ", round_step(width / most_ticks), "\n");
}

void odec_canvas_axis(odec_canvas *canvas, const char *axis, const char *label, odec_range range,
                      odec_scale scale) {
    int is_log = scale == ODEC_LOGARITHMIC && range.least > 0 && range.most >= 10 * range.least;
    range = is_log ? range : with_room(range, scale);
    odec_command(canvas, "set %srange ", axis);
    odec_command_number(canvas, "[", range.least, ":");
    odec_command_number(canvas, "", range.most, "]\n");
    if (is_log) {
        double decades = ceil((log10(range.most) - log10(range.least)) / 6);
        odec_command(canvas, "set logscale %s\nset format %s '%%g'\nset %stics 1e%d\n", axis, axis,
                     axis, (int)decades);
        odec_command(canvas, decades > 1 ? "unset m%stics\n" : "set m%stics default\n", axis);
    } else {
        set_linear_ticks(canvas, axis, range);
    }
    /* Characters cannot be turned on their side. */
    if (canvas->medium == ODEC_TERMINAL && *axis == 'y')
        odec_command(canvas, "set title");
    else
        odec_command(canvas, "set %slabel", axis);
    odec_command_text(canvas, " ", label, "\n");
}

void odec_canvas_end_panel(odec_canvas *canvas) {
    odec_buffer *commands = &canvas->commands;
    if (commands->size >= 2 && memcmp(commands->bytes + commands->size - 2, ", ", 2) == 0)
        commands->size -= 2;
    odec_command(canvas, canvas->medium == ODEC_TERMINAL ? "\nprint ''\n" : "\n");
}

/* ---- Data */

static void end_block(odec_canvas *canvas) {
    if (canvas->block_count)
        odec_buffer_print(&canvas->data, "end\n");
}

int odec_canvas_block(odec_canvas *canvas) {
    end_block(canvas);
    odec_buffer_print(&canvas->data, "$d%d << end\n", canvas->block_count);
    return canvas->block_count++;
}

void odec_canvas_row(odec_canvas *canvas, const double *values, int count) {
    for (int i = 0; i < count; i++) {
        char text[ODEC_NUMBER_SIZE];
        int length = odec_format_double(odec_is_drawable(values[i]) ? values[i] : NAN, text);
        text[length] = i + 1 < count ? ' ' : '\n';
        odec_buffer_append(&canvas->data, text, (size_t)length + 1);
    }
}

/* gnuplot 6.0 misreads a line of some thousand bytes. It joins continued lines before it looks at
 * them, so they may be broken anywhere. */
static void append_folded(odec_buffer *script, const odec_buffer *commands) {
    for (size_t at = 0; at < commands->size;) {
        size_t size = commands->size - at < LONGEST_LINE ? commands->size - at : LONGEST_LINE;
        const char *start = commands->bytes + at, *end = memchr(start, '\n', size);
        size = end ? (size_t)(end + 1 - start) : size;
        odec_buffer_append(script, start, size);
        if (!end)
            odec_buffer_print(script, "\\\n");
        at += size;
    }
}

odec_buffer odec_canvas_finish(odec_canvas *canvas) {
    end_block(canvas);
    odec_command(canvas, "unset multiplot\n");
    odec_buffer script = canvas->data;
    append_folded(&script, &canvas->commands);
    script.failed |= canvas->commands.failed;
    odec_buffer_free(&canvas->commands);
    return script;
}
