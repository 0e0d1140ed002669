/* Finding a column by its name. */
#include "base/utf8.h"
#include "data/sheet_parts.h"
#include "data/text.h"

#include <string.h>

enum { MOST_LISTED = 10, MICRO_SIGN = 0xb5, SMALL_MU = 0x3bc, NO_BREAK_SPACE = 0xa0 };

/* Latin, Greek and Cyrillic capitals. towlower would depend on the locale. */
static uint32_t lower_case(uint32_t code) {
    static const struct {
        uint32_t first, last, distance;
    } capitals[] = {{'A', 'Z', 32},     {0xc0, 0xd6, 32},   {0xd8, 0xde, 32},
                    {0x391, 0x3a9, 32}, {0x400, 0x40f, 80}, {0x410, 0x42f, 32}};
    for (size_t i = 0; i < sizeof capitals / sizeof *capitals && code >= capitals[i].first; i++)
        if (code <= capitals[i].last)
            return code + capitals[i].distance;
    return code == MICRO_SIGN ? SMALL_MU : code;
}

static uint32_t next_letter(const char **text) {
    uint32_t code;
    do
        code = odec_next_character(text);
    while (code == ' ' || code == NO_BREAK_SPACE);
    return lower_case(code);
}

odec_fit odec_name_fit(const char *name, const char *wanted) {
    if (strcmp(name, wanted) == 0)
        return ODEC_EXACT_FIT;
    for (;;) {
        uint32_t letter = next_letter(&name);
        if (letter != next_letter(&wanted))
            return ODEC_NO_FIT;
        if (!letter)
            return ODEC_LOOSE_FIT;
    }
}

void odec_sheet_list_columns(const odec_sheet *sheet, odec_buffer *list) {
    for (int i = 0; i < sheet->column_count && i < MOST_LISTED; i++) {
        const char *name = sheet->columns[i].name;
        odec_buffer_print(list, "%s'%.*s'", i ? ", " : "",
                          odec_shown_length((odec_cell){name, name + strlen(name)}), name);
    }
    if (sheet->column_count > MOST_LISTED)
        odec_buffer_print(list, " and %d more", sheet->column_count - MOST_LISTED);
}

static void report_unknown(const odec_sheet *sheet, const char *wanted,
                           char why[ODEC_MESSAGE_SIZE]) {
    odec_buffer list = {0};
    odec_sheet_list_columns(sheet, &list);
    odec_cursor above = sheet->layout.above;
    if (above.at && odec_survey_record(&above).width >= sheet->column_count)
        odec_buffer_print(&list, "; if line %zu is the header, put # before this one",
                          sheet->layout.above.line);
    if (sheet->encoding_is_guessed)
        odec_buffer_print(&list, "; if these look garbled, save the file as UTF-8");
    odec_sheet_fault(sheet, sheet->layout.header.line, why,
                     "there is no column '%s'; the columns are %s", wanted,
                     list.failed ? "many" : list.bytes);
    odec_buffer_free(&list);
}

int odec_sheet_find(const odec_sheet *sheet, const char *wanted, char why[ODEC_MESSAGE_SIZE]) {
    if (!sheet->layout.header.at) {
        odec_sheet_fault(sheet, sheet->layout.first_row.line, why,
                         "there is no column '%s': no header stands above this first row", wanted);
        return -1;
    }
    int best = -1, rival = -1;
    odec_fit best_fit = ODEC_NO_FIT;
    for (int i = 0; i < sheet->column_count; i++) {
        const char *name = sheet->columns[i].name;
        odec_fit fit = odec_name_fit(name, wanted);
        if (!fit && sheet->encoding_is_guessed && odec_is_misread(name, wanted))
            fit = ODEC_LOOSE_FIT;
        if (fit > best_fit) {
            best = i;
            best_fit = fit;
            rival = -1;
        } else if (fit && fit == best_fit) {
            rival = i;
        }
    }
    if (best < 0)
        report_unknown(sheet, wanted, why);
    else if (rival >= 0)
        odec_sheet_fault(sheet, sheet->layout.header.line, why,
                         "columns %d and %d could both be '%s'; rename one", best + 1, rival + 1,
                         wanted);
    return rival < 0 ? best : -1;
}
