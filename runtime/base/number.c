/* The digits come from Giulietti's Schubfach algorithm: scale the interval of reals that round to
 * the double by a power of ten that leaves it between 1 and 10 wide. It then holds at most one
 * multiple of ten, which is the shortest choice, and otherwise the nearest integer is. The digits
 * are spelled eight at a time in a register. */
#include "base/number.h"

#include "base/powers.h"

#include <endian.h>
#include <string.h>

typedef unsigned __int128 uint128;

enum { FRACTION_BITS = 52, EXPONENT_OF_SPECIALS = 0x7ff, EXPONENT_BIAS = 1075 };
static const uint64_t EIGHT_ZEROS = 0x3030303030303030;

typedef struct {
    uint64_t digits;
    int exponent;
} decimal;

/* factor * power / 2^128, made odd if inexact, so comparisons with even numbers are exact. */
static uint64_t scale(odec_power power, uint64_t factor) {
    uint128 product = (uint128)power.high * factor + ((uint128)power.low * factor >> 64);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

static decimal shortest_decimal(uint64_t fraction, int biased_exponent) {
    uint64_t c = biased_exponent ? fraction | UINT64_C(1) << FRACTION_BITS : fraction;
    int q = (biased_exponent ? biased_exponent : 1) - EXPONENT_BIAS; /* the value is c * 2^q */
    int narrow_below = fraction == 0 && biased_exponent > 1;
    /* k = floor(log10(the interval's width)), and the shift uses floor(log2 10^-k). */
    int k = (q * 1262611 - (narrow_below ? 524031 : 0)) >> 22;
    int shift = q + (-k * 1741647 >> 19) + 1;
    odec_power power = odec_powers_of_ten[-k - ODEC_LEAST_POWER];

    /* In quarters. A tie reads back as the even neighbour, so an odd c does not own its ends. */
    uint64_t lower = scale(power, (4 * c - 2 + narrow_below) << shift) + (c & 1);
    uint64_t value = scale(power, 4 * c << shift);
    uint64_t upper = scale(power, (4 * c + 2) << shift) - (c & 1);

    uint64_t nearest = (value + 1 + (value >> 2 & 1)) / 4;
    nearest += 4 * nearest < lower;
    uint64_t round = upper / 40 * 10;
    return (decimal){4 * round >= lower ? round : nearest, k};
}

/* One digit a byte, the first in the lowest: halve the groups three times, all side by side. */
static inline uint64_t eight_digits(uint64_t number) {
    uint64_t fours = number / 10000 | number % 10000 << 32;
    uint64_t hundreds = fours * 10486 >> 20 & 0x0000007f0000007f;
    uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = twos * 103 >> 10 & 0x000f000f000f000f;
    return tens | (twos - 10 * tens) << 8;
}

static void put_eight(char *text, uint64_t digits) {
    uint64_t characters = htole64(digits | EIGHT_ZEROS);
    memcpy(text, &characters, sizeof characters);
}

static void put_sixteen(char *text, uint128 digits) {
    put_eight(text, (uint64_t)digits);
    put_eight(text + 8, (uint64_t)(digits >> 64));
}

static char *put_exponent(char *text, int exponent) {
    int size = exponent < 0 ? -exponent : exponent;
    *text++ = 'e';
    *text++ = exponent < 0 ? '-' : '+';
    if (size >= 100)
        *text++ = (char)('0' + size / 100);
    *text++ = (char)('0' + size / 10 % 10);
    *text++ = (char)('0' + size % 10);
    return text;
}

/* Returns the end. Whole words are stored, and the end then cuts off the trailing zeros. */
static char *put_decimal(char *text, decimal number) {
    const uint64_t e8 = 100000000, e16 = e8 * e8;
    int is_short = number.digits < e16;
    uint64_t digits = number.digits * (is_short ? 10 : 1);
    int exponent = number.exponent + 16 - is_short;
    for (; digits < e16; exponent--) /* only below the normal range */
        digits *= 10;
    char first = (char)('0' + digits / e16);
    uint64_t middle = eight_digits(digits / e8 % e8), last = eight_digits(digits % e8);
    uint128 rest = (uint128)last << 64 | middle;
    int rest_count = last     ? 16 - __builtin_clzll(last) / 8
                     : middle ? 8 - __builtin_clzll(middle) / 8
                              : 0;
    if (exponent >= 0 && exponent < 16) {
        text[0] = first;
        put_sixteen(text + 1, rest);
        text[exponent + 1] = '.';
        if (exponent < 8)
            put_sixteen(text + exponent + 2, rest >> 8 * exponent);
        else
            put_eight(text + exponent + 2, last >> 8 * (exponent - 8));
        return text + 1 + (rest_count > exponent ? rest_count + 1 : exponent);
    }
    if (exponent < 0 && exponent >= -4) {
        put_eight(text, 0);
        text[1] = '.';
        text[1 - exponent] = first;
        put_sixteen(text + 2 - exponent, rest);
        return text + 2 - exponent + rest_count;
    }
    text[0] = first;
    text[1] = '.';
    put_sixteen(text + 2, rest);
    return put_exponent(text + (rest_count ? rest_count + 2 : 1), exponent);
}

int odec_format_double(double value, char *text) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    uint64_t fraction = bits & ((UINT64_C(1) << FRACTION_BITS) - 1);
    int biased_exponent = (int)(bits >> FRACTION_BITS & EXPONENT_OF_SPECIALS);
    text[0] = '-';
    char *end = text + (bits >> 63);
    if (biased_exponent == EXPONENT_OF_SPECIALS)
        end = fraction ? stpcpy(text, "nan") : stpcpy(end, "inf");
    else if (bits << 1 == 0)
        *end++ = '0';
    else
        end = put_decimal(end, shortest_decimal(fraction, biased_exponent));
    *end = '\0';
    return (int)(end - text);
}
