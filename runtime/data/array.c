/* A model's array from a sheet: which of its rows and columns hold the numbers. Spreadsheets,
 * pandas and R may number the rows and columns of a matrix. Each then leaves the corner empty. */
#include "data/array_parts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char DIGITS[] = "0123456789";

/* ---- Which columns */

/* As 5%, NaN, the {'weight': 2} of NetworkX, or a heading over nothing. To drop weights would make
 * them all 1. */
static bool may_be_values(const odec_array_reading *r, int column, int numeric_count) {
    const odec_sheet_column *about = &r->sheet->columns[column];
    odec_cell cell = cell_at(r->sheet, 0, column);
    bool is_unfilled = *about->name && about->content == ODEC_HOLDS_NOTHING;
    if (r->shape == ODEC_ENTRIES)
        return numeric_count == 2 &&
               (is_unfilled || holds_any(cell, DIGITS) || odec_is_meant_as_value(cell));
    return r->shape == ODEC_MATRIX &&
           (odec_is_meant_as_value(cell) ||
            (is_unfilled && (size_t)numeric_count + 1 == r->sheet->row_count));
}

/* Words, but not NaN from top to bottom. */
static bool holds_words(const odec_sheet *sheet, int column) {
    odec_cell top = cell_at(sheet, 0, column),
              bottom = cell_at(sheet, sheet->row_count - 1, column);
    return sheet->columns[column].content == ODEC_HOLDS_TEXT &&
           (holds_any(top, DIGITS) || !odec_is_meant_as_value(top) ||
            !odec_is_meant_as_value(bottom));
}

/* An empty corner may also be a number that is missing. Headings ascend, or are the labels. */
static bool is_numbered_header(const odec_sheet *sheet, int first) {
    odec_cell corner = cell_at(sheet, 0, first);
    if (corner.start < corner.end || sheet->row_count < 2)
        return false;
    odec_cell heading = cell_at(sheet, 0, first + 1), label = cell_at(sheet, 1, first);
    size_t length = (size_t)(label.end - label.start);
    if (sheet->columns[first].content == ODEC_HOLDS_TEXT ||
        (heading.start + length == heading.end && memcmp(heading.start, label.start, length) == 0))
        return true;
    odec_cursor cursor = odec_sheet_cursor(sheet, 0);
    double before = -INFINITY;
    for (bool has_more = true; has_more;) {
        odec_numeral numeral;
        has_more = odec_next_cell(&cursor, &heading);
        if (!odec_scan_numeral(heading, &numeral))
            continue;
        double value = odec_numeral_value(&numeral, numeral.decimal_mark);
        if (value <= before)
            return false;
        before = value;
    }
    return true;
}

/* Labels are the first column, and hold words or have no heading where the next has. Remarks may
 * follow the numbers. Anything between them is read, and refused if it is no number. */
static void choose_columns(odec_array_reading *r) {
    odec_sheet *sheet = r->sheet;
    const odec_sheet_column *columns = sheet->columns;
    int first = 0, end = sheet->column_count;
    while (first + 1 < end && columns[first].content == ODEC_HOLDS_NOTHING && !*columns[first].name)
        first++;
    bool is_numbered = !r->has_header && is_numbered_header(sheet, first);
    if (is_numbered)
        memmove(sheet->rows, sheet->rows + 1, --sheet->row_count * sizeof *sheet->rows);
    r->has_header |= is_numbered;
    r->has_labels = is_numbered || holds_words(sheet, first) ||
                    (first + 1 < end && !*columns[first].name && *columns[first + 1].name);
    first += r->has_labels;
    while (end > first && columns[end - 1].content != ODEC_HOLDS_NUMBERS)
        end--;
    for (int i = end, numeric_count = end - first; i < sheet->column_count; i++)
        if (may_be_values(r, i, numeric_count)) {
            r->columns[r->count++] = i; /* so that it is the one refused */
            break;
        }
    for (int i = first; i < end; i++)
        r->columns[r->count++] = i;
}

/* MATLAB saves a row vector on one line. Two cells could be one number with a decimal comma. */
static bool is_row_vector(const odec_array_reading *r) {
    return r->shape == ODEC_COLUMN && r->sheet->row_count == 1 && !r->has_header && r->count > 2;
}

static int check_width(const odec_array_reading *r) {
    static const char *const needs[] = {
        [ODEC_MATRIX] = "a matrix needs at least one",
        [ODEC_COLUMN] = "name the one to read, as in column(\"bodies.csv\", \"mass\")",
        [ODEC_ENTRIES] =
            ("a sparse matrix needs two indices and perhaps a value; or name them, as in "
             "sparse(\"edges.csv\", \"from\", \"to\")")};
    if (r->shape == ODEC_MATRIX   ? r->count > 0
        : r->shape == ODEC_COLUMN ? r->count == 1 || is_row_vector(r)
                                  : r->count == 2 || r->count == 3)
        return 1;
    return odec_sheet_fault(r->sheet, r->sheet->rows[0].line, r->why,
                            "the file has %d column%s of numbers; %s%s", r->count,
                            r->count == 1 ? "" : "s", needs[r->shape],
                            r->shape == ODEC_COLUMN && !r->sheet->layout.header.at
                                ? ", with a line of names above the numbers"
                                : "");
}

/* ---- Reading */

static int read_array(odec_array_reading *r, const char *const *names, size_t most,
                      odec_numbers *numbers) {
    odec_sheet *sheet = r->sheet;
    for (; names[r->count]; r->count++)
        if ((r->columns[r->count] = odec_sheet_find(sheet, names[r->count], r->why)) < 0)
            return 0;
    if (!*names)
        choose_columns(r);
    if (!check_width(r) || !odec_check_array_rows(r, *names != NULL))
        return 0;
    if (sheet->row_count * (size_t)r->count > most)
        return odec_sheet_fault(sheet, sheet->rows[most / (size_t)r->count].line, r->why,
                                "the file has over %zu numbers", most);
    if (!(numbers->values = odec_sheet_numbers(sheet, r->columns, r->count, r->why)))
        return 0;
    numbers->row_count = sheet->row_count;
    numbers->column_count = r->count;
    if (!*names && !odec_check_array_headings(r, numbers))
        return 0;
    if (is_row_vector(r))
        *numbers = (odec_numbers){numbers->values, NULL, (size_t)r->count, 1};
    if (!(numbers->lines = calloc(numbers->row_count, sizeof *numbers->lines)))
        return odec_sheet_fault(sheet, 1, r->why, "out of memory");
    for (size_t row = 0; row < numbers->row_count; row++)
        numbers->lines[row] = sheet->rows[sheet->row_count > 1 ? row : 0].line;
    return 1;
}

int odec_read_array(const char *path, odec_array_shape shape, const char *const *names, size_t most,
                    odec_numbers *numbers, char why[ODEC_MESSAGE_SIZE]) {
    *numbers = (odec_numbers){0};
    odec_sheet *sheet = odec_sheet_open(path, why);
    int *columns = sheet ? calloc((size_t)sheet->column_count + 3, sizeof *columns) : NULL;
    if (sheet && !columns)
        odec_sheet_fault(sheet, 1, why, "out of memory");
    int done =
        columns && read_array(&(odec_array_reading){sheet, shape, columns, .why = why,
                                                    .has_header = sheet->layout.header.at != NULL},
                              names, most, numbers);
    if (!done) {
        free(numbers->values);
        *numbers = (odec_numbers){0};
    }
    free(columns);
    odec_sheet_close(sheet);
    return done;
}
