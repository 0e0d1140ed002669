/* --tableau: a user's tableau as a method that the engine can run. */
#ifndef ODEC_BUTCHER_OWN_METHOD_H
#define ODEC_BUTCHER_OWN_METHOD_H

#include "methods/butcher/butcher.h"

/* It points into itself, so it must stay where it is. */
typedef struct {
    odec_method method;
    odec_tableau tableau;
} odec_own_method;

/* What the method is wanted for. */
typedef struct {
    double rtol;  /* 0 for fixed steps */
    bool reads_t; /* the model's equations do */
} odec_demands;

/* False, with the reason, if the tableau is mistyped or cannot be run. Otherwise `why` holds a
 * warning, or is empty. */
bool odec_own_method_make(const odec_butcher *butcher, const char *path, odec_demands demands,
                          odec_own_method *own, char why[ODEC_MESSAGE_SIZE]);

#endif
