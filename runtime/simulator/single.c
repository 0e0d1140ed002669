/* One run. Its rows are encoded as they come, and written when there are enough of them or when
 * the run is slow. */
#include "output/failures.h"
#include "simulator/study.h"

#include <stdlib.h>

#define SECONDS_BETWEEN_WRITES 0.2

/* The engine can be stopped only between steps, and one step may hold any number of rows. */
static _Noreturn void give_up(odec_study *self) {
    odec_outputs_close(self->outputs);
    odec_report_error(self->why);
    exit(ODEC_EXIT_FAILED);
}

static void on_row(void *context, int64_t member, const double *row, bool scheduled) {
    (void)scheduled;
    odec_study *self = context;
    int width = 1 + self->problem->column_count;
    odec_stream *result = &self->outputs->result;
    if (self->outputs->plot)
        odec_plot_add_row(self->outputs->plot, member, NULL, *row, row + 1);
    if (!result->file.is_open)
        return;
    odec_put_numbers(&result->format, &result->pending, row, width);
    if (!odec_stream_end_row(self->outputs, result, self->why))
        give_up(self);
}

static void on_attempt(void *context, int64_t member, const odec_attempt *attempt) {
    (void)member;
    odec_study *self = context;
    odec_stream *trace = &self->outputs->trace;
    if (self->outputs->plot)
        odec_plot_add_attempt(self->outputs->plot, attempt);
    const double numbers[] = {attempt->t, attempt->step, attempt->error_ratio};
    odec_put_numbers(&trace->format, &trace->pending, numbers, 3);
    odec_put_integer(&trace->format, &trace->pending, attempt->accepted);
    odec_put_integer(&trace->format, &trace->pending, attempt->order);
    odec_put_integer(&trace->format, &trace->pending, attempt->newton_iterations);
    if (!odec_stream_end_row(self->outputs, trace, self->why))
        give_up(self);
}

static bool on_tick(void *context, double covered) {
    odec_study *self = context;
    odec_outputs *outputs = self->outputs;
    double seconds = odec_progress_seconds(&outputs->progress);
    if (seconds < self->next_write)
        return true;
    self->next_write = seconds + SECONDS_BETWEEN_WRITES;
    if (!odec_stream_flush(outputs, &outputs->result, NULL, self->why))
        give_up(self);
    odec_progress_show(&outputs->progress, covered);
    return true;
}

odec_client odec_single_run(odec_study *study) {
    study->next_write = SECONDS_BETWEEN_WRITES;
    return (odec_client){study, .row = on_row, .tick = on_tick,
                         .attempt = study->outputs->trace.file.is_open ? on_attempt : NULL};
}
