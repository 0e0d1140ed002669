#include "base/machine.h"

#include "base/launcher.h"
#include "base/quota.h"

#include <malloc.h>
#include <sched.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

bool odec_can_run(odec_instructions instructions) {
#ifdef __x86_64__
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (instructions == ODEC_AVX2)
        return avx2;
    if (instructions == ODEC_AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl");
#endif
    return instructions == ODEC_BASELINE;
}

int odec_usable_cores(void) {
    cpu_set_t allowed;
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    long quota = odec_core_quota("/proc/self/cgroup", "/sys/fs/cgroup");
    long cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : online;
    long shared = (quota < online ? quota : online) / odec_local_task_count();
    cores = cores < shared ? cores : shared;
    return cores < 1 ? 1 : cores > ODEC_MOST_THREADS ? ODEC_MOST_THREADS : (int)cores;
}

enum { HUGE_PAGE = 2 << 20, SPAN = 8 * HUGE_PAGE };

/* On a virtual machine a page fault can cost 10 microseconds, and a short sweep has a few hundred.
 * A thread's own arena would grow by the padding too, so that is set back. */
void odec_prefer_huge_pages(void) {
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
    static char *volatile spacers[2];
    if (!mallopt(M_MMAP_THRESHOLD, 2 * HUGE_PAGE) || !mallopt(M_TRIM_THRESHOLD, 2 * SPAN))
        return;
    mallopt(M_TOP_PAD, SPAN + HUGE_PAGE);
    char *start = spacers[0] = malloc(1);
    mallopt(M_TOP_PAD, 128 << 10);
    size_t gap = HUGE_PAGE - (uintptr_t)start % HUGE_PAGE;
    if (start && madvise(start + gap, SPAN, MADV_HUGEPAGE) == 0)
        spacers[1] = malloc(gap);
#endif
}
