/* The gbm workload as a plain C loop with GSL's ziggurat generator. Writes each path's end as a
 * double to the file that its argument names. GSL_RNG_TYPE chooses the source of bits. */
#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdio.h>

enum { PATHS = 100000, STEPS = 1000 };

int main(int count, char **arguments) {
    const double lambda = 0.15, sigma = 0.15, h = 10.0 / STEPS, root_h = sqrt(h);
    FILE *out = count == 2 ? fopen(arguments[1], "wb") : NULL;
    if (!out)
        return 2;
    gsl_rng *generator = gsl_rng_alloc(gsl_rng_env_setup());
    for (int path = 0; path < PATHS; path++) {
        double x = 1;
        for (int step = 0; step < STEPS; step++)
            x += x * (lambda * h + sigma * gsl_ran_gaussian_ziggurat(generator, root_h));
        fwrite(&x, sizeof x, 1, out);
    }
    gsl_rng_free(generator);
    return fclose(out) != 0;
}
