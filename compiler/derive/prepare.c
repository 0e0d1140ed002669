#include "derive/derive.h"

#include <math.h>

enum { LARGEST_EXPANDED_POWER = 16 };

static Expr whole_power(Expr base, int exponent) {
    if (exponent <= 1)
        return exponent ? base : number(1);
    if (exponent % 2)
        return multiply(whole_power(base, exponent - 1), base);
    return unary(OP_SQUARE, whole_power(base, exponent / 2));
}

/* 0 unless the exponent is a small multiple of one half. */
static Expr expand_power(Expr base, Expr exponent) {
    double size = fabs(nodes[exponent].value);
    if (op_of(exponent) != OP_NUMBER || size > LARGEST_EXPANDED_POWER ||
        2 * size != floor(2 * size))
        return 0;
    Expr power = whole_power(base, (int)size);
    if (size != floor(size))
        power = multiply(power, unary(OP_SQRT, base));
    return nodes[exponent].value < 0 ? divide(number(1), power) : power;
}

/* The context gives each switch's place in the solver's order. */
static Expr visit_cheapen(Fold *fold, Expr node, const Expr arguments[3]) {
    const int *switch_order = fold->context;
    Expr result = 0;
    if (op_of(node) == OP_STEEP)
        return arguments[0];
    if (op_of(node) == OP_SWITCH)
        return leaf(OP_SWITCH, switch_order[nodes[node].position]);
    if (op_of(node) == OP_POWER)
        result = expand_power(arguments[0], arguments[1]);
    return result ? name_node(result, nodes[node].name) : reapply(node, arguments);
}

/* The walk stops at what does not change, so it meets only the largest such expressions. */
static Expr visit_hoist(Fold *fold, Expr node, const Expr arguments[3]) {
    Exprs *prepared = fold->context;
    if (has(node, CHANGING) || arity_of(node) == 0)
        return reapply(node, arguments);
    PUSH(*prepared, node);
    Expr slot = leaf(OP_PREPARED, prepared->count - 1);
    return name_node(slot, nodes[node].name);
}

static void rewrite(Fold *rewriter, Exprs values) {
    for (int i = 0; i < values.count; i++)
        values.at[i] = fold(rewriter, values.at[i]);
}

void prepare_kernels(System *system) {
    int *switch_order = NEW_ARRAY(int, system->switches.count);
    for (int i = 0; i < system->switches.count; i++) {
        int position = system->switches.at[i].position;
        switch_order[position] = i;
        Expr held = leaf(OP_SWITCH, position);
        nodes[held].name = 0;
    }
    Fold cheapen = {.visit = visit_cheapen, .context = switch_order};
    Fold hoist = {.visit = visit_hoist,
                  .context = &system->kernels[KERNEL_PREPARE].values,
                  .only_within = CHANGING};
    for (KernelKind kind = KERNEL_INITIAL; kind < KERNEL_COUNT; kind++) {
        rewrite(&cheapen, system->kernels[kind].values);
        if (kernel_table[kind].traits == HOT)
            spare_divisions(system->kernels[kind].values);
        if (kind != KERNEL_INITIAL)
            rewrite(&hoist, system->kernels[kind].values);
    }
    fold_release(&cheapen);
    fold_release(&hoist);
    block_release(switch_order);
}
