/* Reading data files: the many ways to save one table, and the faults that must be refused. */
#include "data/sheet.h"
#include "base/buffer.h"
#include "output_support.h"

#include <iconv.h>
#include <math.h>

static char why[ODEC_MESSAGE_SIZE];

static void free_table(odec_table table) {
    free((void *)table.knots);
    free((void *)table.values);
}

/* The saved file must hold (0, 1.5), (2, -3), (4.25, 1234). */
static void expect_the_table(const char *what, const char *knots, const char *values) {
    odec_table table = {.knot_column = knots, .value_column = values};
    if (!odec_read_table("f.csv", &table, why))
        fail_msg("%s\nwas refused: %s", what, why);
    if (table.count != 3)
        fail_msg("%s\nhas %d rows", what, table.count);
    assert_memory_equal(table.knots, ((double[]){0, 2, 4.25}), 3 * sizeof(double));
    assert_memory_equal(table.values, ((double[]){1.5, -3, 1234}), 3 * sizeof(double));
    free_table(table);
}

#define ROWS "0,1.5\n2,-3\n4.25,1234\n"

TEST(files_with_a_header) {
    static const char *const files[] = {
        "t,F\n" ROWS,
        "\xef\xbb\xbft,F\r\n0,1.5\r\n2,-3\r4.25,1234",
        "T ,\tf\n 0 , +1.50\n\n  \n2.,−3\n.425e1,1.234D+03\n,\n\x1a",
        "t;F\n0;1,5\n2;-3\n4,25;1.234,0\n",
        "t;F\n0,000;1,500\n2,000;-3,000\n4,250;1234\n",
        "t;F;\n0;1.5;\n2;-3;\n4.25;1'234;\n;;\n",
        "t\tF\n0\t1,5\n2\t-3\n4,25\t1\u00a0234\n",
        "  t    F\n  0    1.5\n  2\t-3  \n  4.25 1234\n",
        "\"t\",\"F\"\n\"0\", \"1,5\" \n\"2\",\"-3\"\n\"4,25\",\"1234\"\n",
        "t,F\n0,1.5\n2,-3\n4.25,\"1,234.0\"\n",
        "sep=|\nt|F\n0|1.5\n2|-3\n4.25|1234\n",
        "# by hand\nt,F\n0,1.5\n#1,9\n2,-3\n  # more\n4.25,1234\n",
        "# t,F\n" ROWS,
        "\"Plant\" 3; run 7, June\n\nt,F\n" ROWS,
        "2024,\nt,F\n" ROWS,
        "Logger,A7\nSamples,3\n\nt,F\n(h),[L/h]\n" ROWS,
        ",,\n,t,F\n,0,1.5\n,2,-3\n,4.25,1234\n",
        "t,F,note\n0,1.5,\"a, \"\"b\"\"\nc\"\n2,-3\n4.25,1234,5\" pipe; caf\xe9\n",
    };
    for (int i = 0; i < COUNT(files); i++) {
        save("f.csv", files[i]);
        expect_the_table(files[i], NULL, NULL);
        expect_the_table(files[i], "t", "F");
    }
}

TEST(files_without_a_header) {
    static const char *const files[] = {ROWS, ("Feed schedule\n" ROWS), "0;1,5\n2;-3\n4,25;1234\n",
                                        "0 1.5\n2 -3\n4.25 1234"};
    for (int i = 0; i < COUNT(files); i++) {
        save("f.csv", files[i]);
        expect_the_table(files[i], NULL, NULL);
    }
}

TEST(columns_by_name) {
    save("f.csv", "run,c[1,2],k,\"x(0)\",K\na,1.5,9,0,0\nb 2,-3,n/a,2,2\n,1234,9,4.25,4.25\n");
    expect_the_table("exact names", "K", "c[1,2]");
    expect_the_table("loose names", "X(0)", "C[1, 2]");
    assert_int_equal(odec_name_fit("\u00b5", "μ"), ODEC_LOOSE_FIT);
    assert_int_equal(odec_name_fit("Расход", "расход"), ODEC_LOOSE_FIT);
    assert_int_equal(odec_name_fit("k1", "k"), ODEC_NO_FIT);
}

TEST(encodings) {
    static const char *const cases[][3] = {{"UTF-16LE", "\ufeff", "débit"},
                                           {"UTF-16BE", "\ufeff", "流量"},
                                           {"UTF-16LE", "", "F"},
                                           {"UTF-16BE", "", "μ"},
                                           {"UTF-32LE", "\ufeff", "μ"},
                                           {"CP1252", "", "débit €"},
                                           {"CP1251", "", "расход"},
                                           {"CP1253", "", "μ"},
                                           {"CP932", "", "流量"}};
    for (int i = 0; i < COUNT(cases); i++) {
        char text[100], bytes[400], *in = text, *out = bytes;
        size_t size =
            (size_t)snprintf(text, sizeof text, "%st,%s\n" ROWS, cases[i][1], cases[i][2]);
        iconv_t converter = iconv_open(cases[i][0], "UTF-8");
        assert_int_equal(iconv(converter, &in, &size, &out, &(size_t){sizeof bytes}), 0);
        iconv_close(converter);
        save_bytes("f.csv", bytes, (size_t)(out - bytes));
        expect_the_table(cases[i][0], "t", cases[i][2]);
    }
}

static void expect_refusal(const char *text, odec_table table, const char *message) {
    save("f.csv", text);
    if (odec_read_table("f.csv", &table, why))
        fail_msg("%s\nwas accepted", text);
    assert_contains(why, message);
}

TEST(faults_have_a_line_and_a_cause) {
    static const char *const cases[][2] = {
        {"", "f.csv:1: the file is empty"},
        {"\nt,F\n", "f.csv:2: the file ends here with no rows"},
        {"PK\3\4", "f.csv: this is a workbook"},
        {"t,F\r\n0,1\r\n\r\n1,\r\n", "f.csv:4: a number is missing: column 'F'"},
        {"t,F\n0\n1,2\n", "f.csv:2: a cell is missing"},
        {"0\n1,2\n", "f.csv:2: too many cells"},
        {"t,F\n0,1,5\n", "f.csv:2: too many cells"},
        {"t,F,\n0,1,\n1,2,5\n", "f.csv:3: too many cells"},
        {"t,F\n0,abc\n1,2\n", "f.csv:2: 'abc' in column 'F' is not a number"},
        {"O,7\n1,2\n", "f.csv:1: 'O' in column 1"},
        {"0 h,7 L\n1,2\n", "f.csv:1: '0 h'"},
        {"t,F\nn/a,n/a\n1,2\n", "f.csv:2: 'n/a'"},
        {"t,F\n0,1\n#N/A,2\n", "f.csv:3: '#N/A'"},
        {"t,F\n0,1\nt,F\n1,2\n", "f.csv:3: 't'"},
        {"t,F\n0,nan\n", "f.csv:2: 'nan'"},
        {"t,F\n0,0x10\n", "f.csv:2: '0x10'"},
        {"t,F\n0,1 234\n", "f.csv:2: '1 234'"},
        {"t,F\n0,1.2.3\n", "f.csv:2: '1.2.3'"},
        {"t,F\n0,1e999\n", "f.csv:2: '1e999' in column 'F' is too large"},
        {"t;F\n0;1.234,5\n1;1,234.5\n", "f.csv:3: '1,234.5' goes with a decimal point"},
        {"t;F\n0;1.234\n", "f.csv:2: '1.234' is ambiguous"},
        {"t;F\n0,5;1.234\n", "f.csv:2: '1.234' is ambiguous"},
        {"t\tF\n0\t1,234\n", "f.csv:2: '1,234' is ambiguous"},
        {"F\n0,5\n1,5\n", "f.csv:2: this row has two cells but line 1 has one name"},
        {"t,F,n\n0,1,\"\n1,2,\"\n", "f.csv:2: a quote opens here"},
        {"t,F,n\n0,1,\"a\nb\"\n2,2\n1,3\n", "f.csv:5: time goes back, from 2 on line 4 to 1"},
        {"0,1\n0,2\n", "f.csv:2: the knot 0 repeats"},
        {"t,F,G\n0,1,2\n", "f.csv:1: a table needs two columns, and this file has 't', 'F', 'G'"},
        {"day,F,G\nMon,1,2\n", "f.csv:1: a table needs two columns"},
        {"0,1,2\n", "f.csv:1: a table without a header needs two columns"},
        {"F,time (h)\n1,0\n2,1\n", "f.csv:1: 'time (h)' is the second column"},
        {"F,Time [s]\n1,0\n2,1\n", "f.csv:1: 'Time [s]' is the second column"},
        {"F,t/min\n1,0\n2,1\n", "f.csv:1: 't/min' is the second column"},
        {"t,F\n0,1\n####,2\n", "f.csv:3: '####'"},
        {"t,F\n(1),(2)\n0,1\n", "f.csv:2: '(1)'"},
        {"F,Time\n1,0\n2,1\n", "f.csv:1: 'Time' is the second column"},
    };
    for (int i = 0; i < COUNT(cases); i++)
        expect_refusal(cases[i][0], (odec_table){0}, cases[i][1]);
    odec_table named = {.knot_column = "t", .value_column = "flow"};
    expect_refusal("t,F\n0,1\n", named,
                   "f.csv:1: there is no column 'flow'; the columns are 't', 'F'");
    expect_refusal("t,Flow,FLOW\n0,1,2\n", named, "f.csv:1: columns 2 and 3 could both be");
    expect_refusal("0,1\n", named, "f.csv:1: there is no column 't': no header");
    expect_refusal("t,flow,G\n0,1\n1,2,3\n", named, "f.csv:2: a cell is missing");
    expect_refusal("n,t,flow\na,0,1\n\nn,t,flow\nb,1,2\n", named, "f.csv:4: 't'");
    assert_false(odec_read_table("none.csv", &named, why));
    assert_contains(why, "none.csv: No such file");
}

TEST(skipped_lines_that_look_like_rows_draw_a_warning) {
    static const char *const cases[][2] = {
        {"t,F\n#-1,9\n" ROWS "# 5, 9\n", "f.csv:2: this line looks like a row"},
        {"t,F\n#-1,9\n" ROWS "# 5, 9\n", "so is line 6"},
        {"t,F\n-,-\n" ROWS, "f.csv:2:"},
        {"t,F\n" ROWS "####,####\n", "f.csv:5:"},
        {"# run 1, 2 pumps\nSamples,3\n\nt,F\n(h),(1)\n" ROWS "####\n", ""},
        {"day,t (°C)\n" ROWS, ""},
        {"time (h),time (min)\n" ROWS, ""},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        save("f.csv", cases[i][0]);
        expect_the_table(cases[i][0], NULL, NULL);
        assert_contains(why, cases[i][1]);
        assert_int_equal(!*why, !*cases[i][1]);
    }
}

TEST(a_linear_table_may_jump) {
    odec_table table = {.linear = 1};
    expect_refusal("0,1\n0,2\n0,3\n", table, "f.csv:3: the knot 0 repeats");
    save("f.csv", "0,1\n0,2\n1,3\n1,4\n");
    assert_true(odec_read_table("f.csv", &table, why));
    assert_int_equal(table.count, 4);
    free_table(table);
}

TEST(thousands_follow_the_evidence) {
    save("f.csv", "0;1.234\n1;1.234.567\n2;1,234\n");
    odec_table table = {0};
    assert_true(odec_read_table("f.csv", &table, why));
    assert_memory_equal(table.values, ((double[]){1234, 1234567, 1.234}), 3 * sizeof(double));
    free_table(table);
}

TEST(numbers_read_as_strtod_reads_them) {
    enum { N = 20000 };
    static double expected[N];
    odec_buffer text = {0};
    odec_buffer_print(&text, "k\n");
    uint64_t seed = 5;
    for (int i = 0; i < N; i++) {
        double value = i % 2 ? random_double(&seed) : pow(10, 30 * random_fraction(&seed) - 15);
        size_t start = text.size;
        if (i == 0) /* just above a tie, which only the last digit shows */
            odec_buffer_print(&text, "9007199254740993.%0900d\n", 1);
        else
            odec_buffer_print(&text, i % 3 ? "%.*g\n" : "%.*f\n", i % 23,
                              fabs(value) < 1e308 ? value : 0);
        expected[i] = strtod(text.bytes + start, NULL);
    }
    save("f.csv", text.bytes);
    odec_sheet *sheet = odec_sheet_open("f.csv", why);
    assert_non_null(sheet);
    assert_int_equal(odec_sheet_row_count(sheet), N);
    assert_int_equal(odec_sheet_row_line(sheet, N - 1), N + 1);
    double *found = odec_sheet_numbers(sheet, (int[]){0}, 1, why);
    assert_non_null(found);
    assert_memory_equal(found, expected, sizeof expected);
    free(found);
    odec_sheet_close(sheet);
    odec_buffer_free(&text);
}

TEST(any_bytes_give_a_sound_table_or_a_message) {
    static const char *const pieces[] = {
        "0", "1", "234", ",", ",", ";", "\t", " ",        "\n",   "\n",       "\r",   "\"",
        ".", "#", "t",   "e", "-", "[", "]",  "\xc2\xa0", "\xa0", "\xff\xfe", "sep=", "1,2\n"};
    uint64_t seed = 6;
    int accepted_count = 0;
    for (int trial = 0; trial < 5000; trial++) {
        char text[200] = "", *end = text;
        for (int i = 0; i < trial % 24; i++)
            end = stpcpy(end, pieces[random_bits(&seed) % COUNT(pieces)]);
        remove("f.csv");
        save("f.csv", text);
        odec_table table = {0};
        *why = '\0';
        if (!odec_read_table("f.csv", &table, why)) {
            assert_contains(why, "f.csv:");
            continue;
        }
        accepted_count++;
        for (int i = 0; i < table.count; i++)
            assert_true(isfinite(table.values[i]) && (!i || table.knots[i] > table.knots[i - 1]));
        free_table(table);
    }
    assert_true(accepted_count > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_with_a_header),
        cmocka_unit_test(files_without_a_header),
        cmocka_unit_test(columns_by_name),
        cmocka_unit_test(encodings),
        cmocka_unit_test(faults_have_a_line_and_a_cause),
        cmocka_unit_test(skipped_lines_that_look_like_rows_draw_a_warning),
        cmocka_unit_test(a_linear_table_may_jump),
        cmocka_unit_test(thousands_follow_the_evidence),
        cmocka_unit_test(numbers_read_as_strtod_reads_them),
        cmocka_unit_test(any_bytes_give_a_sound_table_or_a_message),
    };
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
