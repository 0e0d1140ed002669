/* Telling whether two ranks would give the same results. */
#ifndef ODEC_SIMULATOR_FINGERPRINT_H
#define ODEC_SIMULATOR_FINGERPRINT_H

#include "simulator/plan.h"

uint64_t odec_fingerprint(const odec_plan *plan);

#endif
