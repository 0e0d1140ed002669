/* Whether an MPI launcher started this process, found without loading MPI. */
#ifndef LAUNCHER_H
#define LAUNCHER_H

#include <stdlib.h>

/* This process's rank, or -1 without a launcher. */
static inline int launcher_rank(void) {
    static const char *const names[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *rank = getenv(names[i]);
        if (rank)
            return (int)strtol(rank, NULL, 10);
    }
    return -1;
}

#endif
