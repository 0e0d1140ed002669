/* The separator is the one that cuts the most numbers out of the first records. The header is the
 * last line of words above the numbers. The danger is to take a faulty row for a title and drop
 * it, so whatever may be a row is kept as one, and is refused later if it is faulty. */

#include "data/cells.h"

#include <string.h>
#include <strings.h>

enum { MOST_RECORDS_SAMPLED = 200 };

int odec_is_meant_as_value(odec_cell cell) {
    static const char *const gaps[] = {"nan", "NaN", "n/a", "N/A", "NA", "inf", "-inf", "null"};
    size_t length = (size_t)(cell.end - cell.start);
    for (size_t i = 0; i < sizeof gaps / sizeof *gaps; i++)
        if (length == strlen(gaps[i]) && memcmp(cell.start, gaps[i], length) == 0)
            return 1;
    char first = cell.start[strspn(cell.start, "+-.")];
    return length && ((first >= '0' && first <= '9') || first == '#');
}

odec_record odec_survey_record(odec_cursor *cursor) {
    odec_record record = {.start = *cursor};
    for (int has_more = 1; has_more;) {
        odec_cell cell;
        has_more = odec_next_cell(cursor, &cell);
        record.cell_count++;
        if (cell.start == cell.end)
            continue;
        if (record.filled_count++ == 0)
            record.first = cell;
        record.width = record.cell_count;
        int is_number = odec_is_numeral(cell);
        record.number_count += is_number;
        record.number_length += is_number ? (size_t)(cell.end - cell.start) : 0;
        record.value_count += is_number || odec_is_meant_as_value(cell);
        record.bracketed_count +=
            odec_is_bracketed_numeral(cell) && strncmp(cell.start, "(1)", 3) != 0;
        record.unit_count += strchr("([-", *cell.start) && strchr(")]-", cell.end[-1]);
    }
    return record;
}

/* ---- The separator */

typedef struct {
    size_t row_count, number_length;
} merit;

static merit merit_of(odec_cursor cursor, char separator) {
    merit total = {0};
    cursor.separator = separator;
    for (int i = 0; i < MOST_RECORDS_SAMPLED && odec_seek_record(&cursor); i++) {
        odec_record record = odec_survey_record(&cursor);
        size_t size = (size_t)(cursor.at - record.start.at);
        int only_pads = separator == ' ' && (memmem(record.start.at, size, ", ", 2) ||
                                             memchr(record.start.at, ';', size));
        if (record.cell_count >= 2 && record.number_count && !only_pads) {
            total.row_count++;
            total.number_length += record.number_length;
        }
    }
    return total;
}

static char likeliest_separator(odec_cursor text) {
    char best = ',';
    merit most = merit_of(text, best);
    for (const char *other = ";\t"; *other; other++) {
        merit found = merit_of(text, *other);
        if (found.number_length > most.number_length) {
            best = *other;
            most = found;
        }
    }
    /* Spaces also part the words of titles and remarks, so they must do far better. */
    merit spaces = merit_of(text, ' ');
    if (spaces.row_count > 2 * most.row_count && spaces.number_length > most.number_length)
        return ' ';
    return best;
}

/* Excel's way to state the separator is a first line such as sep=; */
static odec_cursor start_of(const char *text, bool has_hash_labels) {
    odec_cursor start = {text, 1, ',', has_hash_labels};
    const char *stated = text + (*text == '"');
    if (strncasecmp(stated, "sep=", 4) != 0 || !stated[4] || !strchr(",;\t| ", stated[4]))
        return (odec_cursor){text, 1, likeliest_separator(start), has_hash_labels};
    const char *end = strchrnul(text, '\n');
    return (odec_cursor){end + (*end == '\n'), 2, stated[4], has_hash_labels};
}

/* ---- The header */

static int is_words(const odec_record *record) {
    return !record->number_count && record->value_count < record->filled_count;
}

static int is_same_text(odec_cell a, odec_cell b) {
    return a.end - a.start == b.end - b.start &&
           memcmp(a.start, b.start, (size_t)(a.end - a.start)) == 0;
}

/* Lines such as "Samples,12" look like labelled rows. Do these words end a block of them and head
 * the real table? If not, they are a faulty row. `next` is just past them. */
static int ends_preamble(const odec_record *words, const odec_record *previous,
                         const odec_record *header, odec_cursor next) {
    if (!odec_seek_record(&next) || (header->start.at && is_same_text(words->first, header->first)))
        return 0;
    odec_record row = odec_survey_record(&next);
    int is_set_apart = words->start.line > previous->start.line + 1;
    if (words->filled_count < 2)
        return !header->start.at || (is_set_apart && !odec_is_numeral(previous->first));
    return is_set_apart || words->width != previous->width || odec_is_numeral(row.first);
}

/* NumPy and gnuplot write the header as a comment. */
static odec_cursor header_in_comment(odec_cursor cursor, odec_cursor first_row) {
    odec_cursor found = {0};
    const char *end = first_row.at;
    int width = odec_survey_record(&first_row).width;
    for (; cursor.at < end; cursor.line++) {
        odec_cursor words = cursor;
        words.at = odec_comment_text(cursor.at);
        if (words.at) {
            odec_record record = odec_survey_record(&words);
            if (is_words(&record) && record.width == width)
                found = record.start;
        }
        cursor.at = strchrnul(cursor.at, '\n') + 1;
    }
    return found;
}

static odec_layout layout_from(odec_cursor start) {
    odec_cursor cursor = start;
    odec_record above = {0}, header = {0}, first_row = {0}, previous = {0};
    for (int row_count = 0; row_count < MOST_RECORDS_SAMPLED && odec_seek_record(&cursor);) {
        odec_record record = odec_survey_record(&cursor);
        bool is_accountants_row = record.bracketed_count && record.width == header.width;
        if (is_words(&record) && !is_accountants_row &&
            (!row_count || ends_preamble(&record, &previous, &header, cursor))) {
            if (!header.start.at || record.unit_count < record.filled_count) {
                above = header;
                header = record;
            }
            first_row = (odec_record){0};
            row_count = 0;
        } else {
            if (row_count++ == 0)
                first_row = record;
            if (odec_is_numeral(record.first) && (header.start.at || record.filled_count > 1))
                break;
        }
        previous = record;
    }
    if (header.filled_count == 1 && first_row.number_count > 1 && header.width == 1) { /* a title */
        above = header;
        header = (odec_record){0};
    }
    if (!header.start.at && first_row.start.at)
        header.start = header_in_comment(start, first_row.start);
    return (odec_layout){header.start, first_row.start, above.start};
}

static bool has_numbers_in_first_column(odec_cursor cursor) {
    for (int i = 0; cursor.at && i < MOST_RECORDS_SAMPLED && odec_seek_record(&cursor); i++)
        if (odec_is_numeral(odec_survey_record(&cursor).first))
            return true;
    return false;
}

/* Among numbers, #2 is a 2 that was commented out. */
odec_layout odec_find_layout(const char *text) {
    odec_layout layout = layout_from(start_of(text, false));
    return has_numbers_in_first_column(layout.first_row) ? layout
                                                         : layout_from(start_of(text, true));
}
