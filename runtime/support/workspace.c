#include "support/workspace.h"

#include <stdint.h>
#include <stdlib.h>

enum { LINE = 64 };

/* Each block starts with a pointer to the one before. calloc leaves large ones untouched. */
void *odec_take(odec_workspace *space, size_t count, size_t size) {
    void **block = calloc(1, count * size + 2 * (size_t)LINE);
    if (!block)
        longjmp(space->escape, 1);
    *block = space->latest;
    space->latest = block;
    return (char *)block + (LINE - (uintptr_t)block % LINE);
}

void odec_workspace_free(odec_workspace *space) {
    while (space->latest) {
        void **block = space->latest;
        space->latest = *block;
        free(block);
    }
}
