#include "emit/gather.h"

/* odec_math.h says what each gains by company. */
static const struct {
    Op op;
    int fewest;
    const char *function;
} kinds[] = {
    {OP_EXP, 2, "vexp_each"},
    {OP_EXPM1, 2, "vexpm1_each"},
    {OP_SQRT, MOST_GATHERED, "vsqrt_each"},
    {OP_DIVIDE, MOST_GATHERED, "vinvert_each"},
};
enum { KIND_COUNT = sizeof kinds / sizeof *kinds };

static int kind_of(Expr node) {
    if (op_of(node) == OP_DIVIDE && !is_number(nodes[node].arguments[0], 1))
        return -1;
    for (int kind = 0; kind < KIND_COUNT; kind++)
        if (kinds[kind].op == op_of(node))
            return kind;
    return -1;
}

Gatherings gather(const int *uses) {
    Gatherings found = {.number_of = NEW_ARRAY(int, node_count)};
    int *depths = NEW_ARRAY(int, node_count); /* in costly operations */
    Map latest = {0};                         /* by kind and depth */
    for (Expr e = 1; e < node_count; e++) {
        for (int k = 0; uses[e] && k < arity_of(e); k++)
            if (depths[nodes[e].arguments[k]] > depths[e])
                depths[e] = depths[nodes[e].arguments[k]];
        int kind = uses[e] ? kind_of(e) : -1;
        if (kind < 0)
            continue;
        uint64_t key = (uint64_t)++depths[e] * KIND_COUNT + (uint64_t)kind;
        int number = map_get(&latest, key);
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the map holds only what was pushed
        if (!number || found.all.at[number - 1].count == MOST_GATHERED) {
            PUSH(found.all, {.function = kinds[kind].function});
            map_put(&latest, key, number = found.all.count);
        }
        Gathering *company = &found.all.at[number - 1];
        company->members[company->count++] = e;
        for (int k = 0; company->count >= kinds[kind].fewest && k < company->count; k++)
            found.number_of[company->members[k]] = number;
    }
    map_release(&latest);
    block_release(depths);
    return found;
}
