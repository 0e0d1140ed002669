#include "algebra/stages.h"
#include "algebra/operations.h"

typedef struct {
    Stages stages;
    Fold split, ready;
    Map leaves;   /* by the expression that they stand for */
    Map stage_of; /* by such a leaf: the first stage that may read it, plus 1 */
    int origin;
    bool is_hot;

} Splitter;

/* Gives 1 + the first stage at which the node can be worked out. */
static int visit_ready(Fold *fold, Expr node, const int results[3]) {
    const Splitter *splitter = fold->context;
    int most = op_of(node) == OP_SCRATCH ? map_get(&splitter->stage_of, (uint64_t)node)
                                         : 1 + (op_of(node) == OP_RESULT);
    for (int k = 0; k < 3; k++)
        most = results[k] > most ? results[k] : most;
    return most;
}

static bool is_strided(Store store) {
    Axes set = axes_of(store.space);
    if (store.axis >= 0 || !set.count)
        return false;
    int inner = set.at[set.count - 1];
    Expr rest = in_affine_form(subtract(value_at(store.at), axis_value(inner)));
    return holds_axis(space_of(rest), inner);
}

static int add_store(Splitter *splitter, Store store) {
    store.is_strided = is_strided(store);
    store.stage = fold(&splitter->ready, store.value) - 1;
    store.origin = splitter->origin;
    PUSH(splitter->stages.stores, store);
    return store.stage;
}

static Expr keep(Splitter *splitter, Expr original, Store store) {
    Expr kept = map_get(&splitter->leaves, (uint64_t)original);
    if (kept)
        return kept;
    store.to_scratch = true;
    work_on(space_of(original));
    Address at = reserve(&splitter->stages.scratch_count, space_of(original), 1);
    store.at = store.at ? store.at : at;

    kept = intern((Node){.op = OP_SCRATCH,
                         .flags = nodes[original].flags | HAS_INPUT,
                         .space = space_of(original),
                         .position = at,
                         .value = original});
    map_put(&splitter->stage_of, (uint64_t)kept, add_store(splitter, store) + 2);
    map_put(&splitter->leaves, (uint64_t)original, kept);
    return kept;
}

/* The split form of `original`, as a loop over `space` reads it. */
static Expr as_read_in(Splitter *splitter, Space space, Expr original, Expr split) {
    int flags = splitter->split.only_within;
    if (space_of(original) == space || !arity_of(split) || (flags && !has(original, flags)))
        return split;
    if (is_known(split))
        return number(nodes[split].value);
    return keep(splitter, original,
                (Store){.value = split, .axis = -1, .space = space_of(original)});
}

/* Where rows are too short for vectors, a costly function runs over all of them at once. */
static Expr apply_flat(Splitter *splitter, Expr node, Expr split_argument) {
    Space space = space_of(node), flat = space_of(axis_value(range_axis(0, size_of(space))));
    Expr argument = keep(splitter, nodes[node].arguments[0],
                         (Store){.value = split_argument, .axis = -1, .space = space});
    Node in_flat = nodes[argument];
    in_flat.space = flat;
    in_flat.position = moved(point_number(flat), 1, first_address(in_flat.position));
    Expr read = intern(in_flat);
    map_put(&splitter->stage_of, (uint64_t)read, map_get(&splitter->stage_of, (uint64_t)argument));
    Address at = moved(point_number(flat), 1, splitter->stages.scratch_count);
    return keep(splitter, node,
                (Store){.value = unary(op_of(node), read), .at = at, .axis = -1, .space = flat});
}

static bool wants_flat_loop(const Splitter *splitter, Expr node) {
    Axes set = axes_of(space_of(node));
    return splitter->is_hot && arity_of(node) == 1 && operations[op_of(node)].span && set.count &&
           has_short_rows(set.at[set.count - 1]);
}

static Expr visit_split(Fold *fold, Expr node, const Expr results[3]) {
    Splitter *splitter = fold->context;
    if (!results[0])
        return node;
    Space space = space_within(node);
    Expr arguments[3] = {0};
    for (int k = 0; k < arity_of(node); k++)
        arguments[k] = as_read_in(splitter, space, nodes[node].arguments[k], results[k]);
    if (wants_flat_loop(splitter, node))
        return apply_flat(splitter, node, arguments[0]);
    if (!is_reduction(op_of(node)))

        return reapply(node, arguments);
    return keep(splitter, node,
                (Store){.value = arguments[0],
                        .reduction = op_of(node),
                        .axis = nodes[node].position,
                        .space = space});
}

static int compare_loops(const Store *a, const Store *b) {
    int keys[] = {a->stage - b->stage, a->space - b->space, a->axis - b->axis,
                  a->is_strided - b->is_strided, a->space ? 0 : b->to_scratch - a->to_scratch};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (keys[i])
            return keys[i];
    return 0;
}

static int by_loop(const void *left, const void *right) {
    const Store *a = left, *b = right;
    int order = compare_loops(a, b);
    return order ? order : a->origin != b->origin ? a->origin - b->origin : a->value - b->value;
}

int end_of_loop(const Stages *stages, int first) {
    int end = first + 1;
    while (end < stages->stores.count &&
           compare_loops(&stages->stores.at[first], &stages->stores.at[end]) == 0)
        end++;
    return end;
}

Stages split_into_stages(Listing listing, int only_within, bool is_hot) {
    Splitter splitter = {.split = {visit_split, &splitter, .only_within = only_within},
                         .ready = {visit_ready, &splitter, .only_within = only_within},
                         .is_hot = is_hot};
    bool is_plain = !has_axes();
    for (int i = 0; i < listing.values.count; i++) {
        Expr value = listing.values.at[i];
        Store store = {value, listing.at.at[i], .axis = -1, .origin = splitter.origin = i};
        if (is_plain) {
            PUSH(splitter.stages.stores, store);
            continue;
        }
        store.space = joined(space_at(store.at), space_of(value));
        store.value = as_read_in(&splitter, store.space, value, fold(&splitter.split, value));
        add_store(&splitter, store);
    }
    if (!is_plain)
        sort(splitter.stages.stores.at, splitter.stages.stores.count, sizeof(Store), by_loop);
    fold_release(&splitter.split);
    fold_release(&splitter.ready);
    map_release(&splitter.leaves);
    map_release(&splitter.stage_of);
    return splitter.stages;
}
