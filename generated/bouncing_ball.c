/* The model bouncing_ball, as C, by odec 0.1.0. */
/* odec.h describes the kernels. In them, v counts the vectors of a batch of members. */
#include "odec_math.h"

/* What depends on the parameters alone, worked out once for each member. */
ODEC_KERNEL(prepare) {
    const vec g_ = vgiven(p[0][v], splat(9.81));
    p[9][v] = -g_;
    const vec e_ = vgiven(p[1][v], splat(0.8));
    p[10][v] = e_;
}

/* The parameters, the initial values and the span. */
ODEC_KERNEL(initial) {
    const vec g_ = vgiven(p[0][v], splat(9.81));
    out[0][v] = g_;
    const vec e_ = vgiven(p[1][v], splat(0.8));
    out[1][v] = e_;
    const vec h_ = vgiven(p[2][v], splat(10.0));
    out[2][v] = h_;
    const vec v_ = vgiven(p[3][v], splat(0.0));
    out[3][v] = v_;
    const vec bounces_ = vgiven(p[4][v], splat(0.0));
    out[4][v] = bounces_;
    out[5][v] = vgiven(p[5][v], splat(0.0));
    out[6][v] = vgiven(p[6][v], splat(10.0));
}

/* The right sides, from the unknowns. */
ODEC_KERNEL(rhs) {
    /* bouncing_ball.ode:10: h' = v */
    const vec v_ = in[1][v];
    out[0][v] = v_;
    /* bouncing_ball.ode:11: v' = -g */
    out[1][v] = p[9][v];
}

/* Their derivatives by the unknowns, in the order of jacobian_entries. */
ODEC_KERNEL(jacobian) {
    /* bouncing_ball.ode:10: h' = v */
    out[0][v] = splat(1.0);
}

static const odec_run jacobian_entries[] = {
    {1, 0, 0, 1, 0, 0}, {0},
};

/* Solves with the LU factors of a matrix of that pattern. */
ODEC_KERNEL(substitute) {
    vec x0 = out[0][v];
    vec x1 = out[1][v];
    out[1][v] = x1 = (x1) * in[2][v];
    out[0][v] = x0 = (x0 - in[1][v] * x1) * in[0][v];
}

/* What the switches watch. */
ODEC_KERNEL(switch_arguments) {
    /* bouncing_ball.ode:13: h <= 0 */
    const vec h_ = in[0][v];
    out[0][v] = -h_;
}

/* How far that, and its rate, can range within a step. */
ODEC_KERNEL(switch_bounds) {
    out[0][v] = -in[2][v];
    out[1][v] = -in[0][v];
    out[2][v] = -second[2][v];
    out[3][v] = -second[0][v];
}

/* What sets the events off. */
ODEC_KERNEL(triggers) {
    /* bouncing_ball.ode:13: when h <= 0 { v = -e*v; bounces = bounces + 1 } */
    out[0][v] = p[8][v];
}

/* The states and discrete variables after the block numbered second[0]. */
ODEC_KERNEL(jump) {
    const vec h_ = in[0][v];
    out[0][v] = h_;
    const vec e2 = vequal(second[0][v], splat(0));
    const vec e_ = p[10][v];
    const vec v_ = in[1][v];
    out[1][v] = vif(e2, -(e_ * v_), v_);
    const vec bounces_ = p[7][v];
    out[2][v] = vif(e2, bounces_ + 1.0, bounces_);
}

/* A row of the result, from the states. */
ODEC_KERNEL(columns) {
    const vec h_ = in[0][v];
    out[0][v] = h_;
    const vec v_ = in[1][v];
    out[1][v] = v_;
    const vec bounces_ = p[7][v];
    out[2][v] = bounces_;
}

/* Explicit steps, with rhs inline. */
#define ODEC_UNKNOWNS 2
#include "odec_stages.h"

static const odec_variable variables[] = {
    {"g", "gravity, m/s^2", ODEC_PARAM, 0, 0, 0, 0},
    {"e", "speed after a bounce over speed before it", ODEC_PARAM, 0, 0, 0, 0},
    {"h", "height, m", ODEC_STATE, 0, 0, 0, 0},
    {"v", "upward velocity, m/s", ODEC_STATE, 0, 0, 0, 0},
    {"bounces", 0, ODEC_DISCRETE, 0, 0, 0, 0},
    {0},
};
static const char *const options[] = {0};
static const odec_origin equations[] = {
    {1, "bouncing_ball.ode:10", "h' = v"},
    {1, "bouncing_ball.ode:11", "v' = -g"},
};
static const odec_run unknown_states[] = {
    {2, 0, 1, 0, 1, 0}, {0},
};
static const odec_switch switches[] = {
    {1, ODEC_NONNEGATIVE, 0, 1, 0, 0},
};
static const odec_origin switch_origins[] = {
    {1, "bouncing_ball.ode:13", "h <= 0"},
};
static const odec_event events[] = {
    {1, ODEC_WHEN},
};
static const odec_origin event_origins[] = {
    {1, "bouncing_ball.ode:13", "when h <= 0 { v = -e*v; bounces = bounces + 1 }"},
};

const odec_model ODEC_MODEL = {
    .abi = ODEC_ABI,
    .engine = &ODEC_ENGINE,
    .name = "bouncing_ball",
    .comment = "A ball dropped on a floor. Its bounces pile up at t = sqrt(2 h/g) (1 + e)/(1 - e), here 12.85 s.",
    .input_count = 7,
    .state_count = 2,
    .discrete_count = 1,
    .column_count = 3,
    .value_count = 11,
    .prepare = prepare,
    .initial = initial,
    .rhs = rhs,
    .jacobian = {jacobian, 0, jacobian_entries},
    .substitute = substitute,
    .switch_arguments = switch_arguments,
    .switch_bounds = switch_bounds,
    .triggers = triggers,
    .jump = jump,
    .columns = columns,
    .explicit_stages = ODEC_OWN_STAGES,
    .variables = variables,
    .options = options,
    .unknown_count = 2,
    .differential_count = 2,
    .equations = equations,
    .unknown_states = unknown_states,
    .switch_count = 1,
    .switches = switches,
    .switch_origins = switch_origins,
    .event_count = 1,
    .events = events,
    .event_origins = event_origins,
};
