/* Strings that grow, and the few ways in which the compiler spells things. */
#ifndef TEXT_H
#define TEXT_H

#include "base/memory.h"

#include <stdarg.h>

/* Always ends with a NUL once something has been appended. */
typedef VECTOR(char) Text;
typedef VECTOR(const char *) Strings;

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

void append(Text *text, const char *pattern, ...) PRINTF_LIKE(2);
void append_list(Text *text, const char *pattern, va_list arguments);
void append_bytes(Text *text, const char *bytes, size_t length);
char *format(const char *pattern, ...) PRINTF_LIKE(1);
char *copy_bytes(const char *bytes, size_t length);
uint64_t hash_string(const char *string);

/* Whether the byte can be part of a name, in any script. */
bool is_word_character(char c);

/* The fewest digits that read back as the same number. */
char *format_number(double value);

/* The English name of the Greek letter that starts `utf8`, which is two bytes long; or null. */
const char *greek_name(const char *utf8);

/* Keeps the candidate that a misspelt name is most likely meant to be, if any is close. */
typedef struct {
    const char *wanted, *best;
    int distance;
} Suggestion;

void suggest(Suggestion *suggestion, const char *candidate);

/* "once", "twice", "3 times" */
const char *times_in_words(int count);

#endif
