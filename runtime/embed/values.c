/* Setting and reading values, and their names. */
#include "embed/simulation.h"

#include <math.h>
#include <string.h>

int odec_resolve_values(odec_simulation *self) {
    if (self->is_planned)
        return 0;
    if (!self->problem.model)
        return odec_make_plan(self, (odec_order){.purpose = ODEC_FOR_VALUES});
    double *inputs = (double *)self->problem.settings.inputs;
    for (int i = 0; i < self->model->input_count; i++)
        if (!isnan(self->inputs[i]))
            inputs[i] = self->inputs[i];
    odec_resolve_inputs(&self->problem, inputs, self->problem.resolved);
    self->is_planned = true;
    return 0;
}

static int column_of(const odec_entry *entry, int input) {
    return entry->first[ODEC_COLUMNS] + input - entry->first[ODEC_INPUTS];
}

static bool names_initial_value(odec_word name) {
    return odec_word_drop(&name, "(0)");
}

static odec_word given_name(odec_simulation *self, const char *name) {
    return odec_word_of(name ? odec_argument(self, name) : "");
}

/* ---- Setting */

typedef struct {
    odec_word name;
    const double *values;
    size_t count;
    bool is_one_for_all;
} setting;

static void set_input(odec_simulation *self, odec_items items, bool is_initial, int input,
                      double value) {
    odec_position *position = &self->position;
    bool is_parameter = items.entry->variable->role == ODEC_PARAM;
    if (!position->driver || is_parameter || is_initial) {
        self->inputs[input] = value;
        self->is_planned = false;
    }
    if (!position->driver || is_initial)
        return;
    position->changes[input] = value;
    position->has_changes = true;
    if (!is_parameter)
        position->columns[column_of(items.entry, input)] = value;
}

static int set(odec_simulation *self, const void *arguments) {
    const setting *given = arguments;
    odec_items items;
    if (!odec_catalog_find(&self->catalog, ODEC_INPUTS, given->name, false, &items, self->message))
        return ODEC_REFUSED;
    if (!given->is_one_for_all && (given->count != (size_t)items.count || !given->values))
        return DECLINE(self, "'%.*s' takes %d values, not %zu", SPELL(given->name), items.count,
                       given->values ? given->count : 0);
    for (size_t i = 0; i < given->count; i++)
        if (isnan(given->values[i]) ||
            (isinf(given->values[i]) && items.entry->variable->role == ODEC_STATE))
            return DECLINE(self, "'%.*s' cannot be set to %g", SPELL(given->name),
                           given->values[i]);
    if (!self->position.driver)
        odec_forget_plan(self);
    self->is_prepared = false;
    for (int i = 0; i < items.count; i++)
        set_input(self, items, names_initial_value(given->name), items.first + i,
                  given->values[given->is_one_for_all ? 0 : i]);
    return 0;
}

int odec_set(odec_simulation *self, const char *name, double value) {
    return odec_attempt_reading(self, set, &(setting){given_name(self, name), &value, 1, true});
}

int odec_set_array(odec_simulation *self, const char *name, const double *values, size_t count) {
    return odec_attempt_reading(self, set,
                                &(setting){given_name(self, name), values, count, false});
}

/* ---- Reading */

typedef struct {
    odec_word name;
    double *value;
} reading;

static const odec_variable *find_constant(const odec_simulation *self, odec_word name) {
    for (const odec_variable *variable = self->model->variables; variable->name; variable++)
        if (variable->role == ODEC_CONST && !variable->rank && odec_word_is(name, variable->name))
            return variable;
    return NULL;
}

static int get_variable(odec_simulation *self, odec_word name, double *value) {
    const odec_position *position = &self->position;
    char ignored[ODEC_MESSAGE_SIZE];
    odec_items items;
    bool is_column = odec_catalog_find(&self->catalog, ODEC_COLUMNS, name, false, &items, ignored);
    if (is_column && items.entry->variable->role == ODEC_OUTPUT &&
        (!position->is_known || position->has_changes))
        return DECLINE(self,
                       "'%.*s' is an output, which is known only after odec_solve or "
                       "odec_advance; advancing to the present time will do",
                       SPELL(name));
    is_column &= position->is_known;
    if (!is_column &&
        !odec_catalog_find(&self->catalog, ODEC_INPUTS, name, false, &items, self->message))
        return ODEC_REFUSED;
    if (items.is_array)
        return DECLINE(self, "'%.*s' is an array; name one element", SPELL(name));
    *value = (is_column ? position->columns : self->problem.resolved)[items.first];
    return isnan(*value) ? DECLINE(self, "'%.*s' has no value", SPELL(name)) : 0;
}

static int get(odec_simulation *self, const void *arguments) {
    const reading *wanted = arguments;
    int code = odec_resolve_values(self);
    if (code)
        return code;
    const odec_variable *constant = find_constant(self, wanted->name);
    if (constant)
        *wanted->value = constant->value;
    else if (odec_word_is(wanted->name, "t"))
        *wanted->value = self->position.is_known
                             ? self->position.t
                             : self->problem.resolved[odec_start_input(self->model)];
    else
        return get_variable(self, wanted->name, wanted->value);
    return 0;
}

double odec_get(odec_simulation *self, const char *name) {
    double value = NAN;
    odec_attempt_reading(self, get, &(reading){given_name(self, name), &value});
    return value;
}

void odec_present_values(const odec_simulation *self, odec_role role, double *values) {
    for (int i = 0; i < self->catalog.entry_count; i++) {
        const odec_entry *entry = &self->catalog.entries[i];
        if (entry->variable->role != role)
            continue;
        const double *first = self->position.is_known
                                  ? self->position.columns + entry->first[ODEC_COLUMNS]
                                  : self->problem.resolved + entry->first[ODEC_INPUTS];
        values = mempcpy(values, first, (size_t)entry->count * sizeof *values);
    }
}

static int get_states(odec_simulation *self, const void *arguments) {
    double *x = ((const reading *)arguments)->value;
    int code = x ? odec_resolve_values(self) : 0;
    if (x && !code)
        odec_present_values(self, ODEC_STATE, x);
    return code;
}

size_t odec_states(odec_simulation *self, double *x) {
    int code = odec_attempt_task(self, get_states, &(reading){.value = x});
    return code ? 0 : (size_t)odec_own_state_count(self->model);
}

/* ---- Names */

static int list_names(odec_simulation *self, const void *arguments) {
    (void)arguments;
    const odec_catalog *catalog = &self->catalog;
    const char **states = TAKE(&self->lasting, const char *, self->model->input_count);
    const char **parameters = TAKE(&self->lasting, const char *, self->model->input_count);
    for (int i = 0; i < odec_own_state_count(self->model); i++)
        states[i] = odec_item_name(catalog, ODEC_STATES, i, &self->lasting);
    for (int i = 0, count = 0; i < odec_start_input(self->model); i++)
        if (catalog->entries[catalog->owners[ODEC_INPUTS][i]].variable->role == ODEC_PARAM)
            parameters[count++] = odec_item_name(catalog, ODEC_INPUTS, i, &self->lasting);
    self->names[0] = states;
    self->names[1] = parameters;
    return 0;
}

const char *odec_name(odec_simulation *self, int list, size_t index) {
    if (!odec_is_ours(self))
        return NULL;
    if (list == ODEC_RESULT_NAMES)
        return index < self->answer.width ? self->answer.names[index] : NULL;
    if ((list != ODEC_STATE_NAMES && list != ODEC_PARAMETER_NAMES) ||
        (!self->names[0] && odec_attempt_task(self, list_names, NULL)))
        return NULL;
    return index < (size_t)self->model->input_count
               ? self->names[list == ODEC_PARAMETER_NAMES][index]
               : NULL;
}
