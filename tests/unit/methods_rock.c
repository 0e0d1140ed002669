/* The stabilised methods, for every number of stages: their order, their error estimate, and their
 * stability along the whole of the interval that the stepper relies on. */
#include "methods/rock.h"
#include "methods/trees.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

enum { TREES = 17, MOST_SLOPES = ODEC_ROCK_MOST + 1 }; /* trees up to order 5 */

/* A method as a Butcher tableau. The last row ends the step. */
typedef struct {
    double a[MOST_SLOPES][MOST_SLOPES], c[MOST_SLOPES], error[MOST_SLOPES];
} tableau;

static const tableau *write_out(int stages) {
    static tableau t;
    odec_rock rock;
    odec_rock_make(stages, &rock);
    int finish = stages - 4;
    t = (tableau){.error = {rock.error[0]}};
    for (int j = 0; j < finish; j++) {
        for (int k = 0; k < j; k++)
            t.a[j + 1][k] = t.a[j][k] + rock.recurrence[j].kappa * (t.a[j - 1][k] - t.a[j][k]);
        t.a[j + 1][j] = rock.recurrence[j].mu;
        t.c[j] = rock.recurrence[j].c;
    }
    for (int i = 0; i < 5; i++) {
        for (int k = 0; k < finish + i; k++)
            t.a[finish + i][k] = k < finish ? t.a[finish][k] : rock.a[i][k - finish];
        t.c[finish + i] = i < 4 ? rock.c[i] : 1;
        t.error[finish + i] = rock.error[i + 1];
    }
    return &t;
}

/* The order to which the weights give the solution at 1, or an estimate gives zero. */
static int order_of(const tableau *t, int stages, const double *weights, bool is_estimate) {
    odec_tree trees[ODEC_MOST_TREES];
    double phi[TREES][MOST_SLOPES];
    assert_int_equal(odec_trees_list(5, trees), TREES);
    for (int k = 0; k < TREES; k++) {
        double residual = is_estimate ? 0 : -1.0 / trees[k].density;
        for (int i = 0; i <= stages; i++) {
            double branch = 0;
            for (int j = 0; k && j < i; j++)
                branch += t->a[i][j] * phi[trees[k].branch][j];
            phi[k][i] = k ? phi[trees[k].trunk][i] * branch : 1;
            residual += weights[i] * phi[k][i];
        }
        if (!(fabs(residual) < 1e-12))
            return trees[k].order - 1;
    }
    return 5;
}

static void every_method_has_order_four_and_an_estimate_of_order_three(void **state) {
    (void)state;
    for (int stages = ODEC_ROCK_FEWEST; stages <= ODEC_ROCK_MOST; stages++) {
        const tableau *t = write_out(stages);
        assert_int_equal(order_of(t, stages, t->a[stages], false), 4);
        assert_int_equal(order_of(t, stages, t->error, true), 3);
    }
}

/* A switch is held only within its step, and a table may end with the span. */
static void stages_have_their_times_within_the_step(void **state) {
    (void)state;
    for (int stages = ODEC_ROCK_FEWEST; stages <= ODEC_ROCK_MOST; stages++) {
        const tableau *t = write_out(stages);
        for (int i = 0; i <= stages; i++) {
            double sum = 0;
            for (int j = 0; j < i; j++)
                sum += t->a[i][j];
            if (!(fabs(sum - t->c[i]) < 1e-12 && t->c[i] >= 0 && t->c[i] <= 1))
                fail_msg("stage %d of %d is at %g, and sums to %g", i, stages, t->c[i], sum);
        }
    }
}

/* One unit step of x' = z x from 1, as the stepper takes it. */
static double growth(const odec_rock *rock, double z) {
    double older = 1, newer = 1, finish[5];
    for (int j = 0; j < rock->stages - 4; j++) {
        double next = newer + rock->recurrence[j].kappa * (older - newer) +
                      rock->recurrence[j].mu * z * newer;
        older = newer;
        newer = next;
    }
    for (int i = 0; i < 5; i++) {
        finish[i] = newer;
        for (int j = 0; j < i; j++)
            finish[i] += rock->a[i][j] * z * finish[j];
    }
    return finish[4];
}

/* The ripples crowd at the ends, as Chebyshev's nodes do, so each gets about 200 points. */
static void every_method_is_stable_on_its_whole_interval(void **state) {
    (void)state;
    for (int stages = ODEC_ROCK_FEWEST; stages <= ODEC_ROCK_MOST; stages++) {
        odec_rock rock;
        odec_rock_make(stages, &rock);
        for (int count = 200 * stages, k = 1; k <= count; k++) {
            double z = (cos(M_PI * k / count) - 1) * odec_rock_reach(stages) / 2;
            if (!(fabs(growth(&rock, z)) < (z < -1 ? 0.99 : 1)))
                fail_msg("with %d stages, R(%g) is %g", stages, z, growth(&rock, z));
        }
    }
}

static void the_fewest_stages_that_reach_are_taken(void **state) {
    (void)state;
    assert_true(odec_rock_stages_for(0) == ODEC_ROCK_FEWEST);
    for (int stages = ODEC_ROCK_FEWEST; stages <= ODEC_ROCK_MOST; stages++) {
        assert_true(odec_rock_stages_for(odec_rock_reach(stages) - 1e-6) == stages);
        assert_true(odec_rock_stages_for(odec_rock_reach(stages) + 1e-6) == stages + 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_has_order_four_and_an_estimate_of_order_three),
        cmocka_unit_test(stages_have_their_times_within_the_step),
        cmocka_unit_test(every_method_is_stable_on_its_whole_interval),
        cmocka_unit_test(the_fewest_stages_that_reach_are_taken),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
