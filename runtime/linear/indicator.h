/* Soderlind's stiffness indicator: the mean of the extreme eigenvalues of (J + J')/2. J is the
 * Jacobian of the differential unknowns, once the other unknowns have been eliminated. */
#ifndef ODEC_LINEAR_INDICATOR_H
#define ODEC_LINEAR_INDICATOR_H

#include "linear/pattern.h"

typedef struct odec_indicator odec_indicator;

/* False, with the reason, if the model is too large or LAPACK is missing. */
bool odec_indicator_is_served(const odec_model *model, char why[ODEC_MESSAGE_SIZE]);

odec_indicator *odec_indicator_create(odec_arena *arena, const odec_pattern *pattern,
                                      int differential_count);

/* From the kernel's entries, which lie `stride` apart. NaN if J is not finite. */
double odec_indicator_of(odec_indicator *indicator, const double *entries, int stride);

#endif
