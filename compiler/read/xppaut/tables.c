/* XPPAUT's tables have evenly spaced knots, and go on in straight lines beyond their ends. */
#include "read/xppaut/xpp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_KNOTS = 1000000 };

typedef struct {
    double count, low, high;
    bool has_steps;
    VECTOR(double) values; /* from a file */
} Grid;

static double spacing(const Grid *grid) {
    return (grid->high - grid->low) / (grid->count - 1);
}

static bool is_sound(const Grid *grid, Place place) {
    bool sound = grid->count >= 2 && grid->count <= MOST_KNOTS && isfinite(spacing(grid)) &&
                 grid->low + spacing(grid) > grid->low && grid->high - spacing(grid) < grid->high;
    if (!sound)
        error_at(place, "a table needs 2 to %d points, and a low end below its high end",
                 MOST_KNOTS);
    return sound;
}

/* XPPAUT takes the leading number of a line, and past the file's end that of the last line. */
static double number_on_line(Xpp *xpp, const Source *file, int line, int skipped) {
    int lines = file->line_starts.count - (file->length && file->text[file->length - 1] == '\n');
    int offset = file->line_starts.at[line < lines ? line : lines - 1] + skipped;
    const char *text = copy_bytes(file->text + offset, strcspn(file->text + offset, "\n"));
    Place place = {file, offset, offset};
    char *end;
    double value = strtod(text, &end);
    if (!isfinite(value) || (end == text && text[strspn(text, " \t")]))
        error_at(place, "expected a number: a table's file has the count, the two ends and then "
                        "the values, one a line");
    else if (line >= lines)
        quirk(xpp, place, "the file is shorter than its count, so XPPAUT repeats this value");
    else if (end == text || !strchr(" \t", *end))
        quirk(xpp, place, "XPPAUT reads this line as %s", format_number(value));
    return value;
}

static bool read_grid(Xpp *xpp, const Source *file, Grid *grid) {
    Place start = {file, 0, 0};
    if (*file->text == 's')
        refuse(start, "tables of splines");
    grid->has_steps = *file->text == 'i';
    grid->count = floor(number_on_line(xpp, file, 0, grid->has_steps));
    grid->low = number_on_line(xpp, file, 1, 0);
    grid->high = number_on_line(xpp, file, 2, 0);
    if (!is_sound(grid, start))
        return false;
    for (int i = 0; i < grid->count && !has_errors(); i++)
        PUSH(grid->values, i + 3 > file->line_starts.count && i
                               ? grid->values.at[i - 1]
                               : number_on_line(xpp, file, i + 3, 0));
    return !has_errors();
}

static Syntax *list_of(Xpp *xpp, Place place, const Grid *grid, bool knots) {
    SyntaxList list = {0};
    for (int i = 0; i < grid->values.count; i++) {
        count_node(xpp, place);
        list = list_with(
            list, make_number(place, knots ? grid->low + i * spacing(grid) : grid->values.at[i]));
    }
    return make_syntax(SYNTAX_LIST, place, NULL, list);
}

static Syntax *part_name(Xpp *xpp, const Entry *entry, const char *part) {
    return name_at(entry->place, fresh_name(xpp, format("%s_%s", entry->entity->ours, part)));
}

static void define_by_data(Xpp *xpp, const Entry *entry, const Grid *grid) {
    Place place = entry->place;
    Syntax *data = part_name(xpp, entry, "data");
    const double *y = grid->values.at, *last = y + grid->values.count - 1, dx = spacing(grid);
    ADD_STATEMENT(xpp, place,
                  grid->has_steps ? "table _1 = step(_2, _3)" : "table _1 = linear(_2, _3)", data,
                  list_of(xpp, place, grid, true), list_of(xpp, place, grid, false));
    ADD_STATEMENT(xpp, place,
                  grid->has_steps
                      ? "_1(x) = _2(x) + _3*(if x <= _7 then x - _4 else 0) + _5*max(x - _6, 0)"
                      : "_1(x) = _2(x) + _3*min(x - _4, 0) + _5*max(x - _6, 0)",
                  name_at(place, entry->entity->ours), data, make_number(place, (y[1] - y[0]) / dx),
                  make_number(place, grid->low), make_number(place, (*last - last[-1]) / dx),
                  make_number(place, grid->high), make_number(place, grid->low - dx));
}

/* `knot` gives the value at a knot from its number. So the table follows the parameters, and at a
 * known argument its value is known. */
static void define_by_knots(Xpp *xpp, const Entry *entry, const Grid *grid, Syntax *knot) {
    Place place = entry->place;
    entry->entity->knot = knot->name;
    entry->entity->knot_count = (int)grid->count;
    if (entry->entity->is_summed && !entry->entity->is_used)
        return;
    Syntax *piece = part_name(xpp, entry, "piece"), *inner = part_name(xpp, entry, "at");
    ADD_STATEMENT(
        xpp, place,
        grid->has_steps
            ? "_1(u, k) = _2(k) + (_2(k + 1) - _2(k))*(if abs(u - k) < 1 then 0 else u - k)"
            : "_1(u, k) = _2(k) + (_2(k + 1) - _2(k))*(u - k)",
        piece, knot);
    ADD_STATEMENT(xpp, place, "_1(u) = _2(u, min(max(floor(u), 0), _3))", inner, piece,
                  make_number(place, grid->count - 2));
    ADD_STATEMENT(xpp, place, "_1(x) = _2((x - _3)/_4)", name_at(place, entry->entity->ours), inner,
                  make_number(place, grid->low), make_number(place, spacing(grid)));
}

static void translate_formula_table(Xpp *xpp, const Entry *entry) {
    Place place = entry->place;
    const Item *words = entry->items.at;
    Grid grid = {.count = floor(list_value(xpp, words[0].name)),
                 .low = list_value(xpp, words[1].name),
                 .high = list_value(xpp, words[2].name)};
    if (!is_sound(&grid, place))
        return;
    Syntax *key = NULL;
    if (traits_of(xpp, entry->formula) & DRAWS)
        key = expression_like(xpp, place, "draw_uniform(_1, t)",
                              new_draw(xpp, place, (Context){.key = run_key(xpp, place)}));
    Moment moment = {.is_before_run = true, .is_in_table = true};
    Syntax *formula = part_name(xpp, entry, "formula"), *knot = part_name(xpp, entry, "knot");
    ADD_STATEMENT(xpp, place, "_1(t) = _2", formula,
                  translate_at(xpp, entry->formula, &moment, key));
    ADD_STATEMENT(xpp, place, "_1(k) = _2(_3 + k*_4)", knot, formula, make_number(place, grid.low),
                  make_number(place, spacing(&grid)));
    define_by_knots(xpp, entry, &grid, knot);
}

void translate_table(Xpp *xpp, Entry *entry) {
    Place place = entry->place;
    if (entry->formula) {
        translate_formula_table(xpp, entry);
        return;
    }
    const Source *file =
        load_source(xpp->program, piece_text(entry->text), place_of_piece(entry->text));
    Grid grid = {0};
    if (!file || !read_grid(xpp, file, &grid) || !grid.values.at)
        return;
    if (!entry->entity->is_settled && !entry->entity->is_summed) {
        define_by_data(xpp, entry, &grid);
        return;
    }
    Syntax *values = part_name(xpp, entry, "values"), *knot = part_name(xpp, entry, "knot");
    ADD_STATEMENT(xpp, place, "_1 = _2", values, list_of(xpp, place, &grid, false));
    ADD_STATEMENT(xpp, place, "_1(k) = _2[k + 1]", knot, values);
    define_by_knots(xpp, entry, &grid, knot);
}
