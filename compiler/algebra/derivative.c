/* Derivatives are finite wherever the true one is. A branch is chosen after its derivative is
 * taken, so the other branch cannot spoil it, and a slope that may be infinite is marked, so that
 * its product with zero is zero: x*sqrt(x^2 + y^2) has the derivative 0 at rest. */
#include "algebra/derivative.h"

#include <stdlib.h>
#include <string.h>

Expr careful_product(Expr a, Expr b) {
    bool has_number = op_of(a) == OP_NUMBER || op_of(b) == OP_NUMBER;
    bool steep = has(a, HAS_STEEP) || has(b, HAS_STEEP);
    Op op = steep && !has_number ? OP_FIRM_PRODUCT : OP_MULTIPLY;
    return op_of(b) == OP_NUMBER ? binary(op, b, a) : binary(op, a, b);
}

/* A known power is finite with an infinite slope only between x^0 and x^1. */
static bool is_tame_power(Expr node) {
    Node exponent = nodes[nodes[node].arguments[1]];
    return op_of(node) == OP_POWER && exponent.op == OP_NUMBER &&
           (exponent.value < 0 || exponent.value > 1);
}

Expr evaluate_postfix(const char *formula, Expr node) {
    Expr stack[8] = {0};
    int depth = 0;
    while (*formula) {
        char word[24] = {0}, *end;
        size_t length = strcspn(formula, " ");
        memcpy(word, formula, length);
        formula += length + (formula[length] == ' ');
        double value = strtod(word, &end);
        if (!*end) {
            stack[depth++] = number(value);
        } else if (length == 1 && strchr("abr", *word)) {
            stack[depth++] = *word == 'r' ? node : nodes[node].arguments[*word - 'a'];
        } else if (strcmp(word, "steep") != 0 || !is_tame_power(node)) {
            Op op = operation_named(word, OP_ADD);
            depth -= operations[op].arity;
            Expr a = stack[depth], b = operations[op].arity == 2 ? stack[depth + 1] : 0;
            stack[depth++] = op == OP_MULTIPLY ? careful_product(a, b) : binary(op, a, b);
        }
    }
    return stack[0];
}

static Expr quotient_rule(Expr node, const Expr rates[3]) {
    Expr top = subtract(rates[0], careful_product(node, rates[1]));
    Expr bottom = nodes[node].arguments[1];
    /* One reciprocal serves every column, and division is slow. */
    if (op_of(bottom) == OP_NUMBER || !has(top, CHANGING))
        return divide(top, bottom);
    return careful_product(top, divide(number(1), bottom));
}

Expr share_of_term(Expr reduction, Expr rate) {
    if (op_of(reduction) == OP_SUM)
        return rate;
    Expr term = nodes[reduction].arguments[0];
    Expr counts = op_of(reduction) == OP_LEAST ? binary(OP_AT_MOST, term, reduction)
                                               : binary(OP_AT_MOST, reduction, term);
    Expr ties = reduce_along(OP_SUM, nodes[reduction].position, counts);
    return if_else(counts, divide(rate, binary(OP_MAX, ties, number(1))), number(0));
}

Expr chain_rule(Expr node, const Expr rates[3]) {
    Node n = nodes[node];
    if (is_reduction(n.op))
        return reduce_along(OP_SUM, n.position, share_of_term(node, rates[0]));
    switch (n.op) {
    case OP_ADD:
    case OP_SUBTRACT:
        return binary(n.op, rates[0], rates[1]);
    case OP_DIVIDE:
        return quotient_rule(node, rates);
    case OP_IF:
        return if_else(n.arguments[0], rates[1], rates[2]);
    case OP_PAST:
        return multiply(
            apply(OP_PAST, add(n.arguments[0], number(1)), n.arguments[1], n.arguments[2]),
            rates[1]);
    case OP_MIN:
        return if_else(binary(OP_LESS, n.arguments[0], n.arguments[1]), rates[0], rates[1]);
    case OP_MAX:
        return if_else(binary(OP_LESS, n.arguments[1], n.arguments[0]), rates[0], rates[1]);
    default:
        break;
    }
    Expr total = number(0);
    for (int k = 0; k < arity_of(node); k++) {
        const char *slope = operations[n.op].slopes[k];
        if (slope && !is_number(rates[k], 0))
            total = add(total, careful_product(evaluate_postfix(slope, node), rates[k]));
    }
    return total;
}

typedef struct {
    Expr time_rate;
    Op variable;
    int count;
} Direction;

static Expr visit_direction(Fold *fold, Expr node, const Expr rates[3]) {
    const Direction *direction = fold->context;
    if (rates[0])
        return chain_rule(node, rates);
    if (op_of(node) == OP_TIME)
        return direction->time_rate;
    if (op_of(node) == direction->variable &&
        first_address(nodes[node].position) < direction->count)
        return leaf(OP_SECOND, nodes[node].position);
    return number(0);
}

Fold directional_derivative(Expr time_rate, Op variable, int count) {
    Direction *direction = NEW(Direction);
    *direction = (Direction){time_rate, variable, count};
    return (Fold){.visit = visit_direction,
                  .context = direction,
                  .only_within = count ? CONTINUOUS : HAS_TIME};
}
