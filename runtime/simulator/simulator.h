/* A whole simulator but for `main`, which only says what was linked. */
#ifndef ODEC_SIMULATOR_SIMULATOR_H
#define ODEC_SIMULATOR_SIMULATOR_H

#include "simulator/machine.h"

typedef struct {
    const odec_flavor *flavors; /* as odec_choose_flavor takes them */
    int flavor_count;
    const odec_cluster_driver *mpi; /* or null */
} odec_linkage;

/* Returns the exit code. */
int odec_simulate(int argc, char *const *argv, const odec_linkage *linkage);

#endif
