/* Writes a derived system as one C file: its kernels, then the descriptor that lists them. */
#ifndef EMIT_H
#define EMIT_H

#include "derive/derive.h"

Text emit(const System *system);

/* emit_kernel.c: returns how many scratch slots the function needs. */
int emit_kernel(Text *out, const System *system, KernelKind kind, const char *name);

/* emit_solve.c: writes the kernel `substitute`, unless the Jacobian is too large for one. */
bool emit_substitutions(Text *out, const System *system);

/* bare.c. Call it before `analyse`, which holds the jumps and rewrites hidden constraints. */
Equations copy_equations(const Model *model);

/* The C of one of them, as the odec_model `symbol`. Row i is the equation that determines state i.
 */
Text emit_bare(const System *system, Equations written, bool of_g, const char *symbol);

/* tape.c: writes its arrays, and returns the odec_tape that points to them. */
const char *emit_tape(Text *out, const Tape *tape);

#endif
