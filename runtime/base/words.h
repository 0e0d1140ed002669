/* Reading the words of a command line: slices of text, lists, strict numbers, near misses, and
 * the reasons given for refusing them. Nothing here allocates. */
#ifndef ODEC_BASE_WORDS_H
#define ODEC_BASE_WORDS_H

#include <stdbool.h>
#include <stdint.h>

enum { ODEC_MESSAGE_SIZE = 1024 };

void odec_explain(char why[ODEC_MESSAGE_SIZE], const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void odec_explain_more(char why[ODEC_MESSAGE_SIZE], const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* For `return REFUSE(why, format, ...)`. */
#define REFUSE(...) (odec_explain(__VA_ARGS__), false)

/* Never begins or ends with a space. Print one with "%.*s" and SPELL(word). */
typedef struct {
    const char *start;
    int length;
} odec_word;

#define SPELL(word) (word).length, (word).start

odec_word odec_word_between(const char *start, const char *end);
odec_word odec_word_of(const char *text);
bool odec_word_is(odec_word word, const char *text);

/* Removes the ending, if the word has it. */
bool odec_word_drop(odec_word *word, const char *ending);

/* Moves the list's next item to `item`; false after the last, when list->start is null.
 * Separators within brackets or parentheses do not count. */
bool odec_word_next(odec_word *list, char separator, odec_word *item);
int odec_word_count(odec_word list, char separator);

/* Takes NAME=VALUE apart. */
bool odec_word_pair(odec_word word, odec_word *name, odec_word *value, char why[ODEC_MESSAGE_SIZE]);

/* The whole word must be a finite decimal number. */
bool odec_word_number(odec_word word, double *number, char why[ODEC_MESSAGE_SIZE]);

/* A whole number within the limits; `1e6` is one. */
bool odec_word_integer(odec_word word, uint64_t least, uint64_t most, uint64_t *integer,
                       char why[ODEC_MESSAGE_SIZE]);

/* Edits from a to b, for near misses: letter case is free, and swapping two neighbours is one. */
enum { ODEC_LONGEST_GUESS = 64 };
int odec_edit_distance(const char *a, int a_length, const char *b, int b_length);

/* The search for what a mistyped word meant: start from {word}, and offer each candidate. */
typedef struct {
    odec_word typed;
    const char *best; /* null while none is near */
    int distance;
} odec_guess;

void odec_guess_offer(odec_guess *guess, const char *candidate);

/* FNV-1a. Start from ODEC_HASH_START. */
#define ODEC_HASH_START UINT64_C(0xcbf29ce484222325)
static inline uint64_t odec_hash_byte(uint64_t hash, unsigned char byte) {
    return (hash ^ byte) * UINT64_C(0x100000001b3);
}

static inline uint64_t odec_hash_text(uint64_t hash, const char *text) {
    do
        hash = odec_hash_byte(hash, (unsigned char)*text);
    while (*text++);
    return hash;
}

#endif
