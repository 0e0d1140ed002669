/* Turning emitted C into a simulator with the user's C compiler. */
#ifndef TOOLCHAIN_H
#define TOOLCHAIN_H

#include "text.h"

typedef struct {
    bool one_lane, wide; /* which engines it holds */
    bool portable;       /* for every instruction set, and not only this machine's best */
    bool mpi;

} Target;

/* All that decides what `compile` makes of given code, as text. */
const char *describe_toolchain(Target target);

/* Whether the file is a whole simulator, as `compile` left it. */
bool is_intact(const char *path);

/* Replaces `path` at once or not at all, so that several processes may build the same one. */
void compile(Text code, Target target, const char *path);

/* The same for a text. */
void replace_file(const char *path, Text contents);

#endif
