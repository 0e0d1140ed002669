/* What the C of a model with families needs, besides odec_math.h. */
#ifndef ODEC_LOOPS_H
#define ODEC_LOOPS_H

/* With one lane the vectors run along the index, and the C compiler calls libmvec for them. */
#define ODEC_ALONG_INDEX
#include "odec_math.h"

#define ODEC_PRAGMA(...) _Pragma(#__VA_ARGS__)
#if ODEC_WIDTH == 1 && !defined(__clang__) /* which warns wherever it cannot comply */
#define ODEC_INDEPENDENT ODEC_PRAGMA(omp simd simdlen(4))
#define ODEC_SUMMING(...) ODEC_PRAGMA(omp simd reduction(+ : __VA_ARGS__))
#else
#define ODEC_INDEPENDENT
#define ODEC_SUMMING(...)
#endif

/* Where a thread's share of a loop starts. That of an innermost loop is whole blocks, and the last
 * thread has the rest, so each point meets the same instructions whatever the size of the team. */
ODEC_SPARE __attribute__((noinline)) static long odec_share(const odec_frame *frame, int after,
                                                            long count, int is_innermost) {
    long block = is_innermost ? 16 : 1, rank = frame->rank + after;
    return !frame->team               ? after * count
           : rank == frame->team_size ? count
                                      : count / block * rank / frame->team_size * block;
}

#define ODEC_FOR(i, count) for (long i = 0; i < (count); i++)
#define ODEC_FOR_ROW(i, starts) for (long i = (starts)[0]; i < (starts)[1]; i++)
#define ODEC_SHARE(count, is_innermost)                                                            \
    const long first = odec_share(frame, 0, count, is_innermost),                                  \
               end = odec_share(frame, 1, count, is_innermost)
#define ODEC_FOR_SHARE(i) for (long i = first; i < end; i++)

/* Less effort from the C compiler. */
#ifdef __clang__
#define ODEC_SCALAR noinline
#define ODEC_RARE noinline, minsize
#else
#define ODEC_SCALAR noipa, optimize("O1", "expensive-optimizations", "no-tree-vectorize")
#define ODEC_RARE noipa, optimize("Og", "no-tree-vectorize")
#endif
#define ODEC_SCALAR_KERNEL(name) ODEC_KERNEL_WITH(name, ODEC_SCALAR)
#define ODEC_RARE_KERNEL(name) ODEC_KERNEL_WITH(name, ODEC_RARE)
#define ODEC_FILL(name) __attribute__((ODEC_RARE)) static void name(int *firsts, int *seconds)

ODEC_INLINE void odec_pair(int *firsts, int *seconds, long at, long first, long second) {
    firsts[at] = (int)first;
    seconds[at] = (int)second;
}

/* An array of these bytes of the file ODEC_DATA_FILE. The flavours of a simulator share it. */
#define ODEC_DATA(type, name, offset, size)                                                        \
    ODEC_DATA_AS(type, name, "odec_" ODEC_DATA_FILE "_" #offset, offset, size)
#define ODEC_DATA_AS(type, name, symbol, offset, size)                                             \
    __asm__(".pushsection .rodata." symbol ", \"aG\", %progbits, " symbol ", comdat\n"             \
            ".weak " symbol "\n.hidden " symbol "\n.balign 64\n" symbol ":\n"                      \
            ".incbin \"" ODEC_DATA_FILE "\", " #offset ", " #size "\n.popsection");                \
    extern const type name[] __asm__(symbol) __attribute__((visibility("hidden")));

#endif
