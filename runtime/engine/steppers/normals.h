/* Normal variates on vectors, as a function of a counter: Philox4x32-10 (Salmon, Moraes, Dror and
 * Shaw, 2011), then the Box-Muller transform. One call gives two pairs for each element. */
#ifndef ODEC_STEPPERS_NORMALS_H
#define ODEC_STEPPERS_NORMALS_H

#include "base/lane_sets.h"

/* Each element holds a 32-bit word in its lower half; the upper half is ignored. */
#if ODEC_WIDTH == 1
typedef uint64_t words;
#else
typedef uint64_t words __attribute__((vector_size(8 * ODEC_WIDTH)));
#endif

ODEC_INLINE words word_product(words a, uint64_t factor) {
#ifdef ODEC_HAS_AVX
    return (words)ODEC_INSTRUCTION("vpmuludq %2, %1, %0", a, (words){0} + factor);
#else
    return (a & UINT32_MAX) * factor;
#endif
}

/* On `count` counters at once, since each round waits for the last. */
ODEC_INLINE void philox(words (*x)[4], int count, uint64_t seed) {
    uint32_t key[2] = {(uint32_t)seed, (uint32_t)(seed >> 32)};
#pragma GCC unroll 10
    for (int round = 0; round < 10; round++) {
        UNROLLED for (int k = 0; k < count; k++) {
            words first = word_product(x[k][0], 0xd2511f53),
                  second = word_product(x[k][2], 0xcd9e8d57);
            x[k][0] = second >> 32 ^ x[k][1] ^ key[0];
            x[k][1] = second;
            x[k][2] = first >> 32 ^ x[k][3] ^ key[1];
            x[k][3] = first;
        }
        key[0] += 0x9e3779b9;
        key[1] += 0xbb67ae85;
    }
}

/* -2 log(u) for u in (0, 1), to 11 digits: u = 2^e m with m near 1, then the series of atanh. */
ODEC_INLINE vec minus_twice_log(vec u) {
    const uint64_t root_of_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    words shifted = (words)bits_of(u) + (one - root_of_half);
    vec e = from_bits((mask)(shifted >> 52 | 0x4330000000000000)) - (0x1p52 + 1023);
    vec m = from_bits((mask)((shifted & 0xfffffffffffff) + root_of_half));
    vec s = (m - 1) / (m + 1), s2 = s * s, s4 = s2 * s2;
    vec series = (4 + s2 * (4.0 / 3)) + s4 * ((4.0 / 5 + s2 * (4.0 / 7)) +
                                              s4 * (4.0 / 9 + s2 * (4.0 / 11) + s4 * (4.0 / 13)));
    return e * (-2 * M_LN2) - s * series;
}

/* The transform takes 64 bits: 40 for the radius, which then reaches 7.5, and 24 for the angle. */
ODEC_INLINE vec squared_radius(words high, words low) {
    words radial = (high & UINT32_MAX) << 20 | (low & 0xff000000) >> 12 | 1 << 11;
    return minus_twice_log(from_bits((mask)(radial | 0x3ff0000000000000)) - 1);
}

/* A quarter of the angle is small enough for short series, and is then doubled twice. */
ODEC_INLINE void turn(vec radius, words low, vec *first, vec *second) {
    vec x = (from_bits((mask)((low & 0xffffff) << 28 | 1 << 27 | 0x3ff0000000000000)) - 1.5) *
            (M_PI / 2);
    vec x2 = x * x, x4 = x2 * x2;
    vec s = x * ((1 - x2 * (1.0 / 6)) + x4 * ((1.0 / 120 - x2 * (1.0 / 5040)) +
                                              x4 * (1.0 / 362880 - x2 * (1.0 / 39916800))));
    vec c = (1 - x2 * 0.5) +
            x4 * ((1.0 / 24 - x2 * (1.0 / 720)) + x4 * (1.0 / 40320 - x2 * (1.0 / 3628800)));
    vec s2 = 2 * s * c, c2 = 1 - 2 * s * s;
    *first = radius * (1 - 2 * s2 * s2);
    *second = radius * (2 * s2 * c2);
}

/* Over `count` vectors, in place of their bits. In one loop, each would be a chain of operations
 * too long for the processor to overlap with the next. */
ODEC_INLINE void box_muller(words (*bits)[2], int count, double *first, double *second) {
    for (int k = 0; k < count; k++)
        // NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): it cannot follow draw_level's places
        bits[k][0] = (words)bits_of(squared_radius(bits[k][0], bits[k][1]));
    for (int k = 0; k < count; k++)
        bits[k][0] = (words)bits_of(vsqrt(from_bits((mask)bits[k][0])));
    for (int k = 0; k < count; k++) {
        vec pair[2];
        turn(from_bits((mask)bits[k][0]), bits[k][1], &pair[0], &pair[1]);
        memcpy(first + k * ODEC_WIDTH, &pair[0], sizeof(vec));
        memcpy(second + k * ODEC_WIDTH, &pair[1], sizeof(vec));
    }
}

#endif
