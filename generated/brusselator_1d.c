/* The model brusselator_1d, as C, by odec 0.1.0. */
/* odec.h describes the kernels. In them, v counts the vectors of a batch of members. */
#include "odec_math.h"

/* What depends on the parameters alone, worked out once for each member. */
ODEC_KERNEL(prepare) {
    const vec A_ = vgiven(p[0][v], splat(1.0));
    p[1005][v] = A_;
    const vec B_ = vgiven(p[1][v], splat(3.0));
    p[1006][v] = B_ + 1.0;
    const vec alpha_ = vgiven(p[2][v], splat(0.02));
    p[1007][v] = alpha_;
    p[1008][v] = B_;
    p[1009][v] = 502002.0 * alpha_;
    p[1010][v] = 251001.0 * alpha_;
}

/* The parameters, the initial values and the span. */
ODEC_KERNEL(initial) {
    w[0][v] = vgiven(p[0][v], splat(1.0));
    w[1][v] = vgiven(p[1][v], splat(3.0));
    out[2][v] = vgiven(p[2][v], splat(0.02));
    out[1003][v] = vgiven(p[1003][v], splat(0.0));
    out[1004][v] = vgiven(p[1004][v], splat(10.0));
    out[0][v] = w[0][v];
    out[1][v] = w[1][v];
    for (int i = 0; i < 500; i++)
        out[3 + i][v] = vgiven(p[3 + i][v], w[0][v] + vsin(6.283185307179586 * splat(1 + i) / 501.0));
    for (int i = 0; i < 500; i++)
        out[503 + i][v] = vgiven(p[503 + i][v], w[1][v]);
}

/* The right sides, from the unknowns. */
ODEC_KERNEL(rhs) {
    /* brusselator_1d.ode:14: u[i]' = A + u[i]^2*v[i] - (B + 1)*u[i] + alpha*u_xx[i] for i in 1..N */
    for (int i = 0; i < 500; i++)
        w[i][v] = vsquare(in[i][v]) * in[500 + i][v];
    out[0][v] = p[1005][v] + w[0][v] - p[1006][v] * in[0][v] + p[1007][v] * (251001.0 * (p[1005][v] - 2.0 * in[0][v] + in[1][v]));
    for (int i = 0; i < 498; i++)
        out[1 + i][v] = p[1005][v] + w[1 + i][v] - p[1006][v] * in[1 + i][v] + p[1007][v] * (251001.0 * (in[i][v] - 2.0 * in[1 + i][v] + in[2 + i][v]));
    out[499][v] = p[1005][v] + w[499][v] - p[1006][v] * in[499][v] + p[1007][v] * (251001.0 * (in[498][v] - 2.0 * in[499][v] + p[1005][v]));
    /* brusselator_1d.ode:15: v[i]' = B*u[i] - u[i]^2*v[i] + alpha*v_xx[i] for i in 1..N */
    out[500][v] = p[1008][v] * in[0][v] - w[0][v] + p[1007][v] * (251001.0 * (p[1008][v] - 2.0 * in[500][v] + in[501][v]));
    for (int i = 0; i < 498; i++)
        out[501 + i][v] = p[1008][v] * in[1 + i][v] - w[1 + i][v] + p[1007][v] * (251001.0 * (in[500 + i][v] - 2.0 * in[501 + i][v] + in[502 + i][v]));
    out[999][v] = p[1008][v] * in[499][v] - w[499][v] + p[1007][v] * (251001.0 * (in[998][v] - 2.0 * in[999][v] + p[1008][v]));
}

/* Their derivatives by the unknowns, in the order of jacobian_entries. */
ODEC_KERNEL(jacobian) {
    /* brusselator_1d.ode:14: u[i]' = A + u[i]^2*v[i] - (B + 1)*u[i] + alpha*u_xx[i] for i in 1..N */
    for (int i = 0; i < 500; i++)
        w[i][v] = in[500 + i][v] * (2.0 * in[i][v]);
    for (int i = 0; i < 500; i++)
        w[500 + i][v] = vsquare(in[i][v]);
    for (int i = 0; i < 998; i++)
        out[1000 + i][v] = p[1010][v];
    /* brusselator_1d.ode:15: v[i]' = B*u[i] - u[i]^2*v[i] + alpha*v_xx[i] for i in 1..N */
    for (int i = 0; i < 998; i++)
        out[2998 + i][v] = p[1010][v];
    /* brusselator_1d.ode:14: u[i]' = A + u[i]^2*v[i] - (B + 1)*u[i] + alpha*u_xx[i] for i in 1..N */
    for (int i = 0; i < 500; i++)
        out[i][v] = w[i][v] - p[1006][v] - p[1009][v];
    for (int i = 0; i < 500; i++)
        out[500 + i][v] = w[500 + i][v];
    /* brusselator_1d.ode:15: v[i]' = B*u[i] - u[i]^2*v[i] + alpha*v_xx[i] for i in 1..N */
    for (int i = 0; i < 500; i++)
        out[1998 + i][v] = p[1008][v] - w[i][v];
    for (int i = 0; i < 500; i++)
        out[2498 + i][v] = -w[500 + i][v] - p[1009][v];
}

static const odec_run jacobian_entries[] = {
    {500, 0, 1, 0, 1}, {500, 0, 1, 500, 1}, {2, 0, 1, 1, -1}, {498, 2, 1, 1, 1}, {498, 1, 1, 2, 1},
    {500, 500, 1, 0, 1}, {500, 500, 1, 500, 1}, {2, 500, 1, 501, -1}, {498, 502, 1, 501, 1},
    {498, 501, 1, 502, 1}, {0},
};

/* A row of the result, from the states. */
ODEC_KERNEL(columns) {
    for (int i = 0; i < 1000; i++)
        out[i][v] = in[i][v];
}

/* The entries on the Jacobian's diagonal that can change. */
ODEC_KERNEL(decays) {
    for (int i = 0; i < 500; i++)
        out[i][v] = in[500 + i][v] * (2.0 * in[i][v]) - p[1006][v] - p[1009][v];
    for (int i = 0; i < 500; i++)
        out[500 + i][v] = -vsquare(in[i][v]) - p[1009][v];
}

static const odec_run elements_4[] = {
    {500, 1, 1, 0, 0}, {0},
};
static const odec_run elements_5[] = {
    {500, 1, 1, 0, 0}, {0},
};
static const odec_variable variables[] = {
    {"N", "inner grid points", ODEC_CONST, 0, 0, 500.0},
    {"A", "scaled concentrations of the two feeds", ODEC_PARAM, 0, 0, 0},
    {"B", "scaled concentrations of the two feeds", ODEC_PARAM, 0, 0, 0},
    {"alpha", "diffusion coefficient, scaled", ODEC_PARAM, 0, 0, 0},
    {"u", 0, ODEC_STATE, 1, elements_4, 0},
    {"v", 0, ODEC_STATE, 1, elements_5, 0},
    {0},
};
static const char *const options[] = {0};
static const odec_run state_traits[] = {
    {1000, 5, 0, 0, 0}, {0},
};
static const odec_origin equations[] = {
    {500, "brusselator_1d.ode:14", "u[i]' = A + u[i]^2*v[i] - (B + 1)*u[i] + alpha*u_xx[i] for i in 1..N"},
    {500, "brusselator_1d.ode:15", "v[i]' = B*u[i] - u[i]^2*v[i] + alpha*v_xx[i] for i in 1..N"},
};
static const odec_run unknown_states[] = {
    {1000, 0, 1, 0, 0}, {0},
};

const odec_model ODEC_MODEL = {
    .abi = ODEC_ABI,
    .engine = &ODEC_ENGINE,
    .name = "brusselator_1d",
    .comment = "The Brusselator reaction with diffusion on the unit interval, whose ends are held at u = A, v = B.",
    .input_count = 1005,
    .state_count = 1000,
    .column_count = 1000,
    .value_count = 1011,
    .prepare = prepare,
    .initial = initial,
    .rhs = rhs,
    .jacobian = {jacobian, 0, jacobian_entries},
    .columns = columns,
    .decays_length = 1000,
    .decays = decays,
    .scratch_count = 1000,
    .variables = variables,
    .options = options,
    .state_traits = state_traits,
    .unknown_count = 1000,
    .differential_count = 1000,
    .equations = equations,
    .unknown_states = unknown_states,
};
