/* What the tests of output and data files share: seeded random numbers and a scratch folder. */
#ifndef OUTPUT_SUPPORT_H
#define OUTPUT_SUPPORT_H

#include <ftw.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define TEST(name) static void name(void **state __attribute__((unused)))

#define assert_contains(text, phrase)                                                              \
    do {                                                                                           \
        if (!strstr(text, phrase))                                                                 \
            fail_msg("'%s' is not in: %.600s", phrase, text);                                      \
    } while (0)

/* SplitMix64. */
static inline uint64_t random_bits(uint64_t *seed) {
    uint64_t z = *seed += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

static inline double random_fraction(uint64_t *seed) {
    return ((double)(random_bits(seed) >> 12) + 0.5) * 0x1p-52;
}

/* Any double at all, NaN and infinity included. */
static inline double random_double(uint64_t *seed) {
    double value;
    memcpy(&value, &(uint64_t){random_bits(seed)}, sizeof value);
    return value;
}

static inline int enter_scratch(void **folder) {
    *folder = strdup("/tmp/odec-test-XXXXXX");
    return !mkdtemp(*folder) || chdir(*folder) != 0;
}

static inline int remove_entry(const char *path, const struct stat *status, int kind,
                               struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static inline int leave_scratch(void **folder) {
    int failed = chdir("/") != 0 || nftw(*folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS) != 0;
    free(*folder);
    return failed;
}

static inline void save_bytes(const char *path, const char *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    fclose(file);
}

static inline void save(const char *path, const char *text) {
    save_bytes(path, text, strlen(text));
}

/* The text lasts until the next call. */
static inline const char *load(const char *path) {
    static char text[1 << 22];
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return text;
}

#endif
