#include "analyses/experiments/converge.h"

#include <math.h>

enum { MOST_POINTS = 5 };

/* Errors that fall more slowly have levelled off, and any faster an instability has just ended. */
static const double LEAST_SLOPE = 0.2, MOST_SLOPE = 15;
static const double LOOSE = 3; /* times the spread, where no slopes lie within that */

static odec_fit least_squares(const double *errors, int first, int last, bool is_settled) {
    double middle = (first + last) / 2.0, moment = 0, variance = 0;
    for (int i = first; i <= last; i++) {
        moment += (middle - i) * log2(errors[i]);
        variance += (middle - i) * (middle - i);
    }
    return (odec_fit){moment / variance, first, last, is_settled};
}

/* How far back from `last` the errors keep to one slope. A high order varies more. */
static int start_of_line(const double *errors, int last, double spread) {
    double least = INFINITY, most = 0;
    int first = last;
    for (; first > 0 && last - first + 1 < MOST_POINTS; first--) {
        double slope = log2(errors[first - 1] / errors[first]);
        least = fmin(least, slope);
        most = fmax(most, slope);
        if (!(slope > LEAST_SLOPE && slope < MOST_SLOPE) ||
            most - least > spread * fmax(1, least / 3))
            break;
    }
    return first;
}

odec_fit odec_fit_order(const double *errors, int count, double spread) {
    int end = count - 1;
    while (end > 0 && !(errors[end] > 0 && errors[end - 1] > 0))
        end--;
    if (end < 1)
        return (odec_fit){.order = NAN};
    /* Rounding that a model magnifies can spoil the last error or two. */
    for (int last = end; last >= end - 2 && last >= 2; last--) {
        int first = start_of_line(errors, last, spread);
        if (last - first >= 2 + (last < end))
            return least_squares(errors, first, last, true);
    }
    int first = start_of_line(errors, end, LOOSE * spread);
    if (first == end)
        return (odec_fit){.order = NAN};
    return least_squares(errors, first, end, false);
}
