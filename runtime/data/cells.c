/* Quoting follows RFC 4180, but a quote that is not closed at the end of a cell is an ordinary
 * character, as in a title or in 5" pipe. So cutting cannot fail. */
#include "data/cells.h"

#include <string.h>

enum { MOST_SHOWN = 40 };

static int is_blank(char c, char separator) {
    return c == ' ' || (c == '\t' && separator != '\t');
}

static const char *skip_blanks(const char *at, char separator) {
    while (is_blank(*at, separator))
        at++;
    return at;
}

static int ends_cell(char c, char separator) {
    return c == separator || c == '\n' || c == '\0' || (c == '\t' && separator == ' ');
}

/* Also the no-break space, which comes along when a table is copied from a web page. */
static odec_cell trimmed(const char *start, const char *end) {
    while (start < end && (is_blank(*start, ' ') || (start[0] == '\xc2' && start[1] == '\xa0')))
        start += *start == '\xc2' ? 2 : 1;
    while (start < end && (is_blank(end[-1], ' ') || (end[-1] == '\xa0' && end[-2] == '\xc2')))
        end -= end[-1] == '\xa0' ? 2 : 1;
    return (odec_cell){start, end};
}

static const char *closing_quote(const char *opening, char separator) {
    const char *quote = strchr(opening + 1, '"');
    while (quote && quote[1] == '"')
        quote = strchr(quote + 2, '"');
    if (!quote || ends_cell(quote[1], separator))
        return quote;
    return ends_cell(*skip_blanks(quote + 1, separator), separator) ? quote : NULL;
}

/* The comma of c[1,2] is part of the name, even without quotes. */
static const char *end_of_bare_cell(const char *at, char separator) {
    for (; !ends_cell(*at, separator); at++) {
        size_t indices = *at == '[' ? strspn(at + 1, "0123456789,- ") : 0;
        if (indices && at[indices + 1] == ']')
            at += indices;
    }
    return at;
}

int odec_next_cell(odec_cursor *cursor, odec_cell *cell) {
    char separator = cursor->separator;
    const char *start = skip_blanks(cursor->at, separator);
    const char *end = *start == '"' ? closing_quote(start, separator) : NULL;
    if (end) {
        *cell = trimmed(start + 1, end++);
        for (const char *c = start; c < end; c++)
            cursor->line += *c == '\n';
    } else {
        end = end_of_bare_cell(start, separator);
        *cell = trimmed(start, end);
    }
    end = skip_blanks(end, separator);
    int has_more = *end != '\n' && *end != '\0';
    cursor->line += *end == '\n';
    cursor->at = end + (*end == '\n' || *end == separator);
    return has_more;
}

/* #DIV/0!, #NAME?, #N/A and their translations stand where a number should, and must be seen. */
static int is_spreadsheet_error(const char *after_hash) {
    size_t length = strspn(after_hash, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    const char *end = after_hash + length;
    if (length >= 2 && (*end == '!' || *end == '?'))
        return strchr(",;\t\n", end[1]) != NULL;
    return length >= 2 && length <= 3 && *after_hash == 'N' && strchr(",;\t\n", *end);
}

const char *odec_comment_text(const char *line) {
    line = skip_blanks(line, ' ');
    return *line == '#' && !is_spreadsheet_error(line + 1) ? line + 1 : NULL;
}

int odec_is_overflow(odec_cell cell) {
    return cell.end - cell.start >= 3 && cell.start + strspn(cell.start, "#") >= cell.end;
}

/* Whether a line that starts with # is a row all the same. Spaces also part the words of a comment,
 * so between them only values may follow the label. */
static int is_row_with_hash(odec_cursor cursor) {
    odec_record record = odec_survey_record(&cursor);
    const char *digits = record.first.start + 1;
    int is_among_numbers = record.number_count && cursor.separator != ' ';
    if (odec_is_overflow(record.first))
        return is_among_numbers;
    return cursor.has_hash_labels && digits < record.first.end &&
           digits + strspn(digits, "0123456789") == record.first.end &&
           (is_among_numbers ||
            (record.cell_count > 1 && record.value_count == record.filled_count));
}

int odec_seek_record(odec_cursor *cursor) {
    while (*cursor->at) {
        if (*cursor->at >= '0' && *cursor->at <= '9')
            return 1;
        odec_cursor next = *cursor;
        if ((odec_comment_text(next.at) && !is_row_with_hash(next)) ||
            strncmp(next.at, "```", 3) == 0) {
            next.at = strchrnul(next.at, '\n');
            next.at += *next.at == '\n';
            next.line++;
        } else {
            for (int has_more = 1; has_more;) {
                odec_cell cell;
                has_more = odec_next_cell(&next, &cell);
                if (cell.start < cell.end)
                    return 1;
            }
        }
        *cursor = next;
    }
    return 0;
}

int odec_shown_length(odec_cell cell) {
    int length = 0;
    while (cell.start + length < cell.end && (unsigned char)cell.start[length] >= ' ' &&
           (length < MOST_SHOWN || (cell.start[length] & 0xc0) == 0x80))
        length++;
    return length;
}
