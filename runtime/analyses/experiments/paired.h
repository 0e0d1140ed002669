/* A job that solves each member twice, as asked and more accurately, and ends it with the
 * differences in place of its columns. A summary then finds their extremes. */
#ifndef ODEC_EXPERIMENTS_PAIRED_H
#define ODEC_EXPERIMENTS_PAIRED_H

#include "run/driver.h"

/* A member's columns are these for t and then for each chosen column, and last a flag: 1 if it
 * succeeded as asked, but not in the second run. */
enum {
    ODEC_LARGEST_ERROR,
    ODEC_LARGEST_VALUE,
    ODEC_LARGEST_SHARE, /* of the error in one value */
    ODEC_FINDING_COUNT,
};

typedef struct {
    const odec_problem *asked;
    odec_settings accurate;
    const double *atol; /* of the second run, for each chosen column */
} odec_pairing;

odec_job odec_paired_job(odec_pairing *pairing);

static inline int odec_findings_width(const odec_pairing *pairing) {
    return ODEC_FINDING_COUNT * (1 + pairing->asked->column_count) + 1;
}

#endif
