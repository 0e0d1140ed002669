/* The options, and the problem that follows from them and the values. */
#include "embed/simulation.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    odec_flag_id flag;
    char *value; /* from malloc; empty for a bare flag */
} option;

static option *options_of(const odec_simulation *self, size_t *count) {
    *count = self->options.size / sizeof(option);
    return (void *)self->options.bytes;
}

/* Of one flag, or with FLAG_COUNT of all. */
static void drop_options(odec_simulation *self, odec_flag_id flag) {
    size_t count, kept = 0;
    option *options = options_of(self, &count);
    for (size_t i = 0; i < count; i++)
        if (flag == FLAG_COUNT || options[i].flag == flag)
            free(options[i].value);
        else
            options[kept++] = options[i];
    self->options.size = kept * sizeof(option);
}

void odec_free_options(odec_simulation *self) {
    drop_options(self, FLAG_COUNT);
    odec_buffer_free(&self->options);
}

static int take_option(odec_simulation *self, const void *arguments) {
    const char *const *pair = arguments, *name = pair[0] ? pair[0] : "", *value = pair[1];
    option new = {odec_flag_find(odec_word_of(name + strspn(name, "-")), IN_LIBRARY, self->message),
                  0};
    if (new.flag == FLAG_COUNT)
        return ODEC_REFUSED;
    name = odec_flags[new.flag].name;
    if (!(odec_flags[new.flag].traits & IN_LIBRARY))
        return DECLINE(self, "--%s is for simulators only%s", name,
                       new.flag == FLAG_SET ? "; use odec_set" : "");
    if (value && !odec_flag_check(new.flag, *value ? value : NULL, false, self->message))
        return ODEC_REFUSED;
    if (odec_allow_change(self, "an option"))
        return ODEC_REFUSED;
    self->options.failed = 0;
    if (value && (!odec_buffer_room(&self->options, sizeof new) || !(new.value = strdup(value))))
        odec_arena_exhausted(&self->lasting);
    if (!value || !(odec_flags[new.flag].traits & ADDS_UP))
        drop_options(self, new.flag);
    if (value)
        odec_buffer_append(&self->options, &new, sizeof new);
    return 0;
}

int odec_option(odec_simulation *self, const char *name, const char *value) {
    return odec_attempt_reading(
        self, take_option, (const char *[]){odec_argument(self, name), odec_argument(self, value)});
}

/* ---- Planning */

static bool make_request(odec_simulation *self, const odec_order *order) {
    odec_request *request = &self->request;
    *request = (odec_request){.cases = order->cases, .case_count = (int64_t)order->case_count};
    size_t count;
    const option *options = options_of(self, &count);
    for (const option *given = options; count--; given++)
        if (order->purpose == ODEC_TO_SOLVE || !(odec_flags[given->flag].traits & CHOOSES_ROWS))
            odec_request_add(request, given->flag, *given->value ? given->value : NULL, false,
                             &self->planning);
    if (order->purpose != ODEC_TO_SOLVE)
        odec_request_add(request, FLAG_FINAL, NULL, false, &self->planning);
    if (order->cases)
        odec_request_add(request, FLAG_CASES, order->case_names, false, &self->planning);
    return odec_request_complete(request, self->model->options, self->model->noise_count > 0,
                                 &self->planning, self->message);
}

/* Only odec_solve needs a span. */
static bool plan_inputs(odec_simulation *self, const odec_order *order) {
    odec_problem *problem = &self->problem;
    const odec_model *model = odec_choose_flavor(&self->linkage, &self->request, self->message);
    if (!model || !odec_plan_inputs(problem, &self->request, model, &self->planning, self->message))
        return false;
    if (!problem->lacks_end || order->purpose == ODEC_TO_SOLVE)
        return true;
    problem->lacks_end = false;
    ((double *)problem->settings.inputs)[odec_end_input(model)] = order->end;
    return order->purpose == ODEC_FOR_VALUES || !model->noise_count ||
           self->request.last[FLAG_STEP] ||
           REFUSE(self->message, "a model with noise needs the option step, or a span to take it "
                                 "from: the option to");
}

/* For odec_get, a single run's rows go on, past the result's columns, with all of the model's. */
static void select_all_too(odec_problem *problem) {
    odec_settings *settings = &problem->settings;
    settings->column_count = problem->column_count + problem->model->column_count;
    int *columns = TAKE(problem->arena, int, settings->column_count);
    for (int i = 0; i < settings->column_count; i++)
        columns[i] = i < problem->column_count ? settings->columns[i] : i - problem->column_count;
    settings->columns = columns;
}

static int plan(odec_simulation *self, const void *arguments) {
    const odec_order *order = arguments;
    if (!make_request(self, order) || !plan_inputs(self, order))
        return ODEC_REFUSED;
    odec_resolve_values(self);
    if (order->purpose == ODEC_FOR_VALUES)
        return 0;
    if (!odec_plan_complete(&self->problem, &self->request, self->message))
        return ODEC_REFUSED;
    if (order->purpose == ODEC_TO_ADVANCE && self->problem.is_sweep)
        return DECLINE(self, "odec_advance follows one run, but the options ask for a sweep");
    if (self->callbacks && !self->problem.threads) /* which may not be safe on several threads */
        self->problem.threads = 1;
    if (!self->problem.is_sweep)
        select_all_too(&self->problem);
    odec_explain(self->message, "%s", self->problem.warning);
    return 0;
}

int odec_make_plan(odec_simulation *self, odec_order order) {
    odec_forget_plan(self);
    int code = odec_in_c_locale(self, plan, &order);
    if (code)
        odec_forget_plan(self);
    return code;
}
