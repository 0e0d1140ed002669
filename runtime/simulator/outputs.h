/* The files of a simulation: the result, the trace and the picture. All are opened before the
 * run, and each takes the old one's place only when it is whole. */
#ifndef ODEC_SIMULATOR_OUTPUTS_H
#define ODEC_SIMULATOR_OUTPUTS_H

#include "base/progress.h"
#include "options/request.h"
#include "output/plot/plot.h"
#include "output/result.h"
#include "simulator/extent.h"

/* Rows on their way to a file. One that is not wanted has a closed file. */
typedef struct {
    odec_file file;
    odec_format format;
    odec_buffer pending;
    int64_t row_count;
    odec_extent written; /* kept up only with a journal */
} odec_stream;

typedef struct odec_journal odec_journal;

typedef struct {
    const odec_request *request;
    odec_stream result, trace;
    odec_file picture;
    odec_plot_request plot_request;
    odec_plot *plot; /* or null */
    odec_progress progress;
    odec_journal *journal;        /* of a sweep whose result is a regular file; else null */
    odec_file points, checkpoint; /* the journal's */
} odec_outputs;

/* Sets the formats, which ranks that write nothing need too. */
void odec_outputs_describe(odec_outputs *outputs, const odec_problem *problem,
                           const odec_request *request);

/* Opens the files; from here on a signal that ends the process removes their temporaries. */
bool odec_outputs_open(odec_outputs *outputs, const odec_problem *problem,
                       char why[ODEC_MESSAGE_SIZE]);

/* Discards what was not completed, and frees the rest. */
void odec_outputs_close(odec_outputs *outputs);

/* Writes what is pending, which begins with the header, and then `more`, which may be null. */
bool odec_stream_flush(odec_outputs *outputs, odec_stream *stream, const odec_buffer *more,
                       char why[ODEC_MESSAGE_SIZE]);

/* Draws a chunk's points, which are `count` numbers in all. */
void odec_outputs_plot(odec_outputs *outputs, const double *points, size_t count);

static inline size_t odec_point_width(const odec_plot_request *request) {
    return 2 + (size_t)request->parameter_count + (size_t)request->column_count;
}

/* Both write when enough is pending; the second first ends a row. */
bool odec_stream_flush_if_full(odec_outputs *outputs, odec_stream *stream,
                               char why[ODEC_MESSAGE_SIZE]);
bool odec_stream_end_row(odec_outputs *outputs, odec_stream *stream, char why[ODEC_MESSAGE_SIZE]);

/* Completes the result and the trace, and then draws. The summary may be null. */
bool odec_outputs_complete(odec_outputs *outputs, const odec_problem *problem,
                           odec_summary *summary, char why[ODEC_MESSAGE_SIZE]);

#endif
