/* A number's place in the file is its index. A header or a label that is taken for data, or a row
 * that is dropped, would shift all that follow, so a file that looks like that is refused. */
#include "data/array_parts.h"

/* ---- Numbers that may be headings */

static bool counts_up(const double *values, size_t count, size_t stride) {
    bool counts = true;
    for (size_t k = 1; counts && k < count; k++)
        counts = values[k * stride] == values[0] + (double)k;
    return counts;
}

static bool is_written_whole(const odec_array_reading *r, size_t row, int place) {
    return !holds_any(cell_at(r->sheet, row, r->columns[place]), ".,eE");
}

/* A program writes all of a column alike, so there 0 above 1.0 and 2.5 is not one of them. */
static bool is_first_row_written_apart(const odec_array_reading *r) {
    bool is_apart = r->sheet->row_count > 2;
    for (size_t row = 0; is_apart && row < r->sheet->row_count; row++)
        is_apart = is_written_whole(r, row, r->count - 1) == (row == 0);
    return is_apart;
}

/* Without an index, pandas heads unnamed columns 0,1,2,... People head them 1,2,3 or with years.
 * A square matrix may well start so, as one of distances does. */
static bool may_have_counted_header(const odec_array_reading *r, const odec_numbers *numbers) {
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
static bool may_have_counted_labels(const odec_array_reading *r, const odec_numbers *numbers) {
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
static bool has_index_for_values(const odec_array_reading *r) {
    static const char *const indices[] = {"from", "to", "source", "target", "j", "col", "column"};
    bool has = false;
    for (size_t i = 0;
         r->shape == ODEC_ENTRIES && r->count == 3 && i < sizeof indices / sizeof *indices; i++)
        has |= odec_name_fit(r->sheet->columns[r->columns[2]].name, indices[i]) != ODEC_NO_FIT;
    return has;
}

int odec_check_array_headings(const odec_array_reading *r, const odec_numbers *numbers) {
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

/* Two lone words above one column are a title and a name, or a name and a faulty number. */
static int check_header_is_alone(const odec_array_reading *r) {
    odec_cursor above = r->sheet->layout.above, header = r->sheet->layout.header;
    if (!above.at || above.line + 1 != header.line || above.at[strcspn(above.at, " \n")] == ' ')
        return 1;
    return odec_sheet_fault(
        r->sheet, header.line, r->why,
        "'%.100s' is not a number; if it is the column's name, give it after the file's",
        r->sheet->columns[0].name);
}

/* In one column, a word among the numbers looks like a header under a title. */
static int check_header_is_no_row(const odec_array_reading *r) {
    const odec_sheet *sheet = r->sheet;
    odec_cursor header = sheet->layout.header, cursor = {sheet->text, 1, header.separator, false};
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

static int check_gaps(const odec_array_reading *r) {
    size_t line = find_empty_line(r->sheet);
    line = line ? line : find_empty_quotes(r->sheet);
    return !line || odec_sheet_fault(r->sheet, line, r->why,
                                     "a number is missing: this line is empty; fill or remove it");
}

int odec_check_array_rows(const odec_array_reading *r, bool are_columns_named) {
    return r->sheet->column_count > 1 ||
           (check_header_is_no_row(r) && (are_columns_named || check_header_is_alone(r)) &&
            check_gaps(r));
}
