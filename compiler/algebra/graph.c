#include "algebra/graph.h"

#include "algebra/indices.h"
#include "base/ceilings.h"
#include "base/diagnostics.h"

#include <math.h>
#include <string.h>

Node *nodes;
int node_count = 1;

static int node_capacity;
/* A bucket holds a node's number, and above it a byte of its hash, which spares most cache misses.
 */
enum { NUMBER_BITS = 24, NUMBER_MASK = (1 << NUMBER_BITS) - 1 };
_Static_assert((int)MOST_NODES <= NUMBER_MASK, "a node's number fits its bucket");
/* A model is lowered only a few times, and each time numbers its elements anew. */
_Static_assert(8 * MOST_ELEMENTS < 1 << 24, "an element's number fits a node's name");
static uint32_t *buckets;
static size_t bucket_count;

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline bool same_node(const Node *a, const Node *b) {
    return a->op == b->op && a->position == b->position && bits_of(a->value) == bits_of(b->value) &&
           a->arguments[0] == b->arguments[0] && a->arguments[1] == b->arguments[1] &&
           a->arguments[2] == b->arguments[2];
}

/* Every term of a model comes through here, so the products do not wait for each other. */
static inline uint64_t hash_of(const Node *node) {
    uint64_t bits = bits_of(node->value);
    uint64_t hash =
        (bits ^ bits >> 32) * 0x9e3779b97f4a7c15 +
        ((uint64_t)node->position << 8 | node->op) * 0xbf58476d1ce4e5b9 +
        (uint64_t)node->arguments[0] * 0x94d049bb133111eb +
        ((uint64_t)node->arguments[2] << 32 | (uint64_t)node->arguments[1]) * 0xff51afd7ed558ccd;
    hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
    return hash ^ hash >> 32;
}

static uint32_t tag_of(uint64_t hash) {
    return (uint32_t)(hash >> 56) << NUMBER_BITS;
}

/* The node's bucket, or the empty one where it belongs. */
static inline uint32_t *bucket_for(const Node *node, uint64_t hash) {
    size_t slot = hash & (bucket_count - 1);
    while (buckets[slot] && ((buckets[slot] ^ tag_of(hash)) > NUMBER_MASK ||
                             !same_node(&nodes[buckets[slot] & NUMBER_MASK], node)))
        slot = (slot + 1) & (bucket_count - 1);
    return &buckets[slot];
}

static void grow_buckets(void) {
    block_release(buckets);
    bucket_count = bucket_count ? 4 * bucket_count : 2048;
    buckets = NEW_ARRAY(uint32_t, bucket_count);
    for (Expr e = 1; e < node_count; e++) {
        uint64_t hash = hash_of(&nodes[e]);
        *bucket_for(&nodes[e], hash) = tag_of(hash) | (uint32_t)e;
    }
}

/* b + a, where the node is a + b; likewise for a product. */
static Expr find_twin(Node node) {
    Expr a = node.arguments[0], b = node.arguments[1];
    bool uses_newest = a == node_count - 1 || b == node_count - 1;
    if ((node.op != OP_ADD && node.op != OP_MULTIPLY) || uses_newest)
        return 0;
    node.arguments[0] = b;
    node.arguments[1] = a;
    return (Expr)(*bucket_for(&node, hash_of(&node)) & NUMBER_MASK);
}

static Expr add_node(const Node *node, uint32_t *bucket, uint64_t hash) {
    Expr twin = find_twin(*node);
    if (twin)
        return twin;
    if (node_count == MOST_NODES)
        refuse_size("with its derivatives it has over %d operations", MOST_NODES);
    nodes = block_grow(nodes, &node_capacity, node_count + 1, sizeof(Node));
    nodes[0] = (Node){.op = OP_FAULT};
    nodes[node_count] = *node;
    *bucket = tag_of(hash) | (uint32_t)node_count;
    return node_count++;
}

/* By address, since to copy a node whose fields have just been set stalls the processor. */
static Expr find_or_add(const Node *node) {
    if (2 * (size_t)node_count >= bucket_count)
        grow_buckets();
    uint64_t hash = hash_of(node);
    uint32_t *bucket = bucket_for(node, hash);
    return *bucket ? (Expr)(*bucket & NUMBER_MASK) : add_node(node, bucket, hash);
}

Expr intern(Node node) {
    return find_or_add(&node);
}

Expr number(double value) {
    return find_or_add(&(Node){.op = OP_NUMBER, .value = value == 0 ? 0 : value});
}

Expr index_number(double value) {
    return find_or_add(&(Node){.op = OP_INDEX, .position = (int)value, .value = value});
}

Expr leaf(Op op, Address position) {
    static const uint8_t flags[] = {
        [OP_FAULT] = HAS_FAULT,
        [OP_INPUT] = HAS_INPUT,
        [OP_PREPARED] = HAS_INPUT,
        [OP_NEAR] = HAS_DISCRETE,
        [OP_DISCRETE] = HAS_DISCRETE,
        [OP_SWITCH] = HAS_DISCRETE,
        [OP_TIME] = HAS_TIME,
        [OP_STATE] = HAS_STATE,
        [OP_RATE] = HAS_STATE,
        [OP_UNKNOWN] = HAS_STATE,
        [OP_RANGE] = HAS_STATE,
        [OP_SECOND] = HAS_STATE,
        [OP_NOISE] = HAS_STATE | HAS_NOISE,
        [OP_RESULT] = HAS_STATE,
    };
    return find_or_add(
        &(Node){.op = op, .flags = flags[op], .space = space_at(position), .position = position});
}

/* A table can be replaced at run time, so what is read from it is never known. */
Expr apply_table(Op op, int table, Expr a) {
    return intern((Node){.op = op,
                         .flags = nodes[a].flags | HAS_INPUT,
                         .space = space_of(a),
                         .position = table,
                         .arguments = {a}});
}

/* The x of a node that is -x, or 0. */
static Expr negated(Expr e) {
    if (op_of(e) == OP_NUMBER && nodes[e].value < 0)
        return number(-nodes[e].value);
    return op_of(e) == OP_NEGATE ? nodes[e].arguments[0] : 0;
}

static Expr simplify_sum(Op op, Expr a, Expr b) {
    if (is_number(b, 0))
        return a;
    if (is_number(a, 0))
        return op == OP_ADD ? b : negate(b);
    if (op == OP_SUBTRACT && a == b)
        return number(0);
    Expr minus_b = negated(b);
    return minus_b ? binary(op == OP_ADD ? OP_SUBTRACT : OP_ADD, a, minus_b) : 0;
}

/* Signs move outward, where sums absorb them. */
static Expr simplify_product(Op op, Expr a, Expr b) {
    bool divides = op == OP_DIVIDE;
    if (is_number(a, 0) || is_number(b, 1))
        return a;
    if (!divides && (is_number(b, 0) || is_number(a, 1)))
        return b;
    Expr minus_a = negated(a), minus_b = negated(b);
    if (minus_a)
        return negate(binary(op, minus_a, b));
    return minus_b ? negate(binary(op, a, minus_b)) : 0;
}

static bool can_be_undefined(Op op, Expr second) {
    bool is_whole_power = op == OP_POWER && op_of(second) == OP_NUMBER &&
                          nodes[second].value == floor(nodes[second].value);
    return operations[op].partial && !is_whole_power;
}

bool is_partial(Expr e) {
    return can_be_undefined(op_of(e), nodes[e].arguments[1]);
}

/* A simpler expression of the same value, or 0. */
static Expr simplify(Op op, Expr a, Expr b, Expr c) {
    switch (op) {
    case OP_ADD:
    case OP_SUBTRACT:
        return simplify_sum(op, a, b);
    case OP_MULTIPLY:
    case OP_FIRM_PRODUCT:
    case OP_DIVIDE:
        return simplify_product(op, a, b);
    case OP_NEGATE:
        return negated(a);
    case OP_POWER:
        if (is_number(b, 0))
            return number(1);
        return is_number(b, 1) ? a : 0;
    case OP_STEEP:
        return arity_of(a) == 0 ? a : 0;
    case OP_IF:
        if (is_known(a))
            return nodes[a].value != 0 ? b : c;
        return b == c ? b : 0;
    default:
        return 0;
    }
}

Expr apply(Op op, Expr a, Expr b, Expr c) {
    const Operation *operation = &operations[op];
    Node node = {.op = op, .arguments = {a, b, c}};
    bool all_numbers = true;
    for (int k = 0; k < operation->arity; k++) {
        node.flags |= nodes[node.arguments[k]].flags;
        node.space = joined(node.space, space_of(node.arguments[k]));
        all_numbers &= op_of(node.arguments[k]) == OP_NUMBER;
    }
    if (node.flags & HAS_FAULT)
        return leaf(OP_FAULT, 0);
    if (reads_history(op))
        node.flags |= CONTINUOUS;
    if (op != OP_IF && !node.space && !(node.flags & (HAS_INPUT | CHANGING))) {
        node.value = operation->unary ? operation->unary(nodes[a].value)
                                      : operation->binary(nodes[a].value, nodes[b].value);
        if (all_numbers)
            return number(node.value);
    }
    Expr simpler = simplify(op, a, b, c);
    if (simpler)
        return simpler;
    if (op == OP_STEEP)
        node.flags |= HAS_STEEP;
    if (op == OP_DIVIDE ? has(b, CONTINUOUS) : (node.flags & CONTINUOUS) && can_be_undefined(op, b))
        node.flags |= HAS_PARTIAL;
    return find_or_add(&node);
}

Expr reapply_unnamed(Expr e, const Expr arguments[3]) {
    Node node = nodes[e];
    if (!arguments[0] || memcmp(arguments, node.arguments, sizeof node.arguments) == 0)
        return e;
    if (is_reduction(node.op))
        return reduce_along(node.op, node.position, arguments[0]);
    if (node.op == OP_ENTRY)
        return sparse_entry(node.position, arguments[0], arguments[1]);
    return is_on_table(node.op) ? apply_table(node.op, node.position, arguments[0])
                                : apply(node.op, arguments[0], arguments[1], arguments[2]);
}

Expr reapply(Expr e, const Expr arguments[3]) {
    Expr result = reapply_unnamed(e, arguments);
    return name_node(result, nodes[e].name);
}

Expr name_node(Expr node, int name) {
    if (!nodes[node].name && op_of(node) != OP_NUMBER && op_of(node) != OP_INDEX &&
        op_of(node) != OP_TIME && !space_of(node))
        nodes[node].name = name;
    return node;
}

/* A walk that visits more than one node in so many is forgotten by clearing its whole memo. */
enum { SPARSE_WALK = 16 };

int fold(Fold *f, Expr root) {
    RESERVE(f->memo, root + 1);
    while (f->memo.count <= root)
        f->memo.at[f->memo.count++] = 0;
    int base = f->stack.count;
    PUSH(f->stack, root);
    while (f->stack.count > base) {
        Expr e = f->stack.at[f->stack.count - 1];
        int results[3] = {0}, depth = f->stack.count;
        if (!f->memo.at[e] && (!f->only_within || has(e, f->only_within)))
            for (int k = arity_of(e) - 1; k >= 0; k--) {
                results[k] = f->memo.at[nodes[e].arguments[k]];
                if (!results[k])
                    PUSH(f->stack, nodes[e].arguments[k]);
            }
        if (f->stack.count > depth)
            continue;
        f->stack.count--;
        if (!f->memo.at[e]) {
            int result = f->visit(f, e, results);
            f->memo.at[e] = result;
            if (f->visited.count <= f->memo.count / SPARSE_WALK)
                PUSH(f->visited, e);
            else
                f->is_dense = true;
        }
    }
    return f->memo.at[root];
}

void fold_forget(Fold *f) {
    while (f->visited.count)
        f->memo.at[f->visited.at[--f->visited.count]] = 0;
    if (f->is_dense)
        memset(f->memo.at, 0, (size_t)f->memo.count * sizeof(int));
    f->is_dense = false;
}

void fold_release(Fold *f) {
    block_release(f->memo.at);
    block_release(f->visited.at);
    block_release(f->stack.at);
    f->memo = f->visited = f->stack = (Ints){0};
    f->is_dense = false;
}

/* Of the leaves, only those to be zeroed have the flag. */
static Expr visit_at_zero(Fold *f, Expr e, const Expr arguments[3]) {
    return arity_of(e) == 0 && has(e, f->only_within) ? number(0) : reapply_unnamed(e, arguments);
}

Expr at_zero(Expr e, Op kind) {
    static Fold time = {.visit = visit_at_zero, .only_within = HAS_TIME};
    static Fold noise = {.visit = visit_at_zero, .only_within = HAS_NOISE};
    return fold(kind == OP_TIME ? &time : &noise, e);
}

static int visit_leaves(Fold *f, Expr e, const int results[3]) {
    (void)results;
    PUSH(*(Exprs *)f->context, e);
    return 1;
}

Exprs parts_of(Expr e, Op op) {
    static Exprs found;
    static Fold search = {.visit = visit_leaves, .context = &found, .only_within = CONTINUOUS};
    found.count = 0;
    fold(&search, e);
    fold_forget(&search);
    int count = 0;
    for (int i = 0; i < found.count; i++)
        if (op_of(found.at[i]) == op && has(found.at[i], CONTINUOUS))
            found.at[count++] = found.at[i];
    return (Exprs){found.at, count, 0};
}

int *count_uses(const Expr *roots, int root_count) {
    int *uses = NEW_ARRAY(int, node_count);
    for (int i = 0; i < root_count; i++)
        uses[roots[i]]++;
    for (Expr e = node_count - 1; e > 0; e--)
        if (uses[e])
            for (int k = 0; k < arity_of(e); k++)
                uses[nodes[e].arguments[k]]++;
    return uses;
}
