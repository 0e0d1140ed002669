/* Writes a derived system as one C file: its kernels, then the descriptor that lists them. */
#ifndef EMIT_H
#define EMIT_H

#include "derive/derive.h"

typedef struct {
    Text text;
    Text data; /* the bytes of the file that it includes, if any */
    uint64_t data_hash;
    bool is_self_contained; /* all its data are in the text */
} Code;

Code emit(const System *system, bool is_self_contained);

/* data.c */
const char *data_file_name(const Code *code);
void declare_numbers(Code *code, const char *name, const double *values, int count, bool is_whole);
void emit_data(Code *code); /* that the kernels have named */

/* kernel.c: returns how many scratch slots the function needs. */
int emit_kernel(Text *out, const System *system, KernelKind kind, const char *name);

/* pairs.c: reorders them. Places that no pair has get zeros. */
void emit_pairs(Text *out, const char *name, Pairs pairs, int length);

/* solve.c: writes the kernel `substitute`, unless the Jacobian is too large for one. */
bool emit_substitutions(Text *out, const System *system);

/* bare.c: the C of f or g, as the odec_model `symbol`. Row i is the equation that determines state
 * i, so each cell must be a stretch of the states. It is blank if there is no such order. */
bool has_bare_form(const Model *model);
Code emit_bare(const System *system, bool of_g, const char *symbol);

/* tape.c: writes its arrays, and returns the odec_tape that points to them. */
const char *emit_tape(Text *out, const Tape *tape);

#endif
