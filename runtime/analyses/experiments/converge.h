/* odec converge: two kinds of error against the step, and the order of each. They are the global
 * and the local error, or for a model with noise the strong and the weak. */
#ifndef ODEC_EXPERIMENTS_CONVERGE_H
#define ODEC_EXPERIMENTS_CONVERGE_H

#include "analyses/experiments/experiment.h"

enum { ODEC_MOST_HALVINGS = 24 };

/* One method's runs, from the longest step on. `errors` are NaN where there are none, and
 * `telling` holds those that say something about the order. */
typedef struct {
    int count;
    double longest_step;
    double errors[2][ODEC_MOST_HALVINGS], telling[2][ODEC_MOST_HALVINGS];
    const char *statuses[ODEC_MOST_HALVINGS];
} odec_halvings;

/* Each fills one odec_halvings for each entrant. False, with the reason, if it has no reference. */
bool odec_halve_steps(odec_experiment *experiment, odec_halvings *runs,
                      char why[ODEC_MESSAGE_SIZE]);
bool odec_halve_noisy_steps(odec_experiment *experiment, odec_halvings *runs,
                            char why[ODEC_MESSAGE_SIZE]);

#define ODEC_SMOOTH_SPREAD 0.25 /* for odec_fit_order */

/* order_fit.c: the order that errors show as the step is halved again and again. */
typedef struct {
    double order;    /* NaN if there are not two errors to compare */
    int first, last; /* the errors that it was fitted to */
    bool is_settled; /* three or more of them lie close to the line */
} odec_fit;

/* An error that says nothing about the order, as one of the size of rounding, must be NaN. Of the
 * rest, the fit takes the shortest steps whose slopes lie within `spread` of each other. */
odec_fit odec_fit_order(const double *errors, int count, double spread);

#endif
