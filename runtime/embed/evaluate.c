/* The bare equations. A compiled library holds f and g each as the right side of a model of its
 * own, x' = f and x' = g, in which nothing is inverted and no jump is held. */
#include "base/descriptor.h"
#include "embed/simulation.h"

#include <string.h>

struct odec_side {
    const odec_model *model;
    odec_frame frame;
    int entry_count, *rows, *columns;
    double *entries;
    double *gradients; /* of the matrix's auxiliaries, by the states */
};

static odec_side *make_side(const odec_model *model, odec_arena *arena) {
    odec_side *side = TAKE(arena, odec_side, 1);
    int count = side->entry_count = odec_runs_length(model->jacobian.entries);
    side->model = model;
    side->frame.values = TAKE(arena, double, model->value_count);
    side->frame.scratch = TAKE(arena, double, model->scratch_count);
    side->rows = TAKE(arena, int, count);
    side->columns = TAKE(arena, int, count);
    side->entries = TAKE(arena, double, count);
    side->gradients =
        TAKE(arena, double, (size_t)model->jacobian.auxiliary_count *(size_t)model->state_count);
    odec_runs_expand(model->jacobian.entries, side->rows, side->columns);
    return side;
}

static void prepare_sides(odec_simulation *self) {
    for (int part = ODEC_F; part <= ODEC_G; part++) {
        const odec_model *model = self->bare[part];
        if (!self->sides[part])
            self->sides[part] = make_side(model, &self->lasting);
        odec_frame *frame = &self->sides[part]->frame;
        frame->tables = self->problem.settings.tables;
        memcpy(frame->values, self->problem.settings.inputs, model->input_count * sizeof(double));
        odec_present_values(self, ODEC_DISCRETE, frame->values + model->input_count);
        if (model->prepare)
            model->prepare(frame, &(double){0}, NULL, NULL);
    }
    self->is_prepared = true;
}

/* Adds an entry to a dense row. An auxiliary's column stands for its whole gradient. */
static void add_entry(const odec_side *side, int entry, double *row) {
    size_t n = (size_t)side->model->state_count, column = (size_t)side->columns[entry];
    if (column < n)
        row[column] += side->entries[entry];
    for (size_t j = 0; column >= n && j < n; j++)
        row[j] += side->entries[entry] * side->gradients[(column - n) * n + j];
}

/* An auxiliary's row needs only the auxiliaries before it. */
static void fill_matrix(const odec_side *side, double *out) {
    int n = side->model->state_count, auxiliary_count = side->model->jacobian.auxiliary_count;
    memset(side->gradients, 0, (size_t)auxiliary_count * n * sizeof *out);
    for (int row = n; row < n + auxiliary_count; row++)
        for (int k = 0; k < side->entry_count; k++)
            if (side->rows[k] == row && side->columns[k] != row)
                add_entry(side, k, side->gradients + (size_t)(row - n) * n);
    memset(out, 0, (size_t)n * n * sizeof *out);
    for (int k = 0; k < side->entry_count; k++)
        if (side->rows[k] < n)
            add_entry(side, k, out + (size_t)side->rows[k] * n);
}

typedef struct {
    int part;
    double t;
    const double *x;
    double *out;
} question;

static int evaluate(odec_simulation *self, const void *arguments) {
    const question *asked = arguments;
    if (asked->part < ODEC_F || asked->part > ODEC_DG_DX || !asked->x || !asked->out)
        return DECLINE(self, "odec_evaluate needs one of the four parts, and two arrays");
    int code = odec_resolve_values(self);
    if (code)
        return code;
    if (self->callbacks) {
        if (odec_callbacks_evaluate(self->callbacks, asked->part, asked->t, asked->x, asked->out))
            return 0;
        odec_explain(self->message, "the model's function has no value there");
        return ODEC_FAILED;
    }
    if (!self->bare[ODEC_F]->rhs)
        return DECLINE(self, "this model has delays, coupled derivatives or a higher index, so it "
                             "has no such parts to evaluate");
    if (!self->is_prepared)
        prepare_sides(self);
    bool is_matrix = asked->part >= ODEC_DF_DX;
    const odec_side *side = self->sides[is_matrix ? asked->part - ODEC_DF_DX : asked->part];
    if (!is_matrix) {
        side->model->rhs(&side->frame, &asked->t, asked->x, asked->out);
        return 0;
    }
    side->model->jacobian.kernel(&side->frame, &asked->t, asked->x, side->entries);
    fill_matrix(side, asked->out);
    return 0;
}

int odec_evaluate(odec_simulation *self, int part, double t, const double *x, double *out) {
    return odec_attempt_task(self, evaluate, &(question){part, t, x, out});
}
