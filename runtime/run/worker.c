/* Members run side by side, so their rows arrive interleaved. They are kept as doubles, chained
 * by member, and given to the sink when the chunk is solved and each member's status is known.
 * Statistics need no order, so they are taken as the rows arrive. */
#include "run/worker.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Records and rows are followed by as many numbers as the sweep needs, so they live in buffers,
 * and refer to rows by their offsets. */
enum { NO_ROW = -1, CACHE_LINE = 64 };

typedef struct {
    int64_t next;
    double numbers[]; /* t, columns */
} row;

typedef struct {
    odec_status status;
    int64_t first_row, last_row, row_count;
    double numbers[]; /* parameters, then t and the columns at the member's end */
} record;

struct odec_worker {
    _Alignas(CACHE_LINE) const odec_problem *problem;
    const odec_engine *engine;
    odec_job job;
    void *job_state;
    const odec_feed *feed;
    const odec_sink *sink;
    odec_solver *solver;
    odec_cursor *cursor;
    int parameter_count, row_width;
    size_t record_size, row_size;
    bool keeps_rows; /* more of a member than its end */
    odec_chunk chunk;
    odec_buffer records, rows, list;
    int64_t unreported; /* members solved since the last pulse */
    int64_t cut;        /* the latest at which it handed in its tally */
    bool called_off;
    odec_tally tally;
};

static record *record_of(const odec_worker *worker, int64_t member) {
    return (void *)(worker->records.bytes + (member - worker->chunk.first) * worker->record_size);
}

static row *row_at(const odec_worker *worker, int64_t offset) {
    return (void *)(worker->rows.bytes + offset);
}

/* ---- The engine's calls */

static void on_vary(void *context, int64_t member, double *values) {
    odec_worker *worker = context;
    const odec_problem *problem = worker->problem;
    const double *parameters = odec_cursor_move(worker->cursor, member);
    record *entry = record_of(worker, member);
    entry->first_row = entry->last_row = NO_ROW;
    entry->row_count = 0;
    for (int i = 0; i < worker->parameter_count; i++)
        entry->numbers[i] = parameters[i];
    for (int i = 0; i < problem->settings.varied_count; i++)
        values[i] = parameters[problem->sources[i]];
}

static void summarise(odec_worker *worker, int time, const double *columns) {
    if (!odec_summary_add(worker->tally.summary, time, columns))
        worker->chunk.failed = true;
}

/* Their text takes three times as much again, and the system would sooner kill than refuse. */
static bool has_too_many_rows(const odec_worker *worker) {
    const odec_buffer *rows = &worker->rows;
    return rows->capacity - rows->size <= worker->row_size && rows->size > 1 << 26 &&
           rows->size / sysconf(_SC_PAGESIZE) > (size_t)sysconf(_SC_PHYS_PAGES) / 8;
}

static void keep_row(odec_worker *worker, record *entry, const double *numbers) {
    row *kept = has_too_many_rows(worker)
                    ? NULL
                    : (void *)odec_buffer_room(&worker->rows, worker->row_size);
    if (!kept) {
        worker->chunk.failed = true;
        return;
    }
    int64_t offset = (int64_t)worker->rows.size;
    worker->rows.size += worker->row_size;
    kept->next = NO_ROW;
    memcpy(kept->numbers, numbers, worker->row_width * sizeof(double));
    if (entry->last_row == NO_ROW)
        entry->first_row = offset;
    else
        row_at(worker, entry->last_row)->next = offset;
    entry->last_row = offset;
    entry->row_count++;
}

static void on_row(void *context, int64_t member, const double *numbers, bool scheduled) {
    odec_worker *worker = context;
    const odec_sink *sink = worker->sink;
    if (sink->live.row)
        sink->live.row(sink->live.context, member, numbers, scheduled);
    if (worker->problem->settings.rows == ODEC_ROWS_FINAL || worker->chunk.failed)
        return;
    if (worker->keeps_rows)
        keep_row(worker, record_of(worker, member), numbers);
    if (!sink->products.summary)
        return;
    int time = odec_summary_time(worker->problem, *numbers, scheduled);
    if (time >= 0)
        summarise(worker, time, numbers + 1);
    else if (scheduled)
        worker->tally.stray_time = true;
}

static void on_done(void *context, int64_t member, const odec_outcome *outcome,
                    const double *numbers) {
    odec_worker *worker = context;
    const odec_sink *sink = worker->sink;
    record *entry = record_of(worker, member);
    entry->status = outcome->status;
    for (int i = 0; i < worker->row_width; i++)
        entry->numbers[worker->parameter_count + i] = numbers[i];
    worker->unreported++;
    if (odec_is_failure(outcome->status))
        odec_tally_add_failure(&worker->tally, member, outcome);
    else if (sink->products.summary)
        summarise(worker, ODEC_FINAL_VALUES, numbers + 1);
    if (outcome->doubt.state >= 0 && !odec_is_failure(outcome->status))
        odec_tally_add_doubts(&worker->tally, 1, member, outcome->doubt);
    if (outcome->mending)
        odec_tally_add_mendings(&worker->tally, 1, member, outcome->mending);
    if (sink->live.done)
        sink->live.done(sink->live.context, member, outcome, numbers);
}

static void on_attempt(void *context, int64_t member, const odec_attempt *attempt) {
    const odec_client *live = &((odec_worker *)context)->sink->live;
    live->attempt(live->context, member, attempt);
}

static bool pulse(odec_worker *worker) {
    worker->called_off |= !worker->feed->pulse(worker->feed->context, worker->unreported);
    worker->unreported = 0;
    return !worker->called_off && !worker->chunk.failed;
}

static bool on_tick(void *context, double covered) {
    odec_worker *worker = context;
    const odec_client *live = &worker->sink->live;
    worker->called_off |= live->tick && !live->tick(live->context, covered);
    return pulse(worker);
}

/* ---- Chunks */

static bool hand_over(odec_worker *worker, int64_t member) {
    const record *entry = record_of(worker, member);
    const double *end = entry->numbers + worker->parameter_count;
    const double **rows =
        (void *)odec_buffer_room(&worker->list, (entry->row_count + 1) * sizeof *rows);
    if (!rows)
        return false;
    int64_t count = 0;
    for (int64_t offset = entry->first_row; offset != NO_ROW; offset = row_at(worker, offset)->next)
        rows[count++] = row_at(worker, offset)->numbers;
    bool failed = odec_is_failure(entry->status);
    int64_t good_count = count + (!failed && !worker->keeps_rows);
    if (failed && count && *rows[count - 1] == *end)
        count--;
    if (failed || !worker->keeps_rows)
        rows[count++] = end;
    odec_solved solved = {member, entry->status, entry->numbers, rows, count, good_count};
    worker->sink->take(worker->sink->context, &solved, &worker->chunk);
    return true;
}

static void hand_in_tally(odec_worker *worker) {
    odec_tally_pack(&worker->tally, &worker->chunk.tally);
    odec_summary_free(worker->tally.summary);
    worker->tally = (odec_tally){0};
}

/* Allocates on the worker's own thread, which keeps its memory apart from the others'. */
static bool begin_chunk(odec_worker *worker) {
    const odec_problem *problem = worker->problem;
    odec_chunk *chunk = &worker->chunk;
    chunk->row_count = 0;
    chunk->rows.size = chunk->points.size = chunk->tally.size = worker->rows.size = 0;
    if (chunk->cut > worker->cut) {
        worker->cut = chunk->cut;
        hand_in_tally(worker);
    }
    if (!worker->cursor)
        worker->cursor = odec_cursor_new(&problem->members);
    if (worker->sink->products.summary && !worker->tally.summary)
        worker->tally.summary = odec_summary_new(problem->time_count, problem->column_count);
    return worker->cursor && (worker->tally.summary || !worker->sink->products.summary) &&
           odec_buffer_room(&worker->records, chunk->count * worker->record_size);
}

static void solve_chunk(odec_worker *worker) {
    const odec_products products = worker->sink->products;
    odec_chunk *chunk = &worker->chunk;
    chunk->failed = !begin_chunk(worker);
    if (chunk->failed)
        return;
    odec_client client = {
        worker, on_vary, on_row, on_done, worker->sink->live.attempt ? on_attempt : NULL, on_tick};
    if (worker->job.solve)
        worker->job.solve(worker->job_state, worker->solver, chunk->first, chunk->count, &client);
    else
        worker->engine->solve(worker->solver, chunk->first, chunk->count, &client);
    if (!pulse(worker))
        return;
    for (int64_t i = 0; (products.rows || products.points) && i < chunk->count; i++)
        chunk->failed |= !hand_over(worker, chunk->first + i);
    worker->tally.member_count += chunk->count;
    if (products.tallies && !products.summary)
        hand_in_tally(worker);
    chunk->failed |= chunk->rows.failed || chunk->points.failed || chunk->tally.failed;
}

void odec_worker_run(odec_worker *worker, const odec_feed *feed, const odec_sink *sink) {
    worker->feed = feed;
    worker->sink = sink;
    worker->called_off = false;
    worker->keeps_rows = worker->problem->settings.rows != ODEC_ROWS_FINAL &&
                         (sink->products.rows || sink->products.points);
    while (feed->take(feed->context, &worker->chunk)) {
        solve_chunk(worker);
        if (worker->called_off)
            return;
        worker->tally.out_of_memory |= worker->chunk.failed;
        feed->give(feed->context, &worker->chunk);
    }
}

odec_worker *odec_worker_new(const odec_problem *problem, const odec_job *job,
                             char why[ODEC_MESSAGE_SIZE]) {
    odec_worker *worker = aligned_alloc(CACHE_LINE, sizeof *worker);
    if (!worker) {
        snprintf(why, ODEC_MESSAGE_SIZE, "out of memory");
        return NULL;
    }
    *worker = (odec_worker){.problem = problem,
                            .engine = problem->model->engine,
                            .job = job ? *job : (odec_job){0},
                            .parameter_count = odec_parameter_count(&problem->members),
                            .row_width = 1 + problem->column_count};
    worker->row_size = sizeof(row) + worker->row_width * sizeof(double);
    worker->record_size =
        sizeof(record) + (worker->parameter_count + worker->row_width) * sizeof(double);
    odec_settings settings = problem->settings;
    settings.threads = problem->member_count > 1 ? 1 : problem->threads ? problem->threads : -1;
    worker->solver = worker->engine->create(problem->model, &settings, why);
    if (worker->solver)
        worker->job_state =
            worker->job.create ? worker->job.create(worker->job.context, why) : worker->job.context;
    if (worker->solver && (worker->job_state || !worker->job.create))
        return worker;
    odec_worker_free(worker);
    return NULL;
}

const odec_solver *odec_worker_solver(const odec_worker *worker) {
    return worker->solver;
}

void odec_worker_report(odec_worker *worker, odec_tally *total) {
    odec_work *work = worker->engine->work(worker->solver);
    worker->tally.work = *work;
    *work = (odec_work){0};
    odec_tally_absorb(total, &worker->tally);
}

void odec_worker_free(odec_worker *worker) {
    if (worker->job_state && worker->job.destroy)
        worker->job.destroy(worker->job_state);
    worker->engine->destroy(worker->solver);
    odec_summary_free(worker->tally.summary);
    odec_chunk_free(&worker->chunk);
    odec_buffer_free(&worker->records);
    odec_buffer_free(&worker->rows);
    odec_buffer_free(&worker->list);
    free(worker->cursor);
    free(worker);
}
