#include "analyses/experiments/paired.h"

#include "analyses/experiments/record.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_TOGETHER = 512, MOST_NUMBERS_KEPT = 1 << 20 };

typedef struct {
    const odec_pairing *pairing;
    const odec_engine *engine;
    odec_solver *accurate;
    bool follows_steps; /* the rows are at each member's own times */
    int together;
    odec_record records[2][MOST_TOGETHER];
    odec_buffer times;
    double *findings, row[]; /* which is a time, and then the findings */
} solver_pair;

/* The second run is not exact either, so agreement beyond its tolerance proves nothing; but a
 * counter that agrees is exact. */
static void note_row(solver_pair *pair, const double *row, const double *accurate) {
    const odec_pairing *pairing = pair->pairing;
    double rtol = pairing->accurate.step > 0 ? 0 : pairing->accurate.rtol;
    for (int i = 0; i <= pairing->asked->column_count; i++) {
        double *found = pair->findings + ODEC_FINDING_COUNT * i;
        double error = odec_difference(row[i], accurate[i]);
        double size = isfinite(accurate[i]) ? fabs(accurate[i]) : 0;
        if (i > 0 && size > 0 && rtol > 0 && (error > 0 || pairing->atol[i - 1] > 0))
            error = fmax(error, rtol * size + pairing->atol[i - 1]);
        found[ODEC_LARGEST_ERROR] = fmax(found[ODEC_LARGEST_ERROR], fmin(error, 1e300));
        found[ODEC_LARGEST_VALUE] = fmax(found[ODEC_LARGEST_VALUE], size);
        if (error > 0)
            found[ODEC_LARGEST_SHARE] = fmax(found[ODEC_LARGEST_SHARE], fmin(error / size, 1));
    }
}

static void report(solver_pair *pair, int place, int64_t member, const odec_client *client) {
    const odec_record *asked = &pair->records[0][place], *accurate = &pair->records[1][place];
    int width = odec_findings_width(pair->pairing);
    memset(pair->findings, 0, width * sizeof(double));
    pair->findings[width - 1] =
        !asked->is_whole || (odec_record_succeeded(asked) && !odec_record_succeeded(accurate));
    if (asked->is_whole && accurate->is_whole)
        for (odec_row_pairs pairs = {.records = {asked, accurate}}; odec_next_pair(&pairs);)
            note_row(pair, pairs.rows[0], pairs.rows[1]);
    client->done(client->context, member, &(odec_outcome){.status = ODEC_OK, .doubt.state = -1},
                 pair->row);
}

/* Makes the second solver give rows at the times of the first one's steps. */
static void follow_steps(solver_pair *pair) {
    const odec_record *asked = &pair->records[0][0];
    size_t count = asked->is_whole ? odec_record_length(asked) - 1 : 0;
    double *times = (double *)odec_buffer_room(&pair->times, count * sizeof(double));
    odec_settings settings = pair->pairing->accurate;
    settings.rows = ODEC_ROWS_AT;
    settings.at = times;
    settings.at_count = (int)count;
    bool backwards = count && *odec_record_end(asked) < *odec_record_row(asked, 0);
    for (size_t i = 0; times && i < count; i++)
        times[i] = *odec_record_row(asked, backwards ? count - 1 - i : i);
    char why[ODEC_MESSAGE_SIZE];
    pair->engine->destroy(pair->accurate);
    pair->accurate =
        times ? pair->engine->create(pair->pairing->asked->model, &settings, why) : NULL;
}

static void solve(void *state, odec_solver *solver, int64_t first, int64_t count,
                  const odec_client *client) {
    solver_pair *pair = state;
    for (int64_t start = first; start < first + count; start += pair->together) {
        int64_t left = first + count - start;
        int together = left < pair->together ? (int)left : pair->together;
        for (int run = 0; run < 2; run++) {
            /* The second run may meet an event a hair later, and so give the value before it. */
            odec_recorder recorder = {
                pair->records[run], start, client,
                pair->follows_steps && run == 0 ? pair->engine->work(solver) : NULL, 0};
            if (pair->follows_steps && run == 1)
                follow_steps(pair);
            odec_client recording =
                odec_recording(&recorder, together, pair->pairing->asked->column_count);
            if (run == 0 || pair->accurate)
                pair->engine->solve(run ? pair->accurate : solver, start, together, &recording);
        }
        for (int place = 0; place < together; place++)
            report(pair, place, start + place, client);
        if (!client->tick(client->context, 1))
            return;
    }
}

static void destroy(void *state) {
    solver_pair *pair = state;
    pair->engine->destroy(pair->accurate);
    for (int run = 0; run < 2; run++)
        for (int place = 0; place < pair->together; place++)
            odec_buffer_free(&pair->records[run][place].rows);
    odec_buffer_free(&pair->times);
    free(pair);
}

static void *create(void *context, char why[ODEC_MESSAGE_SIZE]) {
    const odec_pairing *pairing = context;
    const odec_problem *asked = pairing->asked;
    solver_pair *pair =
        calloc(1, sizeof *pair + (1 + odec_findings_width(pairing)) * sizeof(double));
    if (!pair) {
        odec_explain(why, "out of memory");
        return NULL;
    }
    double fitting = MOST_NUMBERS_KEPT / (asked->rows_per_member * (1 + asked->column_count));
    pair->pairing = pairing;
    pair->engine = asked->model->engine;
    pair->follows_steps = asked->settings.rows == ODEC_ROWS_STEPS;
    pair->together = pair->follows_steps ? 1 : (int)fmax(1, fmin(fitting, MOST_TOGETHER));
    pair->findings = pair->row + 1;
    if ((pair->accurate = pair->engine->create(asked->model, &pairing->accurate, why)))
        return pair;
    destroy(pair);
    return NULL;
}

odec_job odec_paired_job(odec_pairing *pairing) {
    return (odec_job){pairing, create, destroy, solve};
}
