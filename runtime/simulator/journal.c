/* A checkpoint can be taken when the tallies handed in cover exactly the members before a mark
 * (run/sink.h). Checkpoints are spaced so that they take a small share of the time. */
#include "simulator/journal.h"

#include "simulator/checkpoint.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define LEAST_SECONDS_BETWEEN 0.25
#define SHARE_OF_TIME 0.01
/* From then on the rows are synced, so that a checkpoint also outlasts a loss of power. */
#define SECONDS_BEFORE_SYNCING 60
enum { TENTHS_TO_WAIT_FOR_LOCK = 20, NUMBERS_AT_ONCE = 8192 };

struct odec_journal {
    odec_outputs *outputs;
    const odec_problem *problem;
    const char *rows_path, *points_path, *checkpoint_path;
    odec_identity identity; /* worked out when it is first needed */
    odec_tally tally;
    odec_mark start, previous, cut; /* of this run, after the last chunk, and at the latest cut */
    int64_t abandoned;              /* how far an earlier run of this sweep came */
    bool awaits_cut;
    odec_progress clock;
    double due, spent; /* when the next checkpoint is, and the seconds that it has cost so far */
};

static const odec_identity *identity_of(odec_journal *journal) {
    if (!journal->identity.program)
        journal->identity = odec_identity_of(journal->problem, journal->outputs->request);
    return &journal->identity;
}

/* ---- Going on */

/* A launcher may return a moment before the rank that it has killed lets go of its files. */
static bool take_up(odec_file *file, const char *path, odec_extent extent,
                    char why[ODEC_MESSAGE_SIZE]) {
    for (int tenths = 0; !odec_file_take_up(file, path); tenths++) {
        if (errno != EWOULDBLOCK)
            return REFUSE(why, "cannot open %s: %s", path, strerror(errno));
        if (tenths == TENTHS_TO_WAIT_FOR_LOCK)
            return REFUSE(why, "the sweep that writes %s is still running", path);
        usleep(100000);
    }
    return (odec_file_begins_with(file->descriptor, extent) &&
            ftruncate(file->descriptor, extent.size) == 0 &&
            lseek(file->descriptor, 0, SEEK_END) == extent.size) ||
           REFUSE(why, "%s is damaged", path);
}

static bool plot_again(odec_journal *journal, char why[ODEC_MESSAGE_SIZE]) {
    odec_outputs *outputs = journal->outputs;
    size_t width = odec_point_width(&outputs->plot_request);
    size_t most = (1 + NUMBERS_AT_ONCE / width) * width;
    double *points = TAKE(journal->problem->arena, double, most);
    for (int64_t done = 0; done < journal->start.points.size;) {
        ssize_t size = pread(outputs->points.descriptor, points, most * sizeof *points, done);
        if (size <= 0)
            return REFUSE(why, "cannot read %s", journal->points_path);
        odec_outputs_plot(outputs, points, (size_t)size / sizeof *points);
        done += size;
    }
    return true;
}

static bool restore(odec_journal *journal, char why[ODEC_MESSAGE_SIZE]) {
    odec_outputs *outputs = journal->outputs;
    const odec_mark *start = &journal->start;
    odec_buffer packed = {0};
    bool loaded = odec_checkpoint_load(journal->checkpoint_path, identity_of(journal),
                                       &journal->start, &packed, why);
    if (loaded)
        odec_tally_absorb_packed(&journal->tally, &packed, journal->problem->time_count,
                                 journal->problem->column_count);
    odec_buffer_free(&packed);
    if (!loaded || !take_up(&outputs->result.file, journal->rows_path, start->rows, why))
        return false;
    outputs->result.row_count = start->row_count;
    outputs->result.written = start->rows;
    if (start->rows.size)
        outputs->result.pending.size = 0; /* the header */
    journal->previous = *start;
    return start->points.size == 0 ||
           (take_up(&outputs->points, journal->points_path, start->points, why) &&
            plot_again(journal, why));
}

static bool resume(odec_journal *journal, char why[ODEC_MESSAGE_SIZE]) {
    char reason[ODEC_MESSAGE_SIZE];
    if (!restore(journal, reason))
        return REFUSE(why, "--resume: %s; without --resume the sweep starts afresh", reason);
    fprintf(stderr, "note: resuming at member %lld of %lld\n", (long long)journal->start.member,
            (long long)journal->problem->member_count);
    return true;
}

/* A user who forgot the flag loses nothing: the old checkpoint stays until this run passes it. */
static void respect_abandoned(odec_journal *journal) {
    char ignored[ODEC_MESSAGE_SIZE];
    odec_mark mark;
    odec_buffer packed = {0};
    if (odec_checkpoint_load(journal->checkpoint_path, identity_of(journal), &mark, &packed,
                             ignored)) {
        journal->abandoned = mark.member;
        fprintf(stderr, "note: starting afresh; --resume would go on from member %lld\n",
                (long long)mark.member);
    }
    odec_buffer_free(&packed);
}

/* Nothing has been timed yet, but a summary of many cells is known to be slow to save. */
static double first_due(const odec_outputs *outputs, const odec_problem *problem) {
    bool may_summarise = outputs->request->last[FLAG_SUMMARY] || outputs->request->last[FLAG_PLOT];
    double cells = may_summarise ? (problem->time_count + 1.0) * problem->column_count : 0;
    return fmax(LEAST_SECONDS_BETWEEN, fmin(0.02 * cells, 5));
}

bool odec_journal_open(odec_outputs *outputs, const odec_problem *problem,
                       char why[ODEC_MESSAGE_SIZE]) {
    const char *target = outputs->result.file.target;
    bool resumes = outputs->request->last[FLAG_RESUME];
    if (!outputs->result.file.has_temporary)
        return !resumes || REFUSE(why, "--resume needs -o FILE, beside which a sweep keeps its "
                                       "progress; a pipe or a device will not do");
    odec_journal *journal = outputs->journal = TAKE(problem->arena, odec_journal, 1);
    *journal = (odec_journal){
        .outputs = outputs,
        .problem = problem,
        .rows_path = odec_arena_join(problem->arena, target, ".odec-rows"),
        .points_path = odec_arena_join(problem->arena, target, ".odec-points"),
        .checkpoint_path = odec_arena_join(problem->arena, target, ".odec-resume"),
        .clock = odec_progress_start(),
        .due = first_due(outputs, problem),
    };
    bool has_checkpoint = access(journal->checkpoint_path, F_OK) == 0;
    if (!has_checkpoint && errno == ENAMETOOLONG) {
        outputs->journal = NULL;
        return !resumes || REFUSE(why, "--resume: the result's name is too long to add to");
    }
    if (!has_checkpoint || access(journal->rows_path, F_OK) != 0)
        return true;
    if (!resumes)
        respect_abandoned(journal);
    return !resumes || resume(journal, why);
}

int64_t odec_journal_start(const odec_journal *journal) {
    return journal->start.member;
}

/* ---- Keeping it */

/* False if the files are those of another sweep that is running. */
static bool clear_away(const odec_journal *journal) {
    if (!odec_remove_abandoned(journal->rows_path))
        return false;
    unlink(journal->checkpoint_path);
    unlink(journal->points_path);
    return true;
}

static bool keep(odec_file *file, const char *path, bool syncs, char why[ODEC_MESSAGE_SIZE]) {
    if (file->is_open && syncs)
        fdatasync(file->descriptor);
    return !file->is_open || file->is_kept || odec_file_keep_as(file, path, why);
}

static bool save(odec_journal *journal, odec_mark mark, char why[ODEC_MESSAGE_SIZE]) {
    odec_outputs *outputs = journal->outputs;
    if (mark.member <= journal->abandoned || mark.member == journal->problem->member_count ||
        (!outputs->result.file.is_kept && !clear_away(journal)))
        return true;
    bool syncs = odec_progress_seconds(&journal->clock) > SECONDS_BEFORE_SYNCING;
    return keep(&outputs->result.file, journal->rows_path, syncs, why) &&
           keep(&outputs->points, journal->points_path, syncs, why) &&
           odec_checkpoint_save(&outputs->checkpoint, journal->checkpoint_path,
                                identity_of(journal), &mark, &journal->tally, why);
}

static bool keep_points(odec_journal *journal, const odec_buffer *points,
                        char why[ODEC_MESSAGE_SIZE]) {
    odec_file *file = &journal->outputs->points;
    return points->size == 0 ||
           ((file->is_open || odec_file_open(file, journal->points_path, why)) &&
            odec_file_write(file, points->bytes, points->size, why));
}

static odec_mark mark_after(const odec_journal *journal, const odec_chunk *chunk) {
    const odec_stream *result = &journal->outputs->result;
    odec_mark mark = {chunk->first + chunk->count, result->row_count, result->written,
                      journal->previous.points};
    odec_extend(&mark.points, chunk->points.bytes, chunk->points.size);
    return mark;
}

bool odec_journal_note(odec_journal *journal, const odec_chunk *chunk,
                       char why[ODEC_MESSAGE_SIZE]) {
    if (!keep_points(journal, &chunk->points, why))
        return false;
    if (chunk->cut == chunk->first)
        journal->cut = journal->previous;
    journal->previous = mark_after(journal, chunk);
    if (chunk->tally.size == 0)
        return true;
    double start = odec_progress_seconds(&journal->clock);
    odec_tally_absorb_packed(&journal->tally, &chunk->tally, journal->problem->time_count,
                             journal->problem->column_count);
    if (journal->tally.out_of_memory)
        return false;
    odec_mark mark = journal->awaits_cut ? journal->cut : journal->previous;
    bool saves = journal->tally.member_count == mark.member && start >= journal->due;
    if (saves && !save(journal, mark, why))
        return false;
    double end = odec_progress_seconds(&journal->clock);
    journal->spent += end - start;
    if (saves) {
        journal->due = end + fmax(LEAST_SECONDS_BETWEEN, journal->spent / SHARE_OF_TIME);
        journal->spent = 0;
        journal->awaits_cut = false;
    }
    return true;
}

bool odec_journal_wants_cut(odec_journal *journal) {
    if (journal->awaits_cut || odec_progress_seconds(&journal->clock) < journal->due)
        return false;
    journal->awaits_cut = true;
    journal->cut.member = -1;
    return true;
}

void odec_journal_report(odec_journal *journal, odec_tally *total) {
    odec_tally_absorb(total, &journal->tally);
}

void odec_journal_close(odec_outputs *outputs) {
    odec_file_discard(&outputs->points);
    if (!outputs->journal)
        return;
    odec_summary_free(outputs->journal->tally.summary);
    if (!outputs->result.file.is_open)
        clear_away(outputs->journal);
    outputs->journal = NULL;
}
