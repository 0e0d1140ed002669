/* What the C compiler makes is made in a hidden folder beside its place, and moved there when
 * whole. The folder goes however odec ends; after a SIGKILL, the next odec that works there removes
 * it. */
#ifndef WORK_FOLDER_H
#define WORK_FOLDER_H

#include "base/text.h"

#include <sys/types.h>

/* The plain file that `path` leads to by its links, or else `path`. Ends odec if it is protected.
 */
const char *target_of(const char *path);

/* Makes the folder for the result at `path`, and returns it. There is one at a time. */
const char *begin_work(const char *path);
void end_work(void);

/* The path of a file in the folder. */
const char *work_file(const char *name);

/* Writes a file there, and returns its path. */
const char *write_work_file(const char *name, Text contents);

/* Ends odec with the reason, an errno, for which the result cannot be written. */
_Noreturn void fail_to_write(int error);

/* Both replace `path` at once or not at all, as runtime/base/file.h does. The second needs no
 * folder. */
void put_in_place(const char *made, const char *path);
void write_result(const char *path, Text contents);

/* A child that leads a process group, which is stopped if odec ends before `child_succeeds`. */
void watch_child(pid_t child);
bool child_succeeds(pid_t child);

#endif
