/* Step-size controllers as data. With e the error ratios of the latest steps and k the order of
 * the error estimate, the next step is the last one times
 *
 *     e0^(-beta[0]/k) e1^(-beta[1]/k) (h0/h1)^ratio_exponent */
#ifndef ODEC_CONTROLLERS_H
#define ODEC_CONTROLLERS_H

#include <stdbool.h>

typedef struct {
    const char *name;
    double beta[2];
    double ratio_exponent;
    bool cautious; /* never exceeds the asymptotic controller's step */
} odec_controller;

extern const odec_controller odec_controllers[]; /* ends with a null name */

/* Null if there is none of that name. */
const odec_controller *odec_controller_find(const char *name);

#endif
