/* The two ways to carry out a plan. Both report what went wrong, and return the exit code. */
#ifndef ODEC_SIMULATOR_DRIVERS_H
#define ODEC_SIMULATOR_DRIVERS_H

#include "simulator/machine.h"
#include "simulator/outputs.h"

int odec_run_single(const odec_plan *plan, odec_outputs *outputs);

/* A sweep that is ready to start. It must stay where it is. */
typedef struct {
    odec_sweep sweep;
    odec_crew *crew; /* the caller frees it */
    int threads;
} odec_study;

/* On rank 0 the outputs must be open, since they decide the products. */
bool odec_study_prepare(odec_study *study, const odec_plan *plan, const odec_outputs *outputs,
                        char why[ODEC_MESSAGE_SIZE]);

int odec_study_run(odec_study *study, const odec_plan *plan, odec_outputs *outputs,
                   const odec_launch *launch);

#endif
