/* The simulator never calls setlocale, so strtod reads a point as the decimal mark everywhere. */
#include "base/words.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void odec_explain(char why[ODEC_MESSAGE_SIZE], const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why, ODEC_MESSAGE_SIZE, format, arguments);
    va_end(arguments);
}

void odec_explain_more(char why[ODEC_MESSAGE_SIZE], const char *format, ...) {
    size_t length = strlen(why);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why + length, ODEC_MESSAGE_SIZE - length, format, arguments);
    va_end(arguments);
}

odec_word odec_word_between(const char *start, const char *end) {
    while (start < end && isspace((unsigned char)*start))
        start++;
    while (start < end && isspace((unsigned char)end[-1]))
        end--;
    return (odec_word){start, (int)(end - start)};
}

odec_word odec_word_of(const char *text) {
    return odec_word_between(text, text + strlen(text));
}

bool odec_word_is(odec_word word, const char *text) {
    return strncmp(word.start, text, word.length) == 0 && !text[word.length];
}

bool odec_word_drop(odec_word *word, const char *ending) {
    int kept = word->length - (int)strlen(ending);
    if (kept < 0 || strncmp(word->start + kept, ending, word->length - kept) != 0)
        return false;
    *word = odec_word_between(word->start, word->start + kept);
    return true;
}

bool odec_word_next(odec_word *list, char separator, odec_word *item) {
    if (!list->start)
        return false;
    const char *at = list->start, *end = at + list->length;
    for (int depth = 0; at < end && (*at != separator || depth > 0); at++)
        depth += (*at == '[' || *at == '(') - (*at == ']' || *at == ')');
    *item = odec_word_between(list->start, at);
    *list = at < end ? odec_word_between(at + 1, end) : (odec_word){0};
    return true;
}

int odec_word_count(odec_word list, char separator) {
    int count = 0;
    for (odec_word item; odec_word_next(&list, separator, &item);)
        count++;
    return count;
}

static bool is_made_of(odec_word word, const char *characters) {
    return word.length > 0 && strspn(word.start, characters) >= (size_t)word.length;
}

bool odec_word_pair(odec_word word, odec_word *name, odec_word *value,
                    char why[ODEC_MESSAGE_SIZE]) {
    const char *sign = memchr(word.start, '=', word.length);
    if (sign) {
        *name = odec_word_between(word.start, sign);
        *value = odec_word_between(sign + 1, word.start + word.length);
        if (name->length && value->length)
            return true;
    }
    return REFUSE(
        why, "'%.*s' does not have the form NAME=VALUE%s", SPELL(word),
        word.length && is_made_of(word, "0123456789") ? "; decimals are written with a point" : "");
}

/* A word ends before a separator, a space or the NUL, so these scans do not run far past it. */
bool odec_word_number(odec_word word, double *number, char why[ODEC_MESSAGE_SIZE]) {
    if (word.length == 0)
        return REFUSE(why, "a number is missing");
    if (memmem(word.start, word.length, "−", strlen("−")))
        return REFUSE(why, "'%.*s' has a typeset minus; type - in its place", SPELL(word));
    char *end;
    errno = 0;
    *number = strtod(word.start, &end);
    if (!is_made_of(word, "0123456789+-.eE") || end != word.start + word.length)
        return REFUSE(why, "'%.*s' is not a %snumber", SPELL(word),
                      isfinite(*number) ? "" : "finite ");
    if (!isfinite(*number) || (*number == 0 && errno == ERANGE))
        return REFUSE(why, "%.*s is out of the range of a double", SPELL(word));
    return true;
}

static bool read_integer(odec_word word, uint64_t *integer) {
    if (is_made_of(word, "0123456789")) {
        errno = 0;
        *integer = strtoull(word.start, NULL, 10);
        return errno == 0;
    }
    char ignored[ODEC_MESSAGE_SIZE];
    double number;
    if (!odec_word_number(word, &number, ignored) || number < 0 || number >= 0x1p64 ||
        number != floor(number))
        return false;
    *integer = (uint64_t)number;
    return true;
}

bool odec_word_integer(odec_word word, uint64_t least, uint64_t most, uint64_t *integer,
                       char why[ODEC_MESSAGE_SIZE]) {
    if (read_integer(word, integer) && *integer >= least && *integer <= most)
        return true;
    return REFUSE(why, "'%.*s' is not a whole number from %" PRIu64 " to %" PRIu64, SPELL(word),
                  least, most);
}

static int least(int a, int b) {
    return a < b ? a : b;
}

int odec_edit_distance(const char *a, int a_length, const char *b, int b_length) {
    int cost[ODEC_LONGEST_GUESS + 1][ODEC_LONGEST_GUESS + 1];
    for (int i = 0; i <= a_length; i++)
        for (int j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            bool differ = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
            int best =
                least(cost[i - 1][j - 1] + differ, least(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = least(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[a_length][b_length];
}

void odec_guess_offer(odec_guess *guess, const char *candidate) {
    odec_word typed = guess->typed;
    int length = (int)strnlen(candidate, ODEC_LONGEST_GUESS + 1);
    if (typed.length < 1 || typed.length > ODEC_LONGEST_GUESS || length > ODEC_LONGEST_GUESS)
        return;
    int distance = odec_edit_distance(typed.start, typed.length, candidate, length);
    int allowed = ((typed.length > length ? typed.length : length) + 1) / 3;
    bool abbreviates = typed.length >= 3 && strncmp(typed.start, candidate, typed.length) == 0;
    if (abbreviates)
        distance = 0;
    bool is_nearest = !guess->best || distance < guess->distance || odec_word_is(typed, candidate);
    if (distance <= allowed && is_nearest) {
        guess->best = candidate;
        guess->distance = distance;
    }
}
