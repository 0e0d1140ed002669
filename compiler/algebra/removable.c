/* Whether a quotient stays smooth through the zeros of its divisor, as x/(exp(x) - 1) does. A zero
 * is found by undoing the divisor's operations down to one variable, with arbitrary values for all
 * others, and the quotient is then tried near it. A wrong "no" only costs steps. */
#include "algebra/bounds.h"

#include <math.h>

enum { MOST_VISITS = 2000 };

typedef struct {
    Expr variable;
    double value;
    int visits;
} Point;

/* NaN for what has branches, since one point says nothing of the other branch. */
static double evaluate(Point *point, Expr e) {
    const Operation *operation = &operations[op_of(e)];
    if (is_known(e))
        return nodes[e].value;
    if (e == point->variable)
        return point->value;
    if (op_of(e) == OP_SWITCH || ++point->visits > MOST_VISITS)
        return NAN;
    if (arity_of(e) == 0 || op_of(e) == OP_GIVEN)
        return 0.5 + (double)(scramble((uint64_t)e) >> 11) * 0x1p-53;
    if (op_of(e) > OP_POWER && !operation->span && !operation->base)
        return NAN;
    double a = evaluate(point, nodes[e].arguments[0]);
    return operation->unary ? operation->unary(a)
                            : operation->binary(a, evaluate(point, nodes[e].arguments[1]));
}

/* What argument k must be for the node to equal `target`, if there is just one such value. */
static double undo(Op op, int k, double target, double other) {
    switch (op) {
    case OP_ADD:
        return target - other;
    case OP_SUBTRACT:
        return k ? other - target : target + other;
    case OP_MULTIPLY:
        return target / other;
    case OP_DIVIDE:
        return k ? other / target : target * other;
    case OP_NEGATE:
        return -target;
    case OP_EXP:
        return log(target);
    case OP_LOG:
        return exp(target);
    default:
        return operations[op].shape == RISING && operations[op].unary && target == 0 &&
                       operations[op].unary(0) == 0
                   ? 0
                   : NAN;
    }
}

static double value_beside(Point root, double offset, Expr e) {
    root.value += offset * (root.value != 0 ? root.value : 1);
    return evaluate(&root, e);
}

bool is_removable(Expr quotient) {
    Expr divisor = nodes[quotient].arguments[1];
    Point root = {0};
    Expr e = divisor;
    while (arity_of(e) && isfinite(root.value)) {
        const Expr *arguments = nodes[e].arguments;
        int k = !has(arguments[0], CONTINUOUS);
        if (op_of(e) == OP_MULTIPLY && has(arguments[!k], CONTINUOUS))
            return false; /* it has the zeros of both factors */
        double other = arity_of(e) == 2 ? evaluate(&root, arguments[!k]) : 0;
        root.value = undo(op_of(e), k, root.value, other);
        e = arguments[k];
    }
    root.variable = e;
    const double near = 1e-10, far = 1e-5;
    return isfinite(root.value) &&
           fabs(value_beside(root, near, divisor)) <
               1e-3 * fabs(value_beside(root, far, divisor)) &&
           fabs(value_beside(root, near, quotient) / value_beside(root, -far, quotient) - 1) < 1e-2;
}
