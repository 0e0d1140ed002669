#include "methods/butcher/order.h"

#include <math.h>
#include <string.h>

enum { ROWS_OF_WEIGHTS = 2 };

static const double LEAST_DEFECT = 1e-13;
static const double FAINT = 0.05; /* as a share of the error that is to be estimated */

typedef double defects[ROWS_OF_WEIGHTS][ODEC_MOST_TREES];

static double dot(int count, const double *x, const double *y) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += x[i] * y[i];
    return sum;
}

/* Unlike odec_trees_weigh, this lets the leaves be c, as they are where f depends on t, and knows
 * Rosenbrock methods, in which a vertex with one branch also has gamma. */
static void find_defects(const odec_butcher *butcher, const odec_tree *trees, bool leaves_are_c,
                         defects found) {
    double plain[ODEC_MOST_TREES][ODEC_MOST_STAGES], phi[ODEC_MOST_TREES][ODEC_MOST_STAGES];
    int stages = butcher->stages;
    for (int k = 0; k < ODEC_MOST_TREES; k++) {
        odec_tree tree = trees[k];
        for (int i = 0; i < stages && k == 0; i++)
            plain[k][i] = phi[k][i] = 1;
        for (int i = 0; i < stages && k > 0; i++) {
            const double *branch = phi[tree.branch];
            plain[k][i] = plain[tree.trunk][i] * (leaves_are_c && tree.branch == 0
                                                      ? butcher->c[i]
                                                      : dot(stages, butcher->rows[i], branch));
            phi[k][i] = plain[k][i] + (tree.trunk ? 0 : dot(stages, butcher->gamma[i], branch));
        }
        for (int row = 0; row < ROWS_OF_WEIGHTS; row++)
            found[row][k] =
                dot(stages, butcher->rows[ODEC_WEIGHTS + row], phi[k]) - 1.0 / tree.density;
    }
}

static void find_clear_defects(const odec_butcher *butcher, const odec_tree *trees,
                               bool leaves_are_c, defects found, defects noise) {
    find_defects(butcher, trees, leaves_are_c, found);
    for (int row = 0; row < ROWS_OF_WEIGHTS; row++)
        for (int k = 0; k < ODEC_MOST_TREES; k++)
            noise[row][k] = LEAST_DEFECT;
    for (int shake = 0; shake < ODEC_SHAKES; shake++) {
        odec_butcher copy = odec_butcher_shaken(butcher, shake);
        defects moved;
        find_defects(&copy, trees, leaves_are_c, moved);
        for (int row = 0; row < ROWS_OF_WEIGHTS; row++)
            for (int k = 0; k < ODEC_MOST_TREES; k++)
                noise[row][k] =
                    fmax(noise[row][k], ODEC_SHAKE_MARGIN * fabs(moved[row][k] - found[row][k]));
    }
    for (int row = 0; row < ROWS_OF_WEIGHTS; row++)
        for (int k = 0; k < ODEC_MOST_TREES; k++)
            found[row][k] = fabs(found[row][k]) <= noise[row][k] ? 0 : found[row][k];
}

/* Keeps the defects if they show no higher an order than those so far. */
static void keep_worse(odec_accuracy *accuracy, const odec_tree *trees, const double *found) {
    int k = 0;
    while (k < ODEC_MOST_TREES && found[k] == 0)
        k++;
    int order = k < ODEC_MOST_TREES ? trees[k].order - 1 : ODEC_MOST_TREE_ORDER;
    if (order > accuracy->order)
        return;
    accuracy->order = order;
    memcpy(accuracy->defects, found, sizeof accuracy->defects);
}

static int symmetry(const odec_tree *trees, int k) {
    if (k == 0)
        return 1;
    int copies = 0;
    for (int part = k; part > 0 && trees[part].branch == trees[k].branch; part = trees[part].trunk)
        copies++;
    return symmetry(trees, trees[k].trunk) * symmetry(trees, trees[k].branch) * copies;
}

static double norm_at(const odec_tree *trees, const double *terms, int order) {
    double norm = 0;
    for (int k = 0; k < ODEC_MOST_TREES; k++)
        if (trees[k].order == order)
            norm = hypot(norm, terms[k] / symmetry(trees, k));
    return norm;
}

double odec_principal_error(const odec_orders *orders, const odec_accuracy *accuracy) {
    return norm_at(orders->trees, accuracy->defects, accuracy->order + 1);
}

static bool is_tall(const odec_tree *trees, int k) {
    return k == 0 || (trees[k].trunk == 0 && is_tall(trees, trees[k].branch));
}

static bool is_bushy(const odec_tree *trees, int k) {
    return k == 0 || (trees[k].branch == 0 && is_bushy(trees, trees[k].trunk));
}

/* The tall trees are all that a linear equation has, and the bushy ones all that x' = f(t) has. */
static odec_estimate_quality judge_estimate(const odec_orders *orders, defects noise) {
    const odec_tree *trees = orders->trees;
    double difference[ODEC_MOST_TREES], size = 0;
    bool any = false, sees_linear = false, sees_time = false;
    for (int k = 0; k < ODEC_MOST_TREES; k++) {
        difference[k] = orders->main.defects[k] - orders->embedded.defects[k];
        bool differs = fabs(difference[k]) > noise[0][k] + noise[1][k];
        any |= differs;
        sees_linear |= differs && is_tall(trees, k);
        sees_time |= differs && is_bushy(trees, k);
    }
    for (int order = 1; order <= orders->main.order + 1; order++)
        size = fmax(size, norm_at(trees, difference, order));
    if (!any || size < FAINT * odec_principal_error(orders, &orders->main))
        return ODEC_FAINT_ESTIMATE;
    return !sees_linear ? ODEC_BLIND_TO_LINEAR
           : sees_time  ? ODEC_SOUND_ESTIMATE
                        : ODEC_BLIND_TO_TIME;
}

void odec_orders_find(const odec_butcher *butcher, odec_orders *orders) {
    defects found, noise;
    odec_trees_list(ODEC_MOST_TREE_ORDER, orders->trees);
    orders->main.order = orders->embedded.order = ODEC_MOST_TREE_ORDER;
    for (int leaves_are_c = 1; leaves_are_c >= 0; leaves_are_c--) {
        find_clear_defects(butcher, orders->trees, leaves_are_c, found, noise);
        keep_worse(&orders->main, orders->trees, found[0]);
        keep_worse(&orders->embedded, orders->trees, found[1]);
    }
    orders->estimate = butcher->has_embedded ? judge_estimate(orders, noise) : ODEC_NO_ESTIMATE;
}

const char *odec_estimate_flaw(odec_estimate_quality quality) {
    static const char *const flaws[] = {
        [ODEC_FAINT_ESTIMATE] = "differs too little from the weights to estimate their error",
        [ODEC_BLIND_TO_LINEAR] = "sees no error at all in linear equations",
        [ODEC_BLIND_TO_TIME] = "sees no error at all in equations of the form x' = f(t)",
    };
    return flaws[quality];
}
