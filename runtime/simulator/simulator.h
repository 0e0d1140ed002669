/* A whole simulator but for `main`, which only says what was linked. Both return the exit code. */
#ifndef ODEC_SIMULATOR_SIMULATOR_H
#define ODEC_SIMULATOR_SIMULATOR_H

#include "options/flavor.h"

int odec_simulate(int argc, char *const *argv, const odec_linkage *linkage);

/* `odec converge` or `odec compare`, whichever argv[1] names. Nothing refers to it strongly, so it
 * is linked only on request. */
int odec_laboratory(int argc, char *const *argv, const odec_linkage *linkage);

#endif
