/* A tableau file, line by line: definitions, the stages as `c | a a a`, a rule, and one or two rows
 * of weights. Zeros at the end of a row may be left out. */
#include "data/text.h"
#include "methods/butcher/butcher.h"
#include "methods/butcher/entry.h"

#include <stdlib.h>
#include <string.h>

enum { LINE_SIZE = 1 << 13 };

typedef struct {
    odec_butcher *butcher;
    odec_definitions known;
    int line, weight_rows;
    bool below_rule;
    int widths[ODEC_BUTCHER_ROWS];
} parser;

/* What a tableau that was copied from a typeset page may hold. */
static char plain_character(const char **text) {
    static const struct {
        const char *typeset;
        char plain;
    } likenesses[] = {{"−", '-'}, {"–", '-'}, {"—", '-'},      {"─", '-'},  {"│", '|'}, {"┼", '+'},
                      {"×", '*'}, {"·", '*'}, {"\u00a0", ' '}, {"\t", ' '}, {"\r", ' '}};
    for (size_t i = 0; i < sizeof likenesses / sizeof *likenesses; i++) {
        size_t length = strlen(likenesses[i].typeset);
        if (strncmp(*text, likenesses[i].typeset, length) == 0) {
            *text += length;
            return likenesses[i].plain;
        }
    }
    return *(*text)++;
}

/* Copies a line without its comment, and moves on to the next. */
static bool take_line(const char **text, char line[LINE_SIZE], char why[ODEC_MESSAGE_SIZE]) {
    const char *end = *text + strcspn(*text, "#\n");
    if (end - *text >= LINE_SIZE)
        return REFUSE(why, "the line is too long");
    while (*text < end)
        *line++ = plain_character(text);
    *line = '\0';
    end += strcspn(end, "\n");
    *text = *end ? end + 1 : end;
    return true;
}

static bool is_made_of(const char *text, const char *characters) {
    return !text[strspn(text, characters)];
}

static bool read_row(parser *p, int row, const char *text, char why[ODEC_MESSAGE_SIZE]) {
    odec_inexact entries[ODEC_MOST_STAGES];
    p->butcher->lines[row] = p->line;
    p->widths[row] = odec_entries_read(text, &p->known, entries, ODEC_MOST_STAGES, why);
    for (int j = 0; j < p->widths[row]; j++) {
        p->butcher->rows[row][j] = entries[j].value;
        p->butcher->doubts[row][j] = entries[j].doubt;
    }
    return p->widths[row] >= 0;
}

static bool read_stage(parser *p, const char *left, const char *right,
                       char why[ODEC_MESSAGE_SIZE]) {
    odec_butcher *butcher = p->butcher;
    odec_inexact c = {0};
    if (butcher->stages == ODEC_MOST_STAGES)
        return REFUSE(why, "a tableau may have at most %d stages", ODEC_MOST_STAGES);
    if (odec_entries_read(left, &p->known, &c, 1, why) < 0)
        return false;
    butcher->c[butcher->stages] = c.value;
    butcher->c_doubts[butcher->stages] = c.doubt;
    return read_row(p, butcher->stages++, right, why);
}

static bool read_weights(parser *p, const char *text, char why[ODEC_MESSAGE_SIZE]) {
    p->below_rule = true;
    if (is_made_of(text, " "))
        return true;
    if (p->weight_rows == 2)
        return REFUSE(why,
                      "there may be only two rows of weights: the method's, and embedded ones");
    return read_row(p, ODEC_WEIGHTS + p->weight_rows++, text, why);
}

/* Below the rule, what stands left of the bar is a label. */
static bool read_line(parser *p, char *line, char why[ODEC_MESSAGE_SIZE]) {
    char *bar = strchr(line, '|');
    if (is_made_of(line, " |"))
        return true;
    if (is_made_of(line, " -+=_|")) {
        p->below_rule = p->butcher->stages > 0;
        return true;
    }
    if (!bar)
        return p->below_rule && !strchr(line, '=') ? read_weights(p, line, why)
                                                   : odec_definition_read(line, &p->known, why);
    *bar = '\0';
    bool has_left = !is_made_of(line, " ");
    if (!has_left && !p->butcher->stages)
        return REFUSE(why, "a stage needs its c left of the bar");
    return p->below_rule || !has_left ? read_weights(p, bar + 1, why)
                                      : read_stage(p, line, bar + 1, why);
}

static bool check_shape(const parser *p, const char *path, char why[ODEC_MESSAGE_SIZE]) {
    int stages = p->butcher->stages;
    if (!stages)
        return REFUSE(why, "%s: there is no tableau; its rows look like `1/2 | 1/2`", path);
    if (!p->weight_rows)
        return REFUSE(why, "%s: the row of weights is missing; it has nothing left of the bar",
                      path);
    for (int row = 0; row < ODEC_BUTCHER_ROWS; row++)
        if (p->widths[row] > stages)
            return REFUSE(why, "%s:%d: this row has %d entries, but the tableau has %d stage%s%s",
                          path, p->butcher->lines[row], p->widths[row], stages,
                          stages == 1 ? "" : "s",
                          p->butcher->c[0] != 0 ? "; is the first row, `0 |`, missing?" : "");
    return true;
}

bool odec_butcher_parse(const char *text, const char *path, odec_butcher *butcher,
                        char why[ODEC_MESSAGE_SIZE]) {
    *butcher = (odec_butcher){0};
    parser p = {.butcher = butcher};
    for (p.line = 1; *text; p.line++) {
        char line[LINE_SIZE], reason[ODEC_MESSAGE_SIZE];
        if (!take_line(&text, line, reason) || !read_line(&p, line, reason))
            return REFUSE(why, "%s:%d: %s", path, p.line, reason);
    }
    butcher->has_embedded = p.weight_rows == 2;
    return check_shape(&p, path, why);
}

bool odec_butcher_read(const char *path, odec_butcher *butcher, char why[ODEC_MESSAGE_SIZE]) {
    char *text = odec_read_text(path, &(int){0}, why);
    bool read = text && odec_butcher_parse(text, path, butcher, why);
    free(text);
    return read;
}
