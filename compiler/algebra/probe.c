#include "algebra/probe.h"

#include <math.h>

struct Prober {
    VECTOR(long double) values;
    Fold probe;
};

static long double arbitrary(Expr node) {
    return 1 + (long double)(scramble((uint64_t)node) >> 11) / (1ULL << 53);
}

static long double probe_value(Expr node, const long double v[3]) {
    if (is_known(node))
        return nodes[node].value;
    switch (op_of(node)) {
    case OP_ADD:
    case OP_SUBTRACT: {
        long double sum = op_of(node) == OP_ADD ? v[0] + v[1] : v[0] - v[1];
        return fabsl(sum) <= 1e-15L * fabsl(v[0]) ? 0 : sum;
    }
    case OP_MULTIPLY:
    case OP_FIRM_PRODUCT:
        return v[0] * v[1];
    case OP_DIVIDE:
        return v[0] / v[1];
    case OP_NEGATE:
        return -v[0];
    case OP_STEEP:
        return v[0];
    case OP_IF:
        return v[2] + (arbitrary(nodes[node].arguments[0]) - 1) * (v[1] - v[2]);
    case OP_POWER:
        return v[1] == floorl(v[1]) ? powl(v[0], v[1]) : arbitrary(node);
    default:
        return arbitrary(node);
    }
}

static int visit_probe(Fold *fold, Expr node, const int results[3]) {
    Prober *prober = fold->context;
    long double v[3] = {0};
    for (int k = 0; k < 3 && results[k]; k++)
        v[k] = prober->values.at[results[k] - 1];
    PUSH(prober->values, probe_value(node, v));
    return prober->values.count;
}

long double probed_size(Prober *prober, Expr e) {
    int result = fold(&prober->probe, e);
    return fabsl(prober->values.at[result - 1]);
}

bool cancels(Prober *prober, Expr e) {
    return probed_size(prober, e) == 0;
}

Prober *new_prober(void) {
    Prober *prober = NEW(Prober);
    prober->probe = (Fold){.visit = visit_probe, .context = prober};
    return prober;
}
