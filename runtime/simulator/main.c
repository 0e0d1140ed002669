/* A simulator's `main`, alone in its file so that programs with their own can use the rest of the
 * library. The MPI transport is a weak symbol: null unless linked. */
#include "base/machine.h"
#include "options/linked.h"
#include "simulator/simulator.h"

#pragma weak odec_mpi_transport

int main(int argc, char **argv) {
    odec_prefer_huge_pages();
    odec_linkage linkage = {odec_linked_flavors, ODEC_FLAVOR_COUNT, &odec_mpi_transport};
    return odec_simulate(argc, argv, &linkage);
}
