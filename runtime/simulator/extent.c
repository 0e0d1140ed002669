/* Every row of a sweep passes through here on one thread, so the hash takes eight bytes at a time.
 * Each step can be undone, so a change within one such word always shows. */
#include "simulator/extent.h"

#include <endian.h>
#include <string.h>
#include <unistd.h>

enum { WORD_SIZE = sizeof(uint64_t), BLOCK_SIZE = 1 << 16 };

static uint64_t mix(uint64_t hash) {
    hash *= UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ hash >> 32;
}

void odec_extend(odec_extent *extent, const void *bytes, size_t size) {
    const unsigned char *next = bytes;
    uint64_t hash = extent->hash;
    size_t filled = (size_t)(extent->size % WORD_SIZE);
    for (size_t at = 0; at < size;) {
        if (filled == 0 && size - at >= WORD_SIZE) {
            uint64_t word;
            memcpy(&word, next + at, WORD_SIZE);
            hash = mix(hash ^ le64toh(word));
            at += WORD_SIZE;
        } else {
            hash ^= (uint64_t)next[at++] << 8 * filled;
            filled = (filled + 1) % WORD_SIZE;
            hash = filled ? hash : mix(hash);
        }
    }
    *extent = (odec_extent){extent->size + (int64_t)size, hash};
}

bool odec_file_begins_with(int descriptor, odec_extent extent) {
    char block[BLOCK_SIZE];
    odec_extent found = {0};
    while (found.size < extent.size) {
        int64_t left = extent.size - found.size;
        ssize_t count =
            pread(descriptor, block, left < BLOCK_SIZE ? (size_t)left : BLOCK_SIZE, found.size);
        if (count <= 0)
            return false;
        odec_extend(&found, block, (size_t)count);
    }
    return found.hash == extent.hash;
}
