/* odec's command line. `odec run` keeps for itself only the model and the settings of constants. */
#ifndef ARGUMENTS_H
#define ARGUMENTS_H

#include "read/load.h"
#include "resolve/lower.h"

typedef enum {
    COMMAND_RUN,
    COMMAND_CONVERGE,
    COMMAND_COMPARE,
    COMMAND_BUILD,
    COMMAND_EMIT,
    COMMAND_CONVERT,
    COMMAND_CHECK,
    COMMAND_SHOW,
    COMMAND_METHOD
} Command;

typedef struct {
    Command command;
    const char *model, *output, *standalone;
    Dialect dialect;
    bool mpi, portable, shared, latex;
    Settings settings;
    Strings flags; /* for the simulator: name, value (null for a bare flag), ... */
} Arguments;

extern const char *const command_names[];

/* Whether the command starts a simulator, which then reads the flags. */
static inline bool simulates(Command command) {
    return command <= COMMAND_COMPARE;
}

static inline bool is_experiment(Command command) {
    return command == COMMAND_CONVERGE || command == COMMAND_COMPARE;
}

/* Answers --help, --version and `method` itself, and ends the program on those and on a fault. */
Arguments read_arguments(int count, char **words);

#endif
