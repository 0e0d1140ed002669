#include "reader.h"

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

static bool is_word_character(char c) {
    return isalnum((unsigned char)c) || c == '_' || (c & 0x80);
}

static bool starts_with_word(const char *text, const char *word) {
    return strncmp(text, word, strlen(word)) == 0 && !is_word_character(text[strlen(word)]);
}

static const char *skip_spaces(const char *text) {
    return text + strspn(text, " \t");
}

static const char *skip_parentheses(const char *text) {
    int depth = 0;
    do {
        depth += (*text == '(') - (*text == ')');
    } while (*++text && depth > 0);
    return text;
}

bool is_keyword_here(const Reader *reader, KeywordUse use) {
    if (use != OPENS)
        return use == RESERVED || reader->position == AFTER_OPERAND;
    if (reader->position != AT_START)
        return false;
    const char *next = skip_spaces(reader->source->text + reader->offset);
    if (*next != '(')
        return !*next || !strchr("='[*/^", *next);
    next = skip_spaces(skip_parentheses(next));
    return *next != '=';
}

bool line_ends_statement(const Reader *reader) {
    if (reader->position != AFTER_OPERAND || reader->open_brackets.count)
        return false;
    const char *next = reader->source->text + reader->offset;
    for (next += strspn(next, " \t\n"); *next == '#'; next += strspn(next, " \t\n"))
        next = strchrnul(next, '\n');
    return !(*next == '{' || starts_with_word(next, "then") || starts_with_word(next, "else") ||
             starts_with_word(next, "for") || starts_with_word(next, "where"));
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

/* Our spelling, where the text shows a habit from another language. */
static const char *advice(const Reader *reader, const char *found, Strings expected) {
    static const char *const habits[][2] = {
        {"%", "comments start with #, and the remainder is mod(a, b)"},
        {"//", "comments start with #"},
        {"&&", "write 'and'"},
        {"&", "write 'and'"},
        {"||", "write 'or'"},
        {"|", "write 'or', or abs(x)"},
        {"!", "write 'not'"},
        {"?", "write 'if c then a else b'"},
        {":", "a range is 1..N"},
        {"\"", "the quotation is not closed"},
        {"=", "to compare, write =="},
    };
    for (size_t i = 0; i < sizeof habits / sizeof *habits; i++)
        if (strcmp(found, habits[i][0]) == 0)
            return habits[i][1];
    const char *text = reader->source->text, *statement = text + reader->statement_start;
    if (*found == ',' && isdigit((unsigned char)text[reader->latest.end]))
        return "decimals are written with a point";
    if (reader->previous_position == AT_START && (*found == '*' || *found == '/'))
        return "to continue a line, end it with the operator";
    if (reader->previous_position != AFTER_OPERAND)
        return is_word_character(*found) && expects(expected, "a name")
                   ? "it is a keyword, and cannot be a name"
                   : NULL;
    if (reader->previous.start == reader->statement_start && is_word_character(*found))
        return "declarations start with const, param, state, discrete, noise, table, output or "
               "option";
    if (!*found && (*statement == '+' || *statement == '-') && expects(expected, "'='"))
        return "to continue a line, end it with the operator";
    bool starts_operand =
        reader->position == AFTER_OPERAND ? is_word_character(*found) : *found == '(';
    return starts_operand ? "a product is written with *" : NULL;
}

void report_unexpected(Reader *reader, Place place, Strings expected) {
    const char *found = place_text(place), *hint = advice(reader, found, expected);
    bool wants_closing = expects(expected, "')'") || expects(expected, "']'");
    if (reader->open_brackets.count && wants_closing) {
        int start = reader->open_brackets.at[reader->open_brackets.count - 1];
        Place opener = {reader->source, start, start + 1};
        if (start < place.start && (!*found || line_of(reader->previous) != line_of(place))) {
            error_at(opener, "this '%s' is not closed", place_text(opener));
            reader->open_brackets.count = 0;
            return;
        }
    }
    error_at(place, "expected %s, but found %s%s%s", describe_expected(expected),
             *found ? format("'%s'", found) : "the end of the line", hint ? "; " : "",
             hint ? hint : "");
    reader->open_brackets.count = 0;
}
