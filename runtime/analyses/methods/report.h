/* What `odec method` says of one method: lines of the form `name: value`, and its regions. */
#ifndef ODEC_METHODS_REPORT_H
#define ODEC_METHODS_REPORT_H

#include "analyses/methods/stability.h"
#include "methods/multistep.h"

enum { ODEC_MOST_FORMULAS = 12 };

/* A multistep method at a constant step. On x' = lambda x, with z = h lambda, the sum of
 * (alpha[j] - z beta[j] - z^2 predicted[j]) x[j] is 0. */
typedef struct {
    int steps;
    double alpha[ODEC_MOST_FORMULAS + 1], beta[ODEC_MOST_FORMULAS + 1];
    double predicted[ODEC_MOST_FORMULAS + 1]; /* from a corrector's use of a predictor */
} odec_formula;

/* Starts at 0. The regions point into the rest, so it must stay where it is. */
typedef struct {
    odec_buffer text;
    int region_count;
    odec_region regions[ODEC_MOST_FORMULAS];

    odec_butcher butcher;
    odec_stability stability;
    odec_formula formulas[ODEC_MOST_FORMULAS];
} odec_method_report;

/* Of report->butcher. */
void odec_report_tableau(odec_method_report *report);

/* Of a Runge-Kutta, Rosenbrock or stochastic method in the list. */
void odec_report_one_step(odec_method_report *report, const odec_method *method);

/* False, with the reason, if a theta is singular. */
bool odec_report_multistep(odec_method_report *report, const odec_method *method,
                           char why[ODEC_MESSAGE_SIZE]);

/* A fraction if the value is one to within `tolerance` of its size, and otherwise `digits` digits,
 * or with 0 all of them. */
enum { ODEC_FRACTION_SIZE = 48 };
const char *odec_as_fraction(double value, double tolerance, int digits,
                             char text[ODEC_FRACTION_SIZE]);

const char *odec_kind_of(const odec_method *method);

#define odec_say(report, ...) odec_buffer_print(&(report)->text, __VA_ARGS__)

static inline const char *odec_yes_or_no(bool truth) {
    return truth ? "yes" : "no";
}

#endif
