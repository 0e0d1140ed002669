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

static int by_position(const void *left, const void *right) {
    return ((const Switch *)left)->position - ((const Switch *)right)->position;
}

/* At its place in the solver's order. The switches are sorted by position. */
static Expr renumbered(const Switches *switches, Expr node) {
    int first = first_address(nodes[node].position), low = 0, high = switches->count;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(switches->at[middle].position <= first ? &low : &high) = middle;
    }
    const Switch *jump = &switches->at[low];
    return leaf(op_of(node), moved(nodes[node].position, 1, jump->first - jump->position));
}

static Expr visit_cheapen(Fold *fold, Expr node, const Expr arguments[3]) {
    Expr result = 0;
    if (op_of(node) == OP_STEEP)
        return arguments[0];
    if (op_of(node) == OP_SWITCH || op_of(node) == OP_NEAR)
        return renumbered(fold->context, node);
    if (op_of(node) == OP_ENTRY)
        return tabulate(node);
    if (op_of(node) == OP_POWER)
        result = expand_power(arguments[0], arguments[1]);
    return result ? name_node(result, nodes[node].name) : reapply(node, arguments);
}

typedef struct {
    Listing *prepared;
    bool keeps_families; /* which is worth their memory only if they are read at every stage */
} Hoister;

/* The walk stops at what does not change, so it meets only the largest such expressions. */
static Expr visit_hoist(Fold *fold, Expr node, const Expr arguments[3]) {
    const Hoister *hoister = fold->context;
    if (has(node, CHANGING) || arity_of(node) == 0 || (space_of(node) && !hoister->keeps_families))
        return reapply(node, arguments);
    Expr slot = leaf(OP_PREPARED, put_last(hoister->prepared, node, space_of(node)));
    return name_node(slot, nodes[node].name);
}

static void rewrite(Fold *rewriter, Exprs values) {
    for (int i = 0; i < values.count; i++)
        values.at[i] = fold(rewriter, values.at[i]);
}

void prepare_kernels(System *system) {
    Switches switches = {0};
    for (int i = 0; i < system->switches.count; i++) {
        PUSH(switches, system->switches.at[i]);
        Expr held = leaf(OP_SWITCH, switches.at[i].position);
        nodes[held].name = 0;
    }
    sort(switches.at, switches.count, sizeof(Switch), by_position);
    Hoister hoister = {&system->kernels[KERNEL_PREPARE].out, false};
    Fold cheapen = {.visit = visit_cheapen, .context = &switches};
    Fold hoist = {.visit = visit_hoist, .context = &hoister, .only_within = CHANGING};
    for (KernelKind kind = KERNEL_INITIAL; kind < KERNEL_COUNT; kind++) {
        Exprs values = system->kernels[kind].out.values;
        rewrite(&cheapen, values);
        if (kernel_table[kind].traits == HOT)
            spare_divisions(values);
        hoister.keeps_families = kind == KERNEL_RHS;
        if (kind != KERNEL_INITIAL)
            rewrite(&hoist, values);
    }
    fold_release(&cheapen);
    fold_release(&hoist);
    block_release(switches.at);
}
