/* The model brusselator_1d, as C, by odec 0.1.0. */
/* odec.h describes the kernels. In them, v counts the vectors of a batch of members. */
#include "odec_loops.h"

/* What depends on the parameters alone, worked out once for each member. */
ODEC_RARE_KERNEL(prepare_part0) {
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

static void prepare(const odec_frame *frame, const double *t, const double *in, double *out) {
    if (!frame->rank)
        prepare_part0(frame, t, in, out);
}

/* The parameters, the initial values and the span. */
ODEC_RARE_KERNEL(initial_part0) {
    const vec A_ = vgiven(p[0][v], splat(1.0));
    w[0][v] = A_;
    const vec B_ = vgiven(p[1][v], splat(3.0));
    w[1][v] = B_;
}

ODEC_RARE_KERNEL(initial_part1) {
    const vec A_ = vgiven(p[0][v], splat(1.0));
    out[0][v] = A_;
    const vec B_ = vgiven(p[1][v], splat(3.0));
    out[1][v] = B_;
    const vec alpha_ = vgiven(p[2][v], splat(0.02));
    out[2][v] = alpha_;
    out[1003][v] = vgiven(p[1003][v], splat(0.0));
    out[1004][v] = vgiven(p[1004][v], splat(10.0));
}

ODEC_RARE_KERNEL(initial_part2) {
    ODEC_SHARE(500, 1);
    ODEC_FOR_SHARE(i) {
        out[i + 3][v] = vgiven(p[i + 3][v], w[0][v] + vsin(6.283185307179586 * (1.0 + splat((double)i)) / 501.0));
        out[i + 503][v] = vgiven(p[i + 503][v], w[1][v]);
    }
}

static void initial(const odec_frame *frame, const double *t, const double *in, double *out) {
    if (!frame->rank)
        initial_part0(frame, t, in, out);
    if (!frame->rank)
        initial_part1(frame, t, in, out);
    odec_meet(frame);
    initial_part2(frame, t, in, out);
}

/* The right sides, from the unknowns. */
ODEC_SCALAR_KERNEL(rhs_part0) {
    /* brusselator_1d.ode:14: u[i]' = A + u[i]^2*v[i] - (B + 1)*u[i] + alpha*u_xx[i] for i in 1..N */
    const vec A_ = p[1005][v];
    const vec e1 = vsquare(in[0][v]) * in[500][v];
    const vec alpha_ = p[1007][v];
    const vec u_xx_1_ = 251001.0 * (A_ - 2.0 * in[0][v] + in[1][v]);
    out[0][v] = A_ + e1 - p[1006][v] * in[0][v] + alpha_ * u_xx_1_;
    const vec e5 = vsquare(in[499][v]) * in[999][v];
    const vec u_xx_500_ = 251001.0 * (in[498][v] - 2.0 * in[499][v] + A_);
    out[499][v] = A_ + e5 - p[1006][v] * in[499][v] + alpha_ * u_xx_500_;
    /* brusselator_1d.ode:15: v[i]' = B*u[i] - u[i]^2*v[i] + alpha*v_xx[i] for i in 1..N */
    const vec B_ = p[1008][v];
    const vec v_xx_1_ = 251001.0 * (B_ - 2.0 * in[500][v] + in[501][v]);
    out[500][v] = B_ * in[0][v] - e1 + alpha_ * v_xx_1_;
    const vec v_xx_500_ = 251001.0 * (in[998][v] - 2.0 * in[999][v] + B_);
    out[999][v] = B_ * in[499][v] - e5 + alpha_ * v_xx_500_;
}

ODEC_KERNEL(rhs_part1) {
    ODEC_SHARE(498, 1);
    ODEC_INDEPENDENT ODEC_FOR_SHARE(i) {
        /* brusselator_1d.ode:14: u[i]' = A + u[i]^2*v[i] - (B + 1)*u[i] + alpha*u_xx[i] for i in 1..N */
        const vec A_ = p[1005][v];
        const vec e1 = vsquare(in[i + 1][v]) * in[i + 501][v];
        const vec alpha_ = p[1007][v];
        out[i + 1][v] = A_ + e1 - p[1006][v] * in[i + 1][v] + alpha_ * (251001.0 * (in[i][v] - 2.0 * in[i + 1][v] + in[2 + i][v]));
        /* brusselator_1d.ode:15: v[i]' = B*u[i] - u[i]^2*v[i] + alpha*v_xx[i] for i in 1..N */
        const vec B_ = p[1008][v];
        out[i + 501][v] = B_ * in[i + 1][v] - e1 + alpha_ * (251001.0 * (in[i + 500][v] - 2.0 * in[i + 501][v] + in[i + 502][v]));
    }
}

static void rhs(const odec_frame *frame, const double *t, const double *in, double *out) {
    if (!frame->rank)
        rhs_part0(frame, t, in, out);
    rhs_part1(frame, t, in, out);
}

/* Their derivatives by the unknowns, in the order of jacobian_entries. */
ODEC_RARE_KERNEL(jacobian_part0) {
    /* brusselator_1d.ode:14: u[i]' = A + u[i]^2*v[i] - (B + 1)*u[i] + alpha*u_xx[i] for i in 1..N */
    const vec e0 = in[500][v] * (2.0 * in[0][v]);
    out[0][v] = e0 - p[1006][v] - p[1009][v];
    const vec e2 = in[999][v] * (2.0 * in[499][v]);
    out[499][v] = e2 - p[1006][v] - p[1009][v];
    const vec e4 = vsquare(in[0][v]);
    out[500][v] = e4;
    const vec e6 = vsquare(in[499][v]);
    out[999][v] = e6;
    out[1000][v] = p[1010][v];
    out[1499][v] = p[1010][v];
    /* brusselator_1d.ode:15: v[i]' = B*u[i] - u[i]^2*v[i] + alpha*v_xx[i] for i in 1..N */
    const vec B_ = p[1008][v];
    out[1998][v] = B_ - e0;
    out[2497][v] = B_ - e2;
    out[2498][v] = -e4 - p[1009][v];
    out[2997][v] = -e6 - p[1009][v];
    out[2998][v] = p[1010][v];
    out[3497][v] = p[1010][v];
}

ODEC_RARE_KERNEL(jacobian_part1) {
    ODEC_SHARE(498, 1);
    ODEC_FOR_SHARE(i) {
        /* brusselator_1d.ode:14: u[i]' = A + u[i]^2*v[i] - (B + 1)*u[i] + alpha*u_xx[i] for i in 1..N */
        const vec e0 = in[i + 501][v] * (2.0 * in[i + 1][v]);
        out[i + 1][v] = e0 - p[1006][v] - p[1009][v];
        const vec e2 = vsquare(in[i + 1][v]);
        out[i + 501][v] = e2;
        out[i + 1001][v] = p[1010][v];
        out[i + 1500][v] = p[1010][v];
        /* brusselator_1d.ode:15: v[i]' = B*u[i] - u[i]^2*v[i] + alpha*v_xx[i] for i in 1..N */
        const vec B_ = p[1008][v];
        out[i + 1999][v] = B_ - e0;
        out[i + 2499][v] = -e2 - p[1009][v];
        out[i + 2999][v] = p[1010][v];
        out[i + 3498][v] = p[1010][v];
    }
}

static void jacobian(const odec_frame *frame, const double *t, const double *in, double *out) {
    if (!frame->rank)
        jacobian_part0(frame, t, in, out);
    jacobian_part1(frame, t, in, out);
}

ODEC_FILL(fill_jacobian_entries) {
    ODEC_FOR(i, 498) {
        odec_pair(firsts, seconds, i + 1, i + 1, i + 1);
        odec_pair(firsts, seconds, i + 501, i + 1, i + 501);
        odec_pair(firsts, seconds, i + 1001, i + 1, i);
        odec_pair(firsts, seconds, i + 1500, i + 1, 2 + i);
        odec_pair(firsts, seconds, i + 1999, i + 501, i + 1);
        odec_pair(firsts, seconds, i + 2499, i + 501, i + 501);
        odec_pair(firsts, seconds, i + 2999, i + 501, i + 500);
        odec_pair(firsts, seconds, i + 3498, i + 501, i + 502);
    }
}
static const odec_run jacobian_entries[] = {
    {1, 0, 499, 0, 499, 0}, {498, 0, 0, 0, 0, 0}, {2, 499, -499, 499, 1, 0}, {498, 0, 0, 0, 0, 0},
    {2, 499, -499, 999, -998, 0}, {498, 0, 0, 0, 0, 0}, {1, 499, 1, 498, -498, 0},
    {498, 0, 0, 0, 0, 0}, {1, 500, 499, 0, 499, 0}, {498, 0, 0, 0, 0, 0},
    {2, 999, -499, 499, 1, 0}, {498, 0, 0, 0, 0, 0}, {2, 999, -499, 999, -498, 0},
    {498, 0, 0, 0, 0, 0}, {1, 999, 0, 998, 0, 0}, {498, 0, 0, 0, 0, 0},
    {.fill = fill_jacobian_entries},
};

/* That matrix times the vector in `second`, for a large model. */
ODEC_RARE_KERNEL(product_part0) {
    const vec e0 = in[500][v] * (2.0 * in[0][v] * second[0][v]) + vsquare(in[0][v]) * second[500][v];
    const vec alpha_ = p[1007][v];
    out[0][v] = e0 - p[1006][v] * second[0][v] + alpha_ * (251001.0 * (-(2.0 * second[0][v]) + second[1][v]));
    const vec e3 = in[999][v] * (2.0 * in[499][v] * second[499][v]) + vsquare(in[499][v]) * second[999][v];
    out[499][v] = e3 - p[1006][v] * second[499][v] + alpha_ * (251001.0 * (second[498][v] - 2.0 * second[499][v]));
    const vec B_ = p[1008][v];
    out[500][v] = B_ * second[0][v] - e0 + alpha_ * (251001.0 * (-(2.0 * second[500][v]) + second[501][v]));
    out[999][v] = B_ * second[499][v] - e3 + alpha_ * (251001.0 * (second[998][v] - 2.0 * second[999][v]));
}

ODEC_KERNEL(product_part1) {
    ODEC_SHARE(498, 1);
    ODEC_INDEPENDENT ODEC_FOR_SHARE(i) {
        const vec e0 = in[i + 501][v] * (2.0 * in[i + 1][v] * second[i + 1][v]) + vsquare(in[i + 1][v]) * second[i + 501][v];
        const vec alpha_ = p[1007][v];
        out[i + 1][v] = e0 - p[1006][v] * second[i + 1][v] + alpha_ * (251001.0 * (second[i][v] - 2.0 * second[i + 1][v] + second[2 + i][v]));
        const vec B_ = p[1008][v];
        out[i + 501][v] = B_ * second[i + 1][v] - e0 + alpha_ * (251001.0 * (second[i + 500][v] - 2.0 * second[i + 501][v] + second[i + 502][v]));
    }
}

static void product(const odec_frame *frame, const double *t, const double *in, double *out) {
    if (!frame->rank)
        product_part0(frame, t, in, out);
    product_part1(frame, t, in, out);
}

/* A row of the result, from the states. */
ODEC_RARE_KERNEL(columns_part0) {
    ODEC_SHARE(500, 1);
    ODEC_FOR_SHARE(i) {
        out[i][v] = in[i][v];
        out[i + 500][v] = in[i + 500][v];
    }
}

static void columns(const odec_frame *frame, const double *t, const double *in, double *out) {
    columns_part0(frame, t, in, out);
}

/* The entries on the Jacobian's diagonal that can change. */
ODEC_RARE_KERNEL(decays_part0) {
    out[0][v] = in[500][v] * (2.0 * in[0][v]) - p[1006][v] - p[1009][v];
    out[499][v] = in[999][v] * (2.0 * in[499][v]) - p[1006][v] - p[1009][v];
    out[500][v] = -vsquare(in[0][v]) - p[1009][v];
    out[999][v] = -vsquare(in[499][v]) - p[1009][v];
}

ODEC_KERNEL(decays_part1) {
    ODEC_SHARE(498, 1);
    ODEC_INDEPENDENT ODEC_FOR_SHARE(i) {
        out[i + 1][v] = in[i + 501][v] * (2.0 * in[i + 1][v]) - p[1006][v] - p[1009][v];
        out[i + 501][v] = -vsquare(in[i + 1][v]) - p[1009][v];
    }
}

static void decays(const odec_frame *frame, const double *t, const double *in, double *out) {
    if (!frame->rank)
        decays_part0(frame, t, in, out);
    decays_part1(frame, t, in, out);
}

static const odec_box elements_4[] = {
    {{1, 1, 1, 500}, {1, 0, 0, 0}, {1, 0, 0, 0}}, {.counts = {0}},
};
static const odec_box elements_5[] = {
    {{1, 1, 1, 500}, {1, 0, 0, 0}, {1, 0, 0, 0}}, {.counts = {0}},
};
static const odec_variable variables[] = {
    {"N", "inner grid points", ODEC_CONST, 0, 0, 500.0, 0},
    {"A", "scaled concentrations of the two feeds", ODEC_PARAM, 0, 0, 0, 0},
    {"B", "scaled concentrations of the two feeds", ODEC_PARAM, 0, 0, 0, 0},
    {"alpha", "diffusion coefficient, scaled", ODEC_PARAM, 0, 0, 0, 0},
    {"u", 0, ODEC_STATE, 1, elements_4, 0, 0},
    {"v", 0, ODEC_STATE, 1, elements_5, 0, 0},
    {0},
};
static const char *const options[] = {0};
ODEC_FILL(fill_state_traits) {
    ODEC_FOR(i, 498) {
        odec_pair(firsts, seconds, i + 1, 5, 0);
        odec_pair(firsts, seconds, i + 501, 5, 0);
    }
}
static const odec_run state_traits[] = {
    {1, 5, 0, 0, 0, 0}, {498, 0, 0, 0, 0, 0}, {2, 5, 0, 0, 0, 0}, {498, 0, 0, 0, 0, 0},
    {1, 5, 0, 0, 0, 0}, {.fill = fill_state_traits},
};
static const odec_origin equations[] = {
    {3, "brusselator_1d.ode:14", "u[i]' = A + u[i]^2*v[i] - (B + 1)*u[i] + alpha*u_xx[i] for i in 1..N"},
    {3, "brusselator_1d.ode:15", "v[i]' = B*u[i] - u[i]^2*v[i] + alpha*v_xx[i] for i in 1..N"},
};
ODEC_FILL(fill_unknown_states) {
    ODEC_FOR(i, 498) {
        odec_pair(firsts, seconds, i + 1, i + 1, 1);
        odec_pair(firsts, seconds, i + 501, i + 501, 4);
    }
}
static const odec_run unknown_states[] = {
    {1, 0, 499, 0, 2, 0}, {498, 0, 0, 0, 0, 0}, {2, 499, 1, 2, 1, 0}, {498, 0, 0, 0, 0, 0},
    {1, 999, 0, 5, 0, 0}, {.fill = fill_unknown_states},
};

const odec_model ODEC_MODEL = {
    .abi = ODEC_ABI,
    .engine = &ODEC_ENGINE,
    .name = "brusselator_1d",
    .comment = "The Brusselator reaction with diffusion on the unit interval, whose ends are held at u = A, v = B.",
    .has_loops = 1,
    .input_count = 1005,
    .state_count = 1000,
    .column_count = 1000,
    .value_count = 1011,
    .rhs_cost = 10500.0,
    .prepare = prepare,
    .initial = initial,
    .rhs = rhs,
    .jacobian = {jacobian, 0, jacobian_entries},
    .product = product,
    .columns = columns,
    .decays_length = 1000,
    .decays = decays,
    .scratch_count = 2,
    .variables = variables,
    .options = options,
    .state_traits = state_traits,
    .unknown_count = 1000,
    .differential_count = 1000,
    .equations = equations,
    .unknown_states = unknown_states,
};
