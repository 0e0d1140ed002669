/* Fewer divisions in the kernels that run at every stage. A division takes ten times as long as a
 * product, but x*(1/d) differs from x/d by a rounding, which would show where 1 - x/K should be
 * exactly zero. So a quotient changes only where its last digit cannot cancel or decide a
 * comparison, or where its divisor is a power of a root, and so is rounded anyway. */
#include "derive/derive.h"

enum { LARGEST_MIRRORED = 20000 }; /* nodes; past that, regular loops matter more */

/* What a quotient's last digit can reach. */
enum {
    CANCELS = 1,
    DECIDES = 2,
    COUNTS = 4, /* other than as a term of a divisor, where an exact zero is of no use */
};

typedef struct {
    int *uses;
    uint8_t *reach;
} Survey;

/* (b - a)^2 is (a - b)^2, so the distance between two bodies is worked out once. */
static Expr visit_mirror(Fold *rewriter, Expr node, const Expr arguments[3]) {
    const Survey *survey = rewriter->context;
    Expr difference = nodes[node].arguments[0];
    if (op_of(node) == OP_SQUARE && op_of(difference) == OP_SUBTRACT) {
        Expr twin = subtract(nodes[difference].arguments[1], nodes[difference].arguments[0]);
        if (twin < difference && survey->uses[twin])
            return name_node(unary(OP_SQUARE, fold(rewriter, twin)), nodes[node].name);
    }
    return reapply(node, arguments);
}

static int reach_of_argument(Expr node, int k, int own) {
    switch (op_of(node)) {
    case OP_EXP:
    case OP_EXPM1:
    case OP_EXPREL:
    case OP_EXPREL_SLOPE:
    case OP_TANH:
    case OP_COSH:
        return (own & DECIDES) | COUNTS;
    case OP_DIVIDE:
        return k == 1 && op_of(nodes[node].arguments[1]) == OP_ADD ? own & DECIDES : own | COUNTS;
    case OP_MULTIPLY:
    case OP_NEGATE:
    case OP_SQUARE:
        return own | COUNTS;
    case OP_ADD:
        return own & COUNTS ? own | CANCELS : own;
    case OP_SUBTRACT:
        return own | CANCELS | COUNTS;
    default:
        return CANCELS | DECIDES | COUNTS;
    }
}

static uint8_t *find_reach(Exprs values, const int *uses) {
    uint8_t *reach = NEW_ARRAY(uint8_t, node_count);
    for (int i = 0; i < values.count; i++)
        reach[values.at[i]] = COUNTS;
    for (Expr e = node_count - 1; e > 0; e--)
        for (int k = 0; uses[e] && k < arity_of(e); k++)
            reach[nodes[e].arguments[k]] |= reach_of_argument(e, k, reach[e]);
    return reach;
}

/* As prepare.c writes r^3 with r a root, or s^1.5. */
static bool is_power_of_root(Expr e) {
    return op_of(e) == OP_MULTIPLY && op_of(nodes[e].arguments[1]) == OP_SQRT;
}

static Expr cheaper_quotient(const Survey *survey, Expr node, Expr above, Expr below) {
    if (!has(node, CHANGING) || survey->reach[node] & DECIDES)
        return 0;
    if (op_of(below) == OP_EXPREL) {
        Expr z = nodes[below].arguments[0];
        return multiply(above, if_else(binary(OP_EQUAL, z, number(0)), number(1),
                                       divide(z, unary(OP_EXPM1, z))));
    }
    bool pays = has(below, CHANGING)
                    ? is_power_of_root(below) && survey->uses[nodes[node].arguments[1]] > 2
                    : !(survey->reach[node] & CANCELS);
    return pays ? multiply(above, divide(number(1), below)) : 0;
}

static Expr visit_divide(Fold *rewriter, Expr node, const Expr arguments[3]) {
    Expr result = op_of(node) == OP_DIVIDE
                      ? cheaper_quotient(rewriter->context, node, arguments[0], arguments[1])
                      : 0;
    return result ? name_node(result, nodes[node].name) : reapply(node, arguments);
}

/* The product without a division by `factor` in it, or 0 if it has none near the top. */
static Expr without_divisor(Expr product, Expr factor, int depth) {
    Expr a = nodes[product].arguments[0], b = nodes[product].arguments[1], rest;
    if (op_of(product) == OP_DIVIDE && b == factor)
        return a;
    if (op_of(product) != OP_MULTIPLY || depth == 0)
        return 0;
    if ((rest = without_divisor(b, factor, depth - 1)))
        return multiply(a, rest);
    return (rest = without_divisor(a, factor, depth - 1)) ? multiply(rest, b) : 0;
}

/* In conservation form a concentration is an amount over a volume, and is often multiplied by that
 * volume again. */
static Expr visit_cancel(Fold *rewriter, Expr node, const Expr arguments[3]) {
    const Survey *survey = rewriter->context;
    for (int k = 0; op_of(node) == OP_MULTIPLY && !(survey->reach[node] & DECIDES) && k < 2; k++) {
        Expr rest = op_of(arguments[k]) == OP_UNKNOWN
                        ? without_divisor(arguments[1 - k], arguments[k], 2)
                        : 0;
        if (rest)
            return arity_of(rest) ? name_node(rest, nodes[node].name) : rest;
    }
    return reapply(node, arguments);
}

static void rewrite_by(int (*visit)(Fold *, Expr, const Expr[3]), Exprs values) {
    Survey survey = {.uses = count_uses(values.at, values.count)};
    survey.reach = find_reach(values, survey.uses);
    Fold rewriter = {.visit = visit, .context = &survey};
    for (int i = 0; i < values.count; i++)
        values.at[i] = fold(&rewriter, values.at[i]);
    fold_release(&rewriter);
    block_release(survey.uses);
    block_release(survey.reach);
}

void spare_divisions(Exprs values) {
    if (node_count <= LARGEST_MIRRORED)
        rewrite_by(visit_mirror, values);
    rewrite_by(visit_cancel, values);
    rewrite_by(visit_divide, values);
}
