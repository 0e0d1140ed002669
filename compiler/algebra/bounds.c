#include "algebra/bounds.h"
#include "algebra/space.h"
#include "odec.h"

#include <math.h>

typedef struct {
    Expr low, high;
} Range;

typedef struct {
    VECTOR(Range) ranges;
    int unknown_count;
} Bounder;

static Range everything(void) {
    return (Range){number(-INFINITY), number(INFINITY)};
}

static Range hull(Range a, Range b) {
    return (Range){a.low == b.low ? a.low : binary(OP_MIN, a.low, b.low),
                   a.high == b.high ? a.high : binary(OP_MAX, a.high, b.high)};
}

static Range point(Expr e) {
    return (Range){e, e};
}

static Range either(Expr condition, Range a, Range b) {
    return (Range){if_else(condition, a.low, b.low), if_else(condition, a.high, b.high)};
}

static Expr nearest_zero(Range a) {
    return binary(OP_MAX, a.low, binary(OP_MIN, a.high, number(0)));
}

static Range magnitude(Range a) {
    return (Range){unary(OP_ABS, nearest_zero(a)), binary(OP_MAX, negate(a.low), a.high)};
}

static Range corners(Op op, Range a, Range b) {
    Range low_side = hull(point(binary(op, a.low, b.low)), point(binary(op, a.low, b.high)));
    return hull(low_side,
                hull(point(binary(op, a.high, b.low)), point(binary(op, a.high, b.high))));
}

/* Whether the range holds one of phase + k * period. */
static Expr meets(Range a, double phase, double period) {
    Expr first = unary(OP_CEIL, divide(subtract(a.low, number(phase)), number(period)));
    return binary(OP_AT_MOST, first, divide(subtract(a.high, number(phase)), number(period)));
}

static Range wave(Op op, Range a, double crest) {
    Range ends = hull(point(unary(op, a.low)), point(unary(op, a.high)));
    return (Range){if_else(meets(a, crest + M_PI, 2 * M_PI), number(-1), ends.low),
                   if_else(meets(a, crest, 2 * M_PI), number(1), ends.high)};
}

static Range irregular_range(Expr node, const Range r[3]) {
    Op op = op_of(node);
    Range a = r[0], b = r[1];
    switch (op) {
    case OP_SUBTRACT:
        return (Range){subtract(a.low, b.high), subtract(a.high, b.low)};
    case OP_MULTIPLY:
    case OP_FIRM_PRODUCT:
        return corners(OP_FIRM_PRODUCT, a, b);
    case OP_DIVIDE:
        return either(binary(OP_EQUAL, nearest_zero(b), number(0)), everything(),
                      corners(op, a, b));
    case OP_POWER: /* a negative power of a range around zero has a pole */
        return either(binary(OP_AND, binary(OP_EQUAL, nearest_zero(a), number(0)),
                             binary(OP_LESS, b.low, number(0))),
                      everything(),
                      hull(corners(op, a, b), corners(op, point(nearest_zero(a)), b)));
    case OP_LESS:
    case OP_AT_MOST:
        return (Range){binary(op, a.high, b.low), binary(op, a.low, b.high)};
    case OP_EQUAL: /* of moving values, holds for no length of time; x == x is a test for NaN */
        return point(number(nodes[node].arguments[0] == nodes[node].arguments[1]));
    case OP_IF:
        return a.low == a.high ? either(a.low, b, r[2])
                               : either(a.low, b, either(a.high, hull(b, r[2]), r[2]));
    case OP_PAST: {
        if (r[2].low != r[2].high)
            return everything();
        Expr piece = add(a.low, multiply(number(ODEC_MOST_ROWS), r[2].low));
        return (Range){apply(OP_PAST_LEAST, piece, b.low, b.high),
                       apply(OP_PAST_MOST, piece, b.low, b.high)};
    }
    case OP_HYPOT:
        a = magnitude(a), b = magnitude(b);
        return (Range){binary(op, a.low, b.low), binary(op, a.high, b.high)};
    case OP_SIN:
    case OP_COS:
        return wave(op, a, op == OP_SIN ? M_PI / 2 : 0);
    case OP_TAN:
        return either(meets(a, M_PI / 2, M_PI), everything(),
                      (Range){unary(op, a.low), unary(op, a.high)});
    case OP_ATAN2: /* its jump is shown as a pole is */
        return either(binary(OP_AND, binary(OP_EQUAL, nearest_zero(a), number(0)),
                             binary(OP_AT_MOST, b.low, number(0))),
                      everything(), corners(op, a, b));
    default:
        return everything();
    }
}

static Range leaf_range(const Bounder *bounder, Expr node) {
    Op op = op_of(node) == OP_UNKNOWN ? OP_RANGE : op_of(node);
    int position = nodes[node].position;
    return (Range){leaf(op, position),
                   leaf(op, moved(position, 1, op == OP_TIME ? 1 : bounder->unknown_count))};
}

static Range range_of(const Bounder *bounder, Expr node, const int results[3]) {
    if (!has(node, CONTINUOUS))
        return point(node);
    if (!results[0])
        return leaf_range(bounder, node);
    Range r[3] = {{0}};
    for (int k = 0; k < arity_of(node); k++)
        r[k] = bounder->ranges.at[results[k] - 1];
    Op op = op_of(node);
    if (is_reduction(op))
        return (Range){reduce_along(op, nodes[node].position, r[0].low),
                       reduce_along(op, nodes[node].position, r[0].high)};
    Shape shape = operations[op].shape;
    if (shape == IRREGULAR || shape == WAVE)
        return irregular_range(node, r);
    if (shape == VALLEY)
        r[0] = magnitude(r[0]);
    Expr at_low = binary(op, r[0].low, r[1].low), at_high = binary(op, r[0].high, r[1].high);
    return shape == FALLING ? (Range){at_high, at_low} : (Range){at_low, at_high};
}

static int visit(Fold *fold, Expr node, const int results[3]) {
    Bounder *bounder = fold->context;
    PUSH(bounder->ranges, range_of(bounder, node, results));
    return bounder->ranges.count;
}

Exprs bounds_of(Exprs expressions, int unknown_count) {
    Bounder bounder = {.unknown_count = unknown_count};
    Fold bound = {.visit = visit, .context = &bounder, .only_within = CONTINUOUS};
    Exprs bounds = {0};
    for (int i = 0; i < expressions.count; i++) {
        int result = fold(&bound, expressions.at[i]);
        PUSH(bounds, bounder.ranges.at[result - 1].low);
        PUSH(bounds, bounder.ranges.at[result - 1].high);
    }
    fold_release(&bound);
    block_release(bounder.ranges.at);
    return bounds;
}
