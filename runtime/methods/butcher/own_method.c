/* The steppers trust a tableau. So a user's is checked first, and an embedded row that would let
 * any step pass gives way to step doubling. */
#include "methods/butcher/own_method.h"

#include "methods/butcher/order.h"

#include <math.h>
#include <string.h>

/* A stage's slope is its change over h times the diagonal, which magnifies Newton's error. */
static const double LEAST_DIAGONAL = 1e-3;

static bool check_shape(const odec_butcher *butcher, const char *path,
                        char why[ODEC_MESSAGE_SIZE]) {
    for (int i = 0; i < butcher->stages; i++) {
        const double *row = butcher->rows[i];
        for (int j = i + 1; j < butcher->stages; j++)
            if (row[j] != 0)
                return REFUSE(why,
                              "%s:%d: row %d has an entry right of the diagonal; only explicit and "
                              "diagonally implicit tableaus can be run",
                              path, butcher->lines[i], i + 1);
        if (row[i] != 0 && fabs(row[i]) < LEAST_DIAGONAL)
            return REFUSE(why,
                          "%s:%d: row %d has %g on the diagonal, which is too small to solve for; "
                          "make it 0, or at least %g",
                          path, butcher->lines[i], i + 1, row[i], LEAST_DIAGONAL);
    }
    return true;
}

static double sum_of(const double *row, int count) {
    double sum = 0;
    for (int j = 0; j < count; j++)
        sum += row[j];
    return sum;
}

static bool ends_on_last_stage(const odec_butcher *butcher) {
    int last = butcher->stages - 1;
    for (int j = 0; j <= last; j++)
        if (fabs(butcher->rows[last][j] - butcher->rows[ODEC_WEIGHTS][j]) >
            butcher->doubts[last][j] + butcher->doubts[ODEC_WEIGHTS][j])
            return false;
    return true;
}

/* Weights that miss a sum of 1 by their rounding would leave that error at any step size. The
 * largest takes up the difference, so that a diagonal shared with other stages seldom moves. */
static void copy_weights(const double *row, int stages, double *weights) {
    int largest = 0;
    for (int j = 0; j < stages; j++) {
        weights[j] = row[j];
        largest = fabs(row[j]) > fabs(row[largest]) ? j : largest;
    }
    double missing = 1 - sum_of(row, stages);
    weights[largest] += fabs(missing) > 1e-15 ? missing : 0;
}

static void copy_coefficients(const odec_butcher *butcher, odec_tableau *tableau) {
    int stages = tableau->stages = butcher->stages;
    tableau->rounding = odec_butcher_rounding(butcher);
    copy_weights(butcher->rows[ODEC_WEIGHTS], stages, tableau->b);
    memcpy(tableau->a, butcher->rows, sizeof tableau->a);
    for (int i = 0; i < stages; i++) {
        double sum = sum_of(tableau->a[i], stages);
        tableau->c[i] = fabs(sum - butcher->c[i]) < 1e-13 ? butcher->c[i] : sum;
    }
    if (ends_on_last_stage(butcher)) {
        memcpy(tableau->a[stages - 1], tableau->b, sizeof tableau->b);
        tableau->c[stages - 1] = 1;
    }
}

static void copy_estimate(const odec_butcher *butcher, int order, odec_tableau *tableau) {
    double embedded[ODEC_MOST_STAGES] = {0};
    copy_weights(butcher->rows[ODEC_EMBEDDED_WEIGHTS], butcher->stages, embedded);
    tableau->embedded_order = order;
    for (int j = 0; j < butcher->stages; j++)
        tableau->error[j] = tableau->b[j] - embedded[j];
}

static bool choose_estimate(const odec_butcher *butcher, const odec_orders *orders,
                            const char *path, bool reads_t, odec_tableau *tableau,
                            char why[ODEC_MESSAGE_SIZE]) {
    bool can_double = odec_scheme_fits(tableau, true);
    bool mostly_sound = orders->estimate == ODEC_BLIND_TO_TIME;
    bool is_sound = orders->estimate == ODEC_SOUND_ESTIMATE || (mostly_sound && !reads_t);
    if (is_sound || (mostly_sound && !can_double))
        copy_estimate(butcher, orders->embedded.order, tableau);
    if (is_sound || (can_double && !butcher->has_embedded))
        return true;
    if (butcher->has_embedded)
        odec_explain(why, "%s:%d: the embedded row %s", path, butcher->lines[ODEC_EMBEDDED_WEIGHTS],
                     odec_estimate_flaw(orders->estimate));
    else
        odec_explain(why, "%s: there is no embedded row", path);
    if (can_double)
        odec_explain_more(why, ", so step doubling takes its place");
    else if (mostly_sound)
        odec_explain_more(why, "; check the result with --error-estimate");
    else
        odec_explain_more(why,
                          ", and step doubling has no room for %d stages; give an embedded row "
                          "of a lower order, or --step",
                          butcher->stages);
    return can_double || mostly_sound;
}

bool odec_own_method_make(const odec_butcher *butcher, const char *path, odec_demands demands,
                          odec_own_method *own, char why[ODEC_MESSAGE_SIZE]) {
    if (!odec_butcher_check(butcher, path, why) || !check_shape(butcher, path, why))
        return false;
    odec_orders orders;
    odec_orders_find(butcher, &orders);
    if (orders.main.order == 0 || (butcher->has_embedded && orders.embedded.order == 0))
        return REFUSE(why, "%s: a row of weights has order 0; give its entries more digits", path);
    *own = (odec_own_method){.method = {.name = "tableau",
                                        .family = odec_butcher_family(butcher),
                                        .order = orders.main.order,
                                        .tableau = &own->tableau},
                             .tableau.order = orders.main.order};
    copy_coefficients(butcher, &own->tableau);
    if (!odec_scheme_fits(&own->tableau, false))
        return REFUSE(why, "%s: %d stages are too many to run; there is room for %d", path,
                      butcher->stages, ODEC_MOST_STAGES - 2);
    if (demands.rtol == 0)
        return true;
    if (!choose_estimate(butcher, &orders, path, demands.reads_t, &own->tableau, why))
        return false;
    if (!*why && own->tableau.rounding > fmax(10 * demands.rtol, 1e-13))
        odec_explain(why, "%s: entries that are rounded by %.1g may not reach an rtol of %g", path,
                     own->tableau.rounding, demands.rtol);
    return true;
}
