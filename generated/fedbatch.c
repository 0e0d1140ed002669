/* The model fedbatch, as C, by odec 0.1.0. */
/* odec.h describes the kernels. In them, v counts the vectors of a batch of members. */
#include "odec_math.h"

/* What depends on the parameters alone, worked out once for each member. */
ODEC_KERNEL(prepare) {
    const vec mu_max_ = vgiven(p[1][v], splat(0.37));
    p[10][v] = mu_max_;
    const vec KS_ = vgiven(p[2][v], splat(0.021));
    p[11][v] = KS_;
    const vec KI_ = vgiven(p[3][v], splat(0.38));
    p[12][v] = 1.0 / KI_;
    const vec gamma_s_ = vgiven(p[0][v], splat(1.777));
    p[13][v] = gamma_s_;
    p[14][v] = KI_;
}

/* The parameters, the initial values and the span. */
ODEC_KERNEL(initial) {
    const vec gamma_s_ = vgiven(p[0][v], splat(1.777));
    out[0][v] = gamma_s_;
    const vec mu_max_ = vgiven(p[1][v], splat(0.37));
    out[1][v] = mu_max_;
    const vec KS_ = vgiven(p[2][v], splat(0.021));
    out[2][v] = KS_;
    const vec KI_ = vgiven(p[3][v], splat(0.38));
    out[3][v] = KI_;
    const vec V_ = vgiven(p[4][v], splat(100.0));
    out[4][v] = V_;
    const vec CX_ = vgiven(p[5][v], splat(20.0));
    out[5][v] = CX_;
    const vec CS_ = vgiven(p[6][v], splat(0.08933084573650918));
    out[6][v] = CS_;
    const vec P_ = vgiven(p[7][v], splat(0.0));
    out[7][v] = P_;
    out[8][v] = vgiven(p[8][v], splat(0.0));
    out[9][v] = vgiven(p[9][v], splat(9.873557269723438));
}

/* The right sides, from the unknowns. */
ODEC_KERNEL(rhs) {
    /* fedbatch.ode:23: V' = Fs + Fw */
    const vec Fs_ = 12.583644282936355 * vexp(0.2516728856587271 * t[0][v]);
    out[0][v] = Fs_ + Fs_;
    /* fedbatch.ode:24: d/dt(V*CX) = growth */
    const vec mu_max_ = p[10][v];
    const vec V_ = in[0][v];
    const vec CS_ = in[2][v] / V_;
    const vec KS_ = p[11][v];
    const vec mu_ = mu_max_ * CS_ / (KS_ + CS_ + vsquare(CS_) * p[12][v]);
    const vec growth_ = mu_ * in[1][v];
    out[1][v] = growth_;
    /* fedbatch.ode:25: d/dt(V*CS) = Fs*CS_in - gamma_s*growth */
    const vec gamma_s_ = p[13][v];
    out[2][v] = Fs_ * 71.25866169147302 - gamma_s_ * growth_;
    /* fedbatch.ode:26: P' = growth */
    out[3][v] = growth_;
}

/* Their derivatives by the unknowns, in the order of jacobian_entries. */
ODEC_KERNEL(jacobian) {
    /* fedbatch.ode:24: d/dt(V*CX) = growth */
    const vec mu_max_ = p[10][v];
    const vec V_ = in[0][v];
    const vec e2 = 1.0 / V_;
    const vec CS_ = in[2][v] / V_;
    const vec KS_ = p[11][v];
    const vec e5 = KS_ + CS_ + vsquare(CS_) * p[12][v];
    const vec mu_ = mu_max_ * CS_ / e5;
    const vec e7 = 2.0 * CS_;
    const vec e8 = 1.0 / e5;
    const vec e9 = in[1][v] * ((mu_max_ * e2 - mu_ * (e2 + e7 * e2 * p[12][v])) * e8);
    out[0][v] = e9;
    const vec CX_ = in[1][v] / V_;
    const vec e12 = CS_ * e2;
    const vec e13 = V_ * (CX_ * ((-(mu_max_ * e12) - mu_ * (-e12 - e7 * e12 * p[12][v])) * e8) - mu_ * (CX_ * e2)) + mu_ * CX_;
    out[1][v] = e13;
    out[2][v] = mu_;
    /* fedbatch.ode:25: d/dt(V*CS) = Fs*CS_in - gamma_s*growth */
    const vec gamma_s_ = p[13][v];
    out[3][v] = -(gamma_s_ * e9);
    out[4][v] = -(gamma_s_ * e13);
    out[5][v] = -(gamma_s_ * mu_);
    /* fedbatch.ode:26: P' = growth */
    out[6][v] = e9;
    out[7][v] = e13;
    out[8][v] = mu_;
}

static const odec_run jacobian_entries[] = {
    {2, 1, 0, 2, -2, 0}, {2, 1, 1, 1, 1, 0}, {2, 2, 0, 0, 1, 0}, {2, 3, 0, 2, -2, 0},
    {1, 3, 0, 1, 0, 0}, {0},
};

/* Solves with the LU factors of a matrix of that pattern. */
ODEC_KERNEL(substitute) {
    vec x0 = out[0][v];
    vec x1 = out[3][v] - in[1][v] * x0;
    vec x2 = out[1][v] - in[5][v] * x0;
    vec x3 = out[2][v] - in[8][v] * x0 - in[9][v] * x2;
    out[2][v] = x3 = (x3) * in[10][v];
    out[1][v] = x2 = (x2 - in[7][v] * x3) * in[6][v];
    out[3][v] = x1 = (x1 - in[4][v] * x3 - in[3][v] * x2) * in[2][v];
    out[0][v] = x0 = (x0) * in[0][v];
}

/* Their derivatives by t. */
ODEC_KERNEL(rhs_rate) {
    const vec e0 = 12.583644282936355 * (0.2516728856587271 * vexp(0.2516728856587271 * t[0][v]));
    out[0][v] = e0 + e0;
    out[1][v] = splat(0.0);
    out[2][v] = 71.25866169147302 * e0;
    out[3][v] = splat(0.0);
}

/* The unknowns, from the states: g(x). */
ODEC_KERNEL(enter) {
    const vec V_ = in[0][v];
    out[0][v] = V_;
    const vec CX_ = in[1][v];
    out[1][v] = V_ * CX_;
    const vec CS_ = in[2][v];
    out[2][v] = V_ * CS_;
    const vec P_ = in[3][v];
    out[3][v] = P_;
}

/* The states, from the unknowns: the inverse of g. */
ODEC_KERNEL(states) {
    const vec V_ = in[0][v];
    out[0][v] = V_;
    const vec CX_ = in[1][v] / V_;
    out[1][v] = CX_;
    const vec CS_ = in[2][v] / V_;
    out[2][v] = CS_;
    const vec P_ = in[3][v];
    out[3][v] = P_;
}

/* The states, how a small change in the unknowns moves them, and the pivots of dg/dx. */
ODEC_KERNEL(deviation) {
    const vec V_ = in[0][v];
    out[0][v] = V_;
    const vec CX_ = in[1][v] / V_;
    out[1][v] = CX_;
    const vec CS_ = in[2][v] / V_;
    out[2][v] = CS_;
    const vec P_ = in[3][v];
    out[3][v] = P_;
    out[4][v] = second[0][v];
    const vec e9 = 1.0 / V_;
    out[5][v] = (second[1][v] - CX_ * second[0][v]) * e9;
    out[6][v] = (second[2][v] - CS_ * second[0][v]) * e9;
    out[7][v] = second[3][v];
    out[8][v] = V_;
    out[9][v] = V_;
}

/* A row of the result, from the states. */
ODEC_KERNEL(columns) {
    const vec V_ = in[0][v];
    out[0][v] = V_;
    const vec CX_ = in[1][v];
    out[1][v] = CX_;
    const vec CS_ = in[2][v];
    out[2][v] = CS_;
    const vec P_ = in[3][v];
    out[3][v] = P_;
}

/* Values whose change over a step shows whether it has resolved the right sides. */
ODEC_KERNEL(witnesses) {
    out[0][v] = 0.2516728856587271 * t[0][v];
    const vec V_ = in[0][v];
    out[1][v] = V_;
    const vec KS_ = p[11][v];
    const vec CS_ = in[2][v] / V_;
    const vec KI_ = p[14][v];
    const vec e6 = KS_ + CS_ + vsquare(CS_) / KI_;
    out[2][v] = e6;
    const vec mu_max_ = p[10][v];
    const vec mu_ = mu_max_ * CS_ / e6;
    const vec CX_ = in[1][v] / V_;
    const vec growth_ = mu_ * CX_ * V_;
    out[3][v] = growth_;
}

/* The values on the tape that stay the same during a step. */
ODEC_KERNEL(coefficients) {
    out[0][v] = splat(12.583644282936355);
    out[1][v] = splat(0.2516728856587271);
    const vec mu_max_ = p[10][v];
    out[2][v] = mu_max_;
    const vec KS_ = p[11][v];
    out[3][v] = KS_;
    const vec KI_ = p[14][v];
    out[4][v] = KI_;
    out[5][v] = splat(71.25866169147302);
    const vec gamma_s_ = p[13][v];
    out[6][v] = gamma_s_;
}

/* Sums that the right sides keep constant. */
ODEC_KERNEL(balances) {
    const vec P_ = in[3][v];
    out[0][v] = -in[1][v] + P_;
}

/* The unknowns, moved a hair so that those sums are the ones in `second`. */
ODEC_KERNEL(rebalance) {
    const vec V_ = in[0][v];
    out[0][v] = V_;
    const vec e2 = -in[1][v];
    const vec P_ = in[3][v];
    const vec e4 = vabs(P_);
    const vec e5 = (second[0][v] - (e2 + P_)) / (vabs(e2) + e4);
    const vec e6 = vif(vless(vabs(e5), splat(0.5)), e5, splat(0.0));
    out[1][v] = in[1][v] - e6 * vabs(in[1][v]);
    out[2][v] = in[2][v];
    out[3][v] = P_ + e6 * e4;
}

/* The entries on the Jacobian's diagonal that can change. */
ODEC_KERNEL(decays) {
    const vec V_ = in[0][v];
    const vec mu_max_ = p[10][v];
    const vec CS_ = in[2][v] / V_;
    const vec KS_ = p[11][v];
    const vec KI_ = p[14][v];
    const vec e5 = KS_ + CS_ + vsquare(CS_) / KI_;
    const vec mu_ = mu_max_ * CS_ / e5;
    const vec e7 = 1.0 / V_;
    out[0][v] = V_ * (mu_ * e7);
    const vec gamma_s_ = p[13][v];
    const vec CX_ = in[1][v] / V_;
    out[1][v] = -(gamma_s_ * (V_ * (CX_ * ((mu_max_ * e7 - mu_ * (e7 + 2.0 * CS_ * e7 * p[12][v])) * (1.0 / e5)))));
}

/* The terms of the right sides that a step could pass without seeing. */
ODEC_TAPE_CALL(tape_vexp, vexp(x))
static const odec_tape_function tape_functions[] = {
    {tape_vexp, ODEC_RISING, -1e+308, 1e308},
};
static const int tape_code[] = {
    165, 1, 0, 0, 0, 0, 1, 1, 0, 0, 0, 7, 0, 0, 0, 0, 10, 2, 3, 0, 0, 21, 4, 0, 4, 0, 10, 1, 5, 0,
    0, 8, 6, 6, 0, 0, 6, 0, 7, 0, 0, 1, 2, 0, 0, 0, 2, 2, 0, 0, 0, 2, 0, 0, 0, 0, 12, 10, 11, 0, 0,
    10, 9, 12, 0, 0, 1, 3, 0, 0, 0, 8, 14, 12, 0, 0, 11, 12, 0, 0, 0, 1, 4, 0, 0, 0, 12, 16, 17, 0,
    0, 8, 15, 18, 0, 0, 12, 13, 19, 0, 0, 2, 1, 0, 0, 0, 12, 21, 11, 0, 0, 10, 20, 22, 0, 0, 10,
    23, 11, 0, 0, 14, 24, 0, 0, 0, 6, 1, 25, 0, 0, 1, 5, 0, 0, 0, 10, 6, 27, 0, 0, 1, 6, 0, 0, 0,
    10, 29, 25, 0, 0, 9, 28, 30, 0, 0, 6, 2, 31, 0, 0, 6, 3, 25, 0, 0, 0, 0,
};
static const odec_variable variables[] = {
    {"gamma_s", "substrate used per biomass grown, kg/kg", ODEC_PARAM, 0, 0, 0, 0},
    {"mu_max", "growth rate constant, 1/h", ODEC_PARAM, 0, 0, 0, 0},
    {"KS", "saturation constant, kg/m^3", ODEC_PARAM, 0, 0, 0, 0},
    {"KI", "inhibition constant, kg/m^3", ODEC_PARAM, 0, 0, 0, 0},
    {"CS0", "where growth is fastest", ODEC_CONST, 0, 0, 0.08933084573650918, 0},
    {"mu0", "that growth rate", ODEC_CONST, 0, 0, 0.2516728856587271, 0},
    {"CS_in", 0, ODEC_CONST, 0, 0, 71.25866169147302, 0},
    {"V", "volume, m^3", ODEC_STATE, 0, 0, 0, 0},
    {"CX", "biomass, kg/m^3", ODEC_STATE, 0, 0, 0, 0},
    {"CS", "substrate, kg/m^3", ODEC_STATE, 0, 0, 0, 0},
    {"P", "biomass produced, kg", ODEC_STATE, 0, 0, 0, 0},
    {0},
};
static const char *const options[] = {0};
static const odec_run state_traits[] = {
    {1, 0, 0, 0, 0, 0}, {1, 15, 0, 0, 0, 0}, {2, 0, 0, 0, 0, 0}, {0},
};
static const odec_origin equations[] = {
    {1, "fedbatch.ode:23", "V' = Fs + Fw"},
    {1, "fedbatch.ode:24", "d/dt(V*CX) = growth"},
    {1, "fedbatch.ode:25", "d/dt(V*CS) = Fs*CS_in - gamma_s*growth"},
    {1, "fedbatch.ode:26", "P' = growth"},
};
static const odec_run unknown_states[] = {
    {4, 0, 1, 0, 1, 0}, {0},
};
static const odec_origin pivot_origins[] = {
    {1, "fedbatch.ode:24", "d/dt(V*CX) = growth"},
    {1, "fedbatch.ode:25", "d/dt(V*CS) = Fs*CS_in - gamma_s*growth"},
};
static const odec_run pivot_states[] = {
    {2, 1, 1, 0, 0, 0}, {0},
};

const odec_model ODEC_MODEL = {
    .abi = ODEC_ABI,
    .engine = &ODEC_ENGINE,
    .name = "fedbatch",
    .comment = "A fed-batch fermenter under the optimal open-loop feed, as mass balances.",
    .input_count = 10,
    .state_count = 4,
    .column_count = 4,
    .value_count = 15,
    .prepare = prepare,
    .initial = initial,
    .rhs = rhs,
    .jacobian = {jacobian, 0, jacobian_entries},
    .substitute = substitute,
    .rhs_rate = rhs_rate,
    .enter = enter,
    .states = states,
    .deviation = deviation,
    .columns = columns,
    .witnesses_length = 4,
    .witnesses = witnesses,
    .coefficients_length = 7,
    .coefficients = coefficients,
    .balances_length = 1,
    .balances = balances,
    .rebalance = rebalance,
    .decays_length = 2,
    .decays = decays,
    .tape = {tape_code, tape_functions, 0, 33, 1, 3, 0},
    .variables = variables,
    .options = options,
    .state_traits = state_traits,
    .unknown_count = 4,
    .differential_count = 4,
    .equations = equations,
    .unknown_states = unknown_states,
    .pivot_count = 2,
    .pivot_origins = pivot_origins,
    .pivot_states = pivot_states,
};
