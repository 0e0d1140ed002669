#include "algebra/indices.h"

#include "base/ceilings.h"
#include "base/diagnostics.h"

#include <math.h>

/* An expression as a list of operations, each after its arguments. */
typedef struct {
    Node node;
    int of[3];
    Interval range;
    double value;
    const double *data;
} Instruction;

typedef struct {
    VECTOR(Instruction) code;
    Map places; /* by node, from 1 */
} Formula;

static int compile(Formula *formula, Expr e) {
    int place = map_get(&formula->places, (uint64_t)e);
    if (place)
        return place - 1;
    Instruction instruction = {.node = nodes[e]};
    if (is_known(e)) {
        instruction.node.op = OP_NUMBER;
        instruction.value = nodes[e].value;
    } else if (op_of(e) == OP_DATUM) {
        instruction.of[0] = compile(formula, -nodes[e].position);
        instruction.data = data_numbered((int)nodes[e].value).values;
    } else {
        for (int k = 0; k < arity_of(e); k++)
            instruction.of[k] = compile(formula, nodes[e].arguments[k]);
    }
    PUSH(formula->code, instruction);
    map_put(&formula->places, (uint64_t)e, formula->code.count);
    return formula->code.count - 1;
}

static void release(Formula *formula) {
    block_release(formula->code.at);
    map_release(&formula->places);
}

static double operate(const Node *node, double a, double b, double c) {
    const Operation *operation = &operations[node->op];
    return node->op == OP_IF      ? (a != 0 ? b : c)
           : node->op == OP_ENTRY ? sparse_value(node->position, a, b)
           : operation->unary     ? operation->unary(a)
                                  : operation->binary(a, b);
}

/* ---- Intervals. Rounding keeps the order of numbers, so their ends need no margin. */

static const Interval EVERYTHING = {-INFINITY, INFINITY};

static Interval between(double a, double b) {
    return a <= b ? (Interval){a, b} : b < a ? (Interval){b, a} : EVERYTHING;
}

static Interval hull(Interval a, Interval b) {
    return (Interval){fmin(a.low, b.low), fmax(a.high, b.high)};
}

static Interval corners(const Node *node, Interval a, Interval b) {
    return hull(between(operate(node, a.low, b.low, 0), operate(node, a.high, b.high, 0)),
                between(operate(node, a.low, b.high, 0), operate(node, a.high, b.low, 0)));
}

static Interval operate_on_intervals(const Node *node, Interval a, Interval b, Interval c) {
    bool holds_zero = a.low <= 0 && a.high >= 0;
    if (node->op == OP_IF)
        return !holds_zero ? b : a.low == a.high ? c : hull(b, c);
    if (a.low == a.high && (operations[node->op].arity == 1 || b.low == b.high))
        return corners(node, a, b);
    switch (node->op) {
    case OP_SUBTRACT:
    case OP_MULTIPLY:
    case OP_FIRM_PRODUCT:
    case OP_LESS:
    case OP_AT_MOST:
        return corners(node, a, b);
    case OP_DIVIDE:
        return b.low <= 0 && b.high >= 0 ? EVERYTHING : corners(node, a, b);
    case OP_EQUAL:
        return (Interval){0, a.low <= b.high && b.low <= a.high};
    case OP_MOD:
        return hull((Interval){0, 0}, b);
    case OP_POWER:
        if (b.low != b.high && a.low <= 0)
            return EVERYTHING;
        return !holds_zero ? corners(node, a, b)
               : b.low > 0 ? hull(corners(node, a, b), (Interval){0, 0})
                           : EVERYTHING;
    default:
        break;
    }
    Shape shape = operations[node->op].shape;
    if (shape == IRREGULAR || shape == WAVE)
        return shape == WAVE ? (Interval){-1, 1} : EVERYTHING;
    Interval ends = corners(node, a, b);
    return shape == VALLEY && holds_zero ? hull(ends, corners(node, (Interval){0, 0}, b)) : ends;
}

/* Axes run over `stretch`, or if that is null over all their values. */
static Interval bound(const Formula *formula, const Interval *stretch) {
    Instruction *code = formula->code.at;
    for (int i = 0; i < formula->code.count; i++) {
        const Node *node = &code[i].node;
        if (node->op == OP_NUMBER) {
            code[i].range = between(node->value, node->value);
        } else if (node->op == OP_AXIS) {
            code[i].range =
                stretch ? *stretch : (Interval){0, axis_numbered(node->position).count - 1};
        } else if (node->op == OP_DATUM) {
            Data data = data_numbered((int)node->value);
            code[i].range = (Interval){data.least, data.most};
        } else {
            code[i].range = operate_on_intervals(
                node, code[code[i].of[0]].range,
                operations[node->op].arity > 1 ? code[code[i].of[1]].range : (Interval){0, 0},
                code[code[i].of[2]].range);
        }
    }
    return code[formula->code.count - 1].range;
}

Interval interval_of(Expr e) {
    Formula formula = {0};
    compile(&formula, e);
    Interval result = bound(&formula, NULL);
    release(&formula);
    return result;
}

static int end_of_stretch(const Formula *formula, int first, int count) {
    int end = first, beyond = count + 1;
    while (beyond - end > 1) {
        int middle = end + (beyond - end) / 2;
        Interval range = bound(formula, &(Interval){first, middle - 1});
        *(range.low == range.high ? &end : &beyond) = middle;
    }
    return end;
}

int end_of_first_stretch(Expr e) {
    enum { MOST_STRETCHES = 5 };
    Axes set = axes_of(space_of(e));
    if (set.count != 1 || axis_numbered(set.at[0]).starts)
        return 0;
    Formula formula = {0};
    compile(&formula, e);
    int count = (int)set.size, first_end = end_of_stretch(&formula, 0, count), end = first_end;
    for (int k = 1; k < MOST_STRETCHES && end < count; k++)
        end = end_of_stretch(&formula, end, count);
    release(&formula);
    return end == count && first_end < count ? first_end : 0;
}

/* ---- Values */

typedef struct {
    Formula formula;
    Axes set;
    int counters[MOST_AXES], rows[MOST_AXES]; /* instructions for each axis and its list's row */
    int term, target;
    double (*combine)(double, double); /* null to store */
    double *results;
    bool first_only;
} Enumeration;

static void evaluate(const Formula *formula, int first, int end) {
    Instruction *code = formula->code.at;
    for (Instruction *at = code + first; at < code + end; at++) {
        double a = code[at->of[0]].value, b = code[at->of[1]].value;
        if (at->data)
            at->value = at->data[(int)a];
        else if (at->node.op >= OP_ADD)
            at->value = operate(&at->node, a, b, code[at->of[2]].value);
    }
}

/* The instructions are in the order of the axes: each row's come just before its counter. */
static bool enumerate(const Enumeration *all, int depth) {
    Instruction *code = all->formula.code.at;
    int done = depth ? all->counters[depth - 1] : 0;
    if (depth == all->set.count) {
        evaluate(&all->formula, done, all->formula.code.count);
        double *result = &all->results[(int)code[all->target].value], term = code[all->term].value;
        *result = all->combine ? all->combine(*result, term) : term;
        return !all->first_only;
    }
    Axis axis = axis_numbered(all->set.at[depth]);
    evaluate(&all->formula, done, all->counters[depth]);
    const double *row = axis.starts
                            ? data_numbered(axis.starts).values + (int)code[all->rows[depth]].value
                            : (const double[]){0, axis.count};
    for (int k = (int)row[0]; k < row[1]; k++) {
        code[all->counters[depth]].value = k;
        if (!enumerate(all, depth + 1))
            return false;
    }
    return true;
}

static void run(Enumeration all, Expr term, Space space, Address target) {
    all.set = axes_of(space);
    RESERVE(all.formula.code, 1);
    for (int k = 0; k < all.set.count; k++) {
        all.rows[k] =
            compile(&all.formula, value_at(point_number(axis_numbered(all.set.at[k]).parents)));
        all.counters[k] = compile(&all.formula, axis_value(all.set.at[k]));
    }
    all.term = compile(&all.formula, term);
    all.target = compile(&all.formula, value_at(target));
    enumerate(&all, 0);
    release(&all.formula);
}

double *values_over(Expr e, Space space) {
    if (axes_of(space).size > MOST_PASSES)
        refuse_size("a loop of over %d passes has a condition or an index that "
                    "must be worked out for each",
                    MOST_PASSES);
    double *values = NEW_ARRAY(double, size_of(space));
    run((Enumeration){.results = values}, e, space, point_number(space));
    return values;
}

Expr listed(double *values, Space space) {
    int data = add_data(values, size_of(space));
    bool varies = data_numbered(data).least != data_numbered(data).most;
    return datum(data, varies ? point_number(space) : 0);
}

Expr tabulate(Expr e) {
    return listed(values_over(e, space_of(e)), space_of(e));
}

double first_value(Expr e, Space space) {
    double value = NAN;
    run((Enumeration){.results = &value, .first_only = true}, e, space, 0);
    return value;
}

Expr reduce_now(Op op, int axis, Expr term, Space within) {
    Space space = without(within, axis);
    double *totals = NEW_ARRAY(double, size_of(space));
    for (int i = 0; op != OP_SUM && i < size_of(space); i++)
        totals[i] = op == OP_LEAST ? INFINITY : -INFINITY;
    run((Enumeration){.results = totals, .combine = operations[op].binary}, term, within,
        point_number(space));
    return listed(totals, space);
}
