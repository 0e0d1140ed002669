#include "run/problem.h"

#include <math.h>

char *odec_new_warning(odec_problem *problem) {
    if (*problem->warning)
        odec_explain_more(problem->warning, "\nwarning: ");
    return problem->warning;
}

void odec_take_warning(odec_problem *problem, char *text) {
    if (*text)
        odec_explain_more(odec_new_warning(problem), "%s", text);
    *text = '\0';
}

void odec_resolve_inputs(const odec_problem *problem, const double *inputs, double *resolved) {
    if (!problem->model->engine->resolve(problem->model, problem->settings.tables, inputs,
                                         resolved))
        odec_arena_exhausted(problem->arena);
}

/* Which of the summary's times is t, up to rounding; -1 if none is. */
static int time_index(const odec_problem *problem, double t) {
    if (problem->time_count == 0)
        return -1;
    const double *times = problem->times, every = problem->settings.every;
    if (problem->settings.rows == ODEC_ROWS_EVERY) {
        double place = (t - times[1]) / every + 1.5; /* the outer two may be off the grid */
        if (!(place >= 0 && place < problem->time_count))
            return -1;
        return fabs(t - times[(int)place]) <= 1e-9 * every + 1e-14 * fabs(t) ? (int)place : -1;
    }
    int low = 0, high = problem->time_count - 1;
    while (high - low > 1) {
        int middle = low + (high - low) / 2;
        *(times[middle] <= t ? &low : &high) = middle;
    }
    return t - times[low] <= times[high] - t ? low : high;
}

/* An end that all members share is among the times even if it is off the grid. */
static int end_index(const odec_problem *problem, double t) {
    if (problem->settings.rows != ODEC_ROWS_EVERY || problem->time_count == 0)
        return -1;
    return t == problem->times[0]                         ? 0
           : t == problem->times[problem->time_count - 1] ? problem->time_count - 1
                                                          : -1;
}

int odec_summary_time(const odec_problem *problem, double t, bool scheduled) {
    return scheduled ? time_index(problem, t) : end_index(problem, t);
}
