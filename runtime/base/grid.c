#include "base/grid.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

static bool is_short_integer(double x) {
    return fabs(x) < 1e12 && fabs(x - round(x)) <= 4 * DBL_EPSILON * fabs(x);
}

/* Sums of integers are exact, and one division by an exact power of ten rounds correctly. */
odec_grid odec_grid_make(double start, double step) {
    double scale = 1;
    for (int digits = 0; digits <= 22; digits++) {
        if (is_short_integer(start * scale) && is_short_integer(step * scale) &&
            round(start * scale) / scale == start)
            return (odec_grid){round(start * scale), round(step * scale), scale};
        scale *= 10;
    }
    return (odec_grid){start, step, 1};
}
