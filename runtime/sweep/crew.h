/* The workers of one process, and their threads. */
#ifndef ODEC_SWEEP_CREW_H
#define ODEC_SWEEP_CREW_H

#include "sweep/sweep.h"
#include "sweep/tally.h"

typedef struct odec_crew odec_crew;

/* Makes the solvers but starts no thread. Null, with the reason, if it cannot. */
odec_crew *odec_crew_new(const odec_sweep *sweep, int size, char why[ODEC_MESSAGE_SIZE]);
void odec_crew_free(odec_crew *crew);

const odec_sweep *odec_crew_task(const odec_crew *crew);

/* One of the solvers, for the names of their methods. */
const odec_solver *odec_crew_solver(const odec_crew *crew);

/* Solves the whole sweep in this process, with the caller as one of the workers, and adds to
 * `tally`. False if the sink called the sweep off or memory ran out. */
bool odec_crew_sweep(odec_crew *crew, const odec_sink *sink, odec_tally *tally);

/* For a caller with other duties: starts a thread for each worker. False if none would start. */
bool odec_crew_start(odec_crew *crew, const odec_feed *feed);

/* Waits for the threads, which end when the feed does, and adds to `tally`. */
void odec_crew_finish(odec_crew *crew, odec_tally *tally);

#endif
