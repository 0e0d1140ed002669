/* A program that was cut short or damaged on the disk may still start, and give wrong numbers. So
 * a simulator ends with a checksum of itself. */
#include "build/toolchain.h"

#include "base/memory.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Every cached run pays for this, so it goes by words, along chains that do not wait on each other.
 * Each step can be undone, so a change to one word always shows. */
static uint64_t checksum(const char *bytes, size_t size) {
    enum { CHAINS = 4 };
    uint64_t chains[CHAINS] = {0}, words[CHAINS], sum = size + 1;
    for (size_t at = 0; at < size; at += sizeof words) {
        if (size - at >= sizeof words)
            memcpy(words, bytes + at, sizeof words);
        else
            memcpy(memset(words, 0, sizeof words), bytes + at, size - at);
        for (int i = 0; i < CHAINS; i++)
            chains[i] = ((chains[i] << 29 | chains[i] >> 35) ^ words[i]) * 0x9e3779b97f4a7c15;
    }
    for (int i = 0; i < CHAINS; i++)
        sum = scramble(sum ^ chains[i]);
    return sum;
}

/* The checksum of all but the last `spared` bytes, and the last word. */
static bool examine(int file, size_t spared, uint64_t *sum, uint64_t *last) {
    struct stat status;
    if (fstat(file, &status) || !S_ISREG(status.st_mode) || (size_t)status.st_size < sizeof *last)
        return false;
    size_t size = (size_t)status.st_size;
    char *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_POPULATE, file, 0);
    if (bytes == MAP_FAILED)
        return false;
    *sum = checksum(bytes, size - spared);
    memcpy(last, bytes + size - sizeof *last, sizeof *last);
    munmap(bytes, size);
    return true;
}

bool seal(const char *path) {
    int file = open(path, O_RDWR | O_APPEND | O_CLOEXEC);
    if (file < 0)
        return false;
    uint64_t sum, last;
    bool is_sealed = examine(file, 0, &sum, &last) && write(file, &sum, sizeof sum) == sizeof sum;
    return close(file) == 0 && is_sealed;
}

bool is_intact(const char *path) {
    int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return false;
    uint64_t sum, last;
    bool matches = examine(file, sizeof sum, &sum, &last) && sum == last;
    close(file);
    return matches;
}
