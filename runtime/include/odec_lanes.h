/* The lane type, over which every stepper and every generated kernel is written once.
 *
 * A `vec` is a native vector of ODEC_WIDTH doubles, or a plain double where that is 1. A batch
 * holds ODEC_VECTORS of them side by side, since small systems would otherwise wait on latency;
 * each of its ODEC_LANES lanes runs one member. Comparing vecs gives a `mask`, on which & and |
 * work as usual. Models are compiled with this header, so it includes no system header. */
#ifndef ODEC_LANES_H
#define ODEC_LANES_H

#include "odec.h"

#ifndef ODEC_WIDTH
#define ODEC_WIDTH 1
#endif
#ifndef ODEC_FLAVOR
#define ODEC_FLAVOR one
#endif

#define ODEC_PASTE(a, b) a##b
#define ODEC_JOIN(a, b) ODEC_PASTE(a, b)
#define ODEC_ENGINE ODEC_JOIN(odec_engine_, ODEC_FLAVOR)
#define ODEC_MODEL ODEC_JOIN(odec_model_, ODEC_FLAVOR)
extern const odec_engine ODEC_ENGINE __attribute__((visibility("default")));

#if ODEC_WIDTH == 1
#define ODEC_VECTORS 1
typedef double vec;
typedef long mask;
typedef unsigned long bit_pattern;
#else
#define ODEC_VECTORS 4
typedef double vec __attribute__((vector_size(8 * ODEC_WIDTH)));
typedef long mask __attribute__((vector_size(8 * ODEC_WIDTH)));
typedef unsigned long bit_pattern __attribute__((vector_size(8 * ODEC_WIDTH)));
#endif
#define ODEC_LANES (ODEC_VECTORS * ODEC_WIDTH)

/* One number for each member of a batch. */
typedef vec lanes[ODEC_VECTORS];

#define UNROLLED _Pragma("GCC unroll 8")
#define FOR_VECTORS(v) UNROLLED for (int v = 0; v < ODEC_VECTORS; v++)
#define ODEC_INLINE static inline __attribute__((always_inline, unused))

/* Opens a kernel whose body handles vector v of the batch. It sees the kernel's arguments, and the
 * frame's values as p, its scratch as w and its second argument, all as arrays of lanes. */
#define ODEC_KERNEL(name) ODEC_KERNEL_WITH(name, noinline)
#define ODEC_KERNEL_WITH(name, ...)                                                                \
    ODEC_INLINE void name##_vector(ODEC_VECTOR_PARAMETERS);                                        \
    __attribute__((__VA_ARGS__)) static void name(const odec_frame *frame, const double *t,        \
                                                  const double *in, double *out) {                 \
        for (int v = 0; v < ODEC_VECTORS; v++)                                                     \
            name##_vector(frame, (lanes *)frame->values, (lanes *)frame->scratch,                  \
                          (lanes *)frame->second, (lanes *)t, (lanes *)in, (lanes *)out, v);       \
    }                                                                                              \
    ODEC_INLINE void name##_vector(ODEC_VECTOR_PARAMETERS)
#define ODEC_SPARE __attribute__((unused))
#define ODEC_VECTOR_PARAMETERS                                                                     \
    ODEC_SPARE const odec_frame *frame, ODEC_SPARE lanes *restrict p,                              \
        ODEC_SPARE lanes *restrict w, ODEC_SPARE lanes *restrict second,                           \
        ODEC_SPARE lanes *restrict t, ODEC_SPARE lanes *restrict in,                               \
        ODEC_SPARE lanes *restrict out, int v

/* Defines the `call` of an odec_tape_function, by an expression in x and the coefficient c. */
#define ODEC_TAPE_CALL(name, expression)                                                           \
    static void name(void *values, int count, const void *coefficient) {                           \
        ODEC_SPARE const vec c = *(const vec *)coefficient;                                        \
        for (vec *at = values; count-- > 0; at++) {                                                \
            const vec x = *at;                                                                     \
            *at = expression;                                                                      \
        }                                                                                          \
    }

ODEC_INLINE void odec_meet(const odec_frame *frame) {
    if (frame->team)
        odec_team_meet(frame->team);
}

ODEC_INLINE vec splat(double x) {
    return x - (vec){0};
}

#if ODEC_WIDTH == 1
#define ODEC_ELEMENT(x, k) (x)
ODEC_INLINE mask bits_of(vec x) {
    mask bits;
    __builtin_memcpy(&bits, &x, sizeof x);
    return bits;
}
ODEC_INLINE vec from_bits(mask bits) {
    vec x;
    __builtin_memcpy(&x, &bits, sizeof x);
    return x;
}
ODEC_INLINE vec choose(mask which, vec a, vec b) {
    return which ? a : b;
}
#else
#define ODEC_ELEMENT(x, k) (x)[k]
ODEC_INLINE mask bits_of(vec x) {
    return (mask)x;
}
ODEC_INLINE vec from_bits(mask x) {
    return (vec)x;
}
ODEC_INLINE vec choose(mask which, vec a, vec b) {
#if ODEC_WIDTH == 8
    __asm__("vpternlogq $0xca, %2, %1, %0" : "+v"(which) : "v"(a), "vm"(b));
    return (vec)which;
#elif ODEC_WIDTH == 4 && defined(__x86_64__)
    __asm__("vblendvpd %3, %2, %1, %0" : "=x"(b) : "x"(b), "xm"(a), "x"(which));
    return b;
#else
    return (vec)((which & (mask)a) | (~which & (mask)b));
#endif
}
#endif

/* Single instructions are written as such: immintrin.h would add a quarter second to a compile. */
#if ODEC_WIDTH >= 4 && defined(__x86_64__)
#define ODEC_HAS_AVX 1
#define ODEC_INSTRUCTION(text, a, b)                                                               \
    __extension__({                                                                                \
        vec result;                                                                                \
        __asm__(text : "=v"(result) : "v"(a), "v"(b));                                             \
        result;                                                                                    \
    })
#endif

/* Compilers drop their builtins for single instructions, so each use has plain C beside it. Those
 * that are too old to be asked have them all. */
#ifdef __has_builtin
#define ODEC_HAS_BUILTIN(name) __has_builtin(name)
#else
#define ODEC_HAS_BUILTIN(name) 1
#endif

/* a * b + c, rounded once where the processor can; any of them may be a scalar. Left to itself, a
 * compiler fuses in some vectors of a batch and not in others, so runtime.mk forbids it. */
#if defined(ODEC_HAS_AVX) && ODEC_WIDTH == 8 && ODEC_HAS_BUILTIN(__builtin_ia32_vfmaddpd512_mask)
#define FUSED(a, b, c)                                                                             \
    __builtin_ia32_vfmaddpd512_mask((a) - (vec){0}, (b) - (vec){0}, (c) - (vec){0}, 0xff, 4)
#elif defined(ODEC_HAS_AVX) && ODEC_WIDTH == 4 && ODEC_HAS_BUILTIN(__builtin_ia32_vfmaddpd256)
#define FUSED(a, b, c) __builtin_ia32_vfmaddpd256((a) - (vec){0}, (b) - (vec){0}, (c) - (vec){0})
#elif defined(ODEC_HAS_AVX)
ODEC_INLINE vec odec_fused(vec a, vec b, vec c) {
    UNROLLED for (int k = 0; k < ODEC_WIDTH; k++) c[k] = __builtin_fma(a[k], b[k], c[k]);
    return c;
}
#define FUSED(a, b, c) odec_fused((a) - (vec){0}, (b) - (vec){0}, (c) - (vec){0})
#else
#define FUSED(a, b, c) ((a) * (b) + (c))
#endif

/* Both give b if either is NaN. */
ODEC_INLINE vec larger(vec a, vec b) {
#ifdef ODEC_HAS_AVX
    return ODEC_INSTRUCTION("vmaxpd %2, %1, %0", a, b);
#else
    return choose(a > b, a, b);
#endif
}

ODEC_INLINE vec smaller(vec a, vec b) {
#ifdef ODEC_HAS_AVX
    return ODEC_INSTRUCTION("vminpd %2, %1, %0", a, b);
#else
    return choose(a < b, a, b);
#endif
}

#endif
