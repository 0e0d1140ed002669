/* Printing doubles, against the C library and against exact integer arithmetic. */
#include "base/number.h"
#include "base/powers.h"
#include "output_support.h"

#include <float.h>
#include <math.h>

static void significant_digits(const char *text, char *digits) {
    int count = 0;
    for (; *text && *text != 'e'; text++)
        if (*text >= '0' && *text <= '9' && (count || *text != '0'))
            digits[count++] = *text;
    while (count && digits[count - 1] == '0')
        count--;
    digits[count] = '\0';
}

/* It reads back, no shorter rounding does, and it is the nearest of its length if that does. */
static void check(double value) {
    if (!isfinite(value) || value == 0)
        return;
    char text[ODEC_NUMBER_SIZE], digits[32], rounded[40], expected[32];
    int length = odec_format_double(value, text);
    assert_int_equal(length, strlen(text));
    if (strtod(text, NULL) != value)
        fail_msg("%a was printed as %s", value, text);
    significant_digits(text, digits);
    int count = (int)strlen(digits);
    snprintf(rounded, sizeof rounded, "%.*g", count - 1, value);
    if (count > 1 && strtod(rounded, NULL) == value)
        fail_msg("%s is longer than %s", text, rounded);
    snprintf(rounded, sizeof rounded, "%.*g", count, value);
    significant_digits(rounded, expected);
    if (strtod(rounded, NULL) == value)
        assert_string_equal(digits, expected);
}

static void check_around(double value) {
    check(nextafter(value, 0));
    check(-value);
    check(nextafter(value, INFINITY));
}

TEST(spelling) {
    static const struct {
        double value;
        const char *text;
    } cases[] = {{0, "0"},
                 {-0.0, "-0"},
                 {3, "3"},
                 {-1200, "-1200"},
                 {0.1, "0.1"},
                 {0.1 + 0.2, "0.30000000000000004"},
                 {123456789.125, "123456789.125"},
                 {1e-4, "0.0001"},
                 {9.5e-5, "9.5e-05"},
                 {1e15, "1000000000000000"},
                 {1e16, "1e+16"},
                 {1e23, "1e+23"},
                 {0x1p-1074, "5e-324"},
                 {-DBL_MIN, "-2.2250738585072014e-308"},
                 {DBL_MAX, "1.7976931348623157e+308"},
                 {NAN, "nan"},
                 {-NAN, "nan"},
                 {INFINITY, "inf"},
                 {-INFINITY, "-inf"}};
    for (int i = 0; i < COUNT(cases); i++) {
        char text[ODEC_NUMBER_SIZE];
        odec_format_double(cases[i].value, text);
        assert_string_equal(text, cases[i].text);
    }
}

TEST(powers_of_two_and_ten_and_their_neighbours) {
    for (int exponent = -1074; exponent <= 1023; exponent++)
        check_around(ldexp(1, exponent));
    for (int exponent = -323; exponent <= 308; exponent++)
        check_around(pow(10, exponent));
    for (int multiple = 1; multiple < 2000; multiple++)
        check(multiple * 0x1p-1074);
}

TEST(random_doubles) {
    uint64_t seed = 1;
    for (int i = 0; i < 50000; i++) {
        check(random_double(&seed));
        check(pow(10, 24 * random_fraction(&seed) - 6));
        double whole = (double)(random_bits(&seed) >> (11 + i % 53));
        check(whole / pow(10, i % 20));
        check(ldexp(whole, -(i % 8))); /* often halfway between two candidates */
    }
}

enum { DIGIT_COUNT = 48 };

typedef struct {
    uint32_t digits[DIGIT_COUNT];
} natural;

/* start * 2^twos * 10^tens, where a negative exponent counts as 0. */
static natural scaled(unsigned __int128 start, int twos, int tens) {
    natural n = {{0}};
    for (int i = 0; i < 4; i++)
        n.digits[i] = (uint32_t)(start >> 32 * i);
    while (twos > 0 || tens > 0) {
        uint64_t factor = (uint64_t)(twos-- > 0 ? 2 : 1) * (tens-- > 0 ? 10 : 1), carry = 0;
        for (int i = 0; i < DIGIT_COUNT; i++, carry >>= 32)
            n.digits[i] = (uint32_t)(carry += n.digits[i] * factor);
    }
    return n;
}

static int is_less(natural a, natural b) {
    int i = DIGIT_COUNT - 1;
    while (i > 0 && a.digits[i] == b.digits[i])
        i--;
    return a.digits[i] < b.digits[i];
}

TEST(table_is_exact) {
    for (int k = ODEC_LEAST_POWER; k <= ODEC_MOST_POWER; k++) {
        odec_power power = odec_powers_of_ten[k - ODEC_LEAST_POWER];
        unsigned __int128 entry = (unsigned __int128)power.high << 64 | power.low;
        int twos = 127 - (int)floor(k * log2(10));
        natural exact = scaled(1, twos, k);
        assert_true(is_less(scaled(entry - 1, -twos, -k), exact));
        assert_false(is_less(scaled(entry, -twos, -k), exact));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spelling),
        cmocka_unit_test(powers_of_two_and_ten_and_their_neighbours),
        cmocka_unit_test(random_doubles),
        cmocka_unit_test(table_is_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
