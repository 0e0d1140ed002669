/* The kernels of odec.h, from a user's functions. Without g, the unknowns are the states. With it
 * they are g and then x, which the constraints 0 = u - g(t, x) tie together. */
#include "embed/callbacks.h"

#include <float.h>
#include <math.h>
#include <string.h>

static size_t size_of(const odec_frame *frame) {
    return (size_t)((const odec_callbacks *)frame->context)->model.state_count;
}

/* NaN makes the solver try a shorter step. */
static bool call(const odec_frame *frame, int part, double t, const double *x, double *out) {
    const odec_callbacks *callbacks = frame->context;
    size_t n = size_of(frame), count = part >= ODEC_DF_DX ? n * n : n;
    if (!callbacks->parts[part]) {
        memcpy(out, x, n * sizeof *x);
        return true;
    }
    if (part >= ODEC_DF_DX)
        memset(out, 0, count * sizeof *out);
    if (callbacks->parts[part](t, x, frame->values, out, callbacks->context) == 0)
        return true;
    for (size_t i = 0; i < count; i++)
        out[i] = NAN;
    return false;
}

/* The derivative of f or g by *moved, which is *t or an element of x, into every stride-th of
 * `out`. It is central, as Rosenbrock methods need its digits, except at the edge of the domain. */
static void difference(const odec_frame *frame, int part, const double *t, const double *x,
                       double *moved, double step, double *out, size_t stride) {
    size_t n = size_of(frame);
    double *below = frame->scratch + n, *above = below + n, *between = above + n;
    double middle = *moved, low = middle - step, high = middle + step;
    *moved = low;
    call(frame, part, *t, x, below);
    *moved = high;
    call(frame, part, *t, x, above);
    *moved = middle;
    bool has_middle = false;
    for (size_t i = 0; i < n; i++) {
        out[i * stride] = (above[i] - below[i]) / (high - low);
        if (isfinite(out[i * stride]))
            continue;
        if (!has_middle)
            call(frame, part, *t, x, between);
        has_middle = true;
        out[i * stride] = isfinite(above[i]) ? (above[i] - between[i]) / (high - middle)
                                             : (between[i] - below[i]) / (middle - low);
    }
}

/* `part` is f or g. A state near zero is moved by its tolerance, which is what counts as small. */
static bool differentiate(const odec_frame *frame, int part, double t, const double *x,
                          double *out) {
    const odec_callbacks *callbacks = frame->context;
    if (callbacks->parts[part + ODEC_DF_DX])
        return call(frame, part + ODEC_DF_DX, t, x, out);
    size_t n = size_of(frame);
    const double *atol = callbacks->problem->settings.atol;
    double *moved = memcpy(frame->scratch, x, n * sizeof *x);
    for (size_t j = 0; j < n; j++) {
        double least = atol && atol[j] != ODEC_AUTOMATIC ? fmin(atol[j], 1e-9) : 1e-9;
        double step = fmax(cbrt(DBL_EPSILON) * fabs(x[j]), least > 0 ? least : 1e-30);
        difference(frame, part, &t, moved, &moved[j], step, out + j, n);
    }
    return true;
}

/* Nothing tells the model's time scale, so the step goes by the time since the start. */
static void find_rate(const odec_frame *frame, int part, double t, const double *x, double *out) {
    const odec_callbacks *callbacks = frame->context;
    const double *span = frame->values + odec_start_input(&callbacks->model);
    double scale = fmax(fabs(t - span[0]), 1e-6 * fabs(span[1] - span[0]));
    double step = 1e-7 * (scale > 0 ? scale : 1e-6) + 1e3 * DBL_EPSILON * fabs(t);
    difference(frame, part, &t, x, &t, step, out, 1);
}

bool odec_callbacks_evaluate(const odec_callbacks *callbacks, int part, double t, const double *x,
                             double *out) {
    odec_frame frame = {.values = callbacks->problem->resolved,
                        .scratch = callbacks->scratch,
                        .context = callbacks};
    return part >= ODEC_DF_DX ? differentiate(&frame, part - ODEC_DF_DX, t, x, out)
                              : call(&frame, part, t, x, out);
}

#define KERNEL(name)                                                                               \
    static void name(const odec_frame *frame, __attribute__((unused)) const double *t,             \
                     __attribute__((unused)) const double *in, double *out)

KERNEL(initial) {
    const odec_callbacks *callbacks = frame->context;
    memcpy(out, frame->values, (size_t)callbacks->model.input_count * sizeof *out);
}

KERNEL(columns) {
    memcpy(out, in, size_of(frame) * sizeof *out);
}

/* ---- x' = f */

KERNEL(plain_rhs) {
    call(frame, ODEC_F, *t, in, out);
}

KERNEL(plain_jacobian) {
    differentiate(frame, ODEC_F, *t, in, out);
}

KERNEL(plain_rhs_rate) {
    find_rate(frame, ODEC_F, *t, in, out);
}

/* ---- d/dt g = f */

static void negate(double *numbers, size_t count) {
    for (size_t i = 0; i < count; i++)
        numbers[i] = -numbers[i];
}

KERNEL(enter) {
    call(frame, ODEC_G, *t, in, out);
    columns(frame, t, in, out + size_of(frame));
}

KERNEL(states) {
    columns(frame, t, in + size_of(frame), out);
}

KERNEL(deviation) {
    states(frame, t, in, out);
    states(frame, t, frame->second, out + size_of(frame));
}

KERNEL(constraints) {
    size_t n = size_of(frame);
    call(frame, ODEC_G, *t, in + n, out);
    for (size_t i = 0; i < n; i++)
        out[i] = in[i] - out[i];
}

KERNEL(constraint_jacobian) {
    size_t n = size_of(frame);
    differentiate(frame, ODEC_G, *t, in + n, out);
    negate(out, n * n);
}

KERNEL(constraint_rate) {
    size_t n = size_of(frame);
    find_rate(frame, ODEC_G, *t, in + n, out);
    for (size_t i = 0; i < n; i++)
        out[i] = frame->second[i] - out[i];
}

KERNEL(rhs) {
    size_t n = size_of(frame);
    call(frame, ODEC_F, *t, in + n, out);
    constraints(frame, t, in, out + n);
}

KERNEL(jacobian) {
    size_t n = size_of(frame);
    differentiate(frame, ODEC_F, *t, in + n, out);
    constraint_jacobian(frame, t, in, out + n * n);
    for (size_t i = 0; i < n; i++)
        out[2 * n * n + i] = 1;
}

KERNEL(rhs_rate) {
    size_t n = size_of(frame);
    find_rate(frame, ODEC_F, *t, in + n, out);
    find_rate(frame, ODEC_G, *t, in + n, out + n);
    negate(out + n, n);
}

/* Returns the end of the list. */
static odec_run *list_full_rows(odec_run *runs, int row_count, int first_column, int width) {
    for (int row = 0; row < row_count; row++)
        *runs++ = (odec_run){width, row, 0, first_column, 1, NULL};
    *runs = (odec_run){0};
    return runs;
}

void odec_callbacks_describe(odec_callbacks *callbacks) {
    odec_model *model = &callbacks->model;
    bool has_g = callbacks->parts[ODEC_G];
    int n = model->differential_count = model->state_count;
    model->unknown_count = has_g ? 2 * n : n;
    odec_run *end = list_full_rows(callbacks->entries, model->unknown_count, has_g ? n : 0, n);
    if (has_g) {
        end[0] = (odec_run){n, n, 1, 0, 1, NULL};
        end[1] = (odec_run){0};
    }
    list_full_rows(callbacks->constraint_entries, n, 0, n);
    callbacks->unknown_states[0] = callbacks->unknown_states[1] = (odec_run){n, 0, 1, 0, 0, NULL};
    model->unknown_states = callbacks->unknown_states + !has_g;
    model->initial = initial;
    model->columns = columns;
    model->rhs = has_g ? rhs : plain_rhs;
    model->rhs_rate = has_g ? rhs_rate : plain_rhs_rate;
    model->jacobian = (odec_matrix){has_g ? jacobian : plain_jacobian, 0, callbacks->entries};
    model->enter = has_g ? enter : NULL;
    model->states = has_g ? states : NULL;
    model->deviation = has_g ? deviation : NULL;
    model->constraints = has_g ? constraints : NULL;
    model->constraint_rate = has_g ? constraint_rate : NULL;
    model->constraint_jacobian =
        (odec_matrix){has_g ? constraint_jacobian : NULL, 0, callbacks->constraint_entries};
}
