/* A problem as the simulator runs it: with its driver, and its files as the sink. */
#ifndef ODEC_SIMULATOR_STUDY_H
#define ODEC_SIMULATOR_STUDY_H

#include "run/cluster.h"
#include "simulator/outputs.h"

/* It must stay where it is. */
typedef struct {
    odec_problem *problem;
    odec_outputs *outputs;
    odec_driver *driver; /* the caller frees it */
    odec_sink sink;
    double next_write; /* of a single run's rows */
    char why[ODEC_MESSAGE_SIZE];
} odec_study;

/* On rank 0 the outputs must be open, since they decide the products. */
bool odec_study_prepare(odec_study *study, odec_problem *problem, odec_outputs *outputs,
                        char why[ODEC_MESSAGE_SIZE]);

/* Reports what went wrong, and returns the exit code. */
int odec_study_run(odec_study *study, const odec_launch *launch);

/* single.c */
odec_client odec_single_run(odec_study *study);

#endif
