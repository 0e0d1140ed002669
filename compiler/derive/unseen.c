/* What the solver needs to bound the part of F that a step's stages cannot have seen.
 * runtime/engine/batch/enclose.c has the reasoning. Here the terms of F that could hide anything
 * become a tape of simple operations, and the witnesses among its values become a kernel, with
 * which most steps are cleared without running the tape. */
#include "algebra/bounds.h"
#include "algebra/stages.h"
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
        return op_of(node) == OP_NEAR ? number(0) : node;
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
    case OP_LEAST:
        return negate(reduce_along(OP_GREATEST, nodes[node].position, negate(a)));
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
           op == OP_SQUARE || op == OP_SUM ||
           (op == OP_DIVIDE && !has(nodes[e].arguments[1], CONTINUOUS)) ||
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
    Fold simplify, degrees, hiding, recording, unsplit;
    Tape *tape;
    Listing *coefficients;
    Space loop;                 /* of the instructions at hand */
    Exprs spans, bases, powers; /* the witnesses */
    Map is_listed, function_numbers, coefficient_leaves;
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
    return op == OP_ADD || op == OP_SUBTRACT || op == OP_NEGATE || op == OP_SUM
               ? reapply_unnamed(node, arguments)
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

/* Within a loop, the interpreter looks a position up for each point. */
static int record_at(Recorder *r, int op, Address at, int operand) {
    if (at < 0) {
        Tape *tape = r->tape;
        int first = tape->position_count;
        PUSH(tape->positions, {reserve(&tape->position_count, r->loop, 1), at, 0});
        at = -1 - first;
    }
    return record(r, op, at, operand, 0, 0);
}

/* The tape is split into loops, but the witnesses are whole expressions. */
static Expr visit_unsplit(Fold *fold, Expr node, const Expr arguments[3]) {
    (void)fold;
    return op_of(node) == OP_SCRATCH ? (Expr)nodes[node].value : reapply_unnamed(node, arguments);
}

static Expr unsplit(Recorder *r, Expr e) {
    return r->tape->kept_count ? fold(&r->unsplit, e) : e;
}

static int recorded(Recorder *r, Expr e) {
    return e ? fold(&r->recording, e) : 0;
}

/* In a branch that is not taken, a witness stands still. */
static Expr where_taken(Recorder *r, Expr node, Expr witness) {
    node = unsplit(r, node);
    witness = unsplit(r, witness);
    Expr choice = node < r->node_end ? r->conditions[node] : 0;
    if (!choice)
        return witness;
    Expr condition = nodes[choice].arguments[0];
    return nodes[choice].arguments[1] == node ? if_else(condition, witness, number(1))
                                              : if_else(condition, number(1), witness);
}

static void list_witness(Recorder *r, Exprs *list, Expr node, Expr witness) {
    if (!witness || (list == &r->bases && fold(&r->degrees, unsplit(r, witness)) & EXPONENTIAL))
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
    if (has(divisor, CONTINUOUS) && is_removable(unsplit(r, node)))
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
    case OP_PAST: {
        int cursor =
            is_known(first) ? (int)nodes[first].value / ODEC_ROWS_PER_CURSOR % ODEC_CURSORS : 0;
        list_witness(
            r, &r->spans, node,
            apply(OP_PAST, number(ODEC_PLACE_ROW - cursor), second, nodes[node].arguments[2]));
        return record(r, ODEC_TAPE_PAST, a, b, results[2], 0);
    }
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
        if (!map_get(&r->coefficient_leaves, (uint64_t)node))
            map_put(&r->coefficient_leaves, (uint64_t)node,
                    leaf(OP_PREPARED, put_last(r->coefficients, node, space_of(node))));
        return record_at(r, ODEC_TAPE_COEFFICIENT,
                         nodes[map_get(&r->coefficient_leaves, (uint64_t)node)].position, 0);
    }
    if (!results[0])
        return op_of(node) == OP_TIME
                   ? record(r, ODEC_TAPE_TIME, 0, 0, 0, 0)
                   : record_at(r, op_of(node) == OP_SCRATCH ? ODEC_TAPE_RECALL : ODEC_TAPE_UNKNOWN,
                               nodes[node].position, 0);
    int result = record_operation(r, node, results);
    if (!(fold(&r->degrees, unsplit(r, node)) & TOO_HIGH))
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

static void record_store(Recorder *r, Store store) {
    int op = !store.to_scratch                ? ODEC_TAPE_RESULT
             : store.reduction == OP_GREATEST ? ODEC_TAPE_KEEP_MAX
                                              : ODEC_TAPE_KEEP_SUM;
    if (store.to_scratch || has(store.value, CONTINUOUS))
        record_at(r, op, store.at, recorded(r, store.value));
}

static void record_loops(Recorder *r, Listing roots) {
    Stages stages = split_into_stages(roots, CONTINUOUS, false);
    r->tape->kept_count = stages.scratch_count;
    for (int first = 0, end; first < stages.stores.count; first = end) {
        end = end_of_loop(&stages, first);
        r->loop = stages.stores.at[first].space;
        if (first || r->loop)
            record(r, ODEC_TAPE_LOOP, size_of(r->loop), 0, 0, 0);
        fold_forget(&r->recording);
        for (int i = first; i < end; i++)
            record_store(r, stages.stores.at[i]);
    }
    block_release(stages.stores.at);
}

/* As for one `max`, the witness is how far each term lies behind the greatest. */
static void list_extremes(Recorder *r) {
    for (Expr e = 1; e < r->node_end; e++)
        if (r->uses[e] && op_of(e) == OP_GREATEST && has(e, CONTINUOUS))
            list_witness(r, &r->bases, e, subtract(e, nodes[e].arguments[0]));
}

/* In groups of `size` that share a space. Returns how many values that was. */
static int list_all(Listing *to, Exprs more, int size) {
    int before = to->length;
    for (int i = 0; i < more.count; i += size) {
        Address at = reserve(&to->length,
                             joined(space_of(more.at[i]), space_of(more.at[i + size - 1])), size);
        for (int k = 0; k < size; k++)
            put_at(to, moved(at, 1, k), more.at[i + k]);
    }
    block_release(more.at);
    return to->length - before;
}

/* With noise the steps are fixed, so none could be refused. */
void derive_unseen(System *system) {
    if (system->model->noise_count)
        return;
    Recorder r = {.simplify = {visit_simplify, .only_within = CONTINUOUS},
                  .degrees = {visit_degree, .only_within = CONTINUOUS},
                  .hiding = {visit_hiding, &r, .only_within = CONTINUOUS},
                  .recording = {visit_record, &r, .only_within = CONTINUOUS},
                  .unsplit = {visit_unsplit, .only_within = CONTINUOUS},
                  .tape = &system->tape,
                  .coefficients = &system->kernels[KERNEL_COEFFICIENTS].out};
    Listing rhs = system->kernels[KERNEL_RHS].out, roots = {0};
    for (int i = 0; i < rhs.values.count; i++) {
        Expr root = fold(&r.hiding, fold(&r.simplify, rhs.values.at[i]));
        if (has(root, CONTINUOUS))
            put_at(&roots, rhs.at.at[i], root);
    }
    find_conditions(&r, roots.values);
    record_loops(&r, roots);
    list_extremes(&r);
    Listing *witnesses = &system->kernels[KERNEL_WITNESSES].out;
    system->tape.span_count = list_all(witnesses, separate_spans(r.spans), 1);
    system->tape.base_count = list_all(witnesses, r.bases, 1);
    list_all(witnesses, r.powers, 2);

    Fold *folds[] = {&r.simplify, &r.degrees, &r.hiding, &r.recording, &r.unsplit};
    for (size_t i = 0; i < sizeof folds / sizeof(Fold *); i++)
        fold_release(folds[i]);
    map_release(&r.is_listed);
    map_release(&r.coefficient_leaves);
    block_release(r.uses);
    block_release(r.conditions);
    block_release(roots.values.at);
    block_release(roots.at.at);
}
