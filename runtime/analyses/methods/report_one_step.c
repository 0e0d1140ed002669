/* Every one-step method is first written as a tableau, so that all figures are computed from the
 * coefficients that run. Only the orders of the stochastic methods are quoted. */
#include "analyses/methods/report.h"
#include "methods/butcher/order.h"
#include "methods/rock.h"

#include <string.h>

enum { MOST_CONDITIONS_SHOWN = 6 };

static const double COPIED = 3e-15, COMPUTED = 1e-12; /* how near a fraction must be */

/* ---- Order conditions */

/* The product over the root's branches: c for a leaf, and A(...) for a larger one. */
static void say_tree(odec_method_report *report, const odec_tree *trees, int k, bool is_whole) {
    int branch = trees[k].branch, copies = 0, trunk = k;
    for (; trunk > 0 && trees[trunk].branch == branch; trunk = trees[trunk].trunk)
        copies++;
    if (trunk > 0) {
        say_tree(report, trees, trunk, false);
        odec_say(report, " ");
    }
    /* In a Rosenbrock method an only branch has B = A + Gamma. */
    bool has_gamma = report->butcher.is_rosenbrock && is_whole && trees[k].trunk == 0;
    if (branch == 0) {
        odec_say(report, has_gamma ? "B(1)" : "c");
    } else {
        odec_say(report, has_gamma ? "B(" : "A(");
        say_tree(report, trees, branch, true);
        odec_say(report, ")");
    }
    if (copies > 1)
        odec_say(report, "^%d", copies);
}

static void say_failures(odec_method_report *report, const odec_orders *orders,
                         const odec_accuracy *accuracy, const char *weights) {
    int failing = 0, all = 0;
    for (int k = 0; k < ODEC_MOST_TREES; k++)
        if (orders->trees[k].order == accuracy->order + 1) {
            all++;
            failing += accuracy->defects[k] != 0;
        }
    if (!failing)
        return;
    odec_say(report, "\nconditions of order %d that %s fails (%d of %d):\n", accuracy->order + 1,
             weights, failing, all);
    for (int k = 0, shown = 0; shown < failing && shown < MOST_CONDITIONS_SHOWN; k++) {
        char wanted[ODEC_FRACTION_SIZE], found[ODEC_FRACTION_SIZE];
        double value = 1.0 / orders->trees[k].density;
        if (accuracy->defects[k] == 0)
            continue;
        odec_say(report, "  sum(%s%s", weights, k ? " " : "");
        if (k)
            say_tree(report, orders->trees, k, true);
        odec_say(report, ") = %s, not %s (off by %.2g)\n",
                 odec_as_fraction(value + accuracy->defects[k], COMPUTED, 8, found),
                 odec_as_fraction(value, COMPUTED, 8, wanted), accuracy->defects[k]);
        shown++;
    }
}

/* ---- Coefficients */

static void say_row(odec_method_report *report, const char *left, const double *row, int length,
                    const int *widths) {
    char text[ODEC_FRACTION_SIZE];
    odec_say(report, "  %-*s |", widths[0], left);
    for (int j = 0; j < length; j++)
        odec_say(report, j ? "  %*s" : " %*s", widths[1 + j],
                 odec_as_fraction(row[j], COPIED, 0, text));
    odec_say(report, "\n");
}

static void widen(int *width, double value) {
    char text[ODEC_FRACTION_SIZE];
    *width = (int)fmax(*width, (double)strlen(odec_as_fraction(value, COPIED, 0, text)));
}

/* In the form that --tableau reads. */
static void say_tableau(odec_method_report *report, const char *heading) {
    const odec_butcher *butcher = &report->butcher;
    int stages = butcher->stages, widths[1 + ODEC_MOST_STAGES] = {0};
    odec_family family = odec_butcher_family(butcher);
    char text[ODEC_FRACTION_SIZE];
    for (int j = 0; j < stages; j++) {
        widen(&widths[0], butcher->c[j]);
        for (int i = 0; i <= ODEC_WEIGHTS + butcher->has_embedded; i++)
            widen(&widths[1 + j], butcher->rows[i][j]);
    }
    odec_say(report, "\n%s:\n", heading);
    for (int i = 0; i < stages; i++)
        say_row(report, odec_as_fraction(butcher->c[i], COPIED, 0, text), butcher->rows[i],
                family == ODEC_RADAU ? stages : i + (family == ODEC_DIAGONALLY_IMPLICIT), widths);
    odec_say(report, "  ");
    for (int j = 0; j <= stages; j++)
        for (int k = j == 1 ? 1 : 0; k < widths[j] + 2; k++)
            odec_say(report, j == 0 && k == widths[0] + 1 ? "+" : "-");
    odec_say(report, "\n");
    for (int row = ODEC_WEIGHTS; row <= ODEC_WEIGHTS + butcher->has_embedded; row++)
        say_row(report, "", butcher->rows[row], stages, widths);
    if (butcher->is_rosenbrock)
        odec_say(report, "\nGamma (in the conditions below, B is A + Gamma):\n");
    for (int i = 0; butcher->is_rosenbrock && i < stages; i++)
        say_row(report, "", butcher->gamma[i], i + 1, widths);
}

static void say_polynomial(odec_method_report *report, const odec_polynomial *polynomial,
                           bool in_parentheses) {
    in_parentheses &= polynomial->degree > 0;
    odec_say(report, in_parentheses ? "(1" : "1");
    for (int k = 1; k <= polynomial->degree; k++) {
        char text[ODEC_FRACTION_SIZE];
        double coefficient = polynomial->coefficients[k];
        if (coefficient == 0)
            continue;
        odec_as_fraction(fabs(coefficient), COMPUTED, 10, text);
        bool is_one = strcmp(text, "1") == 0;
        odec_say(report, " %c %s%sz", coefficient < 0 ? '-' : '+', is_one ? "" : text,
                 is_one ? "" : " ");
        if (k > 1)
            odec_say(report, "^%d", k);
    }
    odec_say(report, "%s", in_parentheses ? ")" : "");
}

/* ---- Reports */

static void say_order(odec_method_report *report, const char *name, int order) {
    odec_say(report, "%s: %d%s\n", name, order, order == ODEC_MOST_TREE_ORDER ? " or more" : "");
}

static void say_stability_verdicts(odec_method_report *report) {
    report->stability = odec_stability_of(&report->butcher);
    report->regions[report->region_count++] = odec_stability_region(&report->stability);
    bool is_a_stable = odec_is_a_stable(&report->stability);
    odec_say(report, "A-stable: %s\nL-stable: %s\n", odec_yes_or_no(is_a_stable),
             odec_yes_or_no(is_a_stable && odec_stability_at_infinity(&report->stability) == 0));
}

static void say_stability_function(odec_method_report *report) {
    const odec_stability *stability = &report->stability;
    bool is_quotient = stability->denominator.degree > 0;
    odec_say(report,
             "real stability interval: %.6g\nR(z): ", odec_real_interval(report->regions[0]));
    say_polynomial(report, &stability->numerator, is_quotient);
    if (is_quotient) {
        odec_say(report, " / ");
        say_polynomial(report, &stability->denominator, true);
        odec_say(report, "\nR(infinity): %.6g", odec_stability_at_infinity(stability));
    }
    odec_say(report, "\n");
}

static void say_error_constants(odec_method_report *report, const odec_orders *orders) {
    int order = orders->main.order, tall = 0;
    char text[ODEC_FRACTION_SIZE];
    if (order == ODEC_MOST_TREE_ORDER)
        return;
    while (orders->trees[tall].order <= order)
        for (int branch = tall;
             orders->trees[tall].trunk != 0 || orders->trees[tall].branch != branch;)
            tall++;
    odec_say(report, "error constant: %s (of z^%d in exp(z) - R(z))\nprincipal error norm: %.4g\n",
             odec_as_fraction(-orders->main.defects[tall], COMPUTED, 6, text), order + 1,
             odec_principal_error(orders, &orders->main));
}

/* `hidden_order` is that of an estimate that the tableau has no row for, or 0. */
static void say_all(odec_method_report *report, const odec_method *method, int hidden_order,
                    const char *estimate) {
    const odec_butcher *butcher = &report->butcher;
    odec_orders orders;
    odec_orders_find(butcher, &orders);
    say_order(report, "order", orders.main.order);
    if (butcher->has_embedded || hidden_order)
        say_order(report, "embedded order", hidden_order ? hidden_order : orders.embedded.order);
    else
        odec_say(report, "embedded order: none\n");
    say_stability_verdicts(report);
    odec_say(report, "kind: %s\nstages: %d\n", odec_kind_of(method), butcher->stages);
    say_stability_function(report);
    say_error_constants(report, &orders);
    if (odec_estimate_flaw(orders.estimate))
        odec_say(report, "error estimate: the embedded row %s\n",
                 odec_estimate_flaw(orders.estimate));
    else
        odec_say(report, "error estimate: %s\n",
                 estimate                ? estimate
                 : butcher->has_embedded ? "the embedded row"
                                         : "step doubling");
    if (odec_butcher_rounding(butcher) > 1e-13)
        odec_say(report, "rounding: entries are taken to be off by up to %.1g\n",
                 odec_butcher_rounding(butcher));
    say_tableau(report, "tableau");
    say_failures(report, &orders, &orders.main, "b");
    if (butcher->has_embedded)
        say_failures(report, &orders, &orders.embedded, "bhat");
}

void odec_report_tableau(odec_method_report *report) {
    bool is_full = odec_butcher_family(&report->butcher) == ODEC_RADAU;
    say_all(report, &(odec_method){.family = odec_butcher_family(&report->butcher)}, 0,
            is_full ? "none; --tableau cannot run a fully implicit method" : NULL);
}

/* With Gamma the inverse of I/gamma - coupling, the usual coefficients are ours times Gamma. */
static odec_butcher rosenbrock_tableau(const odec_rosenbrock *method) {
    int stages = method->stages;
    odec_butcher butcher = {.stages = stages, .has_embedded = true, .is_rosenbrock = true};
    for (int j = 0; j < stages; j++) {
        butcher.c[j] = method->c[j];
        for (int i = j; i < stages; i++) {
            double sum = i == j;
            for (int k = j; k < i; k++) {
                sum += method->coupling[i][k] * butcher.gamma[k][j];
                butcher.rows[i][j] += method->a[i][k] * butcher.gamma[k][j];
            }
            butcher.gamma[i][j] = method->gamma * sum;
            butcher.rows[ODEC_WEIGHTS][j] += method->b[i] * butcher.gamma[i][j];
            butcher.rows[ODEC_EMBEDDED_WEIGHTS][j] +=
                (method->b[i] - method->error[i]) * butcher.gamma[i][j];
        }
    }
    return butcher;
}

/* The member with eight stages. A ninth, at the end of the step, serves the estimate. */
static odec_butcher rock_tableau(void) {
    enum { STAGES = 8, FIRST = STAGES - 4 };
    odec_rock rock;
    odec_rock_make(STAGES, &rock);
    odec_butcher butcher = {.stages = STAGES + 1, .has_embedded = true};
    for (int i = 1; i <= STAGES; i++)
        for (int j = 0; j < i; j++) {
            double *entry = &butcher.rows[i][j], last = butcher.rows[i <= FIRST ? i - 1 : FIRST][j];
            if (i > FIRST)
                *entry = j < FIRST ? last : rock.a[i - FIRST][j - FIRST];
            else if (j == i - 1)
                *entry = rock.recurrence[j].mu;
            else
                *entry = last + rock.recurrence[i - 1].kappa * (butcher.rows[i - 2][j] - last);
            butcher.c[i] += *entry;
        }
    for (int j = 0; j <= STAGES; j++) {
        double error = j >= FIRST ? rock.error[j - FIRST + 1] : j ? 0 : rock.error[0];
        butcher.rows[ODEC_WEIGHTS][j] = butcher.rows[STAGES][j];
        butcher.rows[ODEC_EMBEDDED_WEIGHTS][j] = butcher.rows[STAGES][j] - error;
    }
    return butcher;
}

/* Radau IIA's estimate is an embedded row with one more stage, at the start of the step. */
static int radau_embedded_order(const odec_method *method) {
    odec_butcher butcher = odec_butcher_of(method->tableau);
    const odec_radau *radau = method->radau;
    double *embedded = butcher.rows[ODEC_EMBEDDED_WEIGHTS];
    for (int i = 0; i < butcher.stages; i++)
        for (int j = 0; j < butcher.stages; j++)
            embedded[j] += radau->error[i] * butcher.rows[i][j] / radau->gamma;
    embedded[butcher.stages++] = 1 / radau->gamma;
    odec_orders orders;
    odec_orders_find(&butcher, &orders);
    return orders.embedded.order;
}

/* The orders are from Kloeden and Platen (1992), and Roessler (2010). */
static void say_stochastic(odec_method_report *report, const odec_method *method) {
    static const odec_tableau ralston = {2, 2, {0, 0.75}, {{0}, {0.75}}, .b = {1. / 3, 2. / 3}};
    static const struct {
        const odec_tableau *drift;
        const char *strong, *weak, *mean_square;
    } facts[] = {
        [ODEC_EULER_MARUYAMA] = {&odec_euler, "0.5", "1", "|1 + z|^2 + v"},
        [ODEC_IMPLICIT_EULER_MARUYAMA] = {&odec_implicit_euler, "0.5", "1", "(1 + v)/|1 - z|^2"},
        [ODEC_MILSTEIN] = {&odec_euler, "1", "1", "|1 + z|^2 + v + v^2/2"},
        [ODEC_SRA1] = {&ralston, "1.5", "2", NULL},
    };
    const char *strong = facts[method->noise_scheme].strong;
    report->butcher = odec_butcher_of(facts[method->noise_scheme].drift);
    odec_say(report, "order: %s\nembedded order: none\n", strong);
    say_stability_verdicts(report);
    odec_say(report, "kind: %s\nstrong order: %s%s\nweak order: %s\n", odec_kind_of(method), strong,
             strong[0] == '0' ? " (1 if the noise is additive)" : "",
             facts[method->noise_scheme].weak);
    if (facts[method->noise_scheme].mean_square)
        odec_say(report,
                 "mean-square stable: where %s < 1, on x' = lambda x + mu x w with v = h mu^2\n",
                 facts[method->noise_scheme].mean_square);
    odec_say(report, "stability otherwise: that of the drift, without noise\n");
    say_stability_function(report);
    say_tableau(report, "tableau of the drift");
}

void odec_report_one_step(odec_method_report *report, const odec_method *method) {
    if (method->family == ODEC_STOCHASTIC) {
        say_stochastic(report, method);
        return;
    }
    report->butcher = method->rosenbrock ? rosenbrock_tableau(method->rosenbrock)
                      : method->tableau  ? odec_butcher_of(method->tableau)
                                         : rock_tableau();
    if (method->radau)
        say_all(report, method, radau_embedded_order(method),
                "a row that also weighs the slope at the start");
    else if (method->tableau && method->tableau->rough_order)
        say_all(report, method, 0, "the embedded row, tempered by a second one of lower order");
    else
        say_all(report, method, 0, NULL);
    if (method->family == ODEC_STABILISED)
        odec_say(report,
                 "family: this is its member of 8 stages; with s of %d to %d, it is stable to 0.35 "
                 "s^2\n",
                 ODEC_ROCK_FEWEST, ODEC_ROCK_MOST);
}
