/* cvode_steps adams|bdf RTOL ATOL INTERVALS [NAME=VALUE]
 *
 * Solves an emitted model without switches or constraints with CVODE, to count its steps; how fast
 * f is does not matter here. Prints the states after each interval, and then the count. */
#include "model.c" // NOLINT(bugprone-suspicious-include): it is made for each model

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

struct odec_engine {
    int unused;
};
const odec_engine ODEC_ENGINE;

enum { ROOM = 10000 };
static double held[ROOM], work[ROOM], inputs[ROOM], matrix_entries[ROOM];
static const odec_frame the_frame = {.values = held, .scratch = work};

static int give_rhs(double t, N_Vector y, N_Vector rate, void *unused) {
    (void)unused;
    ODEC_MODEL.rhs(&the_frame, &t, NV_DATA_S(y), NV_DATA_S(rate));
    return 0;
}

static int give_jacobian(double t, N_Vector y, N_Vector rate, SUNMatrix matrix, void *unused,
                         N_Vector a, N_Vector b, N_Vector c) {
    (void)rate, (void)unused, (void)a, (void)b, (void)c;
    ODEC_MODEL.jacobian.kernel(&the_frame, &t, NV_DATA_S(y), matrix_entries);
    const double *entry = matrix_entries;
    for (const odec_run *run = ODEC_MODEL.jacobian.entries; run->count; run++)
        for (int k = 0; k < run->count; k++)
            SM_ELEMENT_D(matrix, run->i + k * run->di, run->j + k * run->dj) = *entry++;
    return 0;
}

static int element_count(const odec_variable *variable) {
    int count = !variable->rank;
    for (const odec_box *box = variable->elements; box && box->counts[0]; box++)
        count += box->counts[0] * box->counts[1] * box->counts[2] * box->counts[3];
    return variable->role == ODEC_CONST || variable->role == ODEC_OUTPUT ? 0 : count;
}

static void set_inputs(const char *setting, double *y) {
    const odec_model *m = &ODEC_MODEL;
    size_t length = strcspn(setting, "=");
    for (int i = 0; i < m->input_count; i++)
        held[i] = __builtin_nan("");
    double *given = held, *resolved = inputs;
    for (const odec_variable *v = m->variables; v->name; given += element_count(v++))
        if (length == strlen(v->name) && strncmp(v->name, setting, length) == 0)
            *given = strtod(setting + length + 1, NULL);
    if (m->prepare)
        m->prepare(&the_frame, NULL, NULL, NULL);
    m->initial(&the_frame, NULL, NULL, inputs);
    for (const odec_variable *v = m->variables; v->name; resolved += element_count(v++))
        for (int k = 0; v->role == ODEC_STATE && k < element_count(v); k++)
            *y++ = resolved[k];
}

int main(int argc, char **argv) {
    const odec_model *m = &ODEC_MODEL;
    if (argc < 5 || m->switch_count || m->enter || m->constraints || m->jacobian.auxiliary_count)
        return 2;
    int n = m->state_count, is_adams = strcmp(argv[1], "adams") == 0;
    SUNContext context;
    SUNContext_Create(NULL, &context);
    N_Vector y = N_VNew_Serial(n, context);
    set_inputs(argc > 5 ? argv[5] : "", NV_DATA_S(y));
    double start = inputs[m->input_count - 2], end = inputs[m->input_count - 1], t;
    void *memory = CVodeCreate(is_adams ? CV_ADAMS : CV_BDF, context);
    CVodeInit(memory, give_rhs, start, y);
    CVodeSStolerances(memory, strtod(argv[2], NULL), strtod(argv[3], NULL));
    CVodeSetMaxNumSteps(memory, 10000000);
    if (is_adams) {
        CVodeSetNonlinearSolver(memory, SUNNonlinSol_FixedPoint(y, 0, context));
    } else {
        SUNMatrix matrix = SUNDenseMatrix(n, n, context);
        CVodeSetLinearSolver(memory, SUNLinSol_Dense(y, matrix, context), matrix);
        CVodeSetJacFn(memory, give_jacobian);
    }
    long intervals = strtol(argv[4], NULL, 10), steps = 0;
    for (long row = 1; row <= intervals; row++) {
        double share = (double)row / (double)intervals;
        if (CVode(memory, start + share * (end - start), y, &t, CV_NORMAL) != CV_SUCCESS)
            return 1;
        for (int i = 0; i < n; i++)
            printf("%.17g%c", NV_DATA_S(y)[i], i + 1 < n ? ',' : '\n');
    }
    CVodeGetNumSteps(memory, &steps);
    printf("%ld\n", steps);
    return 0;
}
