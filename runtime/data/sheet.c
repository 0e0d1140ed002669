/* Opening a sheet reads the names, notes where each row starts and checks that the rows have the
 * header's shape. A cell too many or too few would shift numbers into the wrong column. */
#include "data/cells.h"
#include "data/sheet_parts.h"
#include "data/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int odec_sheet_fault(const odec_sheet *sheet, size_t line, char why[ODEC_MESSAGE_SIZE],
                     const char *format, ...) {
    int length = snprintf(why, ODEC_MESSAGE_SIZE, "%.400s:%zu: ", sheet->path, line);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why + length, (size_t)(ODEC_MESSAGE_SIZE - length), format, arguments);
    va_end(arguments);
    return 0;
}

odec_cursor odec_sheet_cursor(const odec_sheet *sheet, size_t row) {
    return (odec_cursor){sheet->text + sheet->rows[row].offset, sheet->rows[row].line,
                         sheet->layout.first_row.separator,
                         sheet->layout.first_row.has_hash_labels};
}

/* Undoubles quotes, and puts spaces for the line breaks of a wrapped heading. */
static char *copy_name(odec_cell cell) {
    char *name = malloc((size_t)(cell.end - cell.start) + 1), *end = name;
    if (!name)
        return NULL;
    for (const char *c = cell.start; c < cell.end; c += 1 + (c[0] == '"' && c[1] == '"'))
        *end++ = (char)((unsigned char)*c < ' ' ? ' ' : *c);
    *end = '\0';
    return name;
}

static int read_names(odec_sheet *sheet, int count) {
    sheet->columns = calloc((size_t)count, sizeof *sheet->columns);
    if (!sheet->columns)
        return 0;
    sheet->column_count = count;
    odec_cursor cursor = sheet->layout.header;
    for (int i = 0; i < count; i++) {
        odec_cell cell = {sheet->text, sheet->text};
        if (cursor.at)
            odec_next_cell(&cursor, &cell);
        sheet->columns[i].name = copy_name(cell);
        if (!sheet->columns[i].name)
            return 0;
    }
    return 1;
}

/* Two stray quotes, such as ditto marks, would hide the rows between them in one cell. */
static int hides_row(odec_cursor row, const char *end) {
    const char *next = strchrnul(row.at, '\n');
    if (next + 1 >= end)
        return 0;
    row.at = next + 1;
    odec_cell cell;
    return odec_next_cell(&row, &cell) && odec_is_numeral(cell);
}

/* Notes what each column holds. Remarks may stand under the empty cells that pad `model`, the
 * header or else the first row. Returns the number of cells, or 0 after a fault. */
static int check_row(odec_sheet *sheet, odec_cursor *cursor, const odec_record *model,
                     char why[ODEC_MESSAGE_SIZE]) {
    odec_cursor start = *cursor;
    int count = 0;
    for (int has_more = 1; has_more; count++) {
        odec_cell cell;
        has_more = odec_next_cell(cursor, &cell);
        if (cell.start == cell.end)
            continue;
        if (count < sheet->column_count) {
            odec_content *content = &sheet->columns[count].content;
            if (*content != ODEC_HOLDS_NUMBERS)
                *content = odec_is_numeral(cell) ? ODEC_HOLDS_NUMBERS : ODEC_HOLDS_TEXT;
        } else if (count >= model->cell_count || odec_is_numeral(cell)) {
            return odec_sheet_fault(
                sheet, start.line, why,
                "too many cells: '%.*s' is in column %d, but line %zu has %d%s",
                odec_shown_length(cell), cell.start, count + 1, model->start.line, model->width,
                start.separator == ',' ? "; a cell with a comma in it needs quotes" : "");
        }
    }
    if (cursor->line > start.line + 1 && hides_row(start, cursor->at))
        return odec_sheet_fault(sheet, start.line, why,
                                "a quote opens here and runs on over what looks like the next row");
    return count;
}

/* A row may leave out remarks at its end, but not a column of numbers. */
static int check_short_rows(const odec_sheet *sheet, int fewest, char why[ODEC_MESSAGE_SIZE]) {
    int needed = sheet->column_count;
    while (needed && sheet->columns[needed - 1].content != ODEC_HOLDS_NUMBERS)
        needed--;
    for (size_t row = 0; fewest < needed; row++) {
        odec_cursor cursor = odec_sheet_cursor(sheet, row);
        odec_record record = odec_survey_record(&cursor);
        if (record.cell_count < needed)
            return odec_sheet_fault(
                sheet, record.start.line, why,
                "a cell is missing: the row that starts with '%.*s' has %d of %d",
                odec_shown_length(record.first), record.first.start, record.cell_count,
                sheet->column_count);
    }
    return 1;
}

static int read_rows(odec_sheet *sheet, char why[ODEC_MESSAGE_SIZE]) {
    odec_cursor cursor = sheet->layout.header.at ? sheet->layout.header : sheet->layout.first_row;
    odec_record model = odec_survey_record(&cursor);
    cursor = sheet->layout.first_row;
    size_t line_count = 1;
    for (const char *c = cursor.at; (c = strchr(c, '\n')); c++)
        line_count++;
    sheet->rows = calloc(line_count, sizeof *sheet->rows);
    if (!sheet->rows || !read_names(sheet, model.width))
        return odec_sheet_fault(sheet, cursor.line, why, "out of memory");
    int fewest = sheet->column_count;
    while (odec_seek_record(&cursor)) {
        sheet->rows[sheet->row_count++] =
            (odec_sheet_row){(uint32_t)(cursor.at - sheet->text), (uint32_t)cursor.line};
        int count = check_row(sheet, &cursor, &model, why);
        if (!count)
            return 0;
        fewest = count < fewest ? count : fewest;
    }
    return check_short_rows(sheet, fewest, why);
}

/* One word above rows like 1,5 may be a title over two columns, or name one with decimal commas. */
static int may_be_one_column(const odec_layout *layout) {
    if (layout->header.at || !layout->above.at || layout->first_row.separator != ',')
        return 0;
    const char *word = layout->above.at, *row = layout->first_row.at;
    return word + strcspn(word, " ,\n") + 1 == row &&
           odec_is_numeral((odec_cell){row, strchrnul(row, '\n')});
}

static int check_layout(const odec_sheet *sheet, char why[ODEC_MESSAGE_SIZE]) {
    const odec_layout *layout = &sheet->layout;
    if (strncmp(sheet->text, "%%MatrixMarket", 14) == 0) /* its sizes would pass for an entry */
        return odec_sheet_fault(
            sheet, 1, why,
            "Matrix Market files are not read; save rows of i, j and value, "
            "without the line of sizes and with both halves if it is symmetric");
    if (!layout->first_row.at && !layout->header.at)
        return odec_sheet_fault(sheet, 1, why, "the file is empty: it has no rows");
    if (!layout->first_row.at)
        return odec_sheet_fault(sheet, layout->header.line, why,
                                "the file ends here with no rows of numbers");
    if (may_be_one_column(layout))
        return odec_sheet_fault(sheet, layout->first_row.line, why,
                                "this row has two cells but line %zu has one name; name both "
                                "columns or, if the comma marks decimals, write a point",
                                layout->above.line);
    return 1;
}

odec_sheet *odec_sheet_open(const char *path, char why[ODEC_MESSAGE_SIZE]) {
    odec_sheet *sheet = calloc(1, sizeof *sheet);
    if (!sheet) {
        snprintf(why, ODEC_MESSAGE_SIZE, "cannot read %.800s: out of memory", path);
        return NULL;
    }
    sheet->path = path;
    sheet->text = odec_read_text(path, &sheet->encoding_is_guessed, why);
    if (sheet->text) {
        sheet->layout = odec_find_layout(sheet->text);
        if (check_layout(sheet, why) && read_rows(sheet, why) && odec_sheet_doubt(sheet, why))
            return sheet;
    }
    odec_sheet_close(sheet);
    return NULL;
}

void odec_sheet_close(odec_sheet *sheet) {
    if (!sheet)
        return;
    for (int i = 0; i < sheet->column_count; i++)
        free(sheet->columns[i].name);
    free(sheet->columns);
    free(sheet->rows);
    free(sheet->text);
    free(sheet);
}

int odec_sheet_column_count(const odec_sheet *sheet) {
    return sheet->column_count;
}

size_t odec_sheet_row_count(const odec_sheet *sheet) {
    return sheet->row_count;
}

size_t odec_sheet_header_line(const odec_sheet *sheet) {
    return sheet->layout.header.line;
}

size_t odec_sheet_row_line(const odec_sheet *sheet, size_t row) {
    return sheet->rows[row].line;
}

const char *odec_sheet_name(const odec_sheet *sheet, int column) {
    return sheet->columns[column].name;
}

odec_content odec_sheet_content(const odec_sheet *sheet, int column) {
    return sheet->columns[column].content;
}
