/* A double's bits, arranged so that they order as integers the way the doubles do. Keys are
 * evenly spaced between two powers of two, and logarithmic beyond that. */
#ifndef ODEC_STATISTICS_KEYS_H
#define ODEC_STATISTICS_KEYS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t odec_key_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits ^ (-(bits >> 63) | UINT64_C(1) << 63);
}

static inline double odec_value_of(uint64_t key) {
    uint64_t bits = key ^ (-(~key >> 63) | UINT64_C(1) << 63);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

void odec_sort_keys(uint64_t *keys, size_t count);

#endif
