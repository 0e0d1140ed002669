#include "data/cells.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* No rounding of a double depends on more than 767 digits, and on whether more follow. */
enum { MOST_DIGITS = 800, MOST_EXPONENT = 1000000, GROUP = 3 };

static int is_digit(char c) {
    return c >= '0' && c <= '9';
}

static int skip_word(const char **at, const char *end, const char *word) {
    size_t length = strlen(word);
    if ((size_t)(end - *at) < length || memcmp(*at, word, length) != 0)
        return 0;
    *at += length;
    return 1;
}

static size_t skip_digits(const char **at, const char *end) {
    const char *start = *at;
    while (*at < end && is_digit(**at))
        ++*at;
    return (size_t)(*at - start);
}

/* Returns whether the sign is a minus. */
static int skip_sign(const char **at, const char *end) {
    return !skip_word(at, end, "+") && (skip_word(at, end, "-") || skip_word(at, end, "\u2212"));
}

/* A point or comma, or a space for what can only part thousands, or 0. An ordinary space is not
 * taken, since it may stand for a lost separator. */
static char skip_mark(const char **at, const char *end) {
    if (*at < end && (**at == '.' || **at == ','))
        return *(*at)++;
    int found = skip_word(at, end, "\u00a0") || skip_word(at, end, "\u202f") ||
                skip_word(at, end, "'") || skip_word(at, end, "\u2019");
    return found ? ' ' : '\0';
}

static int scan_exponent(const char *at, const char *end, int *exponent) {
    if (at == end)
        return 1;
    if (!strchr("eEdD", *at++)) /* Fortran writes D */
        return 0;
    int is_negative = skip_sign(&at, end);
    const char *digit = at;
    if (!skip_digits(&at, end) || at != end)
        return 0;
    for (; digit < end && *exponent < MOST_EXPONENT; digit++)
        *exponent = 10 * *exponent + (*digit - '0');
    *exponent = is_negative ? -*exponent : *exponent;
    return 1;
}

int odec_scan_numeral(odec_cell cell, odec_numeral *numeral) {
    const char *at = cell.start, *end = cell.end;
    int is_negative = skip_sign(&at, end);
    *numeral = (odec_numeral){.digits.start = at, .is_negative = is_negative};
    size_t whole = skip_digits(&at, end);
    int may_group = whole >= 1 && whole <= GROUP && *numeral->digits.start != '0';
    char first = skip_mark(&at, end), mark = first;
    size_t run = skip_digits(&at, end), group_count = 0;
    if (whole + run == 0)
        return 0;
    while (may_group && mark && mark == first && run == GROUP) {
        group_count++;
        mark = skip_mark(&at, end);
        run = skip_digits(&at, end);
    }
    if (mark == ' ' || (group_count && mark == first))
        return 0;
    numeral->digits.end = at;
    numeral->decimal_mark = mark;
    if (group_count && first != ' ') {
        int is_lone = group_count == 1 && !mark;
        numeral->is_doubtful = is_lone && at == end;
        numeral->is_grouped = !is_lone;
        numeral->decimal_mark = (char)(is_lone ? first : first == '.' ? ',' : '.');
    }
    return scan_exponent(at, end, &numeral->exponent);
}

int odec_is_numeral(odec_cell cell) {
    odec_numeral numeral;
    return odec_scan_numeral(cell, &numeral);
}

int odec_is_bracketed_numeral(odec_cell cell) {
    return cell.end - cell.start > 2 && *cell.start == '(' && cell.end[-1] == ')' &&
           odec_is_numeral((odec_cell){cell.start + 1, cell.end - 1});
}

/* strtod gets whole digits and an exponent, which read the same in every locale. */
static double magnitude(char *digits, int count, long exponent) {
    static const double exact_powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                          1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                          1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (count <= 15 && labs(exponent) <= 22) { /* both factors are exact: one rounding */
        int64_t whole = 0;
        for (int i = 0; i < count; i++)
            whole = 10 * whole + (digits[i] - '0');
        return exponent < 0 ? (double)whole / exact_powers[-exponent]
                            : (double)whole * exact_powers[exponent];
    }
    char *end = stpcpy(digits + count, exponent < 0 ? "e-" : "e");
    long unit = 1;
    while (10 * unit <= labs(exponent))
        unit *= 10;
    for (; unit; unit /= 10)
        *end++ = (char)('0' + labs(exponent) / unit % 10);
    *end = '\0';
    return strtod(digits, NULL);
}

double odec_numeral_value(const odec_numeral *numeral, char decimal_mark) {
    char digits[MOST_DIGITS + 32];
    int count = 0, in_fraction = 0;
    long exponent = numeral->exponent;
    for (const char *c = numeral->digits.start; c < numeral->digits.end; c++) {
        in_fraction |= *c == decimal_mark;
        if (!is_digit(*c))
            continue;
        exponent += (count == MOST_DIGITS) - in_fraction;
        if (count < MOST_DIGITS && (count || *c != '0'))
            digits[count++] = *c;
        else if (*c != '0')
            digits[count - 1] = '1';
    }
    double value = count ? magnitude(digits, count, exponent) : 0;
    return numeral->is_negative ? -value : value;
}
