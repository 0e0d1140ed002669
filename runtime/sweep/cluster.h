/* Sweeps over several processes. mpi.c is linked only on request, so the simulator reaches it
 * through one table. Every rank makes the same calls in the same order. */
#ifndef ODEC_SWEEP_CLUSTER_H
#define ODEC_SWEEP_CLUSTER_H

#include "sweep/crew.h"

typedef struct odec_cluster odec_cluster;

/* How far a rank came in setting up. */
typedef struct {
    bool ready;
    int lanes, threads;
    uint64_t fingerprint; /* of all that the results depend on */
    odec_products products;
} odec_standing;

typedef struct {
    odec_cluster *(*join)(int *rank, int *rank_count);
    /* True, on all ranks, if all are ready for the same work; each then has rank 0's products.
     * Otherwise rank 0 has the reason in `why`, which holds a rank's own if it is not ready. */
    bool (*agree)(odec_cluster *cluster, odec_standing *standing, char why[ODEC_MESSAGE_SIZE]);
    /* Like odec_crew_sweep. The sink, the tally and the verdict count on rank 0 only. */
    bool (*sweep)(odec_cluster *cluster, odec_crew *crew, odec_schedule schedule,
                  const odec_sink *sink, odec_tally *tally);
    void (*leave)(odec_cluster *cluster);
} odec_cluster_driver;

extern const odec_cluster_driver odec_mpi_driver;

#endif
