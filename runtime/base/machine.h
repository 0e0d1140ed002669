/* Where a program finds itself: the processor, and its share of the cores. */
#ifndef ODEC_BASE_MACHINE_H
#define ODEC_BASE_MACHINE_H

#include <stdbool.h>

typedef enum { ODEC_BASELINE, ODEC_AVX2, ODEC_AVX512 } odec_instructions;

bool odec_can_run(odec_instructions instructions);

enum { ODEC_MOST_THREADS = 4096 };
int odec_usable_cores(void);

/* Moves what the main thread allocates next onto huge pages. A library leaves malloc alone. */
void odec_prefer_huge_pages(void);

#endif
