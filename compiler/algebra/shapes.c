#include "algebra/shapes.h"

#include <math.h>

Expr unscaled(Expr e) {
    while (op_of(e) == OP_MULTIPLY || op_of(e) == OP_DIVIDE) {
        Expr a = nodes[e].arguments[0], b = nodes[e].arguments[1];
        if (has(b, HAS_STATE) && (op_of(e) == OP_DIVIDE || has(a, HAS_STATE)))
            break;
        e = has(b, HAS_STATE) ? b : a;
    }
    return e;
}

Expr even_base(Expr e) {
    Expr base = nodes[e].arguments[0], other = nodes[e].arguments[1];
    bool is_even = op_of(e) == OP_POWER
                       ? op_of(other) == OP_NUMBER && fmod(nodes[other].value, 2) == 0
                       : op_of(e) == OP_SQUARE || (op_of(e) == OP_MULTIPLY && base == other);
    return is_even ? base : 0;
}

double even_degree(Expr e) {
    return op_of(e) == OP_POWER ? nodes[nodes[e].arguments[1]].value : 2;
}

bool is_high_power(Expr e) {
    Expr exponent = nodes[e].arguments[1];
    return op_of(e) == OP_POWER && !(is_known(exponent) && nodes[exponent].value <= 4);
}

bool is_exponential(Expr e) {
    return op_of(e) == OP_EXP || (op_of(e) == OP_POWER && !has(nodes[e].arguments[0], CONTINUOUS));
}

Expr natural_exponent(Expr e) {
    Expr a = nodes[e].arguments[0], b = nodes[e].arguments[1];
    return op_of(e) == OP_EXP ? a : multiply(unary(OP_LOG, unary(OP_ABS, a)), b);
}
