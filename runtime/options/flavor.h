/* Which flavour of the model runs. */
#ifndef ODEC_OPTIONS_FLAVOR_H
#define ODEC_OPTIONS_FLAVOR_H

#include "base/machine.h"
#include "options/request.h"
#include "run/cluster.h"

/* The model, compiled for one engine. */
typedef struct {
    const odec_model *model; /* null if it is not linked */
    odec_instructions instructions;
    bool is_wide;
} odec_flavor;

/* What a program was linked with. */
typedef struct {
    const odec_flavor *flavors;
    int flavor_count;
    const odec_transport *mpi; /* or null */
} odec_linkage;

/* All flavours have the same names and options, and reading those needs no special instructions. */
const odec_model *odec_any_flavor(const odec_linkage *linkage, char why[ODEC_MESSAGE_SIZE]);

/* The best flavour that is linked, runs on this processor and suits the request, or null. The
 * list goes from the best instruction set to the plainest. */
const odec_model *odec_choose_flavor(const odec_linkage *linkage, const odec_request *request,
                                     char why[ODEC_MESSAGE_SIZE]);

#endif
