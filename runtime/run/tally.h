/* What is known of a set of solved members apart from their rows. Tallies of disjoint sets merge
 * to the same result in any order, so each thread keeps its own. */
#ifndef ODEC_RUN_TALLY_H
#define ODEC_RUN_TALLY_H

#include "engine/engine.h"
#include "run/statistics/summary.h"

/* An outcome that holds no pointer, and so can travel between processes. */
typedef struct {
    int64_t member;
    odec_outcome outcome;       /* with a null origin */
    char place[256], text[512]; /* of the origin, or empty */
} odec_failure;

enum { ODEC_FAILURES_KEPT = 3 };

typedef struct {
    odec_work work;
    int64_t member_count, failure_count;
    odec_failure failures[ODEC_FAILURES_KEPT]; /* those with the lowest numbers, in order */
    int64_t doubt_count, first_doubted;        /* of members that did not fail */
    odec_doubt doubt;                          /* that of the first */
    int64_t mended_count, first_mended;
    odec_mending mending; /* likewise */
    bool wrong_derivative;
    bool out_of_memory;
    bool stray_time;       /* a row came at a time for which the summary has no place */
    odec_summary *summary; /* or null */
} odec_tally;

static inline bool odec_is_failure(odec_status status) {
    return status != ODEC_OK && status != ODEC_STOPPED;
}

/* The word in a sweep's `status` column. */
const char *odec_status_word(odec_status status);
enum { ODEC_LONGEST_STATUS_WORD = 12 };

int odec_tally_failures_kept(const odec_tally *tally);
void odec_tally_add_failure(odec_tally *tally, int64_t member, const odec_outcome *outcome);

void odec_tally_add_doubts(odec_tally *tally, int64_t count, int64_t first, odec_doubt doubt);

void odec_tally_add_mendings(odec_tally *tally, int64_t count, int64_t first,
                             const odec_mending *mending);

/* Moves all that `other` holds into `tally`. */
void odec_tally_absorb(odec_tally *tally, odec_tally *other);

/* The same by way of bytes, for another process or a later one. The sizes are the summary's. */
void odec_tally_pack(const odec_tally *tally, odec_buffer *packed);
void odec_tally_absorb_packed(odec_tally *tally, const odec_buffer *packed, int time_count,
                              int column_count);

#endif
