#include "analyses/experiments/record.h"

#include "run/tally.h"

#include <math.h>

static void on_vary(void *context, int64_t member, double *values) {
    const odec_client *outer = ((odec_recorder *)context)->outer;
    outer->vary(outer->context, member, values);
}

static bool on_tick(void *context, double covered) {
    const odec_client *outer = ((odec_recorder *)context)->outer;
    return outer->tick(outer->context, covered);
}

static odec_record *keep(const odec_recorder *recorder, int64_t member, const double *row) {
    odec_record *record = &recorder->records[member - recorder->first];
    odec_buffer_append(&record->rows, row, (size_t)record->width * sizeof *row);
    return record;
}

static void on_row(void *context, int64_t member, const double *row, bool scheduled) {
    (void)scheduled;
    odec_recorder *recorder = context;
    int64_t events = recorder->work ? recorder->work->events : 0;
    if (events == recorder->events_seen)
        keep(recorder, member, row);
    recorder->events_seen = events;
}

static void on_done(void *context, int64_t member, const odec_outcome *outcome, const double *row) {
    odec_record *record = keep(context, member, row);
    record->outcome = *outcome;
    record->is_whole = !record->rows.failed;
}

odec_client odec_recording(odec_recorder *recorder, int count, int column_count) {
    recorder->events_seen = recorder->work ? recorder->work->events : 0;
    for (odec_record *record = recorder->records; record < recorder->records + count; record++) {
        record->width = 1 + column_count;
        record->rows.size = 0;
        record->is_whole = false;
    }
    return (odec_client){recorder, on_vary, on_row, on_done, NULL, on_tick};
}

bool odec_record_succeeded(const odec_record *record) {
    return record->is_whole && !odec_is_failure(record->outcome.status);
}

static bool pair_ends(odec_row_pairs *pairs) {
    bool is_due = false, succeeded = true;
    for (int i = 0; i < 2; i++) {
        const odec_record *record = pairs->records[i];
        is_due |=
            record->outcome.status == ODEC_STOPPED && pairs->next[i] < odec_record_length(record);
        succeeded &= odec_record_succeeded(record);
        pairs->next[i] = odec_record_length(record);
        pairs->rows[i] = odec_record_end(record);
    }
    return is_due && succeeded;
}

bool odec_next_pair(odec_row_pairs *pairs) {
    const odec_record *a = pairs->records[0], *b = pairs->records[1];
    while (pairs->next[0] + 1 < odec_record_length(a) &&
           pairs->next[1] + 1 < odec_record_length(b)) {
        double start = *odec_record_row(a, 0);
        double s = *(pairs->rows[0] = odec_record_row(a, pairs->next[0]));
        double t = *(pairs->rows[1] = odec_record_row(b, pairs->next[1]));
        /* Two grids may round a time that they share differently. */
        if (fabs(s - t) <= 1e-15 * (fabs(t) + fabs(start))) {
            pairs->next[0]++;
            pairs->next[1]++;
            return true;
        }
        pairs->next[fabs(t - start) < fabs(s - start)]++;
    }
    return pair_ends(pairs);
}

double odec_difference(double a, double b) {
    if (a == b || (isnan(a) && isnan(b)))
        return 0;
    return isnan(a - b) ? INFINITY : fabs(a - b);
}
