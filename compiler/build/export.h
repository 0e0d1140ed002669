/* Where a compiled model goes: a shared library, a folder of C, or the cache. */
#ifndef EXPORT_H
#define EXPORT_H

#include "build/toolchain.h"
#include "resolve/model.h"

/* library.c: writes libNAME.so at `path`, or if that is null in this folder, with NAME.h beside it.
 */
void build_library(Model *model, bool portable, const char *path);

/* standalone.c: `folder` must be new or empty. */
void write_standalone(Code code, const char *folder);

/* standalone.c: a whole file that lies beside odec. */
Text read_own_file(const char *name);

/* cache.c: where this model's simulator is, or belongs. If it is not there, the folder is made, and
 * pruned.
 */
const char *cache_path(const Program *program, const Model *model, Settings settings,
                       Target target);

#endif
