/* All that is known of a region is whether it holds a point. So it is sampled, and its edge is
 * found by bisection. */
#include "analyses/methods/region.h"

#include <stdio.h>

enum { SKETCH_WIDTH = 61, SKETCH_HEIGHT = 27, CELLS = 240, RAYS = 90 };

/* A square that is symmetric about the real axis. */
typedef struct {
    double left, side;
} window;

static bool holds(odec_region region, double complex z) {
    return region.holds(region.method, z);
}

/* The edge between two points, of which the region holds one. */
static double complex edge_between(odec_region region, double complex a, double complex b,
                                   int halvings) {
    bool holds_a = holds(region, a);
    while (halvings-- > 0) {
        double complex middle = (a + b) / 2;
        *(holds(region, middle) == holds_a ? &a : &b) = middle;
    }
    return (a + b) / 2;
}

double odec_real_interval(odec_region region) {
    const double shortest = 1e-6, stride = 1.002;
    for (int i = 0; shortest * pow(stride, i) < 1e12; i++) {
        double length = shortest * pow(stride, i);
        if (!holds(region, -length))
            return i ? -creal(edge_between(region, -length / stride, -length, 40)) : 0;
    }
    return INFINITY;
}

/* Takes in the origin, and wherever rays from it cross an edge. */
static window find_window(const odec_region *regions, int count) {
    const double nearest = 1e-3, stride = 1.04;
    double left = 0, right = 0, top = 0;
    for (const odec_region *region = regions; region < regions + count; region++)
        for (int ray = 0; ray < RAYS; ray++) {
            double complex z = nearest * cexp(I * M_PI * (ray + 0.5) / RAYS);
            for (bool held = holds(*region, z); cabs(z *= stride) < 3e3;) {
                if (held == holds(*region, z))
                    continue;
                held = !held;
                left = fmin(left, creal(z));
                right = fmax(right, creal(z));
                top = fmax(top, cimag(z));
            }
        }
    double side = top > 0 ? 1.3 * fmax(right - left, 2 * top) : 8;
    return (window){(left + right - side) / 2, side};
}

static char mark_at(const odec_region *regions, int count, double complex z, char otherwise) {
    for (int i = count - 1; i >= 0; i--)
        if (holds(regions[i], z))
            return "#123456789abcdef"[count == 1 ? 0 : regions[i].order];
    return otherwise;
}

void odec_regions_sketch(const odec_region *regions, int count, odec_buffer *out) {
    window view = find_window(regions, count);
    double across = view.side / (SKETCH_WIDTH - 1), down = view.side / (SKETCH_HEIGHT - 1);
    int axis = (int)round(-view.left / across), middle = SKETCH_HEIGHT / 2;
    for (int row = 0; row < SKETCH_HEIGHT; row++) {
        char line[SKETCH_WIDTH + 1] = "", label[32] = "";
        int length = 0;
        for (int column = 0; column < SKETCH_WIDTH; column++) {
            line[column] =
                mark_at(regions, count, (column - axis) * across + I * (middle - row) * down,
                        " -|+"[(row == middle) + 2 * (column == axis)]);
            length = line[column] == ' ' ? length : column + 1;
        }
        if (row % middle == 0)
            snprintf(label, sizeof label, row == middle ? "%.3g" : "%.3gi", (middle - row) * down);
        odec_buffer_print(out, "%9s %.*s\n", label, length, line);
    }
    odec_buffer_print(out, "%9s %-30.3g%*.3g\n", "", -axis * across, SKETCH_WIDTH - 30,
                      (SKETCH_WIDTH - 1 - axis) * across);
}

/* ---- On a canvas */

static double complex grid_point(window view, int column, double row) {
    return view.left + view.side * (column + I * row) / CELLS;
}

static void put_mirrored(odec_canvas *canvas, double complex from, double complex to) {
    for (int sign = -1; sign <= 1; sign += 2)
        odec_canvas_row(
            canvas, (double[]){creal(from), sign * cimag(from), creal(to), sign * cimag(to)}, 4);
}

static int begin_block(odec_canvas *canvas) {
    int block = odec_canvas_block(canvas);
    odec_canvas_row(canvas, (double[]){NAN, NAN, NAN, NAN}, 4); /* gnuplot refuses an empty one */
    return block;
}

/* The opposite corners of thin strips, which overlap so that no seam shows. */
static int put_strips(odec_canvas *canvas, odec_region region, window view) {
    int block = begin_block(canvas);
    double complex half = 0.7 * I * view.side / CELLS;
    for (int row = 0; row < CELLS / 2; row++) {
        double complex start = grid_point(view, 0, row + 0.5), z = start;
        bool held = holds(region, z);
        for (int column = 1; column <= CELLS; column++) {
            double complex before = z;
            z = grid_point(view, column, row + 0.5);
            if (held == holds(region, z))
                continue;
            double complex edge = edge_between(region, before, z, 6);
            if (held)
                put_mirrored(canvas, start - half, edge + half);
            start = edge;
            held = !held;
        }
        if (held)
            put_mirrored(canvas, start - half, z + half);
    }
    return block;
}

/* The ends of a short line in each cell that the edge crosses. */
static int put_outline(odec_canvas *canvas, odec_region region, window view) {
    static const int corners[5][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}};
    bool held[CELLS + 1][CELLS / 2 + 1];
    int block = begin_block(canvas);
    for (int column = 0; column <= CELLS; column++)
        for (int row = 0; row <= CELLS / 2; row++)
            held[column][row] = holds(region, grid_point(view, column, row));
    for (int cell = 0; cell < CELLS * CELLS / 2; cell++) {
        double complex crossings[4];
        int count = 0;
        for (int side = 0; side < 4; side++) {
            int x = cell % CELLS + corners[side][0], y = cell / CELLS + corners[side][1];
            int x2 = cell % CELLS + corners[side + 1][0], y2 = cell / CELLS + corners[side + 1][1];
            if (held[x][y] != held[x2][y2])
                crossings[count++] =
                    edge_between(region, grid_point(view, x, y), grid_point(view, x2, y2), 6);
        }
        for (int i = 0; i + 1 < count; i += 2)
            put_mirrored(canvas, crossings[i], crossings[i + 1]);
    }
    return block;
}

void odec_regions_draw(const odec_region *regions, int count, const char *title,
                       odec_canvas *canvas) {
    window view = find_window(regions, count);
    odec_canvas_begin(canvas, title, 1, ODEC_SQUARE_PANELS);
    odec_canvas_axis(canvas, "x", "Re z", (odec_range){view.left, view.left + view.side},
                     ODEC_TIGHT);
    odec_canvas_axis(canvas, "y", "Im z", (odec_range){-view.side / 2, view.side / 2}, ODEC_TIGHT);
    odec_command(canvas, "set size ratio -1\nset grid front\nset key rmargin top vertical width 0\n"
                         "set zeroaxis linetype 1 linewidth 1 linecolor rgb '#444444'\n"
                         "unset rmargin\nunset lmargin\nplot ");
    odec_command(canvas,
                 "$d%d using 1:2:1:3:2:4 with boxxyerror fillstyle solid noborder linecolor rgb "
                 "'#b9d3ee' title 'stable",
                 put_strips(canvas, regions[count - 1], view));
    odec_command(canvas, count > 1 ? " at order %d', " : "', ", regions[count - 1].order);
    for (int i = 0; i < count; i++) {
        odec_command(canvas, "$d%d using 1:2:($3-$1):($4-$2) with vectors nohead linetype %d",
                     put_outline(canvas, regions[i], view), i % ODEC_COLOR_COUNT + 1);
        odec_command(canvas, count > 1 ? " title 'order %d', " : " notitle, ", regions[i].order);
    }
    odec_canvas_end_panel(canvas);
}
