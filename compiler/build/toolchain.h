/* Turning emitted C into a simulator with the user's C compiler. */
#ifndef TOOLCHAIN_H
#define TOOLCHAIN_H

#include "base/paths.h"
#include "build/c_compiler.h"
#include "build/work_folder.h"
#include "emit/emit.h"

typedef struct {
    bool one_lane, wide; /* which engines it holds */
    bool portable;       /* for every instruction set, and not only this machine's best */
    bool mpi;
    bool laboratory; /* with `converge` and `compare` */
} Target;

/* All that decides what `compile` makes of given code, as text. */
const char *describe_toolchain(Target target);

/* Moves a whole file from the work folder to its place, as put_in_place does. */
typedef void Placer(const char *made, const char *path);
void compile(Code code, Target target, const char *path, Placer *place);

/* The steps of that, in a work folder. Each object is ready when link_with_runtime has waited. */
void check_runtime(Target target);
const char *start_object(const char *source, const char *flags, const char *name);
/* Writes its data beside it, and returns its path. */
const char *write_source(const char *name, Code code);
void start_flavors(Code code, Target target, const char *flags, Strings *objects);
const char *link_with_runtime(Strings link, Target target);

/* seal.c: adds a checksum to a program. False, with errno set, if it cannot. */
bool seal(const char *path);

/* Whether the file is as `seal` left it. */
bool is_intact(const char *path);

#endif
