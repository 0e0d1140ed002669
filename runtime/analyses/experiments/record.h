/* Members' rows kept in memory, so that one run can be held against another. */
#ifndef ODEC_EXPERIMENTS_RECORD_H
#define ODEC_EXPERIMENTS_RECORD_H

#include "base/buffer.h"
#include "run/problem.h"

/* Each row is t and the chosen columns. One more, the member's end, follows those asked for. */
typedef struct {
    int width;
    odec_buffer rows;
    odec_outcome outcome;
    bool is_whole; /* the member came to its end, or failed, and memory did not run out */
} odec_record;

typedef struct {
    odec_record *records; /* one for each member from `first` on; their buffers are used again */
    int64_t first;
    const odec_client *outer; /* gets the calls of `vary` and `tick` */
    const odec_work *work;    /* if not null, no row is kept from the instant of an event */
    int64_t events_seen;
} odec_recorder;

/* Empties `count` records, and returns the calls that fill them. */
odec_client odec_recording(odec_recorder *recorder, int count, int column_count);

static inline size_t odec_record_length(const odec_record *record) {
    return record->rows.size / sizeof(double) / (size_t)record->width;
}

static inline const double *odec_record_row(const odec_record *record, size_t row) {
    return (const double *)record->rows.bytes + row * (size_t)record->width;
}

static inline const double *odec_record_end(const odec_record *record) {
    return odec_record_row(record, odec_record_length(record) - 1);
}

bool odec_record_succeeded(const odec_record *record);

/* Goes through the rows that two whole records have at the same times, and then their ends if
 * `stop when` ended either. Start from {{a, b}}. */
typedef struct {
    const odec_record *records[2];
    size_t next[2];
    const double *rows[2];
} odec_row_pairs;

bool odec_next_pair(odec_row_pairs *pairs);

/* |a - b|. It is 0 for two NaNs or equal infinities, and infinite for one. */
double odec_difference(double a, double b);

/* Null for the stiffness indicator, which is no variable of the model. */
static inline const odec_entry *odec_entry_of(const odec_problem *problem, int chosen) {
    int column = problem->settings.columns[chosen];
    return column < problem->model->column_count
               ? &problem->catalog.entries[problem->catalog.owners[ODEC_COLUMNS][column]]
               : NULL;
}

/* -1 if the column is not a state. */
static inline int odec_state_of(const odec_problem *problem, int chosen) {
    const odec_entry *entry = odec_entry_of(problem, chosen);
    return entry && entry->first[ODEC_STATES] >= 0
               ? entry->first[ODEC_STATES] + problem->settings.columns[chosen] -
                     entry->first[ODEC_COLUMNS]
               : -1;
}

#endif
