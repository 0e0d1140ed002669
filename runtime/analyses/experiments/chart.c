/* An experiment's table, as lines on logarithmic axes. */
#include "analyses/experiments/experiment.h"
#include "output/plot/parts.h"

static bool is_plotted(const odec_table_cell *row, odec_chart_axis axis) {
    return row[axis.field].number > 0 && (!axis.is_error || row[axis.field].number < 100);
}

static odec_range in_decades(odec_range range) {
    return range.least > range.most ? (odec_range){1, 10}
                                    : (odec_range){pow(10, floor(log10(range.least))),
                                                   pow(10, floor(log10(range.most)) + 1)};
}

static void draw_panel(const odec_experiment *experiment, const odec_panel *panel, bool has_key,
                       odec_canvas *canvas) {
    odec_range x = ODEC_NO_RANGE, y = ODEC_NO_RANGE;
    int first = canvas->block_count;
    for (int i = 0; i < experiment->entrant_count; i++) {
        odec_canvas_block(canvas);
        odec_canvas_row(canvas, (double[]){NAN, NAN}, 2); /* gnuplot refuses an empty block */
        for (int r = 0; r < odec_table_length(&experiment->table); r++) {
            const odec_table_cell *row = odec_table_row(&experiment->table, r);
            if (row->text != experiment->entrants[i].name || !is_plotted(row, panel->x) ||
                !is_plotted(row, panel->y))
                continue;
            odec_canvas_row(canvas,
                            (double[]){row[panel->x.field].number, row[panel->y.field].number}, 2);
            x = odec_widened(x, row[panel->x.field].number);
            y = odec_widened(y, row[panel->y.field].number);
        }
    }
    odec_canvas_axis(canvas, "x", panel->x.label, in_decades(x), ODEC_LOGARITHMIC);
    odec_canvas_axis(canvas, "y", panel->y.label, in_decades(y), ODEC_LOGARITHMIC);
    odec_command(canvas, "plot ");
    for (int i = 0; i < experiment->entrant_count; i++) {
        odec_command(canvas, "$d%d using 1:2 with linespoints linetype %d", first + i,
                     i % ODEC_COLOR_COUNT + 1);
        if (canvas->medium != ODEC_TERMINAL)
            odec_command(canvas, " dashtype %d", i / ODEC_COLOR_COUNT + 1);
        odec_command_text(canvas, " title ", has_key ? experiment->entrants[i].caption : "", ", ");
    }
    odec_canvas_end_panel(canvas);
}

bool odec_draw_chart(const odec_experiment *experiment, odec_plot *plot,
                     char why[ODEC_MESSAGE_SIZE]) {
    odec_canvas canvas = {.medium = plot->medium};
    char title[ODEC_MESSAGE_SIZE];
    odec_explain(title, "%s: %s", experiment->problem.model->name, experiment->subject);
    odec_canvas_begin(&canvas, title, experiment->panel_count, ODEC_SQUARE_PANELS);
    for (int i = 0; i < experiment->panel_count; i++)
        draw_panel(experiment, &experiment->panels[i], i == 0, &canvas);
    return odec_plot_commit(plot, &canvas, why);
}
