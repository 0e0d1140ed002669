/* A solver takes all its memory from one workspace while it is set up, and frees it at once. If
 * memory runs out, odec_take jumps to `escape`, so set-up code needs no ladder of checks. */
#ifndef ODEC_WORKSPACE_H
#define ODEC_WORKSPACE_H

#include <setjmp.h>
#include <stddef.h>

typedef struct {
    struct odec_block *latest;
    char *next; /* in the region from which large arrays are cut */
    size_t left;
    jmp_buf escape;
} odec_workspace;

/* Zeroed, aligned for any vector, and with a cache line to spare at its end. */
void *odec_take(odec_workspace *space, size_t count, size_t size);
void odec_workspace_free(odec_workspace *space);

#define ODEC_TAKE(space, type, count) ((type *)odec_take(space, (size_t)(count), sizeof(type)))

#endif
