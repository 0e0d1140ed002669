/* One thread's part in a sweep: a solver, and what turns its calls into a finished chunk. */
#ifndef ODEC_RUN_WORKER_H
#define ODEC_RUN_WORKER_H

#include "run/driver.h"

typedef struct odec_worker odec_worker;

/* Null, with the reason, if the settings do not suit the model or memory ran out. */
odec_worker *odec_worker_new(const odec_problem *problem, const odec_job *job,
                             char why[ODEC_MESSAGE_SIZE]);
void odec_worker_free(odec_worker *worker);

const odec_solver *odec_worker_solver(const odec_worker *worker);

/* Solves chunks until the feed has no more. */
void odec_worker_run(odec_worker *worker, const odec_feed *feed, const odec_sink *sink);

/* Moves the worker's tally into `total`. */
void odec_worker_report(odec_worker *worker, odec_tally *total);

#endif
