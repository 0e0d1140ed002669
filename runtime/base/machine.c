#include "base/machine.h"

#include <malloc.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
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

/* 0 if the variable is not set. */
static long environment_number(const char *name) {
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : 0;
}

/* A container's limit on processor time, in cores; 0 if there is none. */
static long core_quota(void) {
    char line[64], *rest;
    FILE *file = fopen("/sys/fs/cgroup/cpu.max", "re");
    if (!file)
        return 0;
    bool has_line = fgets(line, sizeof line, file);
    fclose(file);
    if (!has_line)
        return 0;
    long quota = strtol(line, &rest, 10), period = strtol(rest, NULL, 10);
    return quota > 0 && period > 0 ? (quota + period - 1) / period : 0;
}

int odec_usable_cores(void) {
    cpu_set_t allowed;
    long online = sysconf(_SC_NPROCESSORS_ONLN), quota = core_quota();
    long cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : online;
    long shared = quota && quota < online ? quota : online;
    long neighbours = environment_number("OMPI_COMM_WORLD_LOCAL_SIZE");
    if (neighbours > 1)
        shared /= neighbours;
    cores = cores < shared ? cores : shared;
    return cores < 1 ? 1 : cores > ODEC_MOST_THREADS ? ODEC_MOST_THREADS : (int)cores;
}

/* A launcher is known by the variables that it sets: Open MPI's own, PMIx's, and PMI's (MPICH and
 * Slurm). */
int odec_launcher_rank(void) {
    static const char *const names[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (getenv(names[i]))
            return (int)environment_number(names[i]);
    return odec_launcher_size() ? 0 : -1;
}

int odec_launcher_size(void) {
    return (int)environment_number(getenv("PMI_SIZE") ? "PMI_SIZE" : "OMPI_COMM_WORLD_SIZE");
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
