/* Expressions are nodes of one hash-consed graph: equal expressions are the same node, so common
 * subexpressions come free and a pass visits each once. A node's arguments have lower numbers
 * than it has. Making a node simplifies it, but only where the value is kept (NaN, infinity and
 * the sign of zero aside). */
#ifndef GRAPH_H
#define GRAPH_H

#include "algebra/operations.h"
#include "base/memory.h"

typedef int Expr; /* 0 is no expression */
typedef VECTOR(Expr) Exprs;

/* A node stands for a family of values, one at each point of its space: see space.h. Space 0 is a
 * single point. */
typedef int Space;

/* A position in an array, from 0 up; or minus an expression that gives one at each point. */
typedef int Address;

/* What is found in an expression, at any depth. */
enum {
    HAS_INPUT = 1,
    HAS_DISCRETE = 2, /* or a switch */
    HAS_TIME = 4,
    HAS_STATE = 8, /* or an unknown, or another argument of a kernel */
    HAS_FAULT = 16,
    HAS_STEEP = 32,
    HAS_PARTIAL = 64,
    HAS_NOISE = 128,
    CONTINUOUS = HAS_TIME | HAS_STATE,
    CHANGING = CONTINUOUS | HAS_DISCRETE,
};

typedef struct {
    unsigned op : 8;
    unsigned name : 24; /* of the first variable that stood for it: see name_node */
    uint16_t flags, space;
    int position; /* a leaf's address, or the number that an operation carries */
    Expr arguments[3];
    double value; /* if it is known */
} Node;

_Static_assert(sizeof(Node) == 32, "as many nodes as are allowed must fit in 1 GB");

extern Node *nodes; /* moves as it grows */
extern int node_count;

Expr number(double value);
Expr index_number(double value);
Expr leaf(Op op, Address position);
Expr apply(Op op, Expr a, Expr b, Expr c);
Expr apply_table(Op op, int table, Expr a);
Expr intern(Node node); /* as it is */

/* The node's operation on other arguments. It takes the node's name, unless it is another quantity.
 */
Expr reapply(Expr node, const Expr arguments[3]);
Expr reapply_unnamed(Expr node, const Expr arguments[3]);

/* Whether the node's own operation gives NaN for some finite arguments. */
bool is_partial(Expr node);

/* Names make generated code readable. `name` is an element's number (symbols.h). */
Expr name_node(Expr node, int name);

static inline Op op_of(Expr e) {
    return nodes[e].op;
}
static inline int arity_of(Expr e) {
    return operations[nodes[e].op].arity;
}
static inline bool has(Expr e, int flags) {
    return nodes[e].flags & flags;
}
static inline Space space_of(Expr e) {
    return nodes[e].space;
}
/* Made of constants and loop variables. */
static inline bool is_fixed(Expr e) {
    return !has(e, HAS_INPUT | CHANGING | HAS_FAULT);
}
static inline bool is_known(Expr e) {
    return is_fixed(e) && !space_of(e);
}
static inline bool is_number(Expr e, double value) {
    return op_of(e) == OP_NUMBER && nodes[e].value == value;
}

static inline bool is_sum(Expr e) {
    return op_of(e) == OP_ADD || op_of(e) == OP_SUBTRACT;
}

static inline Expr unary(Op op, Expr a) {
    return apply(op, a, 0, 0);
}
static inline Expr binary(Op op, Expr a, Expr b) {
    return apply(op, a, b, 0);
}
static inline Expr add(Expr a, Expr b) {
    return binary(OP_ADD, a, b);
}
static inline Expr subtract(Expr a, Expr b) {
    return binary(OP_SUBTRACT, a, b);
}
static inline Expr multiply(Expr a, Expr b) {
    return binary(OP_MULTIPLY, a, b);
}
static inline Expr divide(Expr a, Expr b) {
    return binary(OP_DIVIDE, a, b);
}
static inline Expr negate(Expr a) {
    return unary(OP_NEGATE, a);
}
static inline Expr if_else(Expr c, Expr a, Expr b) {
    return apply(OP_IF, c, a, b);
}

/* A memoised walk from the leaves up that needs no recursion. `visit` gets a node and the results
 * for its arguments, and returns a result other than 0; it may itself call fold. */
typedef struct Fold {
    int (*visit)(struct Fold *fold, Expr node, const int results[3]);
    void *context;
    /* If not 0, nodes with none of these flags are visited without their arguments' results. */
    int only_within;
    Ints memo, visited, stack;
    bool is_dense; /* so many have been visited that they are not all listed */
} Fold;

int fold(Fold *fold, Expr root);
void fold_forget(Fold *fold);
void fold_release(Fold *fold);

/* The expression with t, or with every noise, at zero: `kind` is OP_TIME or OP_NOISE. */
Expr at_zero(Expr e, Op kind);

/* The nodes of this operation in the expression that move with t or the states. The list lasts
 * until the next call. */
Exprs parts_of(Expr e, Op op);

/* For each node, how often it is a root or an argument of a node that the roots need. */
int *count_uses(const Expr *roots, int root_count);

#endif
