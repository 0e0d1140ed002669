/* What went wrong, in words. */
#ifndef ODEC_OUTPUT_FAILURES_H
#define ODEC_OUTPUT_FAILURES_H

#include "run/problem.h"
#include "run/tally.h"

#include <stdio.h>

enum { ODEC_EXIT_FAILED = 1, ODEC_EXIT_REFUSED = 2 };

void odec_report_error(const char *why); /* on standard error */

/* Each kept failure in full, and for a sweep how many there were. */
void odec_write_failures(FILE *to, const odec_problem *problem, const odec_tally *tally,
                         bool is_summary);

#endif
