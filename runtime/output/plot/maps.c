/* Heat maps. gnuplot draws an image on even steps only, so an axis is the parameter itself, or its
 * logarithm, or else just the places in the sorted list, labelled with their values. */
#include "output/plot/parts.h"

#include <stdio.h>

enum { MOST_LABELS = 6, MOST_DRAWN_AS_SQUARES = 2500 };

typedef enum { BY_VALUE, BY_LOGARITHM, BY_PLACE } spacing;

typedef struct {
    const odec_map_axis *source;
    spacing spacing;
    int count, order[ODEC_MOST_MAP_SIDE];
    double start, step; /* of the cells' centres */
} side;

static double value_at(const side *s, int place) {
    return s->source->values[s->order[place]];
}

static double coordinate(const side *s, int place) {
    return s->spacing == BY_VALUE       ? value_at(s, place)
           : s->spacing == BY_LOGARITHM ? log10(value_at(s, place))
                                        : place;
}

/* Sets start and step, from the first and last values that a member has shown. */
static int is_even(side *s) {
    int first = 0, last = s->count - 1;
    while (first < last && isnan(coordinate(s, first)))
        first++;
    while (first < last && isnan(coordinate(s, last)))
        last--;
    odec_range range = {coordinate(s, first), coordinate(s, last)};
    if (odec_is_flat(range) || (s->spacing == BY_LOGARITHM && range.most - range.least < 2))
        return 0;
    s->step = (range.most - range.least) / (last - first);
    s->start = range.least - first * s->step;
    for (int i = first; i < last; i++)
        if (fabs(coordinate(s, i) - (s->start + i * s->step)) > 0.01 * s->step)
            return 0;
    return 1;
}

static side side_of(const odec_map_axis *axis) {
    side s = {.source = axis, .count = axis->count};
    int known_count = 0, known[ODEC_MOST_MAP_SIDE];
    for (int i = 0; i < s.count; i++) { /* an insertion sort that leaves unknown values in place */
        s.order[i] = i;
        if (isnan(axis->values[i]))
            continue;
        known[known_count] = i;
        for (int j = known_count++; j > 0 && value_at(&s, known[j - 1]) > axis->values[i]; j--) {
            s.order[known[j]] = s.order[known[j - 1]];
            s.order[known[j - 1]] = i;
        }
    }
    for (s.spacing = BY_VALUE; !is_even(&s) && s.spacing < BY_PLACE;)
        s.spacing++;
    return s;
}

static void put_tick(odec_canvas *canvas, const char *axis, double value, double position) {
    odec_command(canvas, "set %stics add ('%.4g'", axis, value);
    odec_command_number(canvas, " ", position, ")\n");
}

static void set_side(odec_canvas *canvas, const char *axis, const side *s, const char *label) {
    odec_range range = {s->start - s->step / 2, s->start + (s->count - 0.5) * s->step};
    odec_canvas_axis(canvas, axis, label, range, ODEC_TIGHT);
    if (s->spacing == BY_VALUE)
        return;
    odec_command(canvas, "set %stics ()\n", axis);
    int first = (int)ceil(range.least), last = (int)floor(range.most);
    for (int at = first; at <= last; at += (last - first) / MOST_LABELS + 1) {
        double value = s->spacing == BY_PLACE ? value_at(s, at) : pow(10, at);
        if (!isnan(value))
            put_tick(canvas, axis, value, at);
    }
}

static double cell_at(const odec_plot *plot, const side sides[2], int i, int j, int shown) {
    size_t place = (size_t)sides[0].order[i] * (size_t)sides[1].count + (size_t)sides[1].order[j];
    return plot->map[place * (size_t)plot->shown_count + (size_t)shown];
}

static odec_range range_of(const odec_plot *plot, const side sides[2], int shown) {
    odec_range range = ODEC_NO_RANGE;
    for (int i = 0; i < sides[0].count; i++)
        for (int j = 0; j < sides[1].count; j++)
            range = odec_widened(range, cell_at(plot, sides, i, j, shown));
    return odec_without_noise(range);
}

/* Viewers blur a small bitmap, so a coarse grid is drawn square by square. */
static void draw_in_color(const odec_plot *plot, odec_canvas *canvas, const side sides[2],
                          int shown) {
    int block = odec_canvas_block(canvas);
    for (int j = 0; j < sides[1].count; j++) {
        double row[ODEC_MOST_MAP_SIDE];
        for (int i = 0; i < sides[0].count; i++)
            row[i] = cell_at(plot, sides, i, j, shown);
        odec_canvas_row(canvas, row, sides[0].count);
    }
    set_side(canvas, "y", &sides[1], sides[1].source->parameter->name);
    odec_canvas_axis(canvas, "cb", "", range_of(plot, sides, shown), ODEC_TIGHT);
    odec_command_text(canvas, "set title offset 0,-0.5 ", odec_shown_name(plot, shown), "\n");
    odec_command(canvas, "plot $d%d matrix using ", block);
    for (int i = 0; i < 2; i++) {
        odec_command_number(canvas, "(", sides[i].start, i ? " + $2*" : " + $1*");
        odec_command_number(canvas, "", sides[i].step, "):");
    }
    int is_coarse = sides[0].count * sides[1].count <= MOST_DRAWN_AS_SQUARES;
    odec_command(canvas, "3 with image%s notitle",
                 is_coarse && canvas->medium != ODEC_PNG ? " pixels" : "");
    odec_canvas_end_panel(canvas);
}

/* In a terminal, digits stand for tenths of the range. There are more samples than characters. */
static void draw_in_digits(const odec_plot *plot, odec_canvas *canvas, const side sides[2],
                           int shown) {
    odec_range range = range_of(plot, sides, shown);
    int block = odec_canvas_block(canvas);
    int across = canvas->panel_width, down = canvas->panel_height;
    for (int k = 0; k < across * down; k++) {
        double x = (k % across + 0.5) / across * sides[0].count;
        double y = (floor((double)k / across) + 0.5) / down * sides[1].count;
        double value = cell_at(plot, sides, (int)x, (int)y, shown);
        double part = odec_is_flat(range) ? 0 : (value - range.least) / (range.most - range.least);
        odec_canvas_row(
            canvas,
            (double[]){odec_is_drawable(value) ? sides[0].start + (x - 0.5) * sides[0].step : NAN,
                       sides[1].start + (y - 0.5) * sides[1].step, fmin(9, floor(10 * part))},
            3);
    }
    char label[2 * ODEC_LABEL_SIZE];
    snprintf(label, sizeof label, "%.100s upwards; 0 to 9 is %.100s from %.5g to %.5g",
             sides[1].source->parameter->name, odec_shown_name(plot, shown), range.least,
             range.most);
    set_side(canvas, "y", &sides[1], label);
    odec_command(canvas, "plot $d%d using 1:2:3 with labels notitle", block);
    odec_canvas_end_panel(canvas);
}

void odec_draw_heat_maps(const odec_plot *plot, odec_canvas *canvas) {
    side sides[2] = {side_of(&plot->axes[0]), side_of(&plot->axes[1])};
    odec_begin_page(plot, canvas, plot->shown_count, plot->shown_count, ODEC_SQUARE_PANELS);
    odec_command(canvas, "unset grid\n");
    set_side(canvas, "x", &sides[0], sides[0].source->parameter->name);
    for (int shown = 0; shown < plot->shown_count; shown++)
        (canvas->medium == ODEC_TERMINAL ? draw_in_digits : draw_in_color)(plot, canvas, sides,
                                                                           shown);
}
