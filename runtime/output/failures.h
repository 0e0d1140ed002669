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

/* The warning about members whose result hangs on digits that were lost. False if there are none.
 */
bool odec_explain_doubts(const odec_problem *problem, const odec_tally *tally,
                         char why[ODEC_MESSAGE_SIZE]);

/* That about starts that were moved although they are no guesses. False if there are none. */
bool odec_explain_mendings(const odec_problem *problem, const odec_tally *tally,
                           char why[ODEC_MESSAGE_SIZE]);

#endif
