/* A simulation's life, and the guard around each call. */
#include "embed/simulation.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

odec_simulation *odec_simulation_make(void) {
    odec_simulation *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    memcpy(self->version, ODEC_VERSION, sizeof ODEC_VERSION);
    self->lasting.escape = self->planning.escape = self->answer.arena.escape = &self->escape;
    return self;
}

int odec_simulation_adopt(odec_simulation *self, const odec_flavor *flavors, int count) {
    self->linkage = (odec_linkage){flavors, count, NULL};
    const odec_model *model = self->model = odec_any_flavor(&self->linkage, self->message);
    if (!model || !odec_catalog_make(&self->catalog, model, &self->lasting, self->message))
        return ODEC_REFUSED;
    self->inputs = TAKE(&self->lasting, double, model->input_count);
    self->position.changes = TAKE(&self->lasting, double, model->input_count);
    self->position.rates = TAKE(&self->lasting, double, 2 * (size_t)model->state_count);
    self->position.columns = TAKE(&self->lasting, double, model->column_count);
    for (int i = 0; i < model->input_count; i++)
        self->inputs[i] = NAN;
    return 0;
}

bool odec_is_ours(const odec_simulation *self) {
    return self && strcmp(self->version, ODEC_VERSION) == 0;
}

const char *odec_argument(odec_simulation *self, const char *text) {
    if (!odec_is_ours(self) || (uintptr_t)text - (uintptr_t)self->message >= sizeof self->message)
        return text;
    memcpy(self->message_before, self->message, sizeof self->message);
    return self->message_before + (text - self->message);
}

static int attempt(odec_simulation *self, odec_task *task, const void *arguments, bool reads) {
    if (!self)
        return ODEC_FAILED;
    if (!odec_is_ours(self) || self->is_broken)
        return ODEC_REFUSED;
    *self->message = '\0';
    locale_t locale = uselocale((locale_t)0);
    if (setjmp(self->escape)) {
        uselocale(locale);
        odec_forget_spare(self);
        odec_explain(self->message, "out of memory");
        return ODEC_FAILED;
    }
    int code = reads ? odec_in_c_locale(self, task, arguments) : task(self, arguments);
    char *advice_for_simulators = code ? strstr(self->message, "; --help lists") : NULL;
    if (advice_for_simulators)
        *advice_for_simulators = '\0';
    return code;
}

int odec_attempt_task(odec_simulation *self, odec_task *task, const void *arguments) {
    return attempt(self, task, arguments, false);
}

int odec_attempt_reading(odec_simulation *self, odec_task *task, const void *arguments) {
    return attempt(self, task, arguments, true);
}

int odec_in_c_locale(odec_simulation *self, odec_task *task, const void *arguments) {
    /* glibc gives its one static C locale, so nothing is lost if the task never returns. */
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        odec_arena_exhausted(&self->planning);
    locale_t before = uselocale(plain);
    int code = task(self, arguments);
    uselocale(before);
    freelocale(plain);
    return code;
}

const char *odec_message(const odec_simulation *self) {
    if (!self)
        return "out of memory";
    return odec_is_ours(self) ? self->message
                              : "this simulation comes from another release of odec than these "
                                "functions; build all models of a program with the same one";
}

void odec_forget_plan(odec_simulation *self) {
    odec_position *position = &self->position;
    odec_driver_free(position->driver);
    *position = (odec_position){
        .columns = position->columns, .changes = position->changes, .rates = position->rates};
    odec_arena_free(&self->planning);
    self->problem = (odec_problem){0};
    self->is_planned = self->is_prepared = false;
}

void odec_forget_spare(odec_simulation *self) {
    odec_forget_plan(self);
    odec_driver_free(self->spare.driver);
    odec_arena_free(&self->spare.arena);
    self->spare = (odec_spare){0};
}

int odec_allow_change(odec_simulation *self, const char *change) {
    if (self->position.driver)
        return DECLINE(self, "%s cannot change while a run is under way; call odec_reset first",
                       change);
    odec_forget_spare(self);
    return 0;
}

void odec_reset(odec_simulation *self) {
    if (odec_is_ours(self))
        odec_forget_plan(self);
}

void odec_free(odec_simulation *self) {
    if (!odec_is_ours(self))
        return;
    odec_forget_spare(self);
    odec_free_options(self);
    odec_buffer_free(&self->answer.numbers);
    odec_arena_free(&self->answer.arena);
    odec_arena_free(&self->lasting);
    free(self);
}
