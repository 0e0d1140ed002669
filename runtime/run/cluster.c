#include "run/cluster.h"

#include "base/launcher.h"

#include <stdio.h>
#include <unistd.h>

/* MPI_Init takes a good part of a second, and works only once in each of a launcher's tasks. So it
 * is not called without other ranks. Tasks without MPI may well be a farm, and are not refused. */
bool odec_launch_begin(odec_launch *launch, const odec_transport *transport,
                       char why[ODEC_MESSAGE_SIZE]) {
    *launch = (odec_launch){.rank_count = 1, .transport = transport};
    odec_launcher launcher = odec_find_launcher();
    int rank = launcher.rank, size = launcher.size;
    if (!launcher.offers_mpi && size > 1 && rank == 0)
        fprintf(stderr,
                "warning: srun started %d tasks without MPI, so each does all the work that it is "
                "given; to "
                "share a sweep, use `srun --mpi=pmix` or mpirun; " ODEC_HOW_TO_FARM "\n",
                size);
    if (!odec_has_other_ranks(launcher))
        return true;
    if (transport) {
        launch->cluster = transport->join(&launch->rank, &launch->rank_count);
        if (!launch->cluster)
            return REFUSE(why, "out of memory");
        return launch->rank_count >= size ||
               REFUSE(why, "this simulator's MPI library does not match the launcher, so each "
                           "rank would repeat the work; use Open MPI's mpirun");
    }
    if (size <= 1 && rank == 0)
        return true;
    /* The launcher ends the others when rank 0 exits, which spares the user their copies. */
    if (rank > 0 && size > 1)
        sleep(3);
    return REFUSE(why, "this simulator was built without MPI, so each rank would repeat the "
                       "work; rebuild it with `odec build --mpi`; " ODEC_HOW_TO_FARM);
}

void odec_launch_end(const odec_launch *launch) {
    if (launch->cluster)
        launch->transport->leave(launch->cluster);
}
