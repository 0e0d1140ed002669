/* libodec with models that are written by hand, against closed forms. */
#include "libodec.h"

#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#define FUNCTION(name)                                                                             \
    static int name(__attribute__((unused)) double t, __attribute__((unused)) const double *x,     \
                    __attribute__((unused)) const double *p, double *out,                          \
                    __attribute__((unused)) void *context)
#define TEST(name) static void name(__attribute__((unused)) void **state)
#define assert_near(actual, expected, error) assert_true(fabs((actual) - (expected)) <= (error))
#define assert_ok(call) assert_int_equal(call, 0)
#define assert_says(simulation, text) assert_non_null(strstr(odec_message(simulation), text))

FUNCTION(decay) {
    out[0] = -p[0] * x[0];
    return 0;
}

static odec_simulation *new_decay(void) {
    odec_simulation *s = odec_new("x", "k", decay, NULL);
    assert_ok(odec_set(s, "x", 1) | odec_set(s, "k", 1) | odec_option(s, "to", "1"));
    assert_ok(odec_option(s, "rtol", "1e-9") | odec_option(s, "atol", "1e-12"));
    return s;
}

/* A tank: V' = 1 and d/dt(V C (1 + t)) = -k V C (1 + t), so V C (1 + t) decays as exp(-k t). */
FUNCTION(tank_g) {
    out[0] = x[0];
    out[1] = x[0] * x[1] * (1 + t);
    return 0;
}
FUNCTION(tank_f) {
    out[0] = 1;
    out[1] = -p[0] * x[0] * x[1] * (1 + t);
    return 0;
}
FUNCTION(tank_dg) {
    ++*(int *)context;
    out[0] = 1;
    out[2] = x[1] * (1 + t);
    out[3] = x[0] * (1 + t);
    return 0;
}
FUNCTION(tank_df) {
    out[2] = -p[0] * x[1] * (1 + t);
    out[3] = -p[0] * x[0] * (1 + t);
    return 0;
}

TEST(conservation_form_with_and_without_jacobians) {
    const char *methods[] = {"auto", "dopri54", "esdirk34", "radau5", "rodas5p", "bdf", "adams"};
    for (int exact = 0; exact < 2; exact++) {
        int calls = 0;
        odec_simulation *s = odec_new("V, C", "k", tank_f, &calls);
        assert_ok(odec_define(s, ODEC_G, tank_g));
        if (exact)
            assert_ok(odec_define(s, ODEC_DF_DX, tank_df) | odec_define(s, ODEC_DG_DX, tank_dg));
        assert_ok(odec_set(s, "V", 1) | odec_set(s, "C", 2) | odec_set(s, "k", 0.5));
        assert_ok(odec_option(s, "to", "4") | odec_option(s, "rtol", "1e-9"));
        for (size_t i = 0; i < sizeof methods / sizeof *methods; i++) {
            assert_ok(odec_option(s, "method", methods[i]) | odec_solve(s));
            size_t rows, columns;
            const double *row = odec_result(s, &rows, &columns);
            assert_true(rows == 201 && columns == 3);
            for (; rows--; row += columns)
                assert_near(row[2], 2 * exp(-0.5 * row[0]) / pow(1 + row[0], 2), 1e-7);
            assert_true(odec_statistic(s, "steps") < 1000);
        }
        double matrix[4];
        assert_ok(odec_evaluate(s, ODEC_DG_DX, 1, (double[]){3, 5}, matrix));
        for (int k = 0; k < 4; k++)
            assert_near(matrix[k], ((double[]){1, 0, 10, 6})[k], 1e-8);
        assert_int_equal(calls > 0, exact);
        odec_free(s);
    }
}

FUNCTION(robertson) {
    out[0] = -0.04 * x[0] + 1e4 * x[1] * x[2];
    out[2] = 3e7 * x[1] * x[1];
    out[1] = -out[0] - out[2];
    return 0;
}

/* Prothero and Robinson's problem, whose solution is sin t. */
FUNCTION(forced) {
    out[0] = -1e6 * (x[0] - sin(t)) + cos(t);
    return 0;
}

TEST(stiff_models_by_differences) {
    /* The end values at 1e11 are those of the Test Set for IVP Solvers. */
    odec_simulation *s = odec_new("y[1..3]", NULL, robertson, NULL);
    assert_ok(odec_set_array(s, "y", (double[]){1, 0, 0}, 3) | odec_option(s, "to", "1e11"));
    assert_ok(odec_option(s, "rtol", "1e-8") | odec_option(s, "atol", "1e-20") | odec_solve(s));
    assert_near(odec_get(s, "y[1]") / 0.2083340149701255e-7, 1, 1e-6);
    assert_near(odec_get(s, "y[2]") / 0.8333360770334713e-13, 1, 1e-6);
    assert_true(odec_statistic(s, "steps") < 2000 && odec_statistic(s, "jacobians") > 0);
    odec_free(s);

    s = odec_new("x", NULL, forced, NULL);
    assert_ok(odec_set(s, "x", 0));
    for (int t = 1; t <= 50; t++) {
        assert_ok(odec_advance(s, t));
        assert_near(odec_get(s, "x"), sin(t), 2e-6);
    }
    assert_true(odec_statistic(s, "steps") < 5000);
    odec_free(s);
}

/* Seeded: at random times, forwards or backwards, the rate changes or the state is topped up. */
TEST(advancing_follows_every_change) {
    const char *methods[] = {"auto", "tsit5", "radau5", "rodas5p", "bdf", "adams", "am4"};
    uint64_t seed = 1;
    for (int round = 0; round < 14; round++) {
        odec_simulation *s = new_decay();
        assert_ok(odec_option(s, "method", methods[round / 2]));
        double t = 0, x = 1, k = 1;
        for (int turn = 0; turn < 40; turn++) {
            seed = seed * 6364136223846793005 + 1442695040888963407;
            double h = turn ? (double)(seed >> 60) / (round % 2 ? 100 : -100) : 0;
            assert_ok(odec_advance(s, t += h));
            x *= exp(-k * h);
            assert_true(odec_get(s, "t") == t && odec_result(s, NULL, NULL)[0] == t);
            assert_near(odec_get(s, "x") / x, 1, 1e-6);
            if ((seed >> 40) % 4 == 0)
                assert_ok(odec_set(s, "k", k = (double)(seed >> 50 & 7) / 4));
            if ((seed >> 40) % 4 == 1)
                assert_ok(odec_set(s, "x", x += 1));
        }
        assert_int_equal(odec_advance(s, 0), ODEC_REFUSED);
        assert_int_equal(odec_option(s, "rtol", "1e-3"), ODEC_REFUSED);
        assert_says(s, "odec_reset");
        odec_reset(s);
        assert_true(odec_get(s, "x") == 1 && odec_get(s, "t") == 0 && odec_get(s, "k") == k);
        odec_free(s);
    }
}

TEST(a_run_does_not_depend_on_those_before) {
    odec_simulation *used = new_decay();
    const double rates[] = {1, 1e7, -1e9, 0.5, 1e7, 3};
    for (size_t i = 0; i < sizeof rates / sizeof *rates; i++) {
        odec_simulation *fresh = new_decay();
        assert_ok(odec_set(used, "k", rates[i]) | odec_set(fresh, "k", rates[i]));
        assert_int_equal(odec_solve(used), odec_solve(fresh));
        size_t rows[2];
        const double *a = odec_result(used, rows, NULL), *b = odec_result(fresh, rows + 1, NULL);
        assert_int_equal(rows[0], rows[1]);
        assert_memory_equal(a, b, 2 * rows[0] * sizeof *a);
        assert_true(odec_statistic(used, "rhs") == odec_statistic(fresh, "rhs"));
        odec_free(fresh);
    }
    odec_free(used);
}

FUNCTION(square) {
    out[0] = p[0] * x[0] * x[0];
    return 0;
}

TEST(nan_among_the_cases_is_refused) {
    odec_simulation *s = new_decay();
    assert_ok(odec_option(s, "sweep", "x=1,2"));
    assert_int_equal(odec_solve_cases(s, "k", (double[]){1, 2, NAN}, 3), ODEC_REFUSED);
    assert_says(s, "'k' is NaN in row 2");
    assert_ok(odec_option(s, "sweep", NULL));
    assert_int_equal(odec_solve_cases(s, "k, x", (double[]){1, 2, 3, NAN}, 2), ODEC_REFUSED);
    assert_says(s, "'x(0)' is NaN in row 1");
    odec_free(s);
}

TEST(a_result_that_cannot_fit_is_not_begun) {
    const char *sizes[][3] = {
        {"k=1:2:1e12", "final", ""}, {"k=1:2:1e6", "every", "1e-6"}, {NULL, "every", "2e-12"}};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        odec_simulation *s = new_decay();
        assert_ok(odec_option(s, "sweep", sizes[i][0]) | odec_option(s, sizes[i][1], sizes[i][2]));
        assert_int_equal(odec_solve(s), ODEC_FAILED);
        assert_says(s, "out of memory: the result's");
        assert_null(odec_result(s, NULL, NULL));
        odec_free(s);
    }
}

TEST(arguments_may_belong_to_the_simulation) {
    odec_simulation *s = new_decay();
    assert_true(odec_set(s, "y", 1) && odec_set(s, odec_message(s), 1));
    assert_says(s, "state 'the model has no");
    assert_true(odec_set(s, "y", 1) && odec_option(s, "method", odec_message(s)));
    assert_says(s, "the model has no");

    assert_ok(odec_solve_cases(s, "k", (double[]){2}, 1)); /* member, k, t, ... are 0, 2, 1, ... */
    assert_ok(
        odec_solve_cases(s, odec_name(s, ODEC_RESULT_NAMES, 1), odec_result(s, NULL, NULL), 3));
    const double *rows = odec_result(s, NULL, NULL), rates[] = {0, 2, 1};
    for (int i = 0; i < 3; i++)
        assert_near(rows[5 * i + 3], exp(-rates[i]), 1e-8);
    odec_free(s);
}

TEST(a_sweep_of_cases_and_a_grid) {
    odec_simulation *s = odec_new("x", "a", square, NULL);
    assert_ok(odec_option(s, "to", "1") | odec_option(s, "sweep", "x=0.5,1"));
    assert_ok(odec_option(s, "threads", "2"));
    assert_int_equal(odec_solve_cases(s, "a", (double[]){-1, 0.5, 1.5}, 3), ODEC_FAILED);
    assert_says(s, "member 5 (x(0)=1, a=1.5) failed at t = 0.66");
    size_t rows, columns;
    const double *row = odec_result(s, &rows, &columns);
    assert_true(rows == 6 && columns == 6 && odec_statistic(s, "failures") == 1);
    const char *names[] = {"member", "x(0)", "a", "t", "x", "status"};
    for (size_t i = 0; i < 6; i++, row += columns) {
        assert_string_equal(odec_name(s, ODEC_RESULT_NAMES, i), names[i]);
        assert_true(row[0] == (double)i && row[5] == (i == 5 ? ODEC_FAILED : 0));
        if (i < 5)
            assert_near(row[4], 1 / (1 / row[1] - row[2]), 1e-4);
    }
    assert_null(odec_name(s, ODEC_RESULT_NAMES, 6));
    assert_int_equal(odec_advance(s, 1), ODEC_REFUSED);
    odec_free(s);
}

FUNCTION(until_one) {
    out[0] = 1;
    return x[0] > 1;
}

TEST(faults_are_told_and_survived) {
    const char *lists[] = {"", "x,,y", "x, x", "t", "u[3]", "u[2..1]", "2x", "u[1..9999999]"};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++) {
        odec_simulation *s = odec_new(lists[i], NULL, decay, NULL);
        assert_int_equal(odec_solve(s), ODEC_REFUSED);
        assert_true(*odec_message(s) && isnan(odec_get(s, "x")) && !odec_states(s, NULL));
        assert_null(odec_name(s, ODEC_STATE_NAMES, 0));
        odec_free(s);
    }
    assert_int_equal(odec_solve(NULL), ODEC_FAILED);
    odec_free(NULL);

    odec_simulation *s = odec_new("x", "rate", until_one, NULL);
    assert_true(odec_set(s, "rat", 1) && strstr(odec_message(s), "did you mean 'rate'"));
    assert_true(odec_set(s, "x", NAN) && odec_set_array(s, "x", (double[]){1, 2}, 2));
    assert_true(odec_option(s, "rtol", "2") && odec_option(s, "plot", "x.svg"));
    assert_true(odec_solve(s) == ODEC_REFUSED && strstr(odec_message(s), "no span"));
    assert_true(odec_advance(s, 1) == ODEC_FAILED && strstr(odec_message(s), "rate is NaN"));
    odec_reset(s);
    assert_ok(odec_set(s, "x", 0) | odec_set(s, "rate", 0) | odec_advance(s, 0.5));
    assert_string_equal(odec_message(s), "");
    assert_int_equal(odec_advance(s, 2), ODEC_FAILED);
    assert_near(odec_get(s, "t"), 1, 1e-6);
    assert_int_equal(odec_advance(s, 3), ODEC_FAILED);
    odec_free(s);
}

static void *solve_often(void *rate) {
    odec_simulation *s = odec_new("x", "k", decay, NULL);
    double k = *(double *)rate, worst = 0;
    odec_set(s, "x", 1);
    odec_set(s, "k", k);
    odec_option(s, "to", "1");
    for (int i = 0; i < 100; i++)
        worst += odec_solve(s) ? 1 : fabs(odec_get(s, "x") - exp(-k)) / 100;
    odec_free(s);
    *(double *)rate = worst;
    return NULL;
}

TEST(simulations_share_nothing) {
    pthread_t threads[4];
    double numbers[4] = {1, 2, 3, 1e5};
    for (int i = 0; i < 4; i++)
        assert_ok(pthread_create(&threads[i], NULL, solve_often, &numbers[i]));
    for (int i = 0; i < 4; i++) {
        pthread_join(threads[i], NULL);
        assert_true(numbers[i] < 1e-6);
    }
}

FUNCTION(lag) {
    out[0] = *(double *)context - x[0];
    return 0;
}

TEST(advancing_follows_an_input_in_the_context) {
    const char *methods[] = {"auto", "verner8", "bdf", "adams"};
    for (int k = 0; k < 4; k++) {
        double input, x = 0;
        odec_simulation *s = odec_new("x", "", lag, &input);
        assert_ok(odec_set(s, "x", 0) | odec_option(s, "method", methods[k]));
        for (int turn = 1; turn <= 100; turn++) {
            input = (turn >> 1) % 7;
            assert_ok(odec_advance(s, 0.1 * turn));
            x = input + (x - input) * exp(-0.1);
            assert_near(odec_get(s, "x"), x, 2e-5);
        }
        odec_free(s);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(conservation_form_with_and_without_jacobians),
        cmocka_unit_test(stiff_models_by_differences),
        cmocka_unit_test(advancing_follows_every_change),
        cmocka_unit_test(advancing_follows_an_input_in_the_context),
        cmocka_unit_test(a_run_does_not_depend_on_those_before),
        cmocka_unit_test(nan_among_the_cases_is_refused),
        cmocka_unit_test(a_result_that_cannot_fit_is_not_begun),
        cmocka_unit_test(arguments_may_belong_to_the_simulation),
        cmocka_unit_test(a_sweep_of_cases_and_a_grid),
        cmocka_unit_test(faults_are_told_and_survived),
        cmocka_unit_test(simulations_share_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
