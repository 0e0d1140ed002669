/* What the solver needs to bound the part of F that a step's stages cannot have seen.
 * runtime/engine/batch/enclose.c has the reasoning. Here the terms of F that could hide anything
 * become a tape of simple operations, and the witnesses among its values become a kernel, with
 * which most steps are cleared without running the tape. */
#include "algebra/bounds.h"
#include "derive/derive.h"

#include <math.h>

/* The stages cannot all miss a polynomial of this degree in the states. A function that the step
 * resolves counts as a parabola. */
enum { HIGHEST_DEGREE = 8, FUNCTION_DEGREE = 2 };

/* ---- Fewer kinds of operation */

static Expr whole_power(Expr base, int exponent) {
    if (exponent < 0)
        return divide(number(1), whole_power(base, -exponent));
    if (exponent % 2)
        return exponent == 1 ? base : multiply(whole_power(base, exponent - 1), base);
    return unary(OP_SQUARE, whole_power(base, exponent / 2));
}

static Expr simple_power(Expr a, Expr b) {
    double exponent = nodes[b].value;
    if (has(b, CONTINUOUS))
        return unary(OP_EXP, multiply(b, unary(OP_LOG, a)));
    return is_known(b) && exponent == floor(exponent) && fabs(exponent) <= HIGHEST_DEGREE &&
                   exponent != 0
               ? whole_power(a, (int)exponent)
               : binary(OP_POWER, a, b);
}

static Expr simple_hypot(Expr a, Expr b) {
    return unary(OP_SQRT, add(unary(OP_SQUARE, a), unary(OP_SQUARE, b)));
}

static Expr visit_simplify(Fold *fold, Expr node, const Expr arguments[3]) {
    (void)fold;
    Expr a = arguments[0], b = arguments[1];
    if (!a)
        return node;
    switch (op_of(node)) {
    case OP_STEEP:
        return a;
    case OP_MULTIPLY:
    case OP_FIRM_PRODUCT:
        return a == b ? unary(OP_SQUARE, a) : multiply(a, b);
    case OP_POWER:
        return simple_power(a, b);
    case OP_EQUAL: /* of moving values, holds for no length of time; x == x is a test for NaN */
        return number(a == b);
    case OP_AND:
        return multiply(a, b);
    case OP_OR:
        return binary(OP_MAX, a, b);
    case OP_NOT:
        return subtract(number(1), a);
    case OP_MIN:
        return negate(binary(OP_MAX, negate(a), negate(b)));
    case OP_HYPOT:
        return simple_hypot(a, b);
    case OP_ATAN2:
        return multiply(number(2), unary(OP_ATAN, divide(a, add(simple_hypot(a, b), b))));
    case OP_TAN:
        return divide(unary(OP_SIN, a), unary(OP_COS, a));
    default:
        return reapply_unnamed(node, arguments);
    }
}

/* ---- What can hide something */

/* A visit's result is a degree, plus these. */
enum { DEGREE_MASK = 63, VISITED = 64, HIDES = 128, TOO_HIGH = 256, EXPONENTIAL = 512 };

static bool is_polynomial(Expr e) {
    Op op = op_of(e);
    return op == OP_ADD || op == OP_SUBTRACT || op == OP_NEGATE || op == OP_MULTIPLY ||
           op == OP_SQUARE || (op == OP_DIVIDE && !has(nodes[e].arguments[1], CONTINUOUS)) ||
           (op == OP_IF && !has(nodes[e].arguments[0], CONTINUOUS));
}

/* EXPONENTIAL marks positive numbers, exponentials, and their sums and products. Such a divisor
 * changes no faster than its exponentials, which have witnesses of their own. */
static int visit_degree(Fold *fold, Expr node, const int results[3]) {
    (void)fold;
    Op op = op_of(node);
    if (!results[0])
        return VISITED | has(node, CONTINUOUS) |
               (is_known(node) && nodes[node].value > 0 ? EXPONENTIAL : 0);
    int a = results[0] & DEGREE_MASK, b = results[1] & DEGREE_MASK, c = results[2] & DEGREE_MASK;
    int degree = op == OP_MULTIPLY     ? a + b
                 : op == OP_SQUARE     ? 2 * a
                 : is_polynomial(node) ? (a > b && a > c ? a
                                          : b > c        ? b
                                                         : c)
                 : op == OP_DIVIDE     ? a + FUNCTION_DEGREE
                                       : FUNCTION_DEGREE;
    int marks = (results[0] | results[1] | results[2]) & HIDES;
    marks |= is_polynomial(node) ? 0 : HIDES;
    if (op == OP_EXP || op == OP_EXPREL || op == OP_COSH ||
        ((op == OP_ADD || op == OP_MULTIPLY) && results[0] & results[1] & EXPONENTIAL))
        marks |= EXPONENTIAL;
    return VISITED | marks |
           (degree > HIGHEST_DEGREE ? HIDES | TOO_HIGH | FUNCTION_DEGREE : degree);
}

typedef struct {
    Fold simplify, degrees, hiding, recording;
    Tape *tape;
    Exprs *coefficients;
    Exprs spans, bases, powers; /* the witnesses */
    Map is_listed, function_numbers;
    int *uses;
    Expr *conditions; /* by node: the steady condition of the one branch that holds it, or 0 */
    int node_end;
} Recorder;

/* A right side without the terms that hide nothing. */
static Expr visit_hiding(Fold *f, Expr node, const Expr arguments[3]) {
    Recorder *r = f->context;
    if (!(fold(&r->degrees, node) & HIDES))
        return number(0);
    Op op = op_of(node);
    return op == OP_ADD || op == OP_SUBTRACT || op == OP_NEGATE ? reapply_unnamed(node, arguments)
                                                                : node;
}

/* ---- The tape */

/* Returns the instruction's number, from 1. */
static int record(Recorder *r, int op, int a, int b, int c, int d) {
    const int words[ODEC_INSTRUCTION_WORDS] = {op, a, b, c, d};
    for (int k = 0; k < ODEC_INSTRUCTION_WORDS; k++)
        PUSH(r->tape->code, words[k]);
    return r->tape->code.count / ODEC_INSTRUCTION_WORDS;
}

static int recorded(Recorder *r, Expr e) {
    return e ? fold(&r->recording, e) : 0;
}

/* In a branch that is not taken, a witness stands still. */
static Expr where_taken(const Recorder *r, Expr node, Expr witness) {
    Expr choice = node < r->node_end ? r->conditions[node] : 0;
    if (!choice)
        return witness;
    Expr condition = nodes[choice].arguments[0];
    return nodes[choice].arguments[1] == node ? if_else(condition, witness, number(1))
                                              : if_else(condition, number(1), witness);
}

static void list_witness(Recorder *r, Exprs *list, Expr node, Expr witness) {
    if (!witness || (list == &r->bases && fold(&r->degrees, witness) & EXPONENTIAL))
        return;
    witness = where_taken(r, node, witness);
    uint64_t key = 2 * (uint64_t)witness + (list == &r->bases);
    if (!map_get(&r->is_listed, key))
        PUSH(*list, witness);
    map_put(&r->is_listed, key, 1);
}

static int record_function(Recorder *r, Expr node, const int results[3]) {
    Op op = op_of(node);
    const Operation *operation = &operations[op];
    int moving = op != OP_POWER && arity_of(node) == 2;
    if ((!operation->span && !operation->base) ||
        (arity_of(node) == 2 && has(nodes[node].arguments[!moving], CONTINUOUS)))
        return record(r, ODEC_TAPE_UNBOUNDED, 0, 0, 0, 0);
    if (!map_get(&r->function_numbers, op)) {
        PUSH(r->tape->functions, op);
        map_put(&r->function_numbers, op, r->tape->functions.count);
    }
    Expr span = operation->span ? fold(&r->simplify, evaluate_postfix(operation->span, node)) : 0;
    Expr base = operation->base ? fold(&r->simplify, evaluate_postfix(operation->base, node)) : 0;
    list_witness(r, &r->spans, node, span);
    if (op == OP_POWER) {
        PUSH(r->powers, where_taken(r, node, base));
        PUSH(r->powers, nodes[node].arguments[1]);
    } else {
        list_witness(r, &r->bases, node, base);
    }
    int span_number = recorded(r, span), base_number = recorded(r, base);
    return record(r, ODEC_TAPE_FUNCTION + map_get(&r->function_numbers, op) - 1, results[moving],
                  results[!moving], span_number, base_number);
}

static int record_quotient(Recorder *r, Expr node, int a, int b) {
    Expr divisor = nodes[node].arguments[1];
    if (has(divisor, CONTINUOUS) && is_removable(node))
        return record(r, ODEC_TAPE_REMOVABLE, a, b, 0, 0);
    if (has(divisor, CONTINUOUS))
        list_witness(r, &r->bases, node, divisor);
    return record(r, ODEC_TAPE_DIVIDE, a, b, 0, 0);
}

static int record_operation(Recorder *r, Expr node, const int results[3]) {
    Expr first = nodes[node].arguments[0], second = nodes[node].arguments[1];
    int a = results[0], b = results[1];
    switch (op_of(node)) {
    case OP_ADD:
        return record(r, ODEC_TAPE_ADD, a, b, 0, 0);
    case OP_SUBTRACT:
        return record(r, ODEC_TAPE_SUBTRACT, a, b, 0, 0);
    case OP_NEGATE:
        return record(r, ODEC_TAPE_SUBTRACT, 0, a, 0, 0);
    case OP_MULTIPLY:
        return record(r, ODEC_TAPE_MULTIPLY, a, b, 0, 0);
    case OP_SQUARE:
        return record(r, ODEC_TAPE_SQUARE, a, 0, 0, 0);
    case OP_DIVIDE:
        return record_quotient(r, node, a, b);
    case OP_IF:
        return record(r, ODEC_TAPE_IF, a, b, results[2], 0);
    case OP_ABS:
        list_witness(r, &r->bases, node, first);
        return record(r, ODEC_TAPE_MAX, a, recorded(r, negate(first)), a, 0);
    case OP_MAX:
        list_witness(r, &r->bases, node, subtract(first, second));
        return record(r, ODEC_TAPE_MAX, a, b, recorded(r, subtract(first, second)), 0);
    case OP_LESS:
    case OP_AT_MOST:
        list_witness(r, &r->bases, node, subtract(second, first));
        return record(r, op_of(node) == OP_LESS ? ODEC_TAPE_POSITIVE : ODEC_TAPE_NONNEGATIVE,
                      recorded(r, subtract(second, first)), 0, 0, 0);
    default:
        return record_function(r, node, results);
    }
}

static int visit_record(Fold *f, Expr node, const int results[3]) {
    Recorder *r = f->context;
    if (!has(node, CONTINUOUS)) {
        PUSH(*r->coefficients, node);
        return record(r, ODEC_TAPE_COEFFICIENT, r->coefficients->count - 1, 0, 0, 0);
    }
    if (!results[0])
        return op_of(node) == OP_TIME ? record(r, ODEC_TAPE_TIME, 0, 0, 0, 0)
                                      : record(r, ODEC_TAPE_UNKNOWN, nodes[node].position, 0, 0, 0);
    int result = record_operation(r, node, results);
    if (!(fold(&r->degrees, node) & TOO_HIGH))
        return result;
    list_witness(r, &r->bases, node, node);
    return record(r, ODEC_TAPE_HIGH_DEGREE, result, 0, 0, 0);
}

static void find_conditions(Recorder *r, Exprs roots) {
    r->node_end = node_count;
    r->uses = count_uses(roots.at, roots.count);
    r->conditions = NEW_ARRAY(Expr, node_count);
    for (Expr e = 1; e < node_count; e++)
        for (int k = 1; r->uses[e] && op_of(e) == OP_IF && is_polynomial(e) && k < 3; k++)
            if (r->uses[nodes[e].arguments[k]] == 1)
                r->conditions[nodes[e].arguments[k]] = e;
}

static void append_all(Exprs *to, Exprs more) {
    for (int i = 0; i < more.count; i++)
        PUSH(*to, more.at[i]);
    block_release(more.at);
}

/* With noise the steps are fixed, so none could be refused. */
void derive_unseen(System *system) {
    if (system->model->noises.count)
        return;
    Recorder r = {.simplify = {visit_simplify, .only_within = CONTINUOUS},
                  .degrees = {visit_degree, .only_within = CONTINUOUS},
                  .hiding = {visit_hiding, &r, .only_within = CONTINUOUS},
                  .recording = {visit_record, &r, .only_within = CONTINUOUS},
                  .tape = &system->tape,
                  .coefficients = &system->kernels[KERNEL_COEFFICIENTS].values};
    Exprs rhs = system->kernels[KERNEL_RHS].values, roots = {0};
    for (int i = 0; i < rhs.count; i++)
        PUSH(roots, fold(&r.hiding, fold(&r.simplify, rhs.at[i])));
    find_conditions(&r, roots);
    for (int i = 0; i < roots.count; i++)
        if (has(roots.at[i], CONTINUOUS))
            record(&r, ODEC_TAPE_RESULT, i, recorded(&r, roots.at[i]), 0, 0);
    Exprs *witnesses = &system->kernels[KERNEL_WITNESSES].values;
    system->tape.span_count = r.spans.count;
    system->tape.base_count = r.bases.count;
    append_all(witnesses, r.spans);
    append_all(witnesses, r.bases);
    append_all(witnesses, r.powers);

    Fold *folds[] = {&r.simplify, &r.degrees, &r.hiding, &r.recording};
    for (size_t i = 0; i < sizeof folds / sizeof(Fold *); i++)
        fold_release(folds[i]);
    map_release(&r.is_listed);
    block_release(r.uses);
    block_release(r.conditions);
    block_release(roots.at);
}
