#include "analyses/experiments/experiment.h"
#include "output/failures.h"
#include "run/driver.h"

#include <time.h>

/* Other work on the machine does not count in this. */
static double processor_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Asking for that takes a system call, so it waits until the ordinary clock has run out. */
typedef struct {
    odec_progress clock;
    double start, limit;
} allowance;

static bool has_time_left(void *context, double covered) {
    (void)covered;
    const allowance *time = context;
    return odec_progress_seconds(&time->clock) < time->limit ||
           processor_seconds() - time->start < time->limit;
}

odec_trial odec_try(const odec_experiment *experiment, const odec_settings *settings, double limit,
                    odec_record *records, int count) {
    odec_problem problem = experiment->problem;
    problem.settings = *settings;
    problem.members.samples = problem.member_count = count;
    problem.threads = 1;
    char why[ODEC_MESSAGE_SIZE];
    odec_driver *driver = odec_driver_new(&problem, NULL, why);
    if (!driver) {
        records->is_whole = false;
        return (odec_trial){.status = "refused"};
    }
    allowance time = {odec_progress_start(), processor_seconds(), limit};
    odec_recorder recorder = {records, .outer = &(odec_client){&time, .tick = has_time_left}};
    odec_sink sink = {.live = odec_recording(&recorder, count, problem.column_count)};
    odec_tally tally = {0};
    odec_drive(driver, NULL, &sink, &tally);
    odec_trial trial = {true, "ok", tally.work, processor_seconds() - time.start, {0}};
    for (int i = 0, count = 0; i < ODEC_MOST_METHODS; i++)
        if (trial.work.method_steps[i])
            trial.methods[count++] = odec_driver_method(driver, i);
    odec_driver_free(driver);
    for (const odec_record *record = records; record < records + count; record++) {
        if (record->rows.failed || tally.out_of_memory)
            odec_exit_out_of_memory();
        if (odec_record_succeeded(record))
            continue;
        trial.succeeded = false;
        trial.status = record->is_whole ? odec_status_word(record->outcome.status) : "slow";
    }
    return trial;
}

odec_settings odec_settings_at(const odec_experiment *experiment, const odec_method *method,
                               double rtol) {
    const odec_problem *problem = &experiment->problem;
    odec_settings settings = problem->settings;
    double *atol = TAKE(problem->arena, double, problem->model->state_count);
    for (int i = 0; i < problem->model->state_count; i++)
        atol[i] = settings.atol[i] == ODEC_AUTOMATIC ? ODEC_AUTOMATIC
                                                     : settings.atol[i] / settings.rtol * rtol;
    settings.method = method;
    settings.step = 0;
    settings.rtol = rtol;
    settings.atol = atol;
    return settings;
}

void odec_report_record(const odec_experiment *experiment, const odec_record *record) {
    odec_tally tally = {0};
    odec_tally_add_failure(&tally, 0, &record->outcome);
    odec_write_failures(stderr, &experiment->problem, &tally, false);
}
