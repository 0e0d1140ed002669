/* From the command line of `odec converge` or `odec compare` to an experiment that is ready to run.
 */
#ifndef ODEC_OPTIONS_EXPERIMENT_H
#define ODEC_OPTIONS_EXPERIMENT_H

#include "analyses/experiments/experiment.h"
#include "options/flavor.h"

const odec_experiment_kind *odec_experiment_named(const char *command);

/* `words` follow the command's name. Also fills the request, for the files that it names. */
bool odec_experiment_prepare(odec_experiment *experiment, odec_request *request,
                             const odec_experiment_kind *kind, int count, char *const *words,
                             const odec_linkage *linkage, odec_arena *arena,
                             char why[ODEC_MESSAGE_SIZE]);

/* Prints either command's --help, which needs no model. Returns the exit code. */
int odec_laboratory_help(const char *command);

/* method_command.c: `words` follow the command's name, and end with null. Returns the exit code. */
int odec_method_command(int count, char *const *words);

#endif
