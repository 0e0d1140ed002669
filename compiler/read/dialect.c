/* Which language a file is in. It is ours if it has a `state`, `time ... to` or `include`
 * statement, and XPPAUT's if it has a line that only XPPAUT has. XPPAUT's files may have such words
 * as names, in comments, and in any text after `done`. */
#include "read/load.h"

#include "syntax/pasted.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

Dialect dialect_named(const char *name) {
    if (!strcasecmp(name, "xppaut") || !strcasecmp(name, "xpp"))
        return DIALECT_XPPAUT;
    if (!strcasecmp(name, "odec") || !strcasecmp(name, "ode") || !strcasecmp(name, "native"))
        return DIALECT_ODEC;
    if (strcasecmp(name, "auto") != 0)
        fail(2, "--dialect %s: it must be odec, xppaut or auto", name);
    return DIALECT_GUESS;
}

static bool is_letter(char c) {
    return isalpha((unsigned char)c) || c == '_' || (c & 0x80);
}

/* What follows the word, or null if the text does not start with it. */
static const char *after_word(const char *text, const char *word) {
    if (strncmp(text, word, strlen(word)) != 0)
        return NULL;
    const char *end = text + strlen(word), *next = skip_spaces(end);
    return next == end && (is_letter(*end) || isdigit((unsigned char)*end)) ? NULL : next;
}

/* Whether a second word follows the first. */
static bool is_prose(const char *text) {
    return is_letter(*skip_spaces(text + strcspn(text, " \t,[#;\n")));
}

static bool is_our_statement(const char *text, size_t length) {
    const char *rest, *end = text + length;
    if ((rest = after_word(text, "state")))
        return rest == end || (is_letter(*rest) && (memchr(text, '=', length) || !is_prose(rest)));
    if ((rest = after_word(text, "include")))
        return rest == end || *rest == '"' || (*rest & 0x80); /* or a typeset quote */
    if (!(rest = after_word(text, "time")) || memchr(text, '=', length))
        return false;
    for (; rest < end; rest++)
        if (!is_letter(rest[-1]) && after_word(rest, "to"))
            return true;
    return false;
}

static bool is_done(const char *text, size_t length) {
    size_t word = strcspn(text, " \t#;\n");
    return (word == 1 || word == 4) && strncasecmp(text, "done", word) == 0 &&
           skip_spaces(text + word) == text + length;
}

/* XPPAUT takes any word that starts like one of its own, but `param` and `table` are ours too. */
static bool is_their_statement(const char *text, size_t length) {
    static const char *const words[] = {"par",    "p",     "params",  "parameter", "init",
                                        "i",      "aux",   "global",  "number",    "wiener",
                                        "markov", "bndry", "special", "set"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        size_t size = strlen(words[i]);
        if (size < length && !strncasecmp(text, words[i], size) &&
            isblank((unsigned char)text[size]) && !strchr("=('[*/+", *skip_spaces(text + size)))
            return true;
    }
    return *text == '@';
}

Dialect guess_dialect(const char *text) {
    Dialect dialect = DIALECT_GUESS;
    char last = ';'; /* sign before this statement; an operator carries ours on to the next line */
    while (*(text = skip_spaces(text))) {
        size_t length = strchr("%\"@", *text) ? 0 : strcspn(text, "#;\n");
        if (is_our_statement(text, length))
            return DIALECT_ODEC;
        if (is_done(text, length) && !strchr("+-*/^=<>([", last))
            return DIALECT_XPPAUT;
        if (is_their_statement(text, length) || (is_done(text, length) && length >= 4))
            dialect = DIALECT_XPPAUT;
        for (size_t i = 0; i < length; i++)
            last = isspace((unsigned char)text[i]) ? last : text[i];
        text = text[length] == ';' ? text + length : strchrnul(text, '\n');
        text += *text != '\0';
    }
    return dialect;
}
