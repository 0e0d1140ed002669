/* Where a result goes: standard output, or a file that is replaced only once it is whole. Writes
 * are not buffered, so hand over tens of kilobytes at a time. Functions that return int give 0
 * on failure, and say why with the file's name; the caller then calls odec_file_discard. */
#ifndef ODEC_BASE_FILE_H
#define ODEC_BASE_FILE_H

#include "base/words.h"

#include <limits.h>
#include <signal.h>
#include <stddef.h>

/* {0} is a closed file. It must stay at one address while a signal handler can see it. */
typedef struct {
    const char *name; /* for messages */
    int is_open, descriptor;
    int error; /* errno of the last failure; EPIPE means that the reader has left */
    volatile sig_atomic_t has_temporary;
    volatile sig_atomic_t is_kept; /* the temporary stays if the file is not completed */
    char target[PATH_MAX], temporary[PATH_MAX];
} odec_file;

/* Null or "-" is standard output. A symbolic link is followed, an old file's mode is kept, and
 * devices and pipes are written directly. `path` must outlive the file. */
int odec_file_open(odec_file *file, const char *path, char why[ODEC_MESSAGE_SIZE]);

int odec_file_write(odec_file *file, const void *bytes, size_t size, char why[ODEC_MESSAGE_SIZE]);

/* Overwrites the first bytes. A pipe cannot do that; a call with size 0 finds out in advance. */
int odec_file_rewrite_start(odec_file *file, const void *bytes, size_t size,
                            char why[ODEC_MESSAGE_SIZE]);

/* Gives the temporary a name under which it outlasts a failure. */
int odec_file_keep_as(odec_file *file, const char *path, char why[ODEC_MESSAGE_SIZE]);

/* Swaps the temporary for one that was kept, at its start. Gives no reason but errno, which is
 * EWOULDBLOCK if its writer is still alive. */
int odec_file_take_up(odec_file *file, const char *path);

/* Removes a temporary unless its writer is still alive. Tells whether the name is free. */
int odec_remove_abandoned(const char *path);

/* Closes the file and puts it in the old one's place. */
int odec_file_commit(odec_file *file, char why[ODEC_MESSAGE_SIZE]);

/* Closes the file and leaves the old one as it was. Does nothing to a closed file. */
void odec_file_discard(odec_file *file);

/* For a signal handler that is about to end the process. Safe at any moment. */
void odec_file_remove_temporary(const odec_file *file);

/* For what another program makes, such as a linker. The first sets `target` to the place that
 * `path` leads to, if that may be replaced. The second moves there what was made on the same file
 * system; an old file's mode is kept, except that a program may be run by whoever may read it. They
 * give no reason but errno. */
int odec_file_find_target(const char *path, char target[PATH_MAX]);
int odec_file_move_in(const char *made, const char *path);

/* Whether both lead to one plain file, which may be yet to be made. "-" is standard output, and
 * either may be null. */
bool odec_is_same_file(const char *a, const char *b);

#endif
