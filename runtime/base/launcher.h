/* What a launcher such as mpirun or srun tells in the environment. MPI is not loaded for it. */
#ifndef ODEC_BASE_LAUNCHER_H
#define ODEC_BASE_LAUNCHER_H

#include <stdbool.h>

#define ODEC_HOW_TO_FARM "if each task has work of its own, set ODEC_INDEPENDENT=1"

typedef struct {
    bool offers_mpi;
    int rank, size; /* the size is 0 if it is not told */
} odec_launcher;

/* {0} without a launcher, and with ODEC_INDEPENDENT. */
odec_launcher odec_find_launcher(void);

/* 0 for a process that works alone. */
static inline int odec_launcher_rank(void) {
    odec_launcher launcher = odec_find_launcher();
    return launcher.offers_mpi ? launcher.rank : 0;
}

static inline bool odec_has_other_ranks(odec_launcher launcher) {
    return launcher.offers_mpi && launcher.size != 1;
}

/* The launcher's tasks on this machine, independent or not. At least 1. */
int odec_local_task_count(void);

#endif
