/* Summaries, against closed forms and against plain sorting. */
#include "run/statistics/summary.h"
#include "output_support.h"

#include <float.h>
#include <math.h>

/* 4096 times of one column get the smallest sketches. The limits are those of docs/results.md. */
enum { TIME_COUNT = 4096, BINS = 256, MOST_EXACT = 1024, MOST_EXACT_FINAL = 131072, MANY = 200000 };

static double values[MANY];

static odec_summary *summary_of(int time, const double *some, int count) {
    odec_summary *summary = odec_summary_new(TIME_COUNT, 1);
    for (int i = 0; i < count; i++)
        assert_true(odec_summary_add(summary, time, &some[i]));
    return summary;
}

static odec_statistics statistics_of(int time, const double *some, int count) {
    odec_summary *summary = summary_of(time, some, count);
    odec_statistics result = odec_summary_statistics(summary, time, 0);
    odec_summary_free(summary);
    return result;
}

static void assert_within(double actual, double expected, double rtol) {
    if (!(fabs(actual - expected) <= rtol * fabs(expected)))
        fail_msg("%.17g is not within %g of %.17g", actual, rtol, expected);
}

typedef enum { NARROW, DECADES, OUTLIERS, BOTH_SIGNS, FEW_VALUES, ANY_BITS, SHAPE_COUNT } shape;

static void draw(shape kind, int count, uint64_t *seed) {
    for (int i = 0; i < count; i++) {
        double u = random_fraction(seed), bell = u + random_fraction(seed) - 1;
        double choices[] = {[NARROW] = 1000 + 1e-6 * bell,
                            [DECADES] = exp(20 * bell),
                            [OUTLIERS] = i < 20 ? pow(1e10, i - 10) : 5 + bell,
                            [BOTH_SIGNS] = bell,
                            [FEW_VALUES] = 0.1 * floor(7 * u),
                            [ANY_BITS] = random_double(seed)};
        values[i] = choices[kind];
    }
}

static int compare(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double quantile_of_sorted(int count, double fraction) {
    double position = fraction * (count - 1);
    int below = (int)position;
    return values[below] + (position - below) * (values[below + 1] - values[below]);
}

TEST(a_small_case_by_hand) {
    odec_statistics s = statistics_of(0, (double[]){9, 2, NAN, 4, 4, 4, 5, 5, 7}, 9);
    assert_int_equal(s.count, 8);
    assert_true(s.mean == 5 && s.min == 2 && s.median == 4.5 && s.max == 9);
    assert_within(s.sd, sqrt(32.0 / 7), DBL_EPSILON);
    assert_within(s.p5, 2.7, 2 * DBL_EPSILON);
    assert_within(s.p95, 8.3, 2 * DBL_EPSILON);
}

TEST(none_one_and_infinite_values) {
    odec_statistics s = statistics_of(0, values, 0);
    assert_true(s.count == 0 && isnan(s.mean) && isnan(s.min) && isnan(s.median));
    s = statistics_of(0, (double[]){-3}, 1);
    assert_true(s.mean == -3 && isnan(s.sd) && s.p5 == -3 && s.max == -3);
    s = statistics_of(0, (double[]){1, INFINITY, 2}, 3);
    assert_true(s.mean == INFINITY && isnan(s.sd) && s.median == 2 && s.p95 == INFINITY);
    assert_true(isnan(statistics_of(0, (double[]){-INFINITY, INFINITY}, 2).mean));
}

TEST(mean_and_sd_lose_nothing_at_any_magnitude) {
    enum { N = 5001 };
    for (int exponent = -1040; exponent <= 970; exponent += 3) {
        int count = exponent % 30 ? 101 : N;
        double unit = ldexp(exponent % 2 ? -1 : 1, exponent), centre = 0x1.3579bdf02468ap52;
        for (int i = 0; i < count; i++)
            values[i] = (centre + i - (count - 1) / 2.0) * unit;
        odec_statistics s = statistics_of(0, values, count);
        assert_true(s.mean == centre * unit);
        double sd = fabs(unit) * sqrt(count * (count + 1) / 12.0);
        assert_within(s.sd, sd, 2 * DBL_EPSILON + DBL_TRUE_MIN / sd);
    }
    odec_statistics s = statistics_of(0, (double[]){DBL_MAX, 3e-300, -DBL_MAX}, 3);
    assert_true(s.mean == 3e-300 / 3 && s.sd == DBL_MAX);
    s = statistics_of(0, (double[]){0.1, 0.1, 0.1}, 3);
    assert_true(s.mean == 0.1 && s.sd == 0);
}

TEST(quantiles_are_exact_up_to_the_limit) {
    uint64_t seed = 2;
    for (int time = ODEC_FINAL_VALUES; time <= 0; time++) {
        int count = time ? MOST_EXACT_FINAL : MOST_EXACT;
        draw(BOTH_SIGNS, count, &seed);
        odec_summary *summary = summary_of(time, values, count);
        qsort(values, (size_t)count, sizeof *values, compare);
        for (int percent = 0; percent < 100; percent++) {
            assert_within(odec_summary_quantile(summary, time, 0, percent / 100.0),
                          quantile_of_sorted(count, percent / 100.0), 1e-14);
            assert_int_equal(odec_summary_count_below(summary, time, 0, values[percent]), percent);
        }
        odec_summary_free(summary);
    }
}

TEST(sketches_keep_their_bound) {
    uint64_t seed = 3;
    for (shape kind = NARROW; kind <= OUTLIERS; kind++) {
        draw(kind, MANY, &seed);
        odec_summary *summary = summary_of(0, values, MANY);
        qsort(values, MANY, sizeof *values, compare);
        int tail = kind == OUTLIERS ? 10 : 0;
        double bound = 4 * log(values[MANY - 1 - tail] / values[tail]) / (BINS - 1 - 2 * tail);
        for (int percent = 1; percent < 100; percent++) {
            double found = odec_summary_quantile(summary, 0, 0, percent / 100.0);
            assert_within(found, quantile_of_sorted(MANY, percent / 100.0), bound);
            assert_true(found > quantile_of_sorted(MANY, percent / 100.0 - 0.002));
            assert_true(found < quantile_of_sorted(MANY, percent / 100.0 + 0.002));
        }
        odec_statistics s = odec_summary_statistics(summary, 0, 0);
        assert_true(s.count == MANY && s.min == values[0] && s.max == values[MANY - 1]);
        odec_summary_free(summary);
    }
    draw(FEW_VALUES, MANY, &seed);
    odec_statistics s = statistics_of(0, values, MANY);
    assert_true(s.p5 == 0 && s.median == 0.1 * 3 && s.p95 == 0.1 * 6);
}

/* Shuffles the values, cuts them into random parts, and merges those in both ways. */
static odec_statistics statistics_of_parts(int count, uint64_t *seed) {
    for (int i = 1; i < count; i++) {
        uint64_t j = random_bits(seed) % (uint64_t)(i + 1);
        double moved = values[i];
        values[i] = values[j];
        values[j] = moved;
    }
    odec_summary *whole = summary_of(0, values, 0);
    for (int done = 0, size; done < count; done += size) {
        size = 1 + (int)(random_bits(seed) % (uint64_t)(count - done));
        odec_summary *part = summary_of(0, values + done, size);
        odec_buffer packed = {0};
        odec_summary_pack(part, &packed);
        assert_true(size % 2 ? odec_summary_merge(whole, part)
                             : odec_summary_merge_packed(whole, packed.bytes, packed.size));
        if (size % 3 == 0) /* looking must not disturb */
            odec_summary_statistics(whole, 0, 0);
        odec_buffer_free(&packed);
        odec_summary_free(part);
    }
    odec_statistics result = odec_summary_statistics(whole, 0, 0);
    odec_summary_free(whole);
    return result;
}

TEST(order_and_merging_change_no_bit) {
    static const int counts[] = {7, MOST_EXACT, MOST_EXACT + 1, 2500, 20000};
    uint64_t seed = 4;
    for (int trial = 0; trial < 4 * SHAPE_COUNT * COUNT(counts); trial++) {
        int count = counts[trial % COUNT(counts)];
        draw(trial % SHAPE_COUNT, count, &seed);
        if (trial % 4 == 0 && trial % SHAPE_COUNT != ANY_BITS)
            qsort(values, (size_t)count, sizeof *values, compare);
        odec_statistics expected = statistics_of(0, values, count);
        odec_statistics found = statistics_of_parts(count, &seed);
        assert_memory_equal(&found, &expected, sizeof found);
    }
}

TEST(cells_are_apart_and_cut_bytes_are_refused) {
    odec_summary *summary = odec_summary_new(2, 2), *copy = odec_summary_new(2, 2);
    for (int time = ODEC_FINAL_VALUES; time < 2; time++)
        odec_summary_add(summary, time, (double[]){time, 10 + time});
    odec_buffer packed = {0};
    odec_summary_pack(summary, &packed);
    assert_true(odec_summary_merge_packed(copy, packed.bytes, packed.size));
    for (int time = ODEC_FINAL_VALUES; time < 2; time++)
        for (int column = 0; column < 2; column++)
            assert_true(odec_summary_statistics(copy, time, column).mean == 10 * column + time);
    assert_false(odec_summary_merge_packed(copy, packed.bytes, packed.size - 1));
    odec_buffer_free(&packed);
    odec_summary_free(summary);
    odec_summary_free(copy);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_small_case_by_hand),
        cmocka_unit_test(none_one_and_infinite_values),
        cmocka_unit_test(mean_and_sd_lose_nothing_at_any_magnitude),
        cmocka_unit_test(quantiles_are_exact_up_to_the_limit),
        cmocka_unit_test(sketches_keep_their_bound),
        cmocka_unit_test(order_and_merging_change_no_bit),
        cmocka_unit_test(cells_are_apart_and_cut_bytes_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
