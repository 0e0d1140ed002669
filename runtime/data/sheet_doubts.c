/* Lines that are skipped but look like rows, and rows that look like a summary of the others. */
#include "data/sheet_parts.h"

#include <string.h>
#include <strings.h>

enum { MOST_LINES_LISTED = 10 };

/* ---- Skipped lines */

/* A spreadsheet shows ### for a number that is too wide, - for zero, and (1) for -1. */
static bool stands_for_number(odec_cell cell) {
    size_t length = (size_t)(cell.end - cell.start);
    return odec_is_numeral(cell) || odec_is_bracketed_numeral(cell) || odec_is_overflow(cell) ||
           (length == 1 && *cell.start == '-');
}

static bool has_shape_of_row(const odec_sheet *sheet, odec_cursor cursor) {
    int has_more = 1, number_count = 0;
    for (int i = 0; has_more || i < sheet->column_count; i++) {
        odec_cell cell = {cursor.at, cursor.at};
        has_more = has_more && odec_next_cell(&cursor, &cell);
        bool needs_number =
            i < sheet->column_count && sheet->columns[i].content == ODEC_HOLDS_NUMBERS;
        if (needs_number ? !stands_for_number(cell)
                         : i >= sheet->column_count && cell.start < cell.end)
            return false;
        number_count += needs_number;
    }
    return number_count > 0;
}

typedef struct {
    size_t count, lines[MOST_LINES_LISTED];
} line_list;

static void find_rows_among(const odec_sheet *sheet, odec_cursor line, const char *end,
                            line_list *found) {
    for (; line.at < end; line.line++) {
        odec_cursor uncommented = line;
        uncommented.at = odec_comment_text(line.at);
        if (line.line != odec_sheet_header_line(sheet) &&
            (has_shape_of_row(sheet, line) ||
             (uncommented.at && has_shape_of_row(sheet, uncommented))) &&
            found->count++ < MOST_LINES_LISTED)
            found->lines[found->count - 1] = line.line;
        line.at = strchrnul(line.at, '\n');
        line.at += *line.at == '\n';
    }
}

static line_list find_skipped_rows(const odec_sheet *sheet) {
    line_list found = {0};
    odec_cursor cursor = sheet->layout.first_row;
    cursor.at = sheet->text;
    cursor.line = 1;
    find_rows_among(sheet, cursor, sheet->text + sheet->rows[0].offset, &found);
    for (size_t row = 0; row < sheet->row_count; row++) {
        const odec_sheet_row *next = row + 1 < sheet->row_count ? &sheet->rows[row + 1] : NULL;
        if (next && next->line == sheet->rows[row].line + 1)
            continue;
        cursor = odec_sheet_cursor(sheet, row);
        odec_survey_record(&cursor);
        find_rows_among(sheet, cursor, next ? sheet->text + next->offset : strchr(cursor.at, '\0'),
                        &found);
    }
    return found;
}

static void warn_of_skipped_rows(const odec_sheet *sheet, char why[ODEC_MESSAGE_SIZE]) {
    line_list found = find_skipped_rows(sheet);
    if (!found.count)
        return;
    odec_explain_more(why,
                      "%s%.200s:%zu: this line looks like a row, but is skipped as a comment, a "
                      "title or units",
                      *why ? "; " : "", sheet->path, found.lines[0]);
    for (size_t i = 1; i < found.count && i < MOST_LINES_LISTED; i++)
        odec_explain_more(why, "%s%zu",
                          i > 1             ? ", "
                          : found.count > 2 ? "; so are lines "
                                            : "; so is line ",
                          found.lines[i]);
    if (found.count > MOST_LINES_LISTED)
        odec_explain_more(why, " and %zu more", found.count - MOST_LINES_LISTED);
}

/* ---- Summaries */

typedef enum { NO_SUMMARY, TOTAL, AVERAGE, SPREAD } summary;

static summary summary_in(const odec_sheet *sheet, size_t row) {
    static const struct {
        const char *label;
        summary kind;
    } labels[] = {{"total", TOTAL}, {"totals", TOTAL},    {"grand total", TOTAL},
                  {"sum", TOTAL},   {"average", AVERAGE}, {"averages", AVERAGE},
                  {"avg", AVERAGE}, {"mean", AVERAGE},    {"median", AVERAGE},
                  {"min", SPREAD},  {"max", SPREAD},      {"sd", SPREAD},
                  {"std", SPREAD},  {"stdev", SPREAD},    {"count", SPREAD}};
    odec_cursor cursor = odec_sheet_cursor(sheet, row);
    odec_cell label = odec_survey_record(&cursor).first;
    size_t length = (size_t)(label.end - label.start) - (label.end[-1] == ':');
    for (size_t i = 0; i < sizeof labels / sizeof *labels; i++)
        if (length == strlen(labels[i].label) && !strncasecmp(label.start, labels[i].label, length))
            return labels[i].kind;
    return NO_SUMMARY;
}

/* An average may well be meant as a case, so it only draws a warning. `min` and `max` mostly are,
 * but a total may stand above them. */
static int check_last_rows(const odec_sheet *sheet, char why[ODEC_MESSAGE_SIZE]) {
    summary kind;
    for (size_t row = sheet->row_count - 1; row && (kind = summary_in(sheet, row)); row--) {
        size_t line = sheet->rows[row].line;
        if (kind == TOTAL)
            return odec_sheet_fault(
                sheet, line, why,
                "this row seems to hold totals; remove it, or if it is data give it another label");
        if (kind == AVERAGE)
            odec_sheet_fault(sheet, line, why,
                             "this row seems to hold averages, but is read as data; remove it, or "
                             "give it another label");
    }
    return 1;
}

int odec_sheet_doubt(const odec_sheet *sheet, char why[ODEC_MESSAGE_SIZE]) {
    *why = '\0';
    if (!check_last_rows(sheet, why))
        return 0;
    warn_of_skipped_rows(sheet, why);
    return 1;
}
