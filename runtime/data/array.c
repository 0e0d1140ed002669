/* A model's array from a sheet. Every number's place is its index, so a header or a label that is
 * taken for data, or a row that is dropped, would shift all that follow. Spreadsheets, pandas and R
 * may number the rows and columns; where they leave the corner empty, that is certain. */
#include "data/sheet_parts.h"

#include <stdlib.h>
#include <string.h>

static const char DIGITS[] = "0123456789";

typedef struct {
    odec_sheet *sheet;
    odec_array_shape shape;
    int *columns, count; /* that are read */
    bool has_header, has_labels;
    char *why;
} reading;

static odec_cell cell_at(const odec_sheet *sheet, size_t row, int column) {
    odec_cursor cursor = odec_sheet_cursor(sheet, row);
    odec_cell cell = {cursor.at, cursor.at};
    for (int i = 0; i <= column; i++)
        if (!odec_next_cell(&cursor, &cell) && i < column)
            return (odec_cell){cell.end, cell.end};
    return cell;
}

static bool holds_any(odec_cell cell, const char *characters) {
    while (cell.start < cell.end && !strchr(characters, *cell.start))
        cell.start++;
    return cell.start < cell.end;
}

/* ---- Which columns */

/* As 5%, "3;", NaN or the {'weight': 2} of NetworkX. To drop weights would make them all 1. */
static bool may_be_values(const reading *r, int column, int numeric_count) {
    odec_cell cell = cell_at(r->sheet, 0, column);
    return r->shape == ODEC_ENTRIES
               ? numeric_count == 2 && (holds_any(cell, DIGITS) || odec_is_meant_as_value(cell))
               : r->shape == ODEC_MATRIX && odec_is_meant_as_value(cell);
}

/* Words, but not NaN from top to bottom. */
static bool holds_words(const odec_sheet *sheet, int column) {
    odec_cell top = cell_at(sheet, 0, column),
              bottom = cell_at(sheet, sheet->row_count - 1, column);
    return sheet->columns[column].content == ODEC_HOLDS_TEXT &&
           (holds_any(top, DIGITS) || !odec_is_meant_as_value(top) ||
            !odec_is_meant_as_value(bottom));
}

/* Labels are the first column, and hold words or have no heading where the next has. Remarks may
 * follow the numbers. Anything between them is read, and refused if it is no number. */
static void choose_columns(reading *r) {
    odec_sheet *sheet = r->sheet;
    const odec_sheet_column *columns = sheet->columns;
    int first = 0, end = sheet->column_count;
    while (first + 1 < end && columns[first].content == ODEC_HOLDS_NOTHING && !*columns[first].name)
        first++;
    odec_cell corner = cell_at(sheet, 0, first);
    bool is_numbered = !r->has_header && corner.start == corner.end && sheet->row_count > 1;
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
static bool is_row_vector(const reading *r) {
    return r->shape == ODEC_COLUMN && r->sheet->row_count == 1 && !r->has_header && r->count > 2;
}

static int check_width(const reading *r) {
    static const char *const needs[] = {
        [ODEC_MATRIX] = "a matrix needs at least one",
        [ODEC_COLUMN] = "name the one to read, as in column(\"bodies.csv\", \"mass\")",
        [ODEC_ENTRIES] =
            "a sparse matrix needs two indices and perhaps a value; or name them, as in "
            "sparse(\"edges.csv\", \"from\", \"to\")"};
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

/* ---- Numbers that may be headings */

static bool counts_up(const double *values, size_t count, size_t stride) {
    bool counts = true;
    for (size_t k = 1; counts && k < count; k++)
        counts = values[k * stride] == values[0] + (double)k;
    return counts;
}

static bool is_written_whole(const reading *r, size_t row, int place) {
    return !holds_any(cell_at(r->sheet, row, r->columns[place]), ".,eE");
}

/* A program writes all of a column alike, so there 0 above 1.0 and 2.5 is not one of them. */
static bool is_first_row_written_apart(const reading *r) {
    bool is_apart = r->sheet->row_count > 2;
    for (size_t row = 0; is_apart && row < r->sheet->row_count; row++)
        is_apart = is_written_whole(r, row, r->count - 1) == (row == 0);
    return is_apart;
}

/* Without an index, pandas heads unnamed columns 0,1,2,... People head them 1,2,3 or with years.
 * A square matrix may well start so, as one of distances does. */
static bool may_have_counted_header(const reading *r, const odec_numbers *numbers) {
    size_t rows = numbers->row_count, width = (size_t)r->count;
    double start = numbers->values[0];
    if (r->has_header || rows < 2 || !counts_up(numbers->values, width, 1))
        return false;
    if (start == 0 && is_first_row_written_apart(r))
        return true;
    if (r->shape != ODEC_MATRIX || width < 2)
        return false;
    bool heads_square = rows == width + 1;
    if (start == 0)
        return heads_square || (width > 2 && rows != width);
    return start == 1 ? heads_square && (width > 2 || r->has_labels)
                      : r->has_labels && start > 1000;
}

/* Without a header, the index of pandas is 0,1,2,... beside numbers such as 1.0. */
static bool may_have_counted_labels(const reading *r, const odec_numbers *numbers) {
    size_t rows = numbers->row_count, width = (size_t)r->count;
    double start = numbers->values[0];
    if (r->shape != ODEC_MATRIX || r->has_labels || rows < 2 || width < 2 ||
        !counts_up(numbers->values, rows, width))
        return false;
    if (width == rows + 1)
        return start == 0 || (start == 1 && rows > 2);
    return start == 0 && rows > 2 && !r->has_header && is_written_whole(r, 0, 0) &&
           !is_written_whole(r, 0, 1);
}

/* As in id,source,target. */
static bool has_index_for_values(const reading *r) {
    static const char *const indices[] = {"from", "to", "source", "target", "j", "col", "column"};
    bool has = false;
    for (size_t i = 0;
         r->shape == ODEC_ENTRIES && r->count == 3 && i < sizeof indices / sizeof *indices; i++)
        has |= odec_name_fit(r->sheet->columns[r->columns[2]].name, indices[i]) != ODEC_NO_FIT;
    return has;
}

static int check_headings(const reading *r, const odec_numbers *numbers) {
    size_t line = r->sheet->rows[0].line;
    if (may_have_counted_header(r, numbers))
        return odec_sheet_fault(r->sheet, line, r->why,
                                "this row counts the columns, so it may be a header; remove it, or "
                                "if it is data put a line of names above it");
    if (may_have_counted_labels(r, numbers))
        return odec_sheet_fault(r->sheet, line, r->why,
                                "the first column counts the rows, so it may be labels; remove it, "
                                "or if it is data put a column of words before it");
    if (has_index_for_values(r))
        return odec_sheet_fault(r->sheet, r->sheet->layout.header.line, r->why,
                                "the third column, '%.100s', would give the values; name the "
                                "columns to read, as in sparse(\"edges.csv\", \"from\", \"to\")",
                                r->sheet->columns[r->columns[2]].name);
    return 1;
}

/* ---- Rows that may be lost */

/* In one column, a word among the numbers looks like a header under a title. */
static int check_header_is_no_row(const reading *r) {
    const odec_sheet *sheet = r->sheet;
    odec_cursor header = sheet->layout.header, cursor = {sheet->text, 1, header.separator};
    size_t numbers_end = 0;
    while (header.at && odec_seek_record(&cursor) && cursor.at < header.at) {
        odec_record record = odec_survey_record(&cursor);
        numbers_end = record.number_count == record.filled_count ? cursor.line : 0;
    }
    if (!numbers_end || numbers_end != header.line)
        return 1;
    return odec_sheet_fault(sheet, header.line, r->why,
                            "'%.100s' is not a number, but there are numbers above it",
                            sheet->columns[0].name);
}

/* There an empty cell is an empty line. If all rows are set apart, that is only their spacing. */
static size_t find_empty_line(const odec_sheet *sheet) {
    size_t gap = 0, header_line = sheet->layout.header.line;
    bool are_some_close = header_line && sheet->rows[0].line == header_line + 1;
    for (size_t row = 1; row < sheet->row_count; row++) {
        const odec_sheet_row *above = &sheet->rows[row - 1], *here = &sheet->rows[row];
        are_some_close |= here->line == above->line + 1;
        if (!gap && here->line > above->line + 1 &&
            !memchr(sheet->text + above->offset, '#', here->offset - above->offset))
            gap = above->line + 1;
    }
    return are_some_close ? gap : 0;
}

/* pandas writes NaN as "", which is no spacing even at either end. */
static size_t find_empty_quotes(const odec_sheet *sheet) {
    size_t line = 1;
    for (const char *c = sheet->text; *c; line++) {
        const char *end = strchrnul(c, '\n');
        if (end == c + 2 && c[0] == '"' && c[1] == '"' && line > sheet->layout.header.line)
            return line;
        c = end + (*end == '\n');
    }
    return 0;
}

static int check_gaps(const reading *r) {
    size_t line = find_empty_line(r->sheet);
    line = line ? line : find_empty_quotes(r->sheet);
    return !line || odec_sheet_fault(r->sheet, line, r->why,
                                     "a number is missing: this line is empty; fill or remove it");
}

/* ---- Reading */

static int read_array(reading *r, const char *const *names, odec_numbers *numbers) {
    odec_sheet *sheet = r->sheet;
    for (; names[r->count]; r->count++)
        if ((r->columns[r->count] = odec_sheet_find(sheet, names[r->count], r->why)) < 0)
            return 0;
    if (!*names)
        choose_columns(r);
    if (!check_width(r) ||
        (sheet->column_count == 1 && !(check_header_is_no_row(r) && check_gaps(r))) ||
        !(numbers->values = odec_sheet_numbers(sheet, r->columns, r->count, r->why)))
        return 0;
    numbers->row_count = sheet->row_count;
    numbers->column_count = r->count;
    if (!*names && !check_headings(r, numbers))
        return 0;
    if (is_row_vector(r))
        *numbers = (odec_numbers){numbers->values, NULL, (size_t)r->count, 1};
    if (!(numbers->lines = calloc(numbers->row_count, sizeof *numbers->lines)))
        return odec_sheet_fault(sheet, 1, r->why, "out of memory");
    for (size_t row = 0; row < numbers->row_count; row++)
        numbers->lines[row] = sheet->rows[sheet->row_count > 1 ? row : 0].line;
    return 1;
}

int odec_read_array(const char *path, odec_array_shape shape, const char *const *names,
                    odec_numbers *numbers, char why[ODEC_MESSAGE_SIZE]) {
    *numbers = (odec_numbers){0};
    odec_sheet *sheet = odec_sheet_open(path, why);
    int *columns = sheet ? calloc((size_t)sheet->column_count + 3, sizeof *columns) : NULL;
    if (sheet && !columns)
        odec_sheet_fault(sheet, 1, why, "out of memory");
    int done = columns && read_array(&(reading){sheet, shape, columns, .why = why,
                                                .has_header = sheet->layout.header.at != NULL},
                                     names, numbers);
    if (!done) {
        free(numbers->values);
        *numbers = (odec_numbers){0};
    }
    free(columns);
    odec_sheet_close(sheet);
    return done;
}
