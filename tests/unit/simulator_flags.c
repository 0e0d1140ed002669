/* Options as the compiler checks them, their place under the command line, and the choice among
 * a simulator's flavours. */
#include "options/flavor.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void sound_options_pass(void **unused) {
    (void)unused;
    static const char *const options[][2] = {
        {"method", "radau5"},
        {"rtol", "1e-15"},
        {"atol", "0"},
        {"atol", "c[1,2]=1e-3"},
        {"max_step", ".5"},
        {"max-steps", "1e6"},
        {"at", "1, -2,3"},
        {"final", NULL},
        {"seed", "18446744073709551615"},
        {"sweep", "k=10%:3:log"},
        {"sweep", "k=-1:-9:3:log"},
        {"vary", "a=normal(1, 2),b=uniform(0,1)"},
    };
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        char why[ODEC_MESSAGE_SIZE];
        if (!odec_check_option(options[i][0], options[i][1], why))
            fail_msg("%s", why);
    }
}

static void unsound_options_are_refused_with_the_reason(void **unused) {
    (void)unused;
    static const char *const options[][3] = {
        {"metod", "rk4", "did you mean 'method'"},
        {"method", "Radau5", "did you mean 'radau5'"},
        {"rtol", NULL, "needs a value"},
        {"rtol", "0x1p-9", "not a number"},
        {"rtol", "1e-6x", "not a number"},
        {"to", "inf", "not a finite number"},
        {"to", "1e999", "out of the range"},
        {"atol", "1e-999", "out of the range"},
        {"final", "1", "takes no value"},
        {"max_steps", "2.5", "whole number"},
        {"seed", "18446744073709551616", "whole number"},
        {"at", "1,,2", "a number is missing"},
        {"sweep", "k=0:1:0.1", "counts the values"},
        {"sweep", "k=0:1:3:log", "cannot include zero"},
        {"sweep", "k=0:1:3:lin", "FIRST:LAST:COUNT"},
        {"vary", "k=gauss(0,1)", "no distribution 'gauss'"},
        {"vary", "k=normal(0,-1)", "negative"},
        {"vary", "k=uniform(2,1)", "lower end"},
        {"o", "x.csv", "names a file"},
        {"output", "x.csv", "names a file"},
        {"plot", "x.svg", "names a file"},
        {"trace", "x.csv", "names a file"},
        {"table", "F=x.csv", "names a file"},
        {"cases", "x.csv", "names a file"},
    };
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        char why[ODEC_MESSAGE_SIZE] = "";
        if (odec_check_option(options[i][0], options[i][1], why) || !strstr(why, options[i][2]))
            fail_msg("option %s: '%s' lacks '%s'", options[i][0], why, options[i][2]);
    }
}

static void scrambled_values_pass_or_get_a_reason(void **unused) {
    (void)unused;
    static const char *const pieces[] = {"k=", "1", "-",   "e",       ".", ":", ",", "%",
                                         "(",  ")", "log", "normal(", "[", "]", " ", "="};
    unsigned seed = 3;
    int passed = 0;
    for (int trial = 0; trial < 50000; trial++) {
        char value[80] = "", *end = value, why[ODEC_MESSAGE_SIZE] = "";
        for (int count = rand_r(&seed) % 9; count > 0; count--)
            end = stpcpy(end, pieces[rand_r(&seed) % 16]);
        char *exact = strdup(value); /* so that a sanitizer sees any reading past the end */
        const char *name = odec_flags[trial % FLAG_COUNT].name;
        if (odec_check_option(name, exact, why))
            passed++;
        else
            assert_non_null(strstr(why, name));
        free(exact);
    }
    assert_in_range(passed, 100, 25000);
}

static void the_command_line_wins_over_options(void **unused) {
    (void)unused;
    const char *options[] = {"every", "1",    "select", "a,b", "set",     "a=1", "max_step", "2",
                             "rtol",  "1e-3", "from",   "4",   "summary", NULL,  NULL};
    char *words[] = {"--final", "--select=c[1,2]", "--set", "b=2", "--step", "1", "--rtol=1e-4"};
    char why[ODEC_MESSAGE_SIZE];
    odec_arena arena = {0};
    odec_request request = {0};
    assert_true(odec_request_read(&request, IN_SIMULATOR, 7, words, &arena, why) &&
                odec_request_complete(&request, options, false, &arena, why));
    assert_true(!request.last[FLAG_EVERY] && !request.last[FLAG_MAX_STEP]);
    assert_null(request.last[FLAG_SUMMARY]);
    assert_true(request.count[FLAG_SELECT] == 1 &&
                odec_request_is(&request, FLAG_SELECT, "c[1,2]"));
    assert_true(request.count[FLAG_SET] == 2 && odec_request_is(&request, FLAG_SET, "b=2"));
    assert_true(odec_request_number(&request, FLAG_RTOL, 0) == 1e-4);
    assert_true(odec_request_number(&request, FLAG_FROM, 0) == 4);
    odec_arena_free(&arena);
}

static const odec_model *choose(const odec_flavor *flavors, int count, int word_count,
                                char *const *words, char why[ODEC_MESSAGE_SIZE]) {
    odec_arena arena = {0};
    odec_request request = {0};
    assert_true(odec_request_read(&request, IN_SIMULATOR, word_count, words, &arena, why) &&
                odec_request_complete(&request, NULL, false, &arena, why));
    const odec_model *model =
        odec_choose_flavor(&(odec_linkage){flavors, count, NULL}, &request, why);
    odec_arena_free(&arena);
    return model;
}

static void the_flavor_suits_the_work_or_is_what_there_is(void **unused) {
    (void)unused;
    const odec_engine narrow = {.lanes = 1}, broad = {.lanes = 16};
    const odec_model one = {.abi = ODEC_ABI, .engine = &narrow};
    const odec_model wide = {.abi = ODEC_ABI, .engine = &broad};
    const odec_flavor flavors[] = {
        {NULL, ODEC_AVX512, true}, {&wide, ODEC_BASELINE, true}, {&one, ODEC_BASELINE, false}};
    char *words[] = {"--sweep=k=1,2", "--lanes=1", "--lanes=16", "--lanes=4"};
    char why[ODEC_MESSAGE_SIZE];
    assert_ptr_equal(choose(flavors, 3, 0, words, why), &one);
    assert_ptr_equal(choose(flavors, 3, 1, words, why), &wide);
    assert_ptr_equal(choose(flavors, 3, 2, words, why), &one);
    assert_ptr_equal(choose(flavors, 3, 3, words, why), &wide);
    assert_ptr_equal(choose(flavors, 2, 0, words, why), &wide);
    assert_ptr_equal(choose(flavors + 2, 1, 1, words, why), &one);
    assert_null(choose(flavors, 3, 4, words, why));
    assert_non_null(strstr(why, "16"));
    assert_null(choose(flavors, 1, 0, words, why));
    assert_non_null(strstr(why, "--portable"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sound_options_pass),
        cmocka_unit_test(unsound_options_are_refused_with_the_reason),
        cmocka_unit_test(scrambled_values_pass_or_get_a_reason),
        cmocka_unit_test(the_command_line_wins_over_options),
        cmocka_unit_test(the_flavor_suits_the_work_or_is_what_there_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
