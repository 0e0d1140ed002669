/* Histograms of final values, read from a summary. */
#include "output/plot/parts.h"

#include <inttypes.h>
#include <stdio.h>

enum { LEAST_BARS = 5, MOST_BARS = 50, MOST_TERMINAL_BARS = 20 };

/* Tails this far beyond the middle 98%, in its widths, would squeeze all else into a few bars. */
static const double LONGEST_TAIL = 2;

typedef struct {
    odec_summary *summary;
    int column;
    odec_range range;
    int is_log, bar_count;
} histogram;

static double quantile(const histogram *h, double fraction) {
    return odec_summary_quantile(h->summary, ODEC_FINAL_VALUES, h->column, fraction);
}

static int64_t count_below(const histogram *h, double limit) {
    return odec_summary_count_below(h->summary, ODEC_FINAL_VALUES, h->column, limit);
}

static void choose_range(histogram *h, const odec_statistics *all) {
    h->is_log = all->min > 1e-300 && odec_is_drawable(all->max) && all->p95 > 1000 * all->p5;
    odec_range middle = odec_widened(odec_widened(ODEC_NO_RANGE, quantile(h, 0.01)), all->median);
    middle = odec_widened(odec_widened(middle, all->p5), all->p95);
    middle = odec_widened(middle, quantile(h, 0.99));
    h->range = odec_widened(odec_widened(middle, all->min), all->max);
    if (!h->is_log && !odec_is_flat(odec_without_noise(middle))) {
        double reach = LONGEST_TAIL * (middle.most - middle.least);
        if (h->range.least < middle.least - reach)
            h->range.least = middle.least;
        if (h->range.most > middle.most + reach)
            h->range.most = middle.most;
    }
    h->range = odec_without_noise(h->range);
    if (odec_is_flat(h->range)) {
        double centre = h->range.least <= h->range.most ? h->range.least : 0;
        double room = fabs(centre) > 1e-280 ? 0.1 * fabs(centre) : 1;
        h->range = (odec_range){centre - room, centre + room};
        h->bar_count |= 1; /* so that one bar is in the middle */
    }
}

static double edge(const histogram *h, int i) {
    double part = (double)i / h->bar_count;
    if (i == 0 || i == h->bar_count)
        return i ? nextafter(h->range.most, INFINITY) : h->range.least;
    return h->is_log ? exp((1 - part) * log(h->range.least) + part * log(h->range.most))
                     : h->range.least + part * (h->range.most - h->range.least);
}

static void set_caption(odec_canvas *canvas, const odec_statistics *all, int64_t shown_count) {
    char caption[ODEC_LABEL_SIZE];
    int length = snprintf(caption, sizeof caption, "%smean %.5g, sd %.3g",
                          canvas->medium == ODEC_TERMINAL ? "members; " : "", all->mean, all->sd);
    if (shown_count < all->count)
        snprintf(caption + length, sizeof caption - (size_t)length, "; %" PRId64 " off the axis",
                 all->count - shown_count);
    odec_command_text(canvas, "set title offset 0,-0.5 ", all->count ? caption : "no values", "\n");
}

static void draw_histogram(const odec_plot *plot, odec_canvas *canvas, odec_summary *summary,
                           int shown) {
    histogram h = {.summary = summary, .column = plot->shown[shown].column};
    odec_statistics all = odec_summary_statistics(summary, ODEC_FINAL_VALUES, h.column);
    int in_terminal = canvas->medium == ODEC_TERMINAL;
    h.bar_count = (int)fmax(
        LEAST_BARS, fmin(sqrt((double)all.count), in_terminal ? MOST_TERMINAL_BARS : MOST_BARS));
    choose_range(&h, &all);
    int block = odec_canvas_block(canvas);
    int64_t first = count_below(&h, edge(&h, 0)), below = first;
    double tallest = 1;
    for (int i = 0; i < h.bar_count; i++) {
        int64_t count = count_below(&h, edge(&h, i + 1)) - below;
        odec_canvas_row(canvas, (double[]){edge(&h, i), edge(&h, i + 1), (double)count}, 3);
        tallest = fmax(tallest, (double)count);
        below += count;
    }
    odec_canvas_axis(canvas, "x", odec_shown_name(plot, shown), h.range,
                     h.is_log ? ODEC_LOGARITHMIC : ODEC_PADDED);
    odec_canvas_axis(canvas, "y", "members", (odec_range){0, fmax(4, 1.05 * tallest)}, ODEC_TIGHT);
    set_caption(canvas, &all, below - first);
    odec_command(canvas,
                 "plot $d%d using 1:($3 > 0 ? $3 : NaN):1:2:(0):3 with boxxyerror notitle%s", block,
                 in_terminal ? "" : " linetype 1 linewidth 0.6 fill solid 0.45 border");
    odec_canvas_end_panel(canvas);
}

void odec_draw_histograms(const odec_plot *plot, odec_canvas *canvas, odec_summary *summary) {
    odec_begin_page(plot, canvas, plot->shown_count, plot->shown_count, ODEC_SQUARE_PANELS);
    for (int shown = 0; shown < plot->shown_count; shown++)
        draw_histogram(plot, canvas, summary, shown);
}
