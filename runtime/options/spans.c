/* The span may depend on what a sweep varies. Asking the model for every member's would cost as
 * much as a cheap sweep, so a sample is asked first, and all only where a decision hangs on it.
 * If a sample misleads, the workers notice rows that the summary has no place for. */
#include "base/number.h"
#include "options/plan.h"

#include <math.h>
#include <string.h>

enum { SAMPLE_SIZE = 64, ROWS_ASSUMED_FOR_STEPS = 2000 };
#define MOST_ROWS 1e12
#define MOST_SUMMARY_TIMES 1e6

/* Of the members whose span is finite; the engine fails the others. */
typedef struct {
    bool any, starts_differ, ends_differ;
    double start, earliest, latest, shortest, longest;
} survey;

static void note_span(survey *spans, double start, double end, double *first_end) {
    if (!isfinite(start) || !isfinite(end))
        return;
    if (!spans->any) {
        *spans = (survey){
            .any = true, .start = start, .earliest = start, .latest = start, .shortest = INFINITY};
        *first_end = end;
    }
    spans->starts_differ |= start != spans->start;
    spans->ends_differ |= end != *first_end;
    spans->earliest = fmin(spans->earliest, fmin(start, end));
    spans->latest = fmax(spans->latest, fmax(start, end));
    spans->shortest = fmin(spans->shortest, fabs(end - start));
    spans->longest = fmax(spans->longest, fabs(end - start));
}

/* The golden ratio's multiples fall evenly, and in step with no axis of a grid. */
static int64_t sampled_member(int64_t index, int64_t count, int64_t member_count) {
    if (count == member_count)
        return index;
    if (index == count - 1)
        return member_count - 1;
    return (int64_t)(fmod((double)index * 0.6180339887498949, 1) * (double)(member_count - 1));
}

static survey survey_spans(const odec_problem *problem, int64_t most_members) {
    const odec_settings *settings = &problem->settings;
    int input_count = problem->model->input_count, start = odec_start_input(problem->model);
    double *inputs = TAKE(problem->arena, double, input_count);
    double *resolved = TAKE(problem->arena, double, input_count), first_end = 0;
    memcpy(inputs, settings->inputs, input_count * sizeof *inputs);
    odec_cursor *cursor = odec_cursor_new(&problem->members);
    odec_arena_adopt(problem->arena, cursor);
    if (!isnan(inputs[start]) && !isnan(inputs[start + 1]))
        most_members = 1;
    int64_t count = problem->member_count < most_members ? problem->member_count : most_members;
    survey spans = {0};
    for (int64_t index = 0; index < count; index++) {
        const double *parameters =
            odec_cursor_move(cursor, sampled_member(index, count, problem->member_count));
        for (int i = 0; i < settings->varied_count; i++)
            inputs[settings->varied[i]] = parameters[problem->sources[i]];
        odec_resolve_inputs(problem, inputs, resolved);
        note_span(&spans, resolved[start], resolved[start + 1], &first_end);
    }
    return spans;
}

static bool is_shared(survey spans) {
    return spans.any && !spans.starts_differ && !spans.ends_differ;
}

/* The first of the given times that lies outside a span that all members share, or null. */
static const double *stray_time(const odec_settings *settings, survey spans) {
    for (int i = 0; is_shared(spans) && i < settings->at_count; i++)
        if (settings->at[i] < spans.earliest || settings->at[i] > spans.latest)
            return &settings->at[i];
    return NULL;
}

static bool plan_at(odec_problem *problem, const odec_request *request,
                    char why[ODEC_MESSAGE_SIZE]) {
    problem->times = problem->settings.at;
    problem->time_count = problem->settings.at_count;
    problem->rows_per_member = problem->time_count + 1;
    /* The model's own times give way to a span from the command line. */
    if (request->last[FLAG_AT]->is_option)
        return true;
    survey spans = survey_spans(problem, SAMPLE_SIZE);
    problem->fewest_rows = is_shared(spans) ? problem->time_count : 0;
    if (!stray_time(&problem->settings, spans))
        return true;
    spans = survey_spans(problem, problem->member_count);
    const double *stray = stray_time(&problem->settings, spans);
    if (!stray)
        return true;
    char time[ODEC_NUMBER_SIZE], earliest[ODEC_NUMBER_SIZE], latest[ODEC_NUMBER_SIZE];
    odec_format_double(*stray, time);
    odec_format_double(spans.earliest, earliest);
    odec_format_double(spans.latest, latest);
    return REFUSE(why, "--at: %s is outside the span, which lies between %s and %s", time, earliest,
                  latest);
}

/* The points of the grid through the common start, one further each way to allow for rounding. */
static void list_grid_times(odec_problem *problem, survey spans) {
    double every = problem->settings.every;
    double before = floor((spans.start - spans.earliest) / every) + 1;
    double count = before + floor((spans.latest - spans.start) / every) + 2;
    if (spans.starts_differ) {
        problem->why_not_times = "the members start at different times, so the rows of --every "
                                 "cannot be compared; give the times with --at";
    } else if (count > MOST_SUMMARY_TIMES + 3) {
        problem->why_not_times = "statistics are kept for at most a million times; raise --every";
    } else {
        double *times = TAKE(problem->arena, double, (size_t)count);
        odec_grid grid = odec_grid_make(spans.start, every);
        for (; problem->time_count < count; problem->time_count++)
            times[problem->time_count] = odec_grid_point(grid, problem->time_count - before);
        /* An end that all members share has rows, so it takes a spare place if it is off the grid.
         */
        double last = times[problem->time_count - 2], slack = 1e-9 * every;
        if (is_shared(spans) && spans.latest - last > slack)
            times[problem->time_count - 1] = spans.latest;
        if (is_shared(spans) && times[1] - spans.earliest > slack)
            times[0] = spans.earliest;
        problem->times = times;
    }
}

static bool plan_every(odec_problem *problem, const odec_request *request,
                       char why[ODEC_MESSAGE_SIZE]) {
    survey spans = survey_spans(problem, SAMPLE_SIZE);
    problem->rows_per_member = spans.longest / problem->settings.every + 2;
    problem->fewest_rows = floor(spans.shortest / problem->settings.every);
    if (problem->rows_per_member > MOST_ROWS) {
        odec_explain(why, "the span would have more than %g rows", MOST_ROWS);
        return odec_blame(request->last[request->last[FLAG_EVERY] ? FLAG_EVERY : FLAG_INTERVAL],
                          why);
    }
    if (problem->is_sweep && (request->last[FLAG_SUMMARY] || request->last[FLAG_PLOT]))
        list_grid_times(problem, is_shared(spans) || spans.starts_differ
                                     ? spans
                                     : survey_spans(problem, problem->member_count));
    return true;
}

bool odec_plan_times(odec_problem *problem, const odec_request *request,
                     char why[ODEC_MESSAGE_SIZE]) {
    problem->rows_per_member = 1;
    if (problem->chose_step && problem->is_sweep) {
        survey spans = survey_spans(problem, SAMPLE_SIZE);
        if (spans.starts_differ || spans.ends_differ ||
            (spans.any &&
             spans.longest != fabs(problem->resolved[odec_end_input(problem->model)] -
                                   problem->resolved[odec_start_input(problem->model)])))
            return REFUSE(why, "the sweep changes the span of a model with noise, so no default "
                               "step suits; give --step");
    }
    if (problem->settings.rows == ODEC_ROWS_AT)
        return plan_at(problem, request, why);
    if (problem->settings.rows == ODEC_ROWS_EVERY)
        return plan_every(problem, request, why);
    if (problem->settings.rows == ODEC_ROWS_STEPS) {
        problem->rows_per_member = ROWS_ASSUMED_FOR_STEPS;
        problem->why_not_times =
            "members step to different times, so the rows of --steps cannot be "
            "compared; use --every or --at";
    }
    return true;
}
