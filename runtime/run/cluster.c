#include "run/cluster.h"

#include "base/machine.h"

#include <unistd.h>

/* MPI_Init takes a good part of a second, so it is not called without a launcher. */
bool odec_launch_begin(odec_launch *launch, const odec_transport *transport,
                       char why[ODEC_MESSAGE_SIZE]) {
    *launch = (odec_launch){.rank_count = 1, .transport = transport};
    int rank = odec_launcher_rank(), size = odec_launcher_size();
    if (rank < 0)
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
                       "work; rebuild it with `odec build --mpi`");
}

void odec_launch_end(const odec_launch *launch) {
    if (launch->cluster)
        launch->transport->leave(launch->cluster);
}
