/* Sets of lanes, and arrays of lanes. Every decision about a member is a bit in a set, and every
 * change that it leads to is masked by that set, so no member's result depends on its neighbours.
 */
#ifndef ODEC_BASE_LANE_SETS_H
#define ODEC_BASE_LANE_SETS_H

#include "base/arena.h"
#include "odec_math.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* With one lane a comparison is a plain truth value, but is joined with & and | all the same. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wbitwise-instead-of-logical"
/* `omp simd` is an offer, which it may decline. */
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

typedef uint32_t lane_set;
#define ALL_LANES ((lane_set)((1ULL << ODEC_LANES) - 1))

#define FOR_LANES_IN(lane, set)                                                                    \
    for (lane_set rest = (set), lane; rest && (lane = __builtin_ctz(rest), 1); rest &= rest - 1)

/* A loop whose passes are independent. With one lane, the compiler may take several at once. */
#if ODEC_WIDTH == 1
#define FOR_STRETCH(i, first, end) _Pragma("omp simd") for (int i = (first); i < (end); i++)
#else
#define FOR_STRETCH(i, first, end) for (int i = (first); i < (end); i++)
#endif
#define FOR_UNKNOWNS(i, count) FOR_STRETCH(i, 0, count)

/* One member's number in a `lanes`. */
#define LANE(numbers, lane) (((double *)(numbers))[lane])

ODEC_INLINE int count_of(lane_set set) {
    return __builtin_popcount(set);
}

/* The lanes for which a comparison of vector v holds. */
ODEC_INLINE lane_set set_of(mask holds, int v) {
#if ODEC_WIDTH == 1
    lane_set bits = holds != 0;
#elif ODEC_WIDTH == 8 && ODEC_HAS_BUILTIN(__builtin_ia32_cvtq2mask512)
    typedef long long words __attribute__((vector_size(64)));
    lane_set bits = __builtin_ia32_cvtq2mask512((words)holds);
#elif ODEC_WIDTH == 4 && ODEC_HAS_BUILTIN(__builtin_ia32_movmskpd256)
    lane_set bits = (lane_set)__builtin_ia32_movmskpd256((vec)holds);
#else
    lane_set bits = (lane_set)((holds[0] & 1) | (holds[1] & 2));
    for (int k = 2; k < ODEC_WIDTH; k++)
        bits |= (lane_set)(holds[k] & 1 << k);
#endif
    return bits << (v * ODEC_WIDTH);
}

/* The lanes where a condition on vector `v` holds. */
#define WHERE(condition)                                                                           \
    __extension__({                                                                                \
        lane_set found = 0;                                                                        \
        FOR_VECTORS(v)                                                                             \
            found |= set_of(condition, v);                                                         \
        found;                                                                                     \
    })

ODEC_INLINE mask mask_of(lane_set set, int v) {
#if ODEC_WIDTH == 8 && ODEC_HAS_BUILTIN(__builtin_ia32_cvtmask2q512)
    return (mask)__builtin_ia32_cvtmask2q512((unsigned char)(set >> (v * ODEC_WIDTH)));
#elif ODEC_WIDTH == 8
    return ((mask){1, 2, 4, 8, 16, 32, 64, 128} & (long)(set >> (v * ODEC_WIDTH))) != 0;
#elif ODEC_WIDTH == 4
#define MASK(bits)                                                                                 \
    { -((bits)&1), -((bits) >> 1 & 1), -((bits) >> 2 & 1), -((bits) >> 3) }
#define MASKS(bits) MASK(bits), MASK((bits) + 1), MASK((bits) + 2), MASK((bits) + 3)
    static const mask masks[] = {MASKS(0), MASKS(4), MASKS(8), MASKS(12)};
    return masks[set >> (v * ODEC_WIDTH) & 15];
#elif ODEC_WIDTH == 2
    return ((mask){1L << 2 * v, 2L << 2 * v} & (long)set) != 0;
#else
    return set >> v & 1;
#endif
}

/* Sets `numbers` to an expression in `v`, in the lanes of the set. */
#define SET_WHERE(set, numbers, value)                                                             \
    FOR_VECTORS(v)                                                                                 \
    (numbers)[v] = choose(mask_of(set, v), value, (numbers)[v])

ODEC_INLINE mask is_finite(vec x) {
    return vabs(x) <= DBL_MAX;
}

ODEC_INLINE vec finite_or_zero(vec x) {
    return choose(is_finite(x), x, splat(0));
}

static inline lanes *take_lanes(odec_arena *space, int count) {
    return TAKE_ALIGNED(space, lanes, count);
}

static inline void copy_lanes(lanes *to, lanes *from, int count) {
    FOR_UNKNOWNS(i, count)
        FOR_VECTORS(v)
            to[i][v] = from[i][v];
}

static inline void copy_where(lane_set set, lanes *to, lanes *from, int count) {
    if (set == ALL_LANES)
        copy_lanes(to, from, count);
    else if (set)
        for (int i = 0; i < count; i++)
            SET_WHERE(set, to[i], from[i][v]);
}

static inline void fill_where(lane_set set, lanes *to, double value, int count) {
    for (int i = 0; set && i < count; i++)
        SET_WHERE(set, to[i], splat(value));
}

/* Of numbers that are neither negative nor NaN. Their bits are in the same order, and a compiler
 * takes several of those at once. */
static inline void find_largest(lanes *numbers, int count, vec *largest) {
#if ODEC_WIDTH == 1
    mask bits = 0;
#pragma omp simd reduction(max : bits)
    for (int i = 0; i < count; i++)
        bits = bits_of(numbers[i][0]) > bits ? bits_of(numbers[i][0]) : bits;
    *largest = from_bits(bits);
#else
    lanes most = {0};
    for (int i = 0; i < count; i++)
        FOR_VECTORS(v)
            most[v] = larger(numbers[i][v], most[v]);
    memcpy(largest, most, sizeof most);
#endif
}

static inline lane_set not_finite(lanes *numbers, int count) {
    mask poison[ODEC_VECTORS] = {0};
#if ODEC_WIDTH == 1
    mask any = 0;
#pragma omp simd reduction(| : any)
    for (int i = 0; i < count; i++)
        any |= bits_of(0 * numbers[i][0]);
    poison[0] = any;
#else
    for (int i = 0; i < count; i++)
        FOR_VECTORS(v)
            poison[v] |= bits_of(0 * numbers[i][v]);
#endif
    return WHERE(is_nan(from_bits(poison[v])));
}

/* The first of one member's numbers that is not finite, or -1. */
static inline int first_not_finite(lanes *numbers, int count, lane_set lane) {
    for (int i = 0; i < count; i++)
        if (!isfinite(LANE(numbers[i], lane)))
            return i;
    return -1;
}

/* Step-size control needs two digits of these, and the library's would double a small model's
 * time. Both read a double's bits as its exponent plus a fraction, and correct by a parabola. */
ODEC_INLINE vec rough_log2(vec x) {
    x = vabs(x);
    vec exponent =
        from_bits((mask)((bit_pattern)bits_of(x) >> 52) | 0x4330000000000000) - (0x1p52 + 1023);
    vec fraction = from_bits((bits_of(x) & 0xfffffffffffff) | 0x3ff0000000000000) - 1;
    return FUSED(fraction, FUSED(-0.346, fraction, 1.346), exponent);
}

/* For x between -1000 and 1000. */
ODEC_INLINE vec rough_exp2(vec x) {
    vec shifted = (x - 0.5) + (0x1.8p52 + 1023), fraction = x - (shifted - (0x1.8p52 + 1023));
    return from_bits((bits_of(shifted) & 0x7ff) << 52) *
           FUSED(fraction, FUSED(0.344, fraction, 0.656), 1);
}

#endif
