/* The way through an experiment: set up, open the files, run, and give the table, the chart and
 * the findings. Those come last, on standard error, since the table may be data. */
#include "simulator/simulator.h"

#include "options/experiment.h"
#include "output/failures.h"
#include "simulator/outputs.h"

#include <unistd.h>

static bool deliver(const odec_experiment *experiment, odec_outputs *outputs, bool on_terminal,
                    char why[ODEC_MESSAGE_SIZE]) {
    odec_stream *result = &outputs->result;
    result->pending.size = 0;
    if (on_terminal)
        odec_table_align(&experiment->table, &result->pending);
    else
        odec_table_encode(&experiment->table, result->format.encoding, &result->pending);
    return odec_stream_flush(outputs, result, NULL, why) &&
           (!result->file.is_open || odec_file_commit(&result->file, why)) &&
           (!outputs->plot || odec_draw_chart(experiment, outputs->plot, why));
}

static int carry_out(odec_experiment *experiment, const odec_experiment_kind *kind,
                     const odec_request *request, odec_outputs *outputs,
                     char why[ODEC_MESSAGE_SIZE]) {
    odec_problem *problem = &experiment->problem;
    odec_outputs_describe(outputs, problem, request);
    if (!odec_outputs_open(outputs, problem, why))
        return ODEC_EXIT_REFUSED;
    if (*problem->warning)
        fprintf(stderr, "warning: %s\n", problem->warning);
    experiment->progress = odec_progress_start();
    bool succeeded = kind->run(experiment, why);
    bool on_terminal = isatty(STDOUT_FILENO) && !request->last[FLAG_OUTPUT];
    if (!odec_table_length(&experiment->table) || !deliver(experiment, outputs, on_terminal, why))
        return ODEC_EXIT_FAILED;
    if (experiment->findings.failed)
        odec_exit_out_of_memory();
    fprintf(stderr, "%s%s", on_terminal ? "\n" : "", experiment->findings.bytes);
    return succeeded ? 0 : ODEC_EXIT_FAILED;
}

int odec_laboratory(int argc, char *const *argv, const odec_linkage *linkage) {
    for (int i = 2; i < argc; i++)
        if (odec_asks_for_help(argv[i]))
            return odec_laboratory_help(argv[1]);
    const odec_experiment_kind *kind = odec_experiment_named(argv[1]);
    odec_arena arena = {0};
    odec_experiment experiment = {0};
    odec_request request;
    odec_outputs outputs = {0};
    char why[ODEC_MESSAGE_SIZE];
    int code = odec_experiment_prepare(&experiment, &request, kind, argc - 2, argv + 2, linkage,
                                       &arena, why)
                   ? carry_out(&experiment, kind, &request, &outputs, why)
                   : ODEC_EXIT_REFUSED;
    odec_outputs_close(&outputs);
    if (code)
        odec_report_error(why);
    odec_buffer_free(&experiment.table.cells);
    odec_buffer_free(&experiment.findings);
    odec_arena_free(&arena);
    return code;
}
