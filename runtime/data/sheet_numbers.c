/* Reading columns as numbers. Most numerals show whether a point or a comma marks their decimals,
 * and all must agree. One like 1,234 does not, and a wrong guess is off by a thousand, so it is
 * read only on the evidence of the others or of the separator. */
#include "data/cells.h"
#include "data/sheet_parts.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    odec_cell cell;
    size_t line; /* 0 if there is no such cell */
} witness;

enum { POINT, COMMA };

typedef struct {
    const odec_sheet *sheet;
    const int *columns;
    int count;
    odec_cell *cells;
    witness sure[2], doubtful[2]; /* the first with each mark */
    int has_groups;
    char settled_mark; /* 0 while a doubtful mark is taken for a decimal one */
} reading;

static int refuse_cell(const reading *r, size_t line, int column, const char *fault,
                       char why[ODEC_MESSAGE_SIZE]) {
    const char *name = r->sheet->columns[column].name;
    odec_cell cell = r->cells[column];
    char place[128];
    if (*name)
        snprintf(place, sizeof place, "column '%.100s'", name);
    else
        snprintf(place, sizeof place, "column %d", column + 1);
    if (cell.start == cell.end)
        return odec_sheet_fault(r->sheet, line, why, "a number is missing: %s is empty", place);
    return odec_sheet_fault(r->sheet, line, why, "'%.*s' in %s %s", odec_shown_length(cell),
                            cell.start, place, fault);
}

static int read_row(reading *r, size_t row, double *values, char why[ODEC_MESSAGE_SIZE]) {
    odec_cursor cursor = odec_sheet_cursor(r->sheet, row);
    size_t line = cursor.line;
    for (int i = 0, has_more = 1; i < r->sheet->column_count; i++) {
        r->cells[i] = (odec_cell){cursor.at, cursor.at};
        has_more = has_more && odec_next_cell(&cursor, &r->cells[i]);
    }
    for (int i = 0; i < r->count; i++) {
        odec_cell cell = r->cells[r->columns[i]];
        odec_numeral numeral;
        if (!odec_scan_numeral(cell, &numeral))
            return refuse_cell(r, line, r->columns[i], "is not a number", why);
        char mark = numeral.decimal_mark;
        witness *first = &(numeral.is_doubtful ? r->doubtful : r->sure)[mark == ','];
        if (mark && !first->line)
            *first = (witness){cell, line};
        r->has_groups |= numeral.is_grouped;
        values[i] = odec_numeral_value(&numeral, (char)(r->settled_mark ? r->settled_mark : mark));
        if (isinf(values[i]))
            return refuse_cell(r, line, r->columns[i], "is too large", why);
    }
    return 1;
}

static int read_rows(reading *r, double *values, char why[ODEC_MESSAGE_SIZE]) {
    for (size_t row = 0; row < r->sheet->row_count; row++)
        if (!read_row(r, row, values + row * (size_t)r->count, why))
            return 0;
    return 1;
}

static int refuse_mixture(const reading *r, char why[ODEC_MESSAGE_SIZE]) {
    int later = r->sure[COMMA].line >= r->sure[POINT].line ? COMMA : POINT;
    witness here = r->sure[later], before = r->sure[!later];
    static const char *const marks[] = {"point", "comma"};
    return odec_sheet_fault(r->sheet, here.line, why,
                            "'%.*s' goes with a decimal %s, but '%.*s' on line %zu with a decimal "
                            "%s; use one throughout",
                            odec_shown_length(here.cell), here.cell.start, marks[later],
                            odec_shown_length(before.cell), before.cell.start, before.line,
                            marks[!later]);
}

static int refuse_doubt(const reading *r, witness doubt, char why[ODEC_MESSAGE_SIZE]) {
    int length = odec_shown_length(doubt.cell);
    return odec_sheet_fault(r->sheet, doubt.line, why,
                            "'%.*s' is ambiguous: its mark may part thousands or decimals; leave "
                            "the mark out for thousands, or write %.*s0",
                            length, doubt.cell.start, length, doubt.cell.start);
}

static int settle_marks(reading *r, double *values, char why[ODEC_MESSAGE_SIZE]) {
    if (r->sure[POINT].line && r->sure[COMMA].line)
        return refuse_mixture(r, why);
    int decimal = r->sheet->layout.first_row.separator == ';' ? COMMA : POINT;
    if (r->sure[!decimal].line)
        decimal = !decimal;
    if (!r->doubtful[!decimal].line)
        return 1;
    if (!r->has_groups)
        return refuse_doubt(r, r->doubtful[!decimal], why);
    r->settled_mark = decimal == COMMA ? ',' : '.';
    return read_rows(r, values, why);
}

double *odec_sheet_numbers(const odec_sheet *sheet, const int *columns, int count,
                           char why[ODEC_MESSAGE_SIZE]) {
    reading r = {.sheet = sheet, .columns = columns, .count = count};
    r.cells = calloc((size_t)sheet->column_count, sizeof *r.cells);
    double *values = calloc(sheet->row_count * (size_t)count + 1, sizeof *values);
    int done = 0;
    if (r.cells && values)
        done = read_rows(&r, values, why) && settle_marks(&r, values, why);
    else
        odec_sheet_fault(sheet, sheet->layout.first_row.line, why, "out of memory");
    free(r.cells);
    if (done)
        return values;
    free(values);
    return NULL;
}
