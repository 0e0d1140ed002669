/* Rodas5P against the order conditions of Rosenbrock methods (Hairer and Wanner, Solving ODEs II,
 * IV.7), written for the increments K that the stepper computes, and on a stiff problem. */
#include "methods/tableau.h"
#include "methods/trees.h"

#include <complex.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

enum { STAGES = 8, ORDER_CHECKED = 6, TREES = 37 };

static const odec_rosenbrock *const method = &odec_rodas5p;

static double dot(const double *x, const double *y) {
    double sum = 0;
    for (int i = 0; i < STAGES; i++)
        sum += x[i] * y[i];
    return sum;
}

/* The coefficient of each tree in the series of each K. J K adds only to trees whose root has a
 * single branch. */
static void expand(const odec_tree *trees, double series[TREES][STAGES]) {
    double slope[TREES][STAGES] = {0};
    for (int k = 0; k < TREES; k++) {
        int trunk = trees[k].trunk, branch = trees[k].branch;
        for (int i = 0; i < STAGES; i++) {
            slope[k][i] = k == 0 ? 1 : slope[trunk][i] * dot(method->a[i], series[branch]);
            double linear = trunk == 0 ? series[branch][i] : 0;
            series[k][i] =
                method->gamma * (slope[k][i] + linear + dot(method->coupling[i], series[k]));
        }
    }
}

/* The order to which the weights give the solution at theta. An error estimate gives it at 0. */
static int order_at(double theta, const double *weights) {
    odec_tree trees[TREES];
    double series[TREES][STAGES] = {0};
    assert_int_equal(odec_trees_list(ORDER_CHECKED, trees), TREES);
    expand(trees, series);
    for (int k = 0; k < TREES; k++)
        if (!(fabs(dot(weights, series[k]) - pow(theta, trees[k].order) / trees[k].density) <
              1e-13))
            return trees[k].order - 1;
    return ORDER_CHECKED;
}

static void step_and_estimate_have_their_orders(void **state) {
    (void)state;
    assert_int_equal(order_at(1, method->b), odec_method_find("rodas5p")->order);
    assert_int_equal(order_at(0, method->error) + 1, method->error_order);
}

static void dense_output_has_order_4_and_ends_on_the_step(void **state) {
    (void)state;
    for (int eighths = 1; eighths <= 8; eighths++) {
        double theta = eighths / 8., weights[STAGES] = {0};
        for (int i = 0; i < STAGES; i++) {
            for (int m = 0; m < method->dense_degree; m++)
                weights[i] += pow(theta, m + 1) * method->dense[m][i];
            assert_true(theta < 1 || fabs(weights[i] - method->b[i]) < 1e-13);
        }
        assert_int_equal(order_at(theta, weights), theta < 1 ? 4 : 5);
    }
}

/* Treating t as a state with t' = 1 must give the same method. Its increments are h d. */
static void time_is_treated_like_a_state(void **state) {
    (void)state;
    for (int i = 0; i < STAGES; i++) {
        double increment = method->gamma * (1 + dot(method->coupling[i], method->d));
        assert_true(fabs(increment - method->d[i]) < 1e-13);
        assert_true(fabs(dot(method->a[i], method->d) - method->c[i]) < 1e-13);
    }
}

/* One unit step of x' = z x from 1. */
static double complex growth(double complex z) {
    double complex increments[STAGES], x = 1;
    for (int i = 0; i < STAGES; i++) {
        double complex right = z;
        for (int j = 0; j < i; j++)
            right += (z * method->a[i][j] + method->coupling[i][j]) * increments[j];
        increments[i] = right / (1 / method->gamma - z);
        x += method->b[i] * increments[i];
    }
    return x;
}

static void it_is_l_stable(void **state) {
    (void)state;
    for (int k = -40; k <= 100; k++)
        assert_true(cabs(growth(I * pow(10, k / 20.))) <= 1 + 1e-12);
    assert_true(cabs(growth(-1e9)) < 1e-7);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(step_and_estimate_have_their_orders),
        cmocka_unit_test(dense_output_has_order_4_and_ends_on_the_step),
        cmocka_unit_test(time_is_treated_like_a_state),
        cmocka_unit_test(it_is_l_stable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
