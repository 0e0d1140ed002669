/* A tableau against the order conditions of methods/trees.h. */
#ifndef ODEC_BUTCHER_ORDER_H
#define ODEC_BUTCHER_ORDER_H

#include "methods/butcher/butcher.h"
#include "methods/trees.h"

/* For each tree, sum b phi - 1/density; it is 0 where that is within rounding. */
typedef struct {
    int order; /* ODEC_MOST_TREE_ORDER means at least that */
    double defects[ODEC_MOST_TREES];
} odec_accuracy;

/* Whether the difference of two rows of weights can stand for the error of the first. */
typedef enum {
    ODEC_NO_ESTIMATE,
    ODEC_SOUND_ESTIMATE,
    ODEC_FAINT_ESTIMATE,  /* far smaller than the error, or 0 */
    ODEC_BLIND_TO_LINEAR, /* 0 on x' = lambda x */
    ODEC_BLIND_TO_TIME,   /* 0 on x' = f(t) */
} odec_estimate_quality;

typedef struct {
    odec_tree trees[ODEC_MOST_TREES];
    odec_accuracy main, embedded;
    odec_estimate_quality estimate;
} odec_orders;

void odec_orders_find(const odec_butcher *butcher, odec_orders *orders);

/* The Euclidean norm of the coefficients of the first term of the local error (Dormand and Prince
 * 1980). The order must be below ODEC_MOST_TREE_ORDER. */
double odec_principal_error(const odec_orders *orders, const odec_accuracy *accuracy);

/* What is wrong with an estimate, to follow "the embedded row"; null if nothing is. */
const char *odec_estimate_flaw(odec_estimate_quality quality);

#endif
