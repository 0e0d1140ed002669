/* A model that is written by hand, as functions. */
#ifndef ODEC_EMBED_CALLBACKS_H
#define ODEC_EMBED_CALLBACKS_H

#include "embed/simulation.h"

struct odec_callbacks {
    odec_model model; /* whose context this is; its inputs begin with the parameters */
    odec_flavor flavor;
    odec_function *parts[ODEC_DG_DX + 1];
    void *context;
    const odec_problem *problem; /* for the tolerances, and the values of odec_evaluate */
    double *scratch;             /* for odec_evaluate; each solver has its own */
    odec_run *entries, *constraint_entries, unknown_states[3];
};

/* Fills in the model's kernels and the counts that depend on whether it has a g. */
void odec_callbacks_describe(odec_callbacks *callbacks);

enum { ODEC_SCRATCH_PER_STATE = 4 };

#endif
