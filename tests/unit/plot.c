/* Pictures: what gnuplot's SVG says, and, through a stand-in for gnuplot, what it is given. */
#include "output/plot/plot.h"
#include "output/plot/series.h"
#include "output_support.h"

#include <math.h>
#include <sys/stat.h>

static char why[ODEC_MESSAGE_SIZE];
static odec_file file;
static const char *const NAMES[] = {"C_X", "c[1,2]", "x'"};

static odec_plot *open_plot(odec_plot_request request) {
    request.path = request.path ? request.path : "p.svg";
    request.title = request.title ? request.title : "model";
    if (!request.columns) {
        request.columns = NAMES;
        request.column_count = COUNT(NAMES);
    }
    return odec_plot_open(&request, &file, why);
}

static const char *finish(odec_plot *plot, odec_summary *summary) {
    if (!odec_plot_draw(plot, summary, (double[]){0, 1}, 2, why))
        fail_msg("%s", why);
    odec_plot_close(plot);
    return load(file.name);
}

static int occurrences(const char *text, const char *phrase) {
    int count = 0;
    for (; (text = strstr(text, phrase)); text++)
        count++;
    return count;
}

#define SHOWS_SCRIPT "cat; echo '</svg>'"

/* Until the test ends, gnuplot is a shell script with this body. */
static void stand_in(const char *body) {
    char script[200];
    snprintf(script, sizeof script, "#!/bin/sh\n%s\n", body);
    save("gnuplot", script);
    chmod("gnuplot", 0755);
}

static int remove_stand_in(void **state) {
    (void)state;
    remove("gnuplot");
    return 0;
}

TEST(panels_part_unlike_scales_and_names_stay_text) {
    odec_plot *plot = open_plot((odec_plot_request){
        .path = "|touch ran.svg", .title = "a_b^c `touch ran` \"'@d\\n<\nsystem 'touch ran'"});
    for (int i = 0; i < 100; i++)
        odec_plot_add_row(plot, 0, NULL, i, (double[]){sin(i), 1000.0 * i, cos(i)});
    const char *svg = finish(plot, NULL);
    assert_contains(svg, ">a_b^c `touch ran` \"'@d\\n&lt;?system 'touch ran'<");
    assert_contains(svg, ">C_X, x'<");
    assert_contains(svg, ">c[1,2]<");
    assert_int_equal(occurrences(svg, ">t<"), 2);
    assert_true(access("ran", F_OK) != 0 && access("ran.svg", F_OK) != 0);
}

static const char *draw_sweep(odec_plot_request request, double scale) {
    odec_plot *plot = open_plot(request);
    assert_non_null(plot);
    odec_summary *summary = odec_summary_new(2, COUNT(NAMES));
    for (int member = 0; member < request.member_count; member++) {
        double parameters[] = {pow(10, member % 4), floor(member / 4.0)};
        double columns[] = {scale * member, scale, scale * (1 + 1e-15 * member)};
        for (int time = 0; time <= request.over_time; time++) {
            odec_plot_add_row(plot, member, parameters, time, columns);
            odec_summary_add(summary, request.over_time ? time : ODEC_FINAL_VALUES, columns);
        }
    }
    const char *picture = finish(plot, odec_plot_needs_summary(plot) ? summary : NULL);
    odec_summary_free(summary);
    return picture;
}

static const odec_parameter GRID[] = {{"k", 4, 1}, {"m", 3, 0}};

TEST(each_kind_is_drawn_whatever_the_values) {
    static const struct {
        odec_plot_request request;
        const char *phrase;
    } kinds[] = {
        {{.member_count = 4, .parameter_count = 1}, ">k<"},
        {{.member_count = 12, .parameter_count = 2}, ">m<"},
        {{.member_count = 12, .parameter_count = 1}, ">members<"},
        {{.member_count = 4, .parameter_count = 1, .over_time = 1}, ">k=1000<"},
        {{.member_count = 4, .over_time = 1, .summarised = 1}, "5-95% band of 4 members<"},
        {{.member_count = 200, .over_time = 1, .phase = "c[1, 2],t"}, "50 of 200 members<"},
    };
    static const double scales[] = {1, 0, NAN, -1e299, 1e-320};
    for (int i = 0; i < COUNT(kinds) * COUNT(scales); i++) {
        odec_plot_request request = kinds[i % COUNT(kinds)].request;
        request.parameters = GRID;
        const char *svg = draw_sweep(request, scales[i / COUNT(kinds)]);
        assert_contains(svg, kinds[i % COUNT(kinds)].phrase);
    }
    assert_memory_equal(draw_sweep((odec_plot_request){.path = "p.PNG"}, 1), "\x89PNG", 4);
    assert_memory_equal(draw_sweep((odec_plot_request){.path = "p.pdf"}, 1), "%PDF", 4);
}

TEST(a_heat_map_is_sorted_and_has_gaps) {
    stand_in(SHOWS_SCRIPT);
    odec_plot *plot =
        open_plot((odec_plot_request){.member_count = 6,
                                      .parameter_count = 2,
                                      .parameters = (odec_parameter[]){{"a", 3, 0}, {"b", 2, 0}}});
    static const double a[] = {5, 1, 2};
    for (int member = 0; member < 5; member++)
        odec_plot_add_row(plot, member, (double[]){a[member / 2], member % 2}, 1,
                          (double[]){10 * a[member / 2] + member % 2, 0, 0});
    assert_contains(finish(plot, NULL), "\n10 20 50\n11 nan 51\n");
}

TEST(noise_in_a_constant_is_not_magnified) {
    stand_in(SHOWS_SCRIPT);
    odec_plot *plot = open_plot((odec_plot_request){.columns = NAMES, .column_count = 1});
    for (int i = 0; i < 10; i++)
        odec_plot_add_row(plot, 0, NULL, i, (double[]){20 + (i % 2 ? 0x1p-30 : -0x1p-30)});
    assert_contains(finish(plot, NULL), "yrange [18.:22.]");
}

TEST(text_is_written_as_gnuplot_5_and_6_read_it) {
    static const char title[] = "366.18 \302\2651 (0)-7";
    assert_contains(finish(open_plot((odec_plot_request){.title = title}), NULL), title);
    stand_in(SHOWS_SCRIPT);
    assert_contains(finish(open_plot((odec_plot_request){.title = title}), NULL),
                    "\"366\\056\".\"18 \\302\\265\".\"1 ");
}

TEST(commands_are_folded_and_end_without_a_comma) {
    char title[1501] = "";
    for (size_t i = 0; i < sizeof title - 1; i++)
        title[i] = "a.1-"[i % 4];
    assert_contains(finish(open_plot((odec_plot_request){.title = title}), NULL), title);
    stand_in(SHOWS_SCRIPT);
    const char *line = finish(open_plot((odec_plot_request){.title = title}), NULL);
    assert_null(strstr(line, ", \n"));
    for (; *line; line += strcspn(line, "\n") + 1)
        assert_true(strcspn(line, "\n") < 1000);
}

TEST(a_histogram_counts_every_member) {
    stand_in(SHOWS_SCRIPT);
    const char *script = draw_sweep((odec_plot_request){.member_count = 26}, 1);
    assert_contains(script, "\n0 5 5\n5 10 5\n10 15 5\n15 20 5\n20 25.000000000000004 6\n");
}

TEST(a_long_run_of_a_long_array_makes_a_short_script) {
    enum { SIZE = 500 };
    static char names[SIZE][16];
    static const char *columns[SIZE];
    static double row[SIZE];
    for (int i = 0; i < SIZE; i++) {
        snprintf(names[i], sizeof *names, "u[%d]", i + 1);
        columns[i] = names[i];
    }
    stand_in(SHOWS_SCRIPT);
    odec_plot *plot = open_plot((odec_plot_request){.columns = columns, .column_count = SIZE});
    for (int i = 0; i <= 50000; i++) {
        row[SIZE - 1] = i == 12345 ? 0.625 : 0;
        odec_plot_add_row(plot, 0, NULL, i, row);
    }
    const char *script = finish(plot, NULL);
    assert_true(occurrences(script, "\n") < 4200);
    assert_contains(script, " 0.625\n");
    assert_contains(script, "\n50000 ");
    assert_contains(script, "32 of 500 columns");
}

TEST(thinning_keeps_order_and_extremes) {
    uint64_t seed = 7;
    for (int count = 1; count < 300; count++) {
        odec_series series = {.width = 2, .most_rows = 8, .keeps_extremes = 1};
        double most = 0, kept = 0;
        for (int i = 0; i < count; i++) {
            double value = random_fraction(&seed);
            odec_series_add(&series, (double[]){i, value});
            most = fmax(most, value);
        }
        size_t size = odec_series_count(&series);
        assert_in_range(size, count < 5 ? count : 5, 8);
        for (size_t row = 0; row < size; row++) {
            const double *values = odec_series_row(&series, row);
            assert_true(row ? values[0] > values[-2] : values[0] == 0);
            kept = fmax(kept, values[1]);
        }
        assert_true(kept == most && odec_series_row(&series, size - 1)[0] == count - 1);
        odec_buffer_free(&series.rows);
    }
}

TEST(a_failure_keeps_the_old_picture) {
    save("p.svg", "old");
    stand_in("echo half; echo warning >&2; echo '  line 3: no such terminal' >&2; exit 3");
    odec_plot *plot = open_plot((odec_plot_request){0});
    assert_false(odec_plot_draw(plot, NULL, NULL, 0, why));
    odec_plot_close(plot);
    assert_contains(why, "(exit 3): line 3: no such terminal");
    assert_string_equal(load("p.svg"), "old");
}

TEST(a_picture_without_its_end_is_a_failure) {
    static const char *const paths[] = {"p.svg", "p.png", "p.pdf"};
    stand_in("echo '%PDF-1.7'");
    for (int i = 0; i < COUNT(paths); i++) {
        save(paths[i], "old");
        odec_plot *plot = open_plot((odec_plot_request){.path = paths[i]});
        assert_false(odec_plot_draw(plot, NULL, NULL, 0, why));
        odec_plot_close(plot);
        assert_contains(why, "no whole picture");
        assert_string_equal(load(paths[i]), "old");
    }
}

TEST(faults_show_before_the_run) {
    assert_null(open_plot((odec_plot_request){.path = "p.jpg"}));
    assert_contains(why, ".svg, .png or .pdf");
    assert_null(open_plot((odec_plot_request){.path = "no/p.svg"}));
    assert_contains(why, "no/p.svg: No such file");
    assert_null(open_plot((odec_plot_request){.phase = "c[1,2]"}));
    assert_contains(why, "two names");
    assert_null(open_plot((odec_plot_request){.phase = "C_X,x"}));
    assert_contains(why, "'x' is not a column");
    setenv("PATH", ".", 1);
    assert_null(open_plot((odec_plot_request){0}));
    assert_contains(why, "gnuplot-nox");
}

int main(void) {
    char path[8192];
    snprintf(path, sizeof path, ".:%s", getenv("PATH"));
    setenv("PATH", path, 1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(panels_part_unlike_scales_and_names_stay_text),
        cmocka_unit_test(each_kind_is_drawn_whatever_the_values),
        cmocka_unit_test_teardown(a_heat_map_is_sorted_and_has_gaps, remove_stand_in),
        cmocka_unit_test_teardown(noise_in_a_constant_is_not_magnified, remove_stand_in),
        cmocka_unit_test_teardown(text_is_written_as_gnuplot_5_and_6_read_it, remove_stand_in),
        cmocka_unit_test_teardown(commands_are_folded_and_end_without_a_comma, remove_stand_in),
        cmocka_unit_test_teardown(a_histogram_counts_every_member, remove_stand_in),
        cmocka_unit_test_teardown(a_long_run_of_a_long_array_makes_a_short_script, remove_stand_in),
        cmocka_unit_test(thinning_keeps_order_and_extremes),
        cmocka_unit_test_teardown(a_failure_keeps_the_old_picture, remove_stand_in),
        cmocka_unit_test_teardown(a_picture_without_its_end_is_a_failure, remove_stand_in),
        cmocka_unit_test(faults_show_before_the_run),
    };
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
