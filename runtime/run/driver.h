/* The one driver: it runs a job over a problem's members, on lanes, threads and ranks, and
 * delivers the rows to a sink. A single run is a sweep of one member. */
#ifndef ODEC_RUN_DRIVER_H
#define ODEC_RUN_DRIVER_H

#include "run/sink.h"
#include "run/tally.h"

/* What is done with members, where that is more than to solve each once. */
typedef struct {
    void *context;
    /* What one thread needs beside its solver. Both may be null; the state is then the context. */
    void *(*create)(void *context, char why[ODEC_MESSAGE_SIZE]);
    void (*destroy)(void *state);
    /* Stands in for the engine's `solve`. Its rows must have the problem's column_count. */
    void (*solve)(void *state, odec_solver *solver, int64_t first, int64_t count,
                  const odec_client *client);
} odec_job;

typedef struct odec_driver odec_driver;
typedef struct odec_launch odec_launch;

/* Makes the solvers but starts no thread. Null, with the reason, if it cannot. `job` may be null.
 * The problem must stay where it is. */
odec_driver *odec_driver_new(const odec_problem *problem, const odec_job *job,
                             char why[ODEC_MESSAGE_SIZE]);
void odec_driver_free(odec_driver *driver); /* may be null */

/* Goes through all members, any number of times, and adds to `tally`. With a launch (cluster.h) the
 * ranks share a sweep, and the tally and the verdict count on rank 0 only. False if the sink called
 * it off or memory ran out. */
bool odec_drive(odec_driver *driver, const odec_launch *launch, const odec_sink *sink,
                odec_tally *tally);

const odec_problem *odec_driver_problem(const odec_driver *driver);
int odec_driver_threads(const odec_driver *driver);
/* Of method 0 or 1, as the engine gives it. */
const char *odec_driver_method(const odec_driver *driver, int which);

/* For mpi.c, whose own thread has other duties: starts a thread for each worker. False if none
 * would start. */
bool odec_driver_start(odec_driver *driver, const odec_feed *feed, const odec_sink *sink);
/* Waits for the threads, which end when the feed does, and adds to `tally`. */
void odec_driver_finish(odec_driver *driver, odec_tally *tally);

#endif
