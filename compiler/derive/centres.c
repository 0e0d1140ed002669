/* A bell or a smooth step in a state is flat on both sides, so that a step can leap it. The solver
 * watches its argument, which is scaled here so that it is flat beyond 6 or so. */
#include "algebra/shapes.h"
#include "derive/derive.h"

enum { DEEPEST_BELL = 8, DEEPEST_WAVE = 6 };
/* A rectified wave is watched as if it were this power of the wave. */
enum { RECTIFIED_POWER = 25 };

typedef struct {
    Exprs *found;
    Exprs rates; /* of the unknowns */
    Expr whole;
} Exponent;

static bool is_clock(const Exponent *exponent, Expr e) {
    return op_of(e) == OP_UNKNOWN && !has(exponent->rates.at[nodes[e].position], HAS_STATE);
}

static bool may_turn(Expr e) {
    Op op = op_of(e);
    Expr a = nodes[e].arguments[0], b = nodes[e].arguments[1];
    if (op == OP_MULTIPLY || op == OP_DIVIDE)
        return has(a, HAS_STATE) && has(b, HAS_STATE);
    return op == OP_SIN || op == OP_COS || op == OP_ABS || op == OP_SQRT || op == OP_HYPOT ||
           op == OP_POWER || op == OP_IF;
}

/* The base of each even power in an exponent; and the whole exponent, if it can peak in another way
 * or times a pulse such as s exp(-s). */
static void add_bells(const Exponent *exponent, Expr e, Expr scale, int depth) {
    Op op = op_of(e);
    Expr a = nodes[e].arguments[0], b = nodes[e].arguments[1];
    if (!has(e, HAS_STATE) || depth == DEEPEST_BELL)
        return;
    if (even_base(e)) {
        Expr power = number(even_degree(e));
        Expr root = binary(OP_POWER, unary(OP_ABS, scale), divide(number(1), power));
        PUSH(*exponent->found, multiply(multiply(multiply(number(1.25), power), root), a));
    } else if (may_turn(e) || is_clock(exponent, e)) {
        PUSH(*exponent->found, exponent->whole);
    } else if (is_sum(e) || op == OP_NEGATE) {
        for (int k = 0; k < arity_of(e); k++)
            add_bells(exponent, nodes[e].arguments[k], scale, depth + 1);
    } else if ((op == OP_MULTIPLY || op == OP_DIVIDE) && !has(b, HAS_STATE)) {
        add_bells(exponent, a, binary(op, scale, b), depth + 1);
    } else if (op == OP_MULTIPLY && !has(a, HAS_STATE)) {
        add_bells(exponent, b, multiply(scale, a), depth + 1);
    }
}

/* The z of a divisor 1 + c exp(z), or 0. Its inverse is tanh(z/2) in other units. */
static Expr logistic_argument(Expr divisor) {
    for (int k = 0; op_of(divisor) == OP_ADD && k < 2; k++) {
        Expr term = nodes[divisor].arguments[k];
        if (op_of(term) == OP_MULTIPLY)
            term = nodes[term].arguments[has(nodes[term].arguments[1], HAS_STATE)];
        if (is_exponential(term) && has(term, HAS_STATE))
            return natural_exponent(term);
    }
    return 0;
}

/* The z/k of a divisor k^p + z^p, whose inverse is a window, or 0. If z is a state, scaled or not,
 * this is Hill's function, which is common and never crosses z = 0. */
static Expr window_argument(Expr divisor) {
    for (int k = 0; op_of(divisor) == OP_ADD && k < 2; k++) {
        Expr term = nodes[divisor].arguments[k], rest = nodes[divisor].arguments[!k];
        if (op_of(term) == OP_IF) /* a power is guarded so against the far side of a switch */
            term = nodes[term].arguments[2];
        if (!is_high_power(term) || has(rest, HAS_STATE))
            continue;
        Expr base = nodes[term].arguments[0], core = unscaled(base);
        Expr root = divide(number(1), nodes[term].arguments[1]);
        if (is_sum(core) || op_of(core) == OP_ABS || op_of(core) == OP_IF)
            return divide(base, binary(OP_POWER, rest, root));
    }
    return 0;
}

/* The n-th power of a wave has bells on its crests, where the wave's slope is zero. They are about
 * sqrt(2/n) wide. The wave itself is watched too, or a step could go from trough to trough. */
static void add_crests(Exprs *found, Expr e, Expr power, int depth) {
    if (!has(e, HAS_STATE) || depth == DEEPEST_WAVE)
        return;
    if (op_of(e) == OP_SIN || op_of(e) == OP_COS) {
        Expr slope = unary(op_of(e) == OP_SIN ? OP_COS : OP_SIN, nodes[e].arguments[0]);
        Expr scale = multiply(number(3), unary(OP_SQRT, unary(OP_ABS, power)));
        PUSH(*found, multiply(scale, slope));
        PUSH(*found, multiply(binary(OP_MIN, scale, number(9)), e));
        return;
    }
    for (int k = op_of(e) == OP_IF; k < arity_of(e); k++)
        add_crests(found, nodes[e].arguments[k], power, depth + 1);
}

void add_centres(Exprs *found, Exprs rates, const int *uses, const bool *divides, int node_end) {
    for (Expr e = 1; e < node_end; e++) {
        if (!uses[e] || !has(e, HAS_STATE))
            continue;
        Op op = op_of(e);
        Expr a = nodes[e].arguments[0];
        if (is_exponential(e)) {
            Expr exponent = natural_exponent(e);
            add_bells(&(Exponent){found, rates, exponent}, exponent, number(1), 0);
        } else if (is_high_power(e)) {
            add_crests(found, a, nodes[e].arguments[1], 0);
        } else if (op == OP_MIN || op == OP_MAX) { /* a large model has no switch for it */
            add_crests(found, e, number(RECTIFIED_POWER), 0);
        } else if (op == OP_TANH || op == OP_COSH || op == OP_ERF || op == OP_ERFC) {
            PUSH(*found, a);
        } else if (divides[e] && logistic_argument(e)) {
            PUSH(*found, multiply(number(0.5), logistic_argument(e)));
        } else if (divides[e] && window_argument(e)) {
            PUSH(*found, multiply(number(6), window_argument(e)));
        }
    }
}
