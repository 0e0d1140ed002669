/* Calls each function of a model's header, and of libodec.h for a compiled model. */
#include "tank.h"

#include <math.h>
#include <stdio.h>

static void show(const char *label, double value) {
    printf("%s,%.17g\n", label, value);
}

static void show_all(const char *label, const double *values, size_t count) {
    printf("%s", label);
    for (size_t i = 0; i < count; i++)
        printf(",%.17g", values[i]);
    printf("\n");
}

static void show_names(const char *label, odec_simulation *s, int list) {
    printf("%s", label);
    for (size_t i = 0; odec_name(s, list, i); i++)
        printf(",%s", odec_name(s, list, i));
    printf("\n");
}

static void show_result(odec_simulation *s) {
    size_t rows, columns;
    const double *table = odec_result(s, &rows, &columns);
    show_names("columns", s, ODEC_RESULT_NAMES);
    for (size_t row = 0; row < rows; row++)
        show_all("row", table + row * columns, columns);
}

static void solving(odec_simulation *s) {
    const double u[] = {3, 4};
    double x[tank_state_count];
    show("set", odec_set(s, "k", 0.25));
    show("set_array", odec_set_array(s, "u", u, 2));
    show("twice", odec_get(s, "twice"));
    show("every", odec_option(s, "every", "1"));
    show("solve", odec_solve(s));
    show_result(s);
    show("amount", odec_get(s, "amount"));
    show("states", (double)odec_states(s, x));
    show_all("x", x, tank_state_count);

    const char *counts[] = {"steps",  "rejected", "rhs",      "jacobians", "factorizations",
                            "newton", "events",   "failures", "lanes",     "threads"};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        show(counts[i], odec_statistic(s, counts[i]) >= 0);
}

static void sweeping(odec_simulation *s) {
    const double cases[] = {0.1, 1, 2, 1.5};
    show("select", odec_option(s, "select", "V,amount"));
    show("final", odec_option(s, "final", ""));
    show("solve_cases", odec_solve_cases(s, "k, V", cases, 2));
    show_result(s);
    show("sweep", odec_option(s, "sweep", "roof=2,100"));
    show("another", odec_option(s, "sweep", "grow=0,0.6"));
    show("with a blow-up", odec_solve(s));
    show("has a message", *odec_message(s) != 0);
    show("failures", odec_statistic(s, "failures"));
    size_t rows, columns;
    const double *table = odec_result(s, &rows, &columns);
    for (size_t row = 1; row <= rows; row++)
        show("status", table[row * columns - 1]);
    show("no sweep", odec_option(s, "sweep", NULL));
    show("solve", odec_solve(s));
    show_result(s);
}

static void advancing(odec_simulation *s) {
    show("advance", odec_advance(s, 0.5));
    show("jump", odec_set(s, "V", 2));
    show("initial", odec_set(s, "V(0)", 1.25));
    show("roof", odec_set(s, "roof", 5));
    show("option while under way", odec_option(s, "rtol", "1e-7"));
    show("past the span", odec_advance(s, 3));
    show_result(s);
    show("to the stop", odec_advance(s, 10));
    show("t", odec_get(s, "t"));
    odec_reset(s);
    show("V after reset", odec_get(s, "V"));
    show("roof after reset", odec_get(s, "roof"));
}

static void evaluating(odec_simulation *s) {
    enum { N = tank_state_count };
    const double x[N] = {2, 3, 1, 4, 5};
    double out[N * N];
    int (*parts[])(double, const double *, double *, void *) = {
        [ODEC_F] = tank_f, [ODEC_G] = tank_g, [ODEC_DF_DX] = tank_df_dx, [ODEC_DG_DX] = tank_dg_dx};
    for (int part = 0; part < 4; part++) {
        size_t count = part == ODEC_F || part == ODEC_G ? N : N * N;
        show("part", parts[part](1, x, out, s));
        show_all("out", out, count);
        show("evaluate", odec_evaluate(s, part, 0, x, out));
        show_all("out", out, count);
    }
}

static void refusing(odec_simulation *s) {
    const double three[] = {1, 2, 3};
    show_names("states", s, ODEC_STATE_NAMES);
    show_names("parameters", s, ODEC_PARAMETER_NAMES);
    show("wrong name", odec_set(s, "nothing", 1));
    show("wrong count", odec_set_array(s, "u", three, 3));
    show("wrong option", odec_option(s, "nothing", "1"));
    show("no such value", isnan(odec_get(s, "nothing")) != 0);
    show("no such count", isnan(odec_statistic(s, "nothing")) != 0);
    show("null simulation", odec_solve(NULL));
}

int main(void) {
    /* A program that is not compiled again holds these numbers. */
    const double constants[] = {
        ODEC_FAILED, ODEC_REFUSED, ODEC_ENDED,        ODEC_F,           ODEC_G,
        ODEC_DF_DX,  ODEC_DG_DX,   ODEC_RESULT_NAMES, ODEC_STATE_NAMES, ODEC_PARAMETER_NAMES};
    show_all("constants", constants, sizeof constants / sizeof *constants);
    void (*uses[])(odec_simulation *) = {solving, sweeping, advancing, evaluating, refusing};
    for (size_t i = 0; i < sizeof uses / sizeof *uses; i++) {
        odec_simulation *s = tank_new();
        uses[i](s);
        odec_free(s);
    }
    return 0;
}
