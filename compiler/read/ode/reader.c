#include "read/ode/reader.h"

#include "runtime/base/utf8.h"
#include "syntax/lint.h"
#include "syntax/pasted.h"

#include <ctype.h>
#include <string.h>

Place advance(Reader *reader, int length) {
    reader->offset += length;
    return (Place){reader->source, reader->offset - length, reader->offset};
}

void note_token(Reader *reader, Place place, Position position) {
    if (reader->position == AT_START)
        reader->statement_start = place.start;
    reader->previous_position = reader->position;
    reader->position = position;
    reader->previous = reader->latest;
    reader->latest = place;
}

static bool starts_with_word(const char *text, const char *word) {
    size_t length = strlen(word);
    if (strncmp(text, word, length) != 0)
        return false;
    char next = plain_sign(text + length);
    return !is_word_character(*(next ? &next : text + length));
}

/* It gives up where no function's head could go on, or each open ( would cost the whole file. */
static const char *skip_parentheses(const char *text) {
    for (text++; *text && !strchr("()", *text);)
        text++;
    return text + (*text == ')');
}

bool is_keyword_here(const Reader *reader, KeywordUse use) {
    if (use == RESERVED || use == JOINS)
        return use == RESERVED || reader->position == AFTER_OPERAND;
    if (reader->position != AT_START)
        return false;
    const char *next = skip_spaces(reader->source->text + reader->offset);
    if (use == OPENS_NAME)
        return plain_sign(next) ? is_word_character(plain_sign(next)) : *next;
    if (*next != '(')
        return !plain_sign(next) || !strchr("='[*/^", plain_sign(next));
    next = skip_spaces(skip_parentheses(next));
    return *next != '=';
}

bool line_ends_statement(Reader *reader) {
    if (reader->position != AFTER_OPERAND || reader->open_brackets.count ||
        reader->offset <= reader->continued_at)
        return false;
    const char *next = skip_spaces(reader->source->text + reader->offset);
    while (*next == '#' || *next == '\n')
        next = *next == '#' ? strchrnul(next, '\n') : skip_spaces(next + 1);
    if (*next != '{' && !starts_with_word(next, "then") && !starts_with_word(next, "else") &&
        !starts_with_word(next, "for") && !starts_with_word(next, "where"))
        return true;
    reader->continued_at = (int)(next - reader->source->text);
    return false;
}

static bool expects(Strings expected, const char *token) {
    for (int i = 0; i < expected.count; i++)
        if (strcmp(expected.at[i], token) == 0)
            return true;
    return false;
}

/* Operators could follow almost anywhere, so listing them would not help. */
static const char *describe_expected(Strings expected) {
    if (expects(expected, "a number"))
        return "a value";
    static const char *const telling[] = {"'then'",
                                          "'else'",
                                          "'to'",
                                          "'..'",
                                          "'in'",
                                          "'when'",
                                          "')'",
                                          "']'",
                                          "'{'",
                                          "'}'",
                                          "the end of the line",
                                          "'='",
                                          "a name",
                                          "a quoted text"};
    for (size_t i = 0; i < sizeof telling / sizeof *telling; i++)
        if (expects(expected, telling[i]))
            return telling[i];
    return "something else";
}

static const char *advice(const Reader *reader, Place place, const char *found, Strings expected) {
    const char *habit = may_search() ? advice_on_syntax(reader->statement_start, place) : NULL;
    bool is_word =
        reader->position == AFTER_OPERAND && !reader->is_stray && is_word_character(*found);
    if (habit)
        return habit;
    if (reader->previous_position != AFTER_OPERAND)
        return isalpha((unsigned char)*found) && expects(expected, "a name")
                   ? "it is a keyword, and cannot be a name"
                   : NULL;
    if (reader->previous.start == reader->statement_start && is_word)
        return "declarations start with const, param, state, guess, discrete, history, noise, "
               "table, output or option";
    return is_word || *found == '(' ? "a product is written with *, and a call as in exp(x)" : NULL;
}

/* A character that we do not know may be hard to see, or look like one that we do. */
static const char *describe_found(const Reader *reader, const char *found) {
    const char *rest = found;
    uint32_t code = odec_next_character(&rest);
    if (code == 0)
        return "the end of the line";
    return reader->is_stray && (code < ' ' || code > '~') ? format("'%s' (U+%04X)", found, code)
                                                          : format("'%s'", found);
}

void report_unexpected(Reader *reader, Place place, Strings expected) {
    const char *found = place_text(place), *hint = advice(reader, place, found, expected);
    bool wants_closing = expects(expected, "')'") || expects(expected, "']'");
    if (reader->open_brackets.count && wants_closing) {
        int start = reader->open_brackets.at[reader->open_brackets.count - 1];
        Place opener = {reader->source, start, start + 1};
        if (start < place.start && (!*found || line_of(reader->previous) != line_of(place)) &&
            reader->source->text[reader->latest.start] != ';') {
            error_at(opener, "this '%s' is not closed", place_text(opener));
            reader->open_brackets.count = 0;
            return;
        }
    }
    error_at(place, "expected %s, but found %s%s%s", describe_expected(expected),
             describe_found(reader, found), hint ? "; " : "", hint ? hint : "");
    reader->open_brackets.count = 0;
}
