/* The language's built-in functions on vecs. One lane calls the C library. Vectors call glibc's
 * libmvec where there is one, except for the exponentials, which are the commonest and gain most
 * from being inlined. A lane's result never depends on the other lanes. */
#ifndef ODEC_MATH_H
#define ODEC_MATH_H

#include "odec_lanes.h"

#define ODEC_EACH_LANE(expression)                                                                 \
    vec result = a;                                                                                \
    for (int k = 0; k < ODEC_WIDTH; k++)                                                           \
        ODEC_ELEMENT(result, k) = (expression);                                                    \
    return result

#define ODEC_BY_LANE_1(name)                                                                       \
    ODEC_INLINE vec v##name(vec a) {                                                               \
        ODEC_EACH_LANE(__builtin_##name(ODEC_ELEMENT(a, k)));                                      \
    }
#define ODEC_BY_LANE_2(name)                                                                       \
    ODEC_INLINE vec v##name(vec a, vec b) {                                                        \
        ODEC_EACH_LANE(__builtin_##name(ODEC_ELEMENT(a, k), ODEC_ELEMENT(b, k)));                  \
    }

/* Before glibc 2.35 libmvec lacks most of them; a build whose link lacks them says so. */
#if ODEC_WIDTH > 1 && defined(__x86_64__) && !defined(ODEC_WITHOUT_LIBMVEC)
#if ODEC_WIDTH == 8
#define ODEC_LIBMVEC "_ZGVeN8"
#elif ODEC_WIDTH == 4
#define ODEC_LIBMVEC "_ZGVdN4"
#else
#define ODEC_LIBMVEC "_ZGVbN2"
#endif
#define ODEC_LIBRARY_1(name)                                                                       \
    vec v##name(vec) __asm__(ODEC_LIBMVEC "v_" #name) __attribute__((const));
#define ODEC_LIBRARY_2(name)                                                                       \
    vec v##name(vec, vec) __asm__(ODEC_LIBMVEC "vv_" #name) __attribute__((const));
#elif defined(ODEC_ALONG_INDEX) && defined(__x86_64__) && !defined(ODEC_WITHOUT_LIBMVEC) &&        \
    !defined(__clang__)
#define ODEC_LIBRARY_1(name)                                                                       \
    vec v##name(vec) __asm__(#name) __attribute__((const, simd("notinbranch")));
#define ODEC_LIBRARY_2(name)                                                                       \
    vec v##name(vec, vec) __asm__(#name) __attribute__((const, simd("notinbranch")));
#else
#define ODEC_LIBRARY_1 ODEC_BY_LANE_1
#define ODEC_LIBRARY_2 ODEC_BY_LANE_2
#endif

// clang-format off
ODEC_LIBRARY_1(log) ODEC_LIBRARY_1(log1p) ODEC_LIBRARY_1(log2) ODEC_LIBRARY_1(log10)
ODEC_LIBRARY_1(sin) ODEC_LIBRARY_1(cos) ODEC_LIBRARY_1(tan)
ODEC_LIBRARY_1(asin) ODEC_LIBRARY_1(acos) ODEC_LIBRARY_1(atan)
ODEC_LIBRARY_1(sinh) ODEC_LIBRARY_1(cosh) ODEC_LIBRARY_1(tanh)
ODEC_LIBRARY_1(asinh) ODEC_LIBRARY_1(acosh) ODEC_LIBRARY_1(atanh)
ODEC_LIBRARY_1(erf) ODEC_LIBRARY_1(erfc) ODEC_LIBRARY_1(cbrt)
ODEC_LIBRARY_2(pow) ODEC_LIBRARY_2(atan2) ODEC_LIBRARY_2(hypot)
ODEC_BY_LANE_1(round) ODEC_BY_LANE_2(fmod)

#ifndef ODEC_HAS_AVX
ODEC_BY_LANE_1(sqrt) ODEC_BY_LANE_1(floor)
#elif ODEC_WIDTH == 8
ODEC_INLINE vec vsqrt(vec a) { return ODEC_INSTRUCTION("vsqrtpd %1, %0", a, a); }
ODEC_INLINE vec vfloor(vec a) { return ODEC_INSTRUCTION("vrndscalepd $9, %1, %0", a, a); }
#else
ODEC_INLINE vec vsqrt(vec a) { return ODEC_INSTRUCTION("vsqrtpd %1, %0", a, a); }
ODEC_INLINE vec vfloor(vec a) { __asm__("vroundpd $9, %1, %0" : "=x"(a) : "x"(a)); return a; }
#endif

ODEC_INLINE vec vtruth(mask m) { return choose(m, splat(1), splat(0)); }
ODEC_INLINE vec vless(vec a, vec b) { return vtruth(a < b); }
ODEC_INLINE vec vat_most(vec a, vec b) { return vtruth(a <= b); }
ODEC_INLINE vec vequal(vec a, vec b) { return vtruth(a == b); }
ODEC_INLINE vec vnot(vec a) { return 1 - a; }
ODEC_INLINE vec vif(vec c, vec a, vec b) { return choose(c != 0, a, b); }
ODEC_INLINE mask is_nan(vec a) { return a != a; }
ODEC_INLINE vec vgiven(vec input, vec otherwise) { return choose(is_nan(input), otherwise, input); }
ODEC_INLINE vec vfirm_product(vec a, vec b) { return choose((a == 0) | (b == 0), splat(0), a * b); }
ODEC_INLINE vec vsquare(vec a) { return a * a; }
ODEC_INLINE vec vceil(vec a) { return -vfloor(-a); }
ODEC_INLINE vec vsign(vec a) { return choose(a > 0, splat(1), choose(a < 0, splat(-1), a)); }
/* Neither hides a NaN. */
ODEC_INLINE vec vmin(vec a, vec b) { return choose(is_nan(a), a, smaller(a, b)); }
ODEC_INLINE vec vmax(vec a, vec b) { return choose(is_nan(a), a, larger(a, b)); }
// clang-format on

ODEC_INLINE vec vabs(vec a) {
#if ODEC_WIDTH == 1
    return __builtin_fabs(a);
#else
    return from_bits(bits_of(a) & 0x7fffffffffffffff);
#endif
}

ODEC_INLINE vec vmod(vec a, vec b) {
    vec rest = vfmod(a, b);
    return choose(((rest < 0) & (b > 0)) | ((rest > 0) & (b < 0)), rest + b, rest);
}

#if ODEC_WIDTH == 1
ODEC_LIBRARY_1(exp)
ODEC_LIBRARY_1(expm1)
#elif ODEC_WIDTH == 8
/* With a = n log 2 + r, where n is a multiple of 1/16, exp(a) is 2^floor(n) (high + rest). `high`
 * is from a table of 2^(j/16), and the rest from that table's rounding errors and a short series.
 */
ODEC_INLINE vec reduced_exp(vec a, vec *n, vec *high, int is_exact) {
    vec highs[2] = {
        {0x1.0000000000000p+0, 0x1.0b5586cf9890fp+0, 0x1.172b83c7d517bp+0, 0x1.2387a6e756238p+0,
         0x1.306fe0a31b715p+0, 0x1.3dea64c123422p+0, 0x1.4bfdad5362a27p+0, 0x1.5ab07dd485429p+0},
        {0x1.6a09e667f3bcdp+0, 0x1.7a11473eb0187p+0, 0x1.8ace5422aa0dbp+0, 0x1.9c49182a3f090p+0,
         0x1.ae89f995ad3adp+0, 0x1.c199bdd85529cp+0, 0x1.d5818dcfba487p+0, 0x1.ea4afa2a490dap+0}};
    vec lows[2] = {{0, 0x1.8a62e4adc610bp-54, -0x1.19041b9d78a76p-55, 0x1.9b07eb6c70573p-54,
                    0x1.6f46ad23182e4p-55, 0x1.ada0911f09ebcp-55, 0x1.d4397afec42e2p-56,
                    0x1.6324c054647adp-54},
                   {-0x1.bdd3413b26456p-54, -0x1.41577ee04992fp-55, 0x1.6e9f156864b27p-54,
                    0x1.c7c46b071f2bep-56, 0x1.7a1cd345dcc81p-54, 0x1.11065895048ddp-55,
                    0x1.2ed02d75b3707p-55, -0x1.e9c23179c2893p-54}};
    a = larger(splat(-750), smaller(splat(710), a));
    vec shifted = a * 0x1.71547652b82fep0 + 0x1.8p48; /* leaves j in the lowest bits */
    *n = shifted - 0x1.8p48;
    __asm__("vpermt2pd %2, %1, %0" : "+v"(highs[0]) : "v"(shifted), "vm"(highs[1]));
    __asm__("vpermt2pd %2, %1, %0" : "+v"(lows[0]) : "v"(shifted), "vm"(lows[1]));
    vec r = (a - *n * 0x1.62e42feep-1) - *n * 0x1.a39ef35793c76p-33, r2 = r * r;
    vec series = r + r2 * ((1.0 / 2 + r * (1.0 / 6)) + r2 * ((1.0 / 24 + r * (1.0 / 120)) +
                                                             r2 * (1.0 / 720 + r * (1.0 / 5040))));
    *high = highs[0];
    return is_exact ? lows[0] + highs[0] * series : highs[0] * series;
}

/* x times 2^floor(n). */
ODEC_INLINE vec times_power_of_two(vec x, vec n) {
    return ODEC_INSTRUCTION("vscalefpd %2, %1, %0", x, n);
}

ODEC_INLINE vec vexp(vec a) {
    vec n, high, rest = reduced_exp(a, &n, &high, 0);
    return times_power_of_two(high + rest, n);
}

ODEC_INLINE vec vexpm1(vec a) {
    vec n, high, rest = reduced_exp(a, &n, &high, 1);
    return choose(n > 60, times_power_of_two(high + rest, n),
                  (times_power_of_two(high, n) - 1) + times_power_of_two(rest, n));
}
#else
/* With a = n log 2 + r and |r| <= log(2)/2, exp(r) - 1 comes within an ulp from its series,
 * economised to degree 11. 2^n is applied as two factors, since it may be past the range of
 * doubles. Every step waits for the last, so each is taken for all the arguments in turn. */
ODEC_INLINE void exponentials(vec *a, int count, int less_one) {
    const double shift = 0x1.8p52 + 2046; /* leaves the sum of two exponents in the lowest bits */
    vec shifted[4], n[4], r[4], r2[4], even[4], odd[4];
#define EACH UNROLLED for (int k = 0; k < count; k++)
    EACH r[k] = larger(splat(-750), smaller(splat(710), a[k]));
    EACH shifted[k] = r[k] * 0x1.71547652b82fep0 + shift;
    EACH n[k] = shifted[k] - shift;
    EACH r[k] = (r[k] - n[k] * 0x1.62e42feep-1) - n[k] * 0x1.a39ef35793c76p-33;
    EACH r2[k] = r[k] * r[k];
    EACH even[k] = r2[k] * 2.7620086491464514e-7 + 2.4801521299750923e-5;
    EACH odd[k] = r2[k] * 2.5105215165649368e-8 + 2.75572554044176e-6;
    EACH even[k] = even[k] * r2[k] + 0.001388888891721154;
    EACH odd[k] = odd[k] * r2[k] + 0.00019841269874817515;
    EACH even[k] = even[k] * r2[k] + 0.04166666666662413;
    EACH odd[k] = odd[k] * r2[k] + 0.008333333333326136;
    EACH even[k] = even[k] * r2[k] + 0.5000000000000001;
    EACH odd[k] = odd[k] * r2[k] + 0.1666666666666667;
    EACH r[k] += r2[k] * (even[k] + odd[k] * r[k]);
    EACH {
        bit_pattern half = (bit_pattern)shifted[k] >> 1, rest = (bit_pattern)shifted[k] - half;
        vec first = (vec)(half << 52), second = (vec)(rest << 52);
        a[k] = (r[k] * first + (less_one ? first - (vec)((2046 - rest) << 52) : first)) * second;
    }
#undef EACH
}

ODEC_INLINE vec vexp(vec a) {
    exponentials(&a, 1, 0);
    return a;
}

ODEC_INLINE vec vexpm1(vec a) {
    exponentials(&a, 1, 1);
    return a;
}
#endif

/* Up to four of the same operation at once, in place. */
#if ODEC_WIDTH == 1 || ODEC_WIDTH == 8
ODEC_INLINE void exponentials(vec *a, int count, int less_one) {
    UNROLLED for (int k = 0; k < count; k++) a[k] = less_one ? vexpm1(a[k]) : vexp(a[k]);
}
#endif

ODEC_INLINE void vexp_each(vec *a, int count) {
    exponentials(a, count, 0);
}

ODEC_INLINE void vexpm1_each(vec *a, int count) {
    exponentials(a, count, 1);
}

/* With one lane, four roots or reciprocals take little longer than one. */
#if ODEC_WIDTH == 1 && defined(__AVX__)
#define ODEC_EACH_OF_FOUR(scalar, vector)                                                          \
    if (count == 4) {                                                                              \
        double __attribute__((vector_size(32))) all = {a[0], a[1], a[2], a[3]};                    \
        all = vector;                                                                              \
        UNROLLED for (int k = 0; k < 4; k++) a[k] = all[k];                                        \
    } else                                                                                         \
        UNROLLED for (int k = 0; k < count; k++) a[k] = scalar
#else
#define ODEC_EACH_OF_FOUR(scalar, vector) UNROLLED for (int k = 0; k < count; k++) a[k] = scalar
#endif

ODEC_INLINE void vsqrt_each(vec *a, int count) {
#if ODEC_HAS_BUILTIN(__builtin_ia32_sqrtpd256)
    ODEC_EACH_OF_FOUR(vsqrt(a[k]), __builtin_ia32_sqrtpd256(all));
#else
    UNROLLED for (int k = 0; k < count; k++) a[k] = vsqrt(a[k]);
#endif
}

ODEC_INLINE void vinvert_each(vec *a, int count) {
    ODEC_EACH_OF_FOUR(1 / a[k], 1 / all);
}

ODEC_INLINE vec vexprel(vec a) {
    return choose(a == 0, splat(1), vexpm1(a) / a);
}

/* The derivative of exprel. Near zero the closed form cancels, and its series takes over. */
ODEC_INLINE vec vexprel_slope(vec a) {
    vec series =
        1.0 / 2 +
        a * (1.0 / 3 +
             a * (1.0 / 8 +
                  a * (1.0 / 30 +
                       a * (1.0 / 144 + a * (1.0 / 840 + a * (1.0 / 5760 +
                                                              a * (1.0 / 45360 +
                                                                   a * (1.0 / 403200 +
                                                                        a * (1.0 / 3991680)))))))));
    return choose(vabs(a) < 0.1, series, (vexp(a) - vexprel(a)) / a);
}

#define ODEC_FROM_RUNTIME(name)                                                                    \
    static inline vec v##name(vec a, vec b) {                                                      \
        ODEC_EACH_LANE(odec_##name(ODEC_ELEMENT(a, k), ODEC_ELEMENT(b, k)));                       \
    }

// clang-format off
ODEC_FROM_RUNTIME(besselj) ODEC_FROM_RUNTIME(bessely) ODEC_FROM_RUNTIME(besseli)
ODEC_FROM_RUNTIME(polygamma) ODEC_FROM_RUNTIME(draw_uniform) ODEC_FROM_RUNTIME(poisson_quantile)
static inline vec vlgamma(vec a) { ODEC_EACH_LANE(odec_lgamma(ODEC_ELEMENT(a, k))); }
// clang-format on

/* How the engine lets a model read its history, for vector v of the batch. A piece is a row plus
 * ODEC_MOST_ROWS times an epoch. */
struct odec_history {
    vec (*epoch)(odec_history *history, int v, vec time);
    vec (*read)(odec_history *history, int v, vec row, vec time, vec epoch);
    vec (*bound)(odec_history *history, int v, vec piece, vec from, vec to, double side);
};

ODEC_INLINE vec vepoch(const odec_frame *frame, int v, vec time) {
    return frame->history->epoch(frame->history, v, time);
}

ODEC_INLINE vec vpast(const odec_frame *frame, int v, vec row, vec time, vec epoch) {
    return frame->history->read(frame->history, v, row, time, epoch);
}

ODEC_INLINE vec vpast_least(const odec_frame *frame, int v, vec piece, vec from, vec to) {
    return frame->history->bound(frame->history, v, piece, from, to, -1);
}

ODEC_INLINE vec vpast_most(const odec_frame *frame, int v, vec piece, vec from, vec to) {
    return frame->history->bound(frame->history, v, piece, from, to, 1);
}

/* A table's segment k lies between its knots k - 1 and k; the first and the last are flat. */
static inline int table_segment(const odec_table *table, double at) {
    int low = 0, high = table->count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (table->knots[middle] <= at)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static inline int segment_start(const odec_table *table, double segment) {
    return segment >= 1 && segment <= table->count ? (int)segment - 1 : 0;
}

static inline double segment_slope(const odec_table *table, double segment) {
    if (!(segment >= 1 && segment < table->count))
        return 0;
    const double *knot = &table->knots[(int)segment], *value = &table->values[(int)segment];
    return knot[0] > knot[-1] ? (value[0] - value[-1]) / (knot[0] - knot[-1]) : 0;
}

static inline vec table_segments(const odec_table *table, vec a) {
    ODEC_EACH_LANE(table_segment(table, ODEC_ELEMENT(a, k)));
}

ODEC_INLINE vec vsegment(const odec_table *table, vec a) {
    return choose(is_nan(a), a, table_segments(table, a));
}

ODEC_INLINE vec vknot(const odec_table *table, vec a) {
    ODEC_EACH_LANE(table->knots[segment_start(table, ODEC_ELEMENT(a, k))]);
}

ODEC_INLINE vec vlevel(const odec_table *table, vec a) {
    ODEC_EACH_LANE(table->values[segment_start(table, ODEC_ELEMENT(a, k))] +
                   0 * ODEC_ELEMENT(a, k));
}

ODEC_INLINE vec vslope(const odec_table *table, vec a) {
    ODEC_EACH_LANE(segment_slope(table, ODEC_ELEMENT(a, k)));
}

#endif
