/* What the workers must produce, where their chunks go, and the report at the end. */
#include "simulator/study.h"

#include "output/failures.h"
#include "simulator/journal.h"

#include <inttypes.h>

#define MOST_NUMBERS_A_MEMBER 1e9

static void take_member(void *context, const odec_solved *member, odec_chunk *chunk) {
    const odec_study *study = context;
    if (study->sink.products.rows) {
        odec_put_member(study->problem, &study->outputs->result.format, member, &chunk->rows);
        chunk->row_count += member->row_count;
    }
    if (study->sink.products.points)
        odec_put_points(study->problem, member, member->good_count, NULL, &chunk->points);
}

static bool write_chunk(void *context, const odec_chunk *chunk) {
    odec_study *study = context;
    odec_outputs *outputs = study->outputs;
    odec_outputs_plot(outputs, (const void *)chunk->points.bytes,
                      chunk->points.size / sizeof(double));
    outputs->result.row_count += chunk->row_count;
    return (chunk->row_count == 0 ||
            odec_stream_flush(outputs, &outputs->result, &chunk->rows, study->why)) &&
           (!outputs->journal || odec_journal_note(outputs->journal, chunk, study->why));
}

static bool wants_cut(void *context) {
    return odec_journal_wants_cut(((odec_study *)context)->outputs->journal);
}

static void show_progress(void *context, double share) {
    odec_progress_show(&((odec_study *)context)->outputs->progress, share);
}

static bool prepare_sweep(odec_study *study, char why[ODEC_MESSAGE_SIZE]) {
    const odec_problem *problem = study->problem;
    const odec_outputs *outputs = study->outputs;
    bool prints_summary = outputs->request->last[FLAG_SUMMARY];
    bool plots_summary = outputs->plot && odec_plot_needs_summary(outputs->plot);
    odec_products products = {.rows = outputs->result.file.is_open && !prints_summary,
                              .points = outputs->plot && !plots_summary,
                              .summary = prints_summary || plots_summary,
                              .tallies = outputs->journal};
    study->sink = (odec_sink){study,
                              products,
                              outputs->journal ? odec_journal_start(outputs->journal) : 0,
                              take_member,
                              write_chunk,
                              .wants_cut = outputs->journal && products.summary ? wants_cut : NULL};
    if (products.summary && problem->why_not_times)
        return REFUSE(why, "%s: %s", prints_summary ? "--summary" : "--plot",
                      problem->why_not_times);
    /* An event may stop a member long before its span ends, so then nothing is known beforehand. */
    return !(products.rows || products.points) || problem->model->event_count ||
           problem->rows_per_member * (1 + problem->column_count) <= MOST_NUMBERS_A_MEMBER ||
           REFUSE(why,
                  "a sweep holds each member's rows in memory, and they would have over %g "
                  "numbers; raise --every, or use --select",
                  MOST_NUMBERS_A_MEMBER);
}

bool odec_study_prepare(odec_study *study, odec_problem *problem, odec_outputs *outputs,
                        char why[ODEC_MESSAGE_SIZE]) {
    *study = (odec_study){problem, .outputs = outputs};
    if (!problem->is_sweep)
        study->sink.live = odec_single_run(study);
    else if (!prepare_sweep(study, why))
        return false;
    return (study->driver = odec_driver_new(problem, NULL, why));
}

static bool write_summary(odec_study *study, odec_summary *summary) {
    const odec_problem *problem = study->problem;
    odec_stream *result = &study->outputs->result;
    if (!study->outputs->request->last[FLAG_SUMMARY] || !result->file.is_open)
        return true;
    for (int time = 0; time <= problem->time_count; time++) {
        result->row_count += odec_put_statistics(
            problem, &result->format, summary,
            time < problem->time_count ? time : ODEC_FINAL_VALUES, &result->pending);
        if (!odec_stream_flush_if_full(study->outputs, result, study->why))
            return false;
    }
    return true;
}

static bool check_tally(const odec_tally *tally, char why[ODEC_MESSAGE_SIZE]) {
    if (tally->out_of_memory)
        return REFUSE(why, "out of memory; ask for fewer rows, columns or --threads");
    if (tally->stray_time)
        return REFUSE(why, "some members have another span than the rest, so the rows of --every "
                           "cannot be compared; give the times with --at");
    return true;
}

static void print_verdict(const odec_tally *tally) {
    const odec_work *work = &tally->work;
    if (work->derivative_checks == 0 && !tally->wrong_derivative)
        fputs("derivatives: none were compared\n", stderr);
    else
        fprintf(stderr,
                "derivatives: %s; %" PRId64 " entries compared, largest relative difference %.2g\n",
                tally->wrong_derivative ? "wrong" : "ok", work->derivative_checks,
                work->derivative_mismatch);
}

static void print_stats(const odec_study *study, const odec_work *work, int ranks, double seconds) {
    char methods[ODEC_MESSAGE_SIZE] = "", krylov[ODEC_MESSAGE_SIZE] = "";
    for (int i = 0; i < ODEC_MOST_METHODS; i++)
        if (work->method_steps[i] || (!i && !work->steps))
            odec_explain_more(methods, "%s%s", *methods ? "+" : "",
                              odec_driver_method(study->driver, i));
    if (work->krylov)
        odec_explain(krylov, " krylov=%" PRId64, work->krylov);
    fprintf(stderr,
            "method=%s lanes=%d threads=%d ranks=%d steps=%" PRId64 " rejected=%" PRId64
            " rhs=%" PRId64 " jacobians=%" PRId64 " factorizations=%" PRId64 " newton=%" PRId64
            " events=%" PRId64 " seconds=%.6f%s\n",
            methods, study->problem->model->engine->lanes, odec_driver_threads(study->driver),
            ranks, work->steps, work->rejected, work->rhs, work->jacobians, work->factorizations,
            work->newton, work->events, seconds, krylov);
}

static void report_work(const odec_study *study, const odec_tally *tally, int ranks,
                        double seconds) {
    const odec_problem *problem = study->problem;
    if (problem->model->noise_count && tally->work.method_steps[1])
        fputs("warning: the step is longer than the model's fastest time scale, so the implicit "
              "method took over; it understates the noise in fast states, which a shorter --step "
              "resolves\n",
              stderr);
    if (problem->settings.check_derivatives)
        print_verdict(tally);
    if (study->outputs->request->last[FLAG_STATS])
        print_stats(study, &tally->work, ranks, seconds);
}

static int conclude(odec_study *study, bool solved, odec_tally *tally, int ranks) {
    odec_outputs *outputs = study->outputs;
    double seconds = odec_progress_seconds(&outputs->progress);
    odec_progress_hide(&outputs->progress);
    solved = check_tally(tally, study->why) && solved;
    bool written = solved && write_summary(study, tally->summary) &&
                   odec_outputs_complete(outputs, study->problem, tally->summary, study->why);
    /* Which members were solved before a sweep was called off is a matter of chance. */
    if (solved)
        odec_write_failures(stderr, study->problem, tally, outputs->request->last[FLAG_SUMMARY]);
    const odec_file *result = &outputs->result.file;
    if (!written && result->has_temporary && result->is_kept && !tally->stray_time)
        odec_explain_more(study->why, "; " ODEC_HOW_TO_RESUME);
    if (!written)
        odec_report_error(study->why);
    if (solved && odec_explain_mendings(study->problem, tally, study->why))
        fprintf(stderr, "warning: %s\n", study->why);
    if (solved && odec_explain_doubts(study->problem, tally, study->why))
        fprintf(stderr, "warning: %s\n", study->why);
    if (solved)
        report_work(study, tally, ranks, seconds);
    return written && tally->failure_count == 0 ? 0 : ODEC_EXIT_FAILED;
}

int odec_study_run(odec_study *study, const odec_launch *launch) {
    odec_outputs *outputs = study->outputs;
    bool is_sweep = study->problem->is_sweep;
    odec_tally tally = {0};
    outputs->progress = odec_progress_start();
    study->sink.progress = is_sweep && outputs->progress.enabled ? show_progress : NULL;
    bool solved = odec_drive(study->driver, launch, &study->sink, &tally);
    if (outputs->journal)
        odec_journal_report(outputs->journal, &tally);
    int code =
        launch->rank == 0 ? conclude(study, solved, &tally, is_sweep ? launch->rank_count : 1) : 0;
    odec_summary_free(tally.summary);
    return code;
}
