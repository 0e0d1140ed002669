/* A double is an integer times 2^-1074, so both sums are long integers. Adding touches five limbs
 * and passes on no carry. Only at the end are carries settled, and n * sum(x^2) - sum(x)^2 worked
 * out exactly and then rounded. */
#include "run/statistics/moments.h"

#include <math.h>
#include <string.h>

typedef unsigned __int128 uint128;

enum { UNIT_EXPONENT = -1074, DIGIT_COUNT = 2 * ODEC_SUM_LIMBS + 4 };

typedef struct {
    uint64_t digits[DIGIT_COUNT]; /* the lowest first */
} natural;

void odec_moments_add(odec_moments *moments, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    unsigned exponent = bits >> 52 & 0x7ff, is_normal = exponent != 0;
    uint64_t mantissa = (bits << 12 >> 12) | (uint64_t)is_normal << 52;
    unsigned place = exponent - is_normal;

    int64_t signed_mantissa = (int64_t)mantissa * (1 - 2 * (int64_t)(bits >> 63));
    __int128 *sum = &moments->sum[place / 64];
    sum[0] += (uint64_t)signed_mantissa << place % 64;
    sum[1] += signed_mantissa >> 1 >> (63 - place % 64);

    uint128 square = (uint128)mantissa * mantissa;
    uint64_t low = (uint64_t)square, high = (uint64_t)(square >> 64);
    unsigned shift = 2 * place % 64;
    __int128 *squares = &moments->squares[2 * place / 64];
    squares[0] += low << shift;
    squares[1] += high << shift | low >> 1 >> (63 - shift);
    squares[2] += high >> 1 >> (63 - shift);
}

void odec_moments_merge(odec_moments *moments, const odec_moments *other) {
    for (int i = 0; i < ODEC_SUM_LIMBS; i++)
        moments->sum[i] += other->sum[i];
    for (int i = 0; i < ODEC_SQUARE_LIMBS; i++)
        moments->squares[i] += other->squares[i];
}

/* Settles the carries of sign * limbs. Returns 0 if that number is negative. */
static int settle(natural *result, const __int128 *limbs, int count, int sign) {
    __int128 carry = 0;
    for (int i = 0; i < DIGIT_COUNT; i++) {
        carry += i < count ? sign * limbs[i] : 0;
        result->digits[i] = (uint64_t)carry;
        carry >>= 64;
    }
    return carry == 0;
}

static void multiply(natural *number, uint64_t factor) {
    uint128 carry = 0;
    for (int i = 0; i < DIGIT_COUNT; i++) {
        carry += (uint128)number->digits[i] * factor;
        number->digits[i] = (uint64_t)carry;
        carry >>= 64;
    }
}

static void subtract_square(natural *number, const natural *root) {
    for (int i = 0; i < DIGIT_COUNT; i++) {
        uint128 borrow = 0;
        for (int j = 0; root->digits[i] && i + j < DIGIT_COUNT; j++) {
            borrow += (uint128)root->digits[i] * root->digits[j];
            uint64_t *digit = &number->digits[i + j];
            int wrapped = __builtin_sub_overflow(*digit, (uint64_t)borrow, digit);
            borrow = (borrow >> 64) + wrapped;
        }
    }
}

/* number * 2^exponent. A long double has the range for squares, and bits to spare. */
static long double rounded(const natural *number, int exponent) {
    int top = DIGIT_COUNT - 1;
    while (top > 1 && !number->digits[top])
        top--;
    long double leading = number->digits[top] * 0x1p64L + number->digits[top - 1];
    return ldexpl(leading, 64 * (top - 1) + exponent);
}

void odec_moments_mean_and_sd(const odec_moments *moments, int64_t count, double *mean,
                              double *sd) {
    natural sum, spread;
    int sign = settle(&sum, moments->sum, ODEC_SUM_LIMBS, 1) ? 1 : -1;
    if (sign < 0)
        settle(&sum, moments->sum, ODEC_SUM_LIMBS, -1);
    settle(&spread, moments->squares, ODEC_SQUARE_LIMBS, 1);
    multiply(&spread, (uint64_t)count);
    subtract_square(&spread, &sum);
    long double n = count;
    *mean = (double)(sign * rounded(&sum, UNIT_EXPONENT) / n);
    *sd = count > 1 ? (double)sqrtl(rounded(&spread, 2 * UNIT_EXPONENT) / (n * (n - 1))) : NAN;
}
