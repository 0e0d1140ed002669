/* Step-size controllers as data. With e the error ratios of the latest steps, h their sizes and k
 * the order of the error estimate, the next step is the last one times
 *
 *     e0^(-beta[0]/k) e1^(-beta[1]/k) e2^(-beta[2]/k) (h0/h1)^gamma[0] (h1/h2)^gamma[1] */
#ifndef ODEC_CONTROLLERS_H
#define ODEC_CONTROLLERS_H

#include "base/words.h"

#include <stdbool.h>

/* The controller whose step another never exceeds. */
typedef enum { ODEC_NO_CEILING, ODEC_ASYMPTOTIC, ODEC_PREDICTED } odec_ceiling;

typedef struct {
    const char *name;
    double beta[3], gamma[2];
    odec_ceiling ceiling;
} odec_controller;

extern const odec_controller odec_controllers[]; /* ends with a null name */

/* Null if there is none of that name. */
const odec_controller *odec_controller_find(const char *name);

/* From up to five numbers, the betas and then the gammas. False, with the reason, if they are
 * misspelt or would not hold the error steady. */
bool odec_controller_read(const char *text, odec_controller *controller,
                          char why[ODEC_MESSAGE_SIZE]);

#endif
