/* Memory for what is set up once and freed at once. If it runs out the arena jumps, so set-up code
 * needs no ladder of checks. */
#ifndef ODEC_BASE_ARENA_H
#define ODEC_BASE_ARENA_H

#include "base/buffer.h"

#include <setjmp.h>

/* {0} is an empty one. */
typedef struct {
    odec_buffer blocks;
    char *next; /* in the region from which large aligned arrays are cut */
    size_t left;
    jmp_buf *escape; /* may be null */
} odec_arena;

/* Jumps to `escape`. Without one it says so and exits; no file is open yet while arenas grow. */
_Noreturn void odec_arena_exhausted(const odec_arena *arena);

/* Zeroed memory. If there is none, the arena is exhausted. */
void *odec_arena_take(odec_arena *arena, size_t count, size_t size);
/* The same, aligned for any vector, and with a cache line to spare at its end. */
void *odec_arena_take_aligned(odec_arena *arena, size_t count, size_t size);
char *odec_arena_text(odec_arena *arena, const char *text, size_t length);
char *odec_arena_join(odec_arena *arena, const char *first, const char *second);

/* Takes over a block from malloc. */
void odec_arena_adopt(odec_arena *arena, const void *block);

void odec_arena_free(odec_arena *arena);

_Noreturn void odec_exit_out_of_memory(void);

#define TAKE(arena, type, count) ((type *)odec_arena_take(arena, count, sizeof(type)))
#define TAKE_ALIGNED(arena, type, count)                                                           \
    ((type *)odec_arena_take_aligned(arena, count, sizeof(type)))

#endif
