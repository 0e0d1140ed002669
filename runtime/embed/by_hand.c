/* odec_new and odec_define: from lists of names and functions to a model's descriptor. */
#include "base/descriptor.h"
#include "embed/callbacks.h"

#include <string.h>

extern const odec_engine odec_engine_one;

/* Its matrices are dense, and their entries are counted in an int. */
enum { MOST_STATES = 20000, MOST_PARAMETERS = 100000000 };

typedef struct {
    const char *states, *parameters;
    odec_function *f;
    void *context;
} recipe;

static bool is_name(odec_word word) {
    for (int i = 0; i < word.length; i++) {
        unsigned char c = (unsigned char)word.start[i];
        bool is_letter = c == '_' || c >= 0x80 || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
        if (!is_letter && !(i > 0 && c >= '0' && c <= '9'))
            return false;
    }
    return word.length > 0 && !odec_word_is(word, "t");
}

/* Reads what follows the bracket in u[1..50]. */
static bool read_range(odec_word range, odec_box *box) {
    char ignored[ODEC_MESSAGE_SIZE];
    const char *dots = memmem(range.start, (size_t)range.length, "..", 2);
    uint64_t first, last;
    if (!dots || !odec_word_drop(&range, "]"))
        return false;
    char digits[16] = ""; /* on its own, or its point would be read along */
    size_t length = (size_t)(dots - range.start);
    if (length >= sizeof digits ||
        !odec_word_integer(odec_word_of(memcpy(digits, range.start, length)), 0, MOST_PARAMETERS,
                           &first, ignored) ||
        !odec_word_integer(odec_word_between(dots + 2, range.start + range.length), first,
                           MOST_PARAMETERS, &last, ignored))
        return false;
    *box = (odec_box){{1, 1, 1, (int)(last - first + 1)}, {(int)first}, {1}};
    return true;
}

static int add_variable(odec_simulation *self, odec_variable *variables, odec_word item,
                        odec_role role) {
    odec_word range = item, name;
    odec_box *elements = TAKE(&self->lasting, odec_box, 2);
    const char *bracket = memchr(item.start, '[', (size_t)item.length);
    name = bracket ? odec_word_between(item.start, bracket) : item;
    if (bracket)
        range = odec_word_between(bracket + 1, item.start + item.length);
    if (!is_name(name) || (bracket && !read_range(range, elements)))
        return DECLINE(self, "'%.*s' is not a name such as x or u[1..50]", SPELL(item));
    for (; variables->name; variables++)
        if (odec_word_is(name, variables->name))
            return DECLINE(self, "'%.*s' is named twice", SPELL(name));
    *variables =
        (odec_variable){.name = odec_arena_text(&self->lasting, name.start, (size_t)name.length),
                        .role = role,
                        .rank = bracket != NULL,
                        .elements = bracket ? elements : NULL};
    odec_model *model = &self->callbacks->model;
    int count = bracket ? odec_box_size(elements) : 1;
    model->input_count += count;
    model->state_count += role == ODEC_STATE ? count : 0;
    if (model->state_count > MOST_STATES || model->input_count > MOST_PARAMETERS)
        return DECLINE(self, "a model of functions has at most %d states and %d parameters",
                       MOST_STATES, MOST_PARAMETERS);
    return 0;
}

static int add_variables(odec_simulation *self, const recipe *given) {
    odec_word lists[] = {odec_word_of(given->parameters ? given->parameters : ""),
                         odec_word_of(given->states ? given->states : "")};
    odec_variable *variables =
        TAKE(&self->lasting, odec_variable,
             odec_word_count(lists[0], ',') + odec_word_count(lists[1], ',') + 1);
    self->callbacks->model.variables = variables;
    for (int k = 0; k < 2; k++) {
        bool is_empty = lists[k].length == 0;
        for (odec_word item; !is_empty && odec_word_next(&lists[k], ',', &item);)
            if (add_variable(self, variables, item, k ? ODEC_STATE : ODEC_PARAM))
                return ODEC_REFUSED;
    }
    return 0;
}

static int describe(odec_simulation *self, const void *arguments) {
    const recipe *given = arguments;
    odec_callbacks *callbacks = self->callbacks = TAKE(&self->lasting, odec_callbacks, 1);
    odec_model *model = &callbacks->model;
    *callbacks = (odec_callbacks){.model = {.abi = ODEC_ABI,
                                            .engine = &odec_engine_one,
                                            .name = "model",
                                            .input_count = 2,
                                            .context = callbacks},
                                  .flavor = {model, ODEC_BASELINE, false},
                                  .parts = {given->f},
                                  .context = given->context,
                                  .problem = &self->problem};
    if (add_variables(self, given))
        return ODEC_REFUSED;
    int n = model->column_count = model->state_count;
    if (!n || !given->f)
        return DECLINE(self, "a model needs at least one state, and a function f");
    model->value_count = model->input_count;
    model->scratch_count = ODEC_SCRATCH_PER_STATE * n;
    callbacks->scratch = TAKE(&self->lasting, double, model->scratch_count);
    callbacks->entries = TAKE(&self->lasting, odec_run, 2 * n + 2);
    callbacks->constraint_entries = TAKE(&self->lasting, odec_run, n + 1);
    odec_callbacks_describe(callbacks);
    return odec_simulation_adopt(self, &callbacks->flavor, 1);
}

odec_simulation *odec_new(const char *states, const char *parameters, odec_function *f,
                          void *context) {
    odec_simulation *self = odec_simulation_make();
    int code = odec_attempt_task(self, describe, &(recipe){states, parameters, f, context});
    if (code == ODEC_FAILED) {
        odec_free(self);
        return NULL;
    }
    self->is_broken = code != 0;
    return self;
}

typedef struct {
    int part;
    odec_function *function;
} definition;

static int define(odec_simulation *self, const void *arguments) {
    const definition *given = arguments;
    odec_callbacks *callbacks = self->callbacks;
    if (!callbacks)
        return DECLINE(self, "the equations of a compiled model are fixed");
    if (given->part < ODEC_F || given->part > ODEC_DG_DX ||
        (given->part == ODEC_F && !given->function))
        return DECLINE(self, "odec_define needs one of the four parts, and f cannot be taken away");
    if (given->part == ODEC_DG_DX && given->function && !callbacks->parts[ODEC_G])
        return DECLINE(self, "define g before dg/dx");
    if (odec_allow_change(self, "the model"))
        return ODEC_REFUSED;
    /* The old function's matrix would be wrong for the new one. */
    if (given->part <= ODEC_G)
        callbacks->parts[given->part + ODEC_DF_DX] = NULL;
    callbacks->parts[given->part] = given->function;
    odec_callbacks_describe(callbacks);
    return 0;
}

int odec_define(odec_simulation *self, int part, odec_function *function) {
    return odec_attempt_task(self, define, &(definition){part, function});
}
