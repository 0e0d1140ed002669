/* An arena is a list of separate blocks, so the sanitizers still see each one's bounds. */
#include "base/arena.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { LINE = 64, LARGE = 64 << 10, HUGE_PAGE = 2 << 20, REGION = 16 * HUGE_PAGE };

typedef struct {
    void *start;
    size_t mapped; /* its length; 0 if it is from malloc */
} block;

_Noreturn void odec_exit_out_of_memory(void) {
    fputs("error: out of memory\n", stderr);
    exit(EXIT_FAILURE);
}

_Noreturn void odec_arena_exhausted(const odec_arena *arena) {
    if (arena->escape)
        longjmp(*arena->escape, 1);
    odec_exit_out_of_memory();
}

static void release(block old) {
    if (old.mapped)
        munmap(old.start, old.mapped);
    else
        free(old.start);
}

static void *adopt(odec_arena *arena, void *start, size_t mapped) {
    size_t size = arena->blocks.size;
    if (!start || start == MAP_FAILED)
        odec_arena_exhausted(arena);
    odec_buffer_append(&arena->blocks, &(block){start, mapped}, sizeof(block));
    if (arena->blocks.size > size)
        return start;
    release((block){start, mapped});
    odec_arena_exhausted(arena);
}

void odec_arena_adopt(odec_arena *arena, const void *start) {
    adopt(arena, (void *)start, 0);
}

void *odec_arena_take(odec_arena *arena, size_t count, size_t size) {
    return adopt(arena, calloc(count ? count : 1, size), 0);
}

static char *aligned_after(void *start, size_t alignment) {
    return (char *)start + (alignment - (uintptr_t)start % alignment);
}

/* With small pages, a short run of a large model spends a fifth of its time on page faults. */
void *odec_arena_take_aligned(odec_arena *arena, size_t count, size_t size) {
    size_t bytes = (count * size / LINE + 2) * LINE;
    if (bytes < LARGE)
        return aligned_after(odec_arena_take(arena, 1, count * size + 2 * (size_t)LINE), LINE);
    if (bytes > arena->left) {
        size_t length = bytes > REGION ? bytes : REGION, mapped = length + HUGE_PAGE;
        void *region =
            mmap(NULL, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        arena->next = aligned_after(adopt(arena, region, mapped), HUGE_PAGE);
        arena->left = length;
        madvise(arena->next, length, MADV_HUGEPAGE);
    }
    arena->left -= bytes;
    arena->next += bytes;
    return arena->next - bytes;
}

char *odec_arena_text(odec_arena *arena, const char *text, size_t length) {
    return memcpy(TAKE(arena, char, length + 1), text, length);
}

char *odec_arena_join(odec_arena *arena, const char *first, const char *second) {
    char *whole = TAKE(arena, char, strlen(first) + strlen(second) + 1);
    stpcpy(stpcpy(whole, first), second);
    return whole;
}

void odec_arena_free(odec_arena *arena) {
    const block *blocks = (void *)arena->blocks.bytes;
    for (size_t i = 0; i < arena->blocks.size / sizeof *blocks; i++)
        release(blocks[i]);
    odec_buffer_free(&arena->blocks);
    arena->left = 0;
}
