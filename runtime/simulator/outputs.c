/* A signal handler can only find the files through a static pointer, the simulator's one piece of
 * global state. A closed pipe and a size limit are errors of `write` here, not signals. */
#include "simulator/outputs.h"

#include "simulator/journal.h"

#include <poll.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

enum { WRITE_SIZE = 1 << 16 };

static odec_outputs *volatile guarded_outputs;

/* One write, so that ranks and threads cannot mix their lines. */
static void report_signal(const odec_outputs *outputs, int number) {
    const odec_file *result = &outputs->result.file;
    char line[ODEC_MESSAGE_SIZE], *end = stpcpy(line, outputs->progress.visible ? "\n" : "");
    end = stpcpy(end, number == SIGINT    ? "error: interrupted"
                      : number == SIGXCPU ? "error: the limit on processor time was reached"
                                          : "error: ended by a signal");
    if (result->has_temporary) {
        end = mempcpy(stpcpy(end, "; "), result->name, strnlen(result->name, sizeof line - 200));
        end = stpcpy(end,
                     result->is_kept ? " is as it was, and " ODEC_HOW_TO_RESUME : " is as it was");
    } else if (result->is_open) {
        end = stpcpy(end, "; the result is not whole");
    }
    *end++ = '\n';
    (void)!write(STDERR_FILENO, line, (size_t)(end - line));
}

static void end_by_signal(int number) {
    const odec_outputs *outputs = guarded_outputs;
    if (outputs) {
        const odec_file *files[] = {&outputs->result.file, &outputs->trace.file, &outputs->picture,
                                    &outputs->points, &outputs->checkpoint};
        for (size_t i = 0; i < sizeof files / sizeof(odec_file *); i++)
            odec_file_remove_temporary(files[i]);
        if (poll(&(struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT}, 1, 0) > 0)
            report_signal(outputs, number); /* a full pipe must not keep the process alive */
    }
    signal(number, SIG_DFL);
    raise(number);
}

static void guard(odec_outputs *outputs) {
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU};
    guarded_outputs = outputs;
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        struct sigaction old;
        if (sigaction(endings[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN) /* as by nohup */
            sigaction(endings[i], &(struct sigaction){.sa_handler = end_by_signal}, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* ---- Formats */

static const odec_field trace_fields[] = {
    {"t", ODEC_NUMBER_FIELD},           {"step", ODEC_NUMBER_FIELD},
    {"error_ratio", ODEC_NUMBER_FIELD}, {"accepted", ODEC_INTEGER_FIELD},
    {"order", ODEC_INTEGER_FIELD},      {"newton", ODEC_INTEGER_FIELD},
};

void odec_outputs_describe(odec_outputs *outputs, const odec_problem *problem,
                           const odec_request *request) {
    outputs->request = request;
    outputs->result.format =
        request->last[FLAG_SUMMARY] ? odec_summary_format(problem) : odec_member_format(problem);
    outputs->result.format.encoding = odec_encoding_of(odec_request_text(request, FLAG_OUTPUT));
    outputs->trace.format = (odec_format){.field_count = sizeof trace_fields / sizeof *trace_fields,
                                          .fields = trace_fields};
    outputs->trace.format.encoding = odec_encoding_of(odec_request_text(request, FLAG_TRACE));
}

/* ---- Opening */

/* Null if there is no result: a picture on the terminal takes its place. */
static const char *result_path(const odec_request *request) {
    if (request->last[FLAG_OUTPUT])
        return odec_request_text(request, FLAG_OUTPUT);
    return odec_request_is(request, FLAG_PLOT, "-") ? NULL : "-";
}

static bool check_files_differ(const odec_request *request, char why[ODEC_MESSAGE_SIZE]) {
    const char *const roles[] = {"the result", "the trace", "the picture", "the cases"};
    const char *paths[] = {result_path(request), odec_request_text(request, FLAG_TRACE),
                           odec_request_text(request, FLAG_PLOT),
                           odec_request_text(request, FLAG_CASES)};
    for (int written = 0; written < 3; written++) {
        const char *path = paths[written];
        for (int other = written + 1; other < 4; other++)
            if (path && paths[other] && odec_is_same_file(path, paths[other]))
                return REFUSE(why, "%s and %s cannot share %s", roles[written], roles[other],
                              strcmp(path, "-") != 0           ? path
                              : strcmp(paths[other], "-") != 0 ? paths[other]
                                                               : "standard output");
        for (const odec_given *table = request->first[FLAG_TABLE]; table; table = table->next)
            if (odec_is_same_file(path, odec_given_value(table).start))
                return REFUSE(why, "%s and a table cannot share %s", roles[written], path);
        for (const odec_given *file = request->first[FLAG_TABLEAU]; file; file = file->next)
            if (odec_is_same_file(path, file->text))
                return REFUSE(why, "%s and the tableau cannot share %s", roles[written], path);
    }
    return true;
}

static bool open_stream(odec_stream *stream, const char *path, char why[ODEC_MESSAGE_SIZE]) {
    if (!path)
        return true;
    odec_put_header(&stream->format, &stream->pending, 0);
    return odec_file_open(&stream->file, path, why) &&
           (stream->format.encoding != ODEC_NPY ||
            odec_file_rewrite_start(&stream->file, "", 0, why));
}

static bool open_plot(odec_outputs *outputs, const odec_problem *problem,
                      char why[ODEC_MESSAGE_SIZE]) {
    const odec_request *request = outputs->request;
    if (!request->last[FLAG_PLOT])
        return true;
    outputs->plot_request = (odec_plot_request){
        .path = odec_request_text(request, FLAG_PLOT),
        .title = problem->model->name,
        .phase = odec_request_text(request, FLAG_PHASE),
        .column_count = problem->column_count,
        .columns = problem->column_names,
        .member_count = problem->is_sweep ? problem->member_count : 0,
        .parameter_count = problem->parameter_count,
        .parameters = problem->parameters,
        .over_time = problem->is_sweep && problem->settings.rows != ODEC_ROWS_FINAL,
        .summarised = request->last[FLAG_SUMMARY] != NULL,
    };
    outputs->plot = odec_plot_open(&outputs->plot_request, &outputs->picture, why);
    return outputs->plot;
}

bool odec_outputs_open(odec_outputs *outputs, const odec_problem *problem,
                       char why[ODEC_MESSAGE_SIZE]) {
    const odec_request *request = outputs->request;
    guard(outputs);
    return check_files_differ(request, why) && open_plot(outputs, problem, why) &&
           open_stream(&outputs->result, result_path(request), why) &&
           open_stream(&outputs->trace, odec_request_text(request, FLAG_TRACE), why) &&
           (!problem->is_sweep || odec_journal_open(outputs, problem, why));
}

/* ---- Writing */

static bool write_buffer(const odec_outputs *outputs, odec_stream *stream,
                         const odec_buffer *buffer, char why[ODEC_MESSAGE_SIZE]) {
    if (buffer->failed)
        return REFUSE(why, "out of memory");
    if (outputs->journal)
        odec_extend(&stream->written, buffer->bytes, buffer->size);
    return buffer->size == 0 || odec_file_write(&stream->file, buffer->bytes, buffer->size, why);
}

bool odec_stream_flush(odec_outputs *outputs, odec_stream *stream, const odec_buffer *more,
                       char why[ODEC_MESSAGE_SIZE]) {
    if (!stream->file.is_open)
        return true;
    if (!stream->file.has_temporary && (stream->pending.size || (more && more->size)))
        odec_progress_hide(&outputs->progress); /* the rows may go to the same terminal */
    bool written = write_buffer(outputs, stream, &stream->pending, why);
    stream->pending.size = 0;
    return written && (!more || write_buffer(outputs, stream, more, why));
}

void odec_outputs_plot(odec_outputs *outputs, const double *points, size_t count) {
    const odec_plot_request *request = &outputs->plot_request;
    for (size_t at = 0; at < count; at += odec_point_width(request)) {
        const double *parameters = points + at + 1, *t = parameters + request->parameter_count;
        odec_plot_add_row(outputs->plot, (int64_t)points[at], parameters, *t, t + 1);
    }
}

bool odec_stream_flush_if_full(odec_outputs *outputs, odec_stream *stream,
                               char why[ODEC_MESSAGE_SIZE]) {
    return (stream->pending.size < WRITE_SIZE && !stream->pending.failed) ||
           odec_stream_flush(outputs, stream, NULL, why);
}

bool odec_stream_end_row(odec_outputs *outputs, odec_stream *stream, char why[ODEC_MESSAGE_SIZE]) {
    odec_end_row(&stream->format, &stream->pending);
    stream->row_count++;
    return odec_stream_flush_if_full(outputs, stream, why);
}

static bool complete_stream(odec_outputs *outputs, odec_stream *stream,
                            char why[ODEC_MESSAGE_SIZE]) {
    if (!stream->file.is_open)
        return true;
    if (!odec_stream_flush(outputs, stream, NULL, why))
        return false;
    if (stream->format.encoding == ODEC_NPY) {
        odec_buffer *header = &stream->pending;
        odec_put_header(&stream->format, header, stream->row_count);
        if (header->failed)
            return REFUSE(why, "out of memory");
        if (!odec_file_rewrite_start(&stream->file, header->bytes, header->size, why))
            return false;
    }
    return odec_file_commit(&stream->file, why);
}

bool odec_outputs_complete(odec_outputs *outputs, const odec_problem *problem,
                           odec_summary *summary, char why[ODEC_MESSAGE_SIZE]) {
    odec_progress_hide(&outputs->progress);
    return complete_stream(outputs, &outputs->result, why) &&
           complete_stream(outputs, &outputs->trace, why) &&
           (!outputs->plot ||
            odec_plot_draw(outputs->plot, summary, problem->times, problem->time_count, why));
}

void odec_outputs_close(odec_outputs *outputs) {
    odec_progress_hide(&outputs->progress);
    odec_plot_close(outputs->plot);
    odec_journal_close(outputs);
    odec_file_discard(&outputs->result.file);
    odec_file_discard(&outputs->trace.file);
    odec_buffer_free(&outputs->result.pending);
    odec_buffer_free(&outputs->trace.pending);
    guarded_outputs = NULL;
}
