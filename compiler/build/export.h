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

/* cache.c: returns only if the simulator cannot start, with errno set. If the file is to blame, it
 * is removed. */
void start_entry(const char *path, char **command);

/* cache.c: as put_in_place, but an intact entry stays, since others may be running it. */
void put_in_cache(const char *made, const char *path);

/* notice.c: if odec is still at work after a few seconds, says what it is doing. */
void announce_if_slow(const char *model_name);

#endif
