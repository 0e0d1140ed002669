#include "base/memory.h"

#include "base/stack.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Blocks are chained so that a leak checker sees that they are kept on purpose. */
typedef struct Block {
    struct Block *previous, *next;
} Block;

static Block blocks = {&blocks, &blocks};

/* The graph of a large model is read at random, which is several times faster in huge pages. */
static void ask_for_huge_pages(Block *block, size_t bytes) {
    const size_t page = 4096, lead = (uintptr_t)block % page;
    if (bytes >= 4 << 20)
        madvise((char *)block - lead, bytes + lead, MADV_HUGEPAGE);
}

static void (*explainer)(void);

void explain_shortage_with(void (*explain)(void)) {
    explainer = explain;
}

void run_out_of_memory(void) {
    if (explainer)
        explainer();
    else
        fputs("odec: error: " OUT_OF_MEMORY "\n", stderr);
    exit(2);
}

static void make_room(void) {
    if (!shrink_stack())
        run_out_of_memory();
}

static void *enlist(Block *block, size_t bytes) {
    ask_for_huge_pages(block, sizeof(Block) + bytes);
    *block = (Block){&blocks, blocks.next};
    block->previous->next = block->next->previous = block;
    return block + 1;
}

static Block *delist(void *contents) {
    if (!contents)
        return NULL;
    Block *block = (Block *)contents - 1;
    block->previous->next = block->next;
    block->next->previous = block->previous;
    return block;
}

void *block_allocate(size_t count, size_t size) {
    Block *block;
    while (!(block = calloc(1, sizeof(Block) + count * size)))
        make_room();
    return enlist(block, count * size);
}

void block_release(void *block) {
    free(delist(block));
}

void block_release_all(void) {
    for (Block *block = blocks.next, *next; block != &blocks; block = next) {
        next = block->next;
        free(block);
    }
    blocks = (Block){&blocks, &blocks};
}

/* The C library moves a large block without copying it, so that needs little room to spare. */
void *block_grow(void *block, int *capacity, int wanted, size_t size) {
    if (block && wanted <= *capacity)
        return block;
    *capacity = wanted + wanted / ((size_t)wanted * size < 32 << 20 ? 2 : 32) + 1;
    size_t bytes = (size_t)*capacity * size;
    Block *old = delist(block), *grown;
    while (!(grown = realloc(old, sizeof(Block) + bytes)))
        make_room();
    return enlist(grown, bytes);
}

void *arena_allocate(size_t size) {
    enum { PAGE = 1 << 16 };
    static char *next;
    static size_t left;
    size = size ? (size + 7) & ~(size_t)7 : 8;
    if (size > PAGE / 4)
        return block_allocate(1, size);
    if (size > left) {
        next = block_allocate(1, PAGE);
        left = PAGE;
    }
    left -= size;
    next += size;
    return next - size;
}

void sort(void *items, int count, size_t size, int (*compare)(const void *, const void *)) {
    if (count > 1)
        qsort(items, (size_t)count, size, compare);
}

/* The finaliser of SplitMix64 (Steele, Lea and Flood 2014). */
uint64_t scramble(uint64_t bits) {
    bits += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

static struct MapEntry *entry_for(const Map *map, uint64_t key) {
    size_t slot = scramble(key) & (map->capacity - 1);
    while (map->entries[slot].value && map->entries[slot].key != key)
        slot = (slot + 1) & (map->capacity - 1);
    return &map->entries[slot];
}

int map_get(const Map *map, uint64_t key) {
    return map->capacity ? entry_for(map, key)->value : 0;
}

void map_put(Map *map, uint64_t key, int value) {
    if (3 * map->count >= 2 * map->capacity) {
        Map old = *map;
        map->capacity = old.capacity ? 2 * old.capacity : 16;
        map->entries = NEW_ARRAY(struct MapEntry, map->capacity);
        for (size_t i = 0; i < old.capacity; i++)
            if (old.entries[i].value)
                *entry_for(map, old.entries[i].key) = old.entries[i];
        block_release(old.entries);
    }
    struct MapEntry *entry = entry_for(map, key);
    map->count += !entry->value;
    *entry = (struct MapEntry){key, value};
}

void map_release(Map *map) {
    block_release(map->entries);
    *map = (Map){0};
}

int map_number(Map *map, int first, int second) {
    uint64_t key = (uint64_t)(uint32_t)first << 32 | (uint32_t)second;
    int number = map_get(map, key);
    if (!number)
        map_put(map, key, number = (int)map->count + 1);
    return number;
}
