/* Sweeps over several processes. mpi.c is linked only on request, so the simulator reaches it
 * through one table. Every rank makes the same calls in the same order. */
#ifndef ODEC_RUN_CLUSTER_H
#define ODEC_RUN_CLUSTER_H

#include "run/driver.h"

typedef struct odec_cluster odec_cluster;

/* How far a rank came in setting up. */
typedef struct {
    bool ready;
    int lanes, threads;
    uint64_t fingerprint;         /* of the program, the flags and the data */
    uint64_t kernels;             /* OpenBLAS's, if it may be called */
    uint64_t paths, host, folder; /* hashes of the outputs' paths, and of where they start from */
    odec_products products;
} odec_standing;

typedef struct {
    odec_cluster *(*join)(int *rank, int *rank_count);
    /* True, on all ranks, if all are ready for the same work; each then has rank 0's products.
     * Otherwise rank 0 has the reason in `why`, which holds a rank's own if it is not ready. */
    bool (*agree)(odec_cluster *cluster, odec_standing *standing, char why[ODEC_MESSAGE_SIZE]);
    /* For odec_drive. */
    bool (*sweep)(odec_cluster *cluster, odec_driver *driver, const odec_sink *sink,
                  odec_tally *tally);
    void (*leave)(odec_cluster *cluster);
} odec_transport;

extern const odec_transport odec_mpi_transport;

struct odec_launch {
    int rank, rank_count;
    const odec_transport *transport;
    odec_cluster *cluster; /* null if there are no other ranks */
};

/* Joins the other ranks, if a launcher started this process. `transport` is null without MPI. */
bool odec_launch_begin(odec_launch *launch, const odec_transport *transport,
                       char why[ODEC_MESSAGE_SIZE]);
void odec_launch_end(const odec_launch *launch);

#endif
