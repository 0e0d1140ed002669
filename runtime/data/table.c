/* A table's knots and values from a sheet. */
#include "base/number.h"
#include "data/sheet_parts.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static int is_unit_of_time(const char *text) {
    static const char *const units[] = {"s",   "sec",  "second", "ms", "us", "µs",   "μs",
                                        "ns",  "min",  "minute", "h",  "hr", "hour", "d",
                                        "day", "week", "month",  "a",  "y",  "yr",   "year"};
    size_t length = strcspn(text, ")]. ");
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        size_t size = strlen(units[i]);
        if (strncasecmp(text, units[i], size) == 0 &&
            (length == size || (length == size + 1 && size > 1 && text[size] == 's')))
            return 1;
    }
    return 0;
}

/* Also with a unit, as in time (h), t/s or time_min. But t (°C) is a temperature. */
static int is_time(const char *name) {
    static const char before_unit[] = " ([/_,";
    size_t length = strcspn(name, before_unit);
    const char *rest = name + length + strspn(name + length, " ");
    const char *unit = rest + strspn(rest, before_unit);
    unit += strncmp(unit, "in ", 3) == 0 ? 3 : 0;
    if (length == 4 && strncasecmp(name, "time", 4) == 0)
        return strchr("([", *rest) || is_unit_of_time(unit);
    return length == 1 && *name == 't' && (!*rest || is_unit_of_time(unit));
}

/* Empty columns without a name do not count, nor do remarks after the second column. */
static int take_only_columns(const odec_sheet *sheet, int columns[2], char why[ODEC_MESSAGE_SIZE]) {
    int count = 0;
    for (int i = 0; i < sheet->column_count; i++) {
        const odec_sheet_column *column = &sheet->columns[i];
        if (count < 2 && (*column->name || column->content != ODEC_HOLDS_NOTHING))
            columns[count++] = i;
        else
            count += column->content == ODEC_HOLDS_NUMBERS;
    }
    size_t line = sheet->layout.header.line;
    if (count == 2 && is_time(sheet->columns[columns[1]].name) &&
        !is_time(sheet->columns[columns[0]].name))
        return odec_sheet_fault(sheet, line, why,
                                "'%s' is the second column, but a table's knots come first; swap "
                                "the columns, or name them in the model",
                                sheet->columns[columns[1]].name);
    if (count == 2)
        return 1;
    if (!line)
        return odec_sheet_fault(sheet, sheet->layout.first_row.line, why,
                                "a table without a header needs two columns, and this file has %d",
                                count);
    odec_buffer list = {0};
    odec_sheet_list_columns(sheet, &list);
    odec_sheet_fault(
        sheet, line, why, "a table needs two columns, and this file has %s%s",
        list.failed ? "others" : list.bytes,
        count > 2 ? "; name two in the model, as in linear(\"log.csv\", \"time\", \"flow\")" : "");
    odec_buffer_free(&list);
    return 0;
}

static int choose_columns(const odec_sheet *sheet, const odec_table *table, int columns[2],
                          char why[ODEC_MESSAGE_SIZE]) {
    if (!table->knot_column || !table->value_column)
        return take_only_columns(sheet, columns, why);
    columns[0] = odec_sheet_find(sheet, table->knot_column, why);
    columns[1] = columns[0] < 0 ? -1 : odec_sheet_find(sheet, table->value_column, why);
    return columns[1] >= 0;
}

static int check_knots(const odec_sheet *sheet, const double *pairs, int linear,
                       char why[ODEC_MESSAGE_SIZE]) {
    for (size_t row = 1; row < sheet->row_count; row++) {
        double knot = pairs[2 * row], before = pairs[2 * row - 2];
        int is_third = row >= 2 && knot == pairs[2 * row - 4];
        if (knot > before || (knot == before && linear && !is_third))
            continue;
        char now[ODEC_NUMBER_SIZE], then[ODEC_NUMBER_SIZE];
        odec_format_double(knot, now);
        odec_format_double(before, then);
        size_t line = sheet->rows[row].line, line_before = sheet->rows[row - 1].line;
        if (knot < before)
            return odec_sheet_fault(sheet, line, why,
                                    "time goes back, from %s on line %zu to %s; a table's knots "
                                    "must ascend",
                                    then, line_before, now);
        return odec_sheet_fault(sheet, line, why, "the knot %s repeats that of line %zu; %s", now,
                                line_before,
                                linear ? "twice makes a jump, but this is the third time"
                                       : "a step table has one value for each");
    }
    return 1;
}

static int fill_table(const odec_sheet *sheet, const double *pairs, odec_table *table,
                      char why[ODEC_MESSAGE_SIZE]) {
    double *knots = calloc(sheet->row_count, sizeof *knots);
    double *values = calloc(sheet->row_count, sizeof *values);
    if (!knots || !values) {
        free(knots);
        free(values);
        return odec_sheet_fault(sheet, sheet->layout.first_row.line, why, "out of memory");
    }
    for (size_t row = 0; row < sheet->row_count; row++) {
        knots[row] = pairs[2 * row];
        values[row] = pairs[2 * row + 1];
    }
    table->count = (int)sheet->row_count;
    table->knots = knots;
    table->values = values;
    return 1;
}

int odec_read_table(const char *path, odec_table *table, char why[ODEC_MESSAGE_SIZE]) {
    odec_sheet *sheet = odec_sheet_open(path, why);
    int columns[2];
    double *pairs = NULL;
    if (sheet && choose_columns(sheet, table, columns, why))
        pairs = odec_sheet_numbers(sheet, columns, 2, why);
    int done = pairs && check_knots(sheet, pairs, table->linear, why) &&
               fill_table(sheet, pairs, table, why);
    free(pairs);
    odec_sheet_close(sheet);
    return done;
}
