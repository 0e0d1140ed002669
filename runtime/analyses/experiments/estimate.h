/* --error-estimate: how many digits of each column a more accurate run confirms. */
#ifndef ODEC_EXPERIMENTS_ESTIMATE_H
#define ODEC_EXPERIMENTS_ESTIMATE_H

#include "run/driver.h"

typedef struct odec_estimate odec_estimate;

/* Before the ranks agree, since it may refuse. Null, with the reason, if it does. */
odec_estimate *odec_estimate_prepare(const odec_problem *problem, char why[ODEC_MESSAGE_SIZE]);

/* After the run, and for a sweep on every rank. Tells on standard error; false if it could not. */
bool odec_estimate_run(odec_estimate *estimate, const odec_launch *launch);

void odec_estimate_free(odec_estimate *estimate); /* may be null */

#endif
