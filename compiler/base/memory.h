/* The compiler runs once and ends, so small things come from an arena and are never freed.
 * Arrays that grow with the model are blocks, which a pass may release when it is done. Running
 * out of memory ends the program with a message. */
#ifndef MEMORY_H
#define MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Both give zeroed memory. */
void *arena_allocate(size_t size);
void *block_allocate(size_t count, size_t size);
void block_release(void *block);
void block_release_all(void); /* and with them the arena, which must not be used again */

#define OUT_OF_MEMORY "out of memory; the model is too large for this machine"
_Noreturn void run_out_of_memory(void);
void explain_shortage_with(void (*explain)(void)); /* in the place of that message */

#define NEW(type) ((type *)arena_allocate(sizeof(type)))
#define NEW_ARRAY(type, count) ((type *)block_allocate(count, sizeof(type)))

/* A growing array; all zeros is an empty one. PUSH may move it. */
#define VECTOR(type)                                                                               \
    struct {                                                                                       \
        type *at;                                                                                  \
        int count, capacity;                                                                       \
    }
#define RESERVE(vector, wanted)                                                                    \
    ((vector).at =                                                                                 \
         block_grow((vector).at, &(vector).capacity, wanted, sizeof(__typeof__(*(vector).at))))
#define PUSH(vector, ...)                                                                          \
    do {                                                                                           \
        __typeof__(*(vector).at) pushed = __VA_ARGS__;                                             \
        RESERVE(vector, (vector).count + 1);                                                       \
        (vector).at[(vector).count++] = pushed;                                                    \
    } while (0)
void *block_grow(void *block, int *capacity, int wanted, size_t size);

typedef VECTOR(int) Ints;

/* qsort, but an empty vector may be null. */
void sort(void *items, int count, size_t size, int (*compare)(const void *, const void *));

/* A hash table from keys to positive numbers; all zeros is an empty one. */
typedef struct {
    struct __attribute__((packed, aligned(4))) MapEntry {
        uint64_t key;
        int value;
    } * entries;
    size_t count, capacity;
} Map;

int map_get(const Map *map, uint64_t key); /* 0 if absent */
void map_put(Map *map, uint64_t key, int value);
void map_release(Map *map);

/* A number from 1 up that is the same exactly for equal pairs. */
int map_number(Map *map, int first, int second);

uint64_t scramble(uint64_t bits);

#endif
