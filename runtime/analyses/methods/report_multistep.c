/* Multistep methods at a constant step (Hairer, Norsett and Wanner, Solving ODEs I, III.2 and
 * III.3; Hairer and Wanner, II, V.1 and V.2). One that varies its order gets a line for each. */
#include "analyses/methods/report.h"

#include <string.h>

enum { LOCUS_POINTS = 20000 };

static const double ROUNDING = 1e-11, SLACK = 1e-9;

typedef struct {
    double error_constant, interval, angle;
    int order;
    bool is_a_stable, is_l_stable;
} properties;

/* Schur and Cohn's test of whether all roots lie within the unit circle, made a little wider. */
static bool holds(const void *method, double complex z) {
    const odec_formula *formula = method;
    double complex p[ODEC_MOST_FORMULAS + 1], reduced[ODEC_MOST_FORMULAS + 1];
    for (int j = 0; j <= formula->steps; j++)
        p[j] = (formula->alpha[j] - z * (formula->beta[j] + z * formula->predicted[j])) *
               (1 + j * SLACK);
    for (int n = formula->steps; n > 0; n--) {
        double complex ratio = p[0] / conj(p[n]);
        if (!(creal(ratio * conj(ratio)) < 1))
            return false;
        for (int j = 0; j < n; j++)
            reduced[j] = p[j + 1] - ratio * conj(p[n - 1 - j]);
        memcpy(p, reduced, n * sizeof *p);
    }
    return true;
}

static double power_term(double x, int power) {
    return power < 0 ? 0 : pow(x, power) / tgamma(power + 1);
}

/* The first term of the formula's defect on exp(z t), taken about its middle to keep digits. */
static void find_order(const odec_formula *formula, properties *found) {
    double slope = 0;
    for (int j = 0; j <= formula->steps; j++)
        slope += j * formula->alpha[j];
    for (int power = 0; power <= 2 * formula->steps + 2; power++) {
        double defect = 0, size = 0;
        for (int j = 0; j <= formula->steps; j++) {
            double t = j - formula->steps / 2.0;
            double terms[] = {formula->alpha[j] * power_term(t, power),
                              formula->beta[j] * power_term(t, power - 1),
                              formula->predicted[j] * power_term(t, power - 2)};
            defect += terms[0] - terms[1] - terms[2];
            size += fabs(terms[0]) + fabs(terms[1]) + fabs(terms[2]);
        }
        found->order = power - 1;
        found->error_constant = defect / slope;
        if (fabs(defect) > ROUNDING * size)
            return;
    }
}

/* The region's edge lies on the curve on which a root has size 1. So if the region holds the
 * negative axis, it holds the widest sector about it that the curve stays out of. */
static double stability_angle(const odec_formula *formula) {
    double least = M_PI / 2;
    for (int i = 0; i < LOCUS_POINTS; i++) {
        double complex root = cexp(I * M_PI * (i + 0.5) / LOCUS_POINTS), rho = 0, sigma = 0;
        for (int j = formula->steps; j >= 0; j--) {
            rho = rho * root + formula->alpha[j];
            sigma = sigma * root + formula->beta[j];
        }
        least = fmin(least, fabs(carg(-rho / sigma)));
    }
    return least * 180 / M_PI;
}

static properties examine(odec_method_report *report, const odec_formula *formula) {
    properties found = {0};
    find_order(formula, &found);
    odec_region region = {holds, formula, found.order};
    report->regions[report->region_count++] = region;
    found.interval = odec_real_interval(region);
    found.angle = isinf(found.interval) ? stability_angle(formula) : 0;
    found.is_l_stable = found.is_a_stable = found.angle > 90 - 1e-6;
    for (int j = 0; j < formula->steps; j++)
        found.is_l_stable &= formula->beta[j] == 0;
    return found;
}

/* ---- Formulas */

static bool formula_of(const odec_theta *theta, odec_formula *formula) {
    *formula = (odec_formula){.steps = theta->steps};
    if (!odec_theta_coefficients(theta, formula->alpha, formula->beta))
        return false;
    for (int j = 0; j <= theta->steps; j++) {
        formula->alpha[j] = fabs(formula->alpha[j]) < ROUNDING ? 0 : formula->alpha[j];
        formula->beta[j] = fabs(formula->beta[j]) < ROUNDING ? 0 : formula->beta[j];
    }
    return true;
}

/* Adams' weights for the `count` newest slopes, the newest first, from backward differences. */
static void adams_weights(int count, bool is_implicit, double *weights) {
    double gamma[ODEC_MOST_FORMULAS + 1];
    for (int m = 0; m < count; m++) {
        gamma[m] = m == 0 || !is_implicit;
        for (int i = 0; i < m; i++)
            gamma[m] -= gamma[i] / (m + 1 - i);
        double binomial = 1;
        for (int j = 0; j <= m; j++) {
            weights[j] += gamma[m] * binomial;
            binomial *= (double)(j - m) / (j + 1);
        }
    }
}

/* Predict with `steps` slopes, evaluate, correct with as many, and evaluate. */
static odec_formula predictor_and_corrector(int steps) {
    double predictor[ODEC_MOST_FORMULAS + 1] = {0}, corrector[ODEC_MOST_FORMULAS + 1] = {0};
    adams_weights(steps, false, predictor);
    adams_weights(steps, true, corrector);
    odec_formula formula = {.steps = steps};
    formula.alpha[steps] = 1;
    formula.alpha[steps - 1] = -1;
    for (int j = 0; j < steps; j++) {
        formula.beta[steps - 1 - j] = corrector[j + 1] + (j == 0) * corrector[0];
        formula.predicted[steps - 1 - j] = corrector[0] * predictor[j];
    }
    return formula;
}

/* ---- Reports */

static void say_list(odec_method_report *report, const char *name, const double *values,
                     int count) {
    char text[ODEC_FRACTION_SIZE];
    odec_say(report, "%s:%s", name, count ? "" : " none");
    for (int i = 0; i < count; i++)
        odec_say(report, "%s %s", i ? "," : "", odec_as_fraction(values[i], 1e-13, 15, text));
    odec_say(report, "\n");
}

static void say_zero_stability(odec_method_report *report, const odec_formula *formula) {
    double complex others[ODEC_MOST_STEPS], roots[ODEC_MOST_STEPS];
    double sum = 0, largest = 0;
    for (int j = 0; j < formula->steps; j++) /* rho over (root - 1) */
        others[j] = fabs(sum -= formula->alpha[j]) < ROUNDING ? 0 : sum;
    odec_polynomial_roots(others, formula->steps - 1, roots);
    bool is_multiple = false;
    for (int i = 0; i < formula->steps - 1; i++) {
        largest = fmax(largest, cabs(roots[i]));
        for (int j = -1; j < i; j++)
            is_multiple |=
                cabs(roots[i]) > 1 - 1e-4 && cabs(roots[i] - (j < 0 ? 1 : roots[j])) < 1e-4;
    }
    odec_say(report, "zero-stable: %s\nlargest parasitic root: %.4g\n",
             is_multiple || largest > 1 + SLACK ? "no"
             : largest > 1 - SLACK              ? "yes, but only weakly"
                                                : "yes",
             largest);
}

static void say_formula(odec_method_report *report, const odec_method *method) {
    static const char *const classes[] = {"explicit", "stiff", "nonstiff"};
    const odec_theta *theta = method->theta;
    const odec_formula *formula = report->formulas;
    properties found = examine(report, formula);
    char text[ODEC_FRACTION_SIZE];
    odec_say(report, "order: %d\nembedded order: none\nA-stable: %s\nL-stable: %s\n", found.order,
             odec_yes_or_no(found.is_a_stable), odec_yes_or_no(found.is_l_stable));
    odec_say(report, "kind: %s\nsteps: %d\n", odec_kind_of(method), theta->steps);
    if (theta->needs_even_steps)
        odec_say(report, "order on varying steps: none; it needs --step\n");
    else if (found.order != odec_theta_degree(theta))
        odec_say(report, "order on varying steps: %d\n", odec_theta_degree(theta));
    say_zero_stability(report, formula);
    odec_say(report, found.angle > 0 ? "A(alpha) angle: %.2f°\n" : "A(alpha) angle: none\n",
             found.angle);
    odec_say(
        report, "real stability interval: %.6g\nerror constant: %s (C_%d over the sum of beta)\n",
        found.interval, odec_as_fraction(found.error_constant, 1e-11, 6, text), found.order + 1);
    odec_say(report, "class: %s\n", classes[theta->kind]);
    say_list(report, "tan(theta)", theta->tangents,
             theta->steps - (theta->kind != ODEC_THETA_STIFF));
    odec_say(report, "\nsum of alpha[j] x[n+j] = h sum of beta[j] f[n+j], oldest first:\n");
    say_list(report, "alpha", formula->alpha, theta->steps + 1);
    say_list(report, "beta", formula->beta, theta->steps + 1);
}

static void say_family(odec_method_report *report, const odec_method *method, int count) {
    properties found[ODEC_MOST_FORMULAS] = {0};
    bool a_stable = true, l_stable = true;
    for (int i = 0; i < count; i++) {
        found[i] = examine(report, &report->formulas[i]);
        a_stable &= found[i].is_a_stable;
        l_stable &= found[i].is_l_stable;
    }
    odec_say(report,
             "order: %d to %d\nembedded order: none\nA-stable: %s\nL-stable: %s\nkind: %s\n",
             found[0].order, found[count - 1].order, odec_yes_or_no(a_stable),
             odec_yes_or_no(l_stable), odec_kind_of(method));
    odec_say(report,
             "\nat a constant step and order%s:\n"
             "  order  steps  A-stable  L-stable  A(alpha) angle  real interval  error constant\n",
             method->family == ODEC_ADAMS ? ", for predictor and corrector together" : "");
    for (int i = 0; i < count; i++)
        odec_say(report, "  %5d  %5d  %8s  %8s  %14.2f  %13.4g  %14.4g\n", found[i].order,
                 report->formulas[i].steps, odec_yes_or_no(found[i].is_a_stable),
                 odec_yes_or_no(found[i].is_l_stable), found[i].angle, found[i].interval,
                 found[i].error_constant);
}

bool odec_report_multistep(odec_method_report *report, const odec_method *method,
                           char why[ODEC_MESSAGE_SIZE]) {
    bool is_adams = method->family == ODEC_ADAMS;
    const odec_theta *thetas = method->theta ? method->theta : odec_bdf;
    int count = method->theta ? method->theta_count : method->order;
    for (int i = 0; i < count; i++)
        if (is_adams)
            report->formulas[i] = predictor_and_corrector(i + 1);
        else if (!formula_of(&thetas[i], &report->formulas[i]))
            return odec_theta_converges(&thetas[i], why);
    if (method->theta && count == 1)
        say_formula(report, method);
    else
        say_family(report, method, count);
    return true;
}
