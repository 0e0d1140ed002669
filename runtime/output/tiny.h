/* Warnings about states that the default absolute tolerance takes for zero, such as a charge of
 * picocoulombs. The solver then controls no error in them, nor in what is computed from them. */
#ifndef ODEC_OUTPUT_TINY_H
#define ODEC_OUTPUT_TINY_H

#include "run/problem.h"

/* Adds to the plan's warning. */
void odec_warn_of_tiny_start(odec_problem *problem);

/* A state that starts at 0 shows its size only in the rows. */
typedef struct {
    const odec_problem *problem;
    int64_t row_count;
    int count;
    struct odec_suspect {
        int column;
        double peak;
    } * suspects; /* that have been tiny in every row so far */
} odec_tiny_watch;

odec_tiny_watch odec_tiny_watch_start(const odec_problem *problem);
void odec_tiny_watch_row(odec_tiny_watch *watch, const double *columns);

/* On standard error. */
void odec_tiny_watch_report(const odec_tiny_watch *watch);

#endif
