/* Coefficients are published as fractions, so those on a command line may be too. */
#ifndef ODEC_FRACTION_H
#define ODEC_FRACTION_H

#include "base/words.h"

#include <math.h>
#include <string.h>

static inline bool odec_word_fraction(odec_word word, double *number, char why[ODEC_MESSAGE_SIZE]) {
    const char *end = word.start + word.length, *bar = memchr(word.start, '/', word.length);
    double divisor = 1;
    if (!odec_word_number(odec_word_between(word.start, bar ? bar : end), number, why) ||
        (bar && !odec_word_number(odec_word_between(bar + 1, end), &divisor, why)))
        return false;
    *number /= divisor;
    return isfinite(*number) || REFUSE(why, "'%.*s' is not a finite number", SPELL(word));
}

#endif
