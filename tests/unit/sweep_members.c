/* A member's parameters: the points of axes, the order of the grid, and random draws. */
#include "run/members.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

static int next_random(uint64_t *state, int below) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (int)(*state >> 33) % below;
}

static double decimal(long digits, int exponent) {
    char text[64];
    snprintf(text, sizeof text, "%lde%d", digits, exponent);
    return strtod(text, NULL);
}

static void linear_points_are_the_decimals_one_would_type(void **unused) {
    (void)unused;
    uint64_t state = 1;
    for (int trial = 0; trial < 2000; trial++) {
        long first = next_random(&state, 20001) - 10000, step = next_random(&state, 201) - 100;
        int exponent = -next_random(&state, 9), count = 2 + next_random(&state, 40);
        odec_axis axis;
        assert_true(odec_axis_make(&axis, decimal(first, exponent),
                                   decimal(first + step * (count - 1), exponent), count, false));
        for (int k = 0; k < count; k++)
            assert_true(odec_axis_value(&axis, k) == decimal(first + step * k, exponent));
    }
}

static void ends_are_exact_and_overflow_is_refused(void **unused) {
    (void)unused;
    odec_axis axis;
    for (int is_log = 0; is_log < 2; is_log++) {
        assert_true(odec_axis_make(&axis, M_PI, M_E / 7, 1001, is_log));
        assert_true(odec_axis_value(&axis, 0) == M_PI && odec_axis_value(&axis, 1000) == M_E / 7);
        double middle = is_log ? sqrt(M_PI * M_E / 7) : (M_PI + M_E / 7) / 2;
        assert_true(fabs(odec_axis_value(&axis, 500) - middle) < 1e-14);
    }
    assert_false(odec_axis_make(&axis, -1e308, 1e308, 3, false));
}

static void logarithmic_points_are_round_where_they_can_be(void **unused) {
    (void)unused;
    double list[25];
    odec_axis axis;
    odec_axis_make(&axis, 3e-14, 3e10, 25, true);
    odec_axis_tabulate_log(&axis, list);
    for (int k = 0; k < 25; k++)
        assert_true(odec_axis_value(&axis, k) == decimal(3, k - 14));
    odec_axis_make(&axis, -1024, -0.25, 13, true);
    odec_axis_tabulate_log(&axis, list);
    for (int k = 0; k < 13; k++)
        assert_true(odec_axis_value(&axis, k) == -ldexp(1, 10 - k));
}

static void a_cursor_gives_the_same_member_by_any_path(void **unused) {
    (void)unused;
    const double slow[] = {7, 8, 9}, only[] = {4}, fast[] = {0, 1, 2, 3}, cases[] = {1, 2, 3, 4};
    const odec_axis axes[] = {{3, .list = slow}, {1, .list = only}, {4, .list = fast}};
    const odec_draw draw = {ODEC_NORMAL, 0, 1, 99};
    const odec_members members = {3, axes, 2, 2, cases, 1, &draw, 5, 12};
    assert_int_equal(odec_member_count(&members), 120);
    odec_cursor *cursor = odec_cursor_new(&members);
    uint64_t state = 2;
    for (int move = 0, member = 0; move < 3000; move++) {
        const double *values = odec_cursor_move(cursor, member);
        const double expected[] = {slow[member / 40],        4,
                                   fast[member / 10 % 4],    1 + 2 * (member / 5 % 2),
                                   2 + 2 * (member / 5 % 2), odec_draw_value(&draw, 12, member)};
        assert_memory_equal(values, expected, sizeof expected);
        member = next_random(&state, 30) ? (member + 1) % 120 : next_random(&state, 120);
    }
    free(cursor);
}

static void too_many_members_are_noticed(void **unused) {
    (void)unused;
    const odec_axis axes[] = {{.count = INT64_C(1) << 32}, {.count = INT64_C(1) << 32}};
    odec_members members = {.axis_count = 1, .axes = axes, .case_count = 1, .samples = 1 << 21};
    assert_true(odec_member_count(&members) == ODEC_MOST_MEMBERS);
    members.samples++;
    assert_true(odec_member_count(&members) == -1);
    members.axis_count = 2; /* wraps to 0 if unchecked */
    assert_true(odec_member_count(&members) == -1);
}

/* Random123's known answer for philox4x32-10: the counter 243f6a88 85a308d3 13198a2e 03707344 with
 * the key a4093822 299f31d0 gives d16cfe09 94fdcceb 5001e420 24126ea1. */
static void draws_come_from_philox(void **unused) {
    (void)unused;
    odec_draw draw = {ODEC_UNIFORM, 0, 1, 0x0370734413198a2e};
    const uint64_t seed = 0x299f31d0a4093822;
    const int64_t member = (int64_t)0x85a308d3243f6a88;
    const double u = 0x0.d16cfe0994fdccebp0, v = 0x0.5001e42024126ea1p0;
    assert_true(fabs(odec_draw_value(&draw, seed, member) - u) < 3e-16);
    draw.distribution = ODEC_NORMAL;
    double z = sqrt(-2 * log(u)) * cos(2 * M_PI * v);
    assert_true(fabs(odec_draw_value(&draw, seed, member) - z) < 1e-14);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(linear_points_are_the_decimals_one_would_type),
        cmocka_unit_test(ends_are_exact_and_overflow_is_refused),
        cmocka_unit_test(logarithmic_points_are_round_where_they_can_be),
        cmocka_unit_test(a_cursor_gives_the_same_member_by_any_path),
        cmocka_unit_test(too_many_members_are_noticed),
        cmocka_unit_test(draws_come_from_philox),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
