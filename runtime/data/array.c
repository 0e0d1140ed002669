/* A model's array from a sheet. Spreadsheets, pandas and R may number the rows and columns of a
 * matrix, and those numbers must not be taken for data. Each leaves the corner empty. */
#include "data/sheet_parts.h"

#include <stdlib.h>
#include <string.h>

static bool has_empty_corner(const odec_sheet *sheet) {
    odec_cursor cursor = odec_sheet_cursor(sheet, 0);
    odec_cell corner;
    odec_next_cell(&cursor, &corner);
    return !sheet->layout.header.at && corner.start == corner.end && sheet->row_count > 1 &&
           sheet->columns[0].content != ODEC_HOLDS_NOTHING;
}

/* A column of labels is the first, and holds words or has no heading where the others have. */
static bool has_labels(const odec_sheet *sheet) {
    return sheet->columns[0].content == ODEC_HOLDS_TEXT ||
           (sheet->column_count > 1 && !*sheet->columns[0].name && *sheet->columns[1].name);
}

/* Remarks may follow the numbers. Anything between them is read, and refused if it is no number. */
static int take_numeric_columns(const odec_sheet *sheet, bool skips_first, int *columns) {
    int first = skips_first, end = sheet->column_count;
    while (first < end && sheet->columns[first].content == ODEC_HOLDS_NOTHING)
        first++;
    while (end > first && sheet->columns[end - 1].content != ODEC_HOLDS_NUMBERS)
        end--;
    for (int i = first; i < end; i++)
        columns[i - first] = i;
    return end - first;
}

static int refuse_width(const odec_sheet *sheet, odec_array_shape shape, int count,
                        char why[ODEC_MESSAGE_SIZE]) {
    static const char *const needs[] = {
        [ODEC_MATRIX] = "a matrix needs at least one",
        [ODEC_COLUMN] = "name the one to read, as in column(\"bodies.csv\", \"mass\")",
        [ODEC_ENTRIES] =
            "a sparse matrix needs two indices and perhaps a value; or name them, as in "
            "sparse(\"edges.csv\", \"from\", \"to\")"};
    return odec_sheet_fault(sheet, sheet->rows[0].line, why,
                            "the file has %d column%s of numbers; %s", count, count == 1 ? "" : "s",
                            needs[shape]);
}

/* pandas heads a matrix 0,1,2,... and R does so with an empty corner. */
static bool is_counted_header(const odec_numbers *numbers) {
    bool counts =
        numbers->column_count > 2 && numbers->row_count == (size_t)numbers->column_count + 1;
    for (int k = 0; counts && k < numbers->column_count; k++)
        counts = numbers->values[k] == numbers->values[0] + k &&
                 (numbers->values[0] == 0 || numbers->values[0] == 1);
    return counts;
}

static int read_array(odec_sheet *sheet, odec_array_shape shape, const char *const *names,
                      int *columns, odec_numbers *numbers, char why[ODEC_MESSAGE_SIZE]) {
    int count = 0;
    for (; names[count]; count++)
        if ((columns[count] = odec_sheet_find(sheet, names[count], why)) < 0)
            return 0;
    bool is_numbered = !count && has_empty_corner(sheet);
    if (is_numbered)
        memmove(sheet->rows, sheet->rows + 1, --sheet->row_count * sizeof *sheet->rows);
    if (!count)
        count = take_numeric_columns(sheet, is_numbered || has_labels(sheet), columns);
    if (shape == ODEC_MATRIX   ? count < 1
        : shape == ODEC_COLUMN ? count != 1
                               : count < 2 || count > 3)
        return refuse_width(sheet, shape, count, why);
    numbers->row_count = sheet->row_count;
    numbers->column_count = count;
    if (!(numbers->values = odec_sheet_numbers(sheet, columns, count, why)))
        return 0;
    if (shape == ODEC_MATRIX && !sheet->layout.header.at && !is_numbered &&
        is_counted_header(numbers))
        return odec_sheet_fault(sheet, sheet->rows[0].line, why,
                                "this row counts the columns of a square matrix, so it may be a "
                                "header; remove it, or if it is data put a line of names above it");
    if (!(numbers->lines = calloc(sheet->row_count, sizeof *numbers->lines)))
        return odec_sheet_fault(sheet, 1, why, "out of memory");
    for (size_t row = 0; row < sheet->row_count; row++)
        numbers->lines[row] = sheet->rows[row].line;
    return 1;
}

int odec_read_array(const char *path, odec_array_shape shape, const char *const *names,
                    odec_numbers *numbers, char why[ODEC_MESSAGE_SIZE]) {
    *numbers = (odec_numbers){0};
    odec_sheet *sheet = odec_sheet_open(path, why);
    int *columns = sheet ? calloc((size_t)sheet->column_count + 3, sizeof *columns) : NULL;
    if (sheet && !columns)
        odec_sheet_fault(sheet, 1, why, "out of memory");
    int done = columns && read_array(sheet, shape, names, columns, numbers, why);
    if (!done) {
        free(numbers->values);
        *numbers = (odec_numbers){0};
    }
    free(columns);
    odec_sheet_close(sheet);
    return done;
}
