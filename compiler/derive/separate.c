/* Where each element meets each other one, an argument is often a part from the one plus a part
 * from the other. What can be done with the parts costs as much as a row, not as the square. */
#include "derive/derive.h"

enum { DEEPEST = 8 };

typedef struct {
    Expr inner, outer; /* with and without the axis; each has fewer axes than their sum */
} Halves;

static bool find_parts(Expr e, Space whole, int axis, int depth, Halves *parts) {
    Node n = nodes[e];
    if (n.space != whole) {
        *parts = holds_axis(n.space, axis) ? (Halves){e, number(0)} : (Halves){number(0), e};
        return true;
    }
    Halves other;
    bool has_factor_first = n.op == OP_MULTIPLY && !space_of(n.arguments[0]);
    if (depth == DEEPEST || !arity_of(e) ||
        !find_parts(n.arguments[has_factor_first], whole, axis, depth + 1, parts))
        return false;
    if (n.op == OP_NEGATE)
        *parts = (Halves){negate(parts->inner), negate(parts->outer)};
    else if ((n.op == OP_MULTIPLY || n.op == OP_DIVIDE) &&
             !space_of(n.arguments[!has_factor_first]))
        *parts = (Halves){binary(n.op, parts->inner, n.arguments[!has_factor_first]),
                          binary(n.op, parts->outer, n.arguments[!has_factor_first])};
    else if ((n.op == OP_ADD || n.op == OP_SUBTRACT) &&
             find_parts(n.arguments[1], whole, axis, depth + 1, &other))
        *parts = (Halves){binary(n.op, parts->inner, other.inner),
                          binary(n.op, parts->outer, other.outer)};
    else
        return false;
    return space_of(parts->inner) != whole;
}

static bool separates(Expr e, int axis, Halves *parts) {
    return holds_axis(space_of(e), axis) && !axis_numbered(axis).starts &&
           find_parts(e, space_of(e), axis, 0, parts);
}

/* If each part moves by half of what is allowed, so may their sum. The mean is moved from one to
 * the other, since what all elements do together leaves their differences alone. */
Exprs separate_spans(Exprs spans) {
    for (int i = 0, count = spans.count; i < count; i++) {
        Axes set = axes_of(space_of(spans.at[i]));
        int axis = set.count > 1 ? set.at[set.count - 1] : -1;
        Halves parts;
        if (axis < 0 || !separates(spans.at[i], axis, &parts))
            continue;
        Expr mean =
            divide(reduce_along(OP_SUM, axis, parts.inner), number(axis_numbered(axis).count));
        spans.at[i] = multiply(number(2), subtract(parts.inner, mean));
        PUSH(spans, multiply(number(2), add(parts.outer, mean)));
    }
    return spans;
}

/* The sum of weight * term by the addition theorems, or 0 if they serve no part of it. They keep
 * the absolute error, but not the relative one near a zero, so no weight may hold a state. */
static Expr sum_of_waves(int axis, Expr weight, Expr term, int depth) {
    Node n = nodes[term];
    Expr a = n.arguments[0], b = n.arguments[1];
    Halves parts;
    if (depth == DEEPEST)
        return 0;
    if ((n.op == OP_SIN || n.op == OP_COS) && has(a, CONTINUOUS) && separates(a, axis, &parts)) {
        Expr sines = reduce_along(OP_SUM, axis, multiply(weight, unary(OP_SIN, parts.inner)));
        Expr cosines = reduce_along(OP_SUM, axis, multiply(weight, unary(OP_COS, parts.inner)));
        Expr sine = unary(OP_SIN, parts.outer), cosine = unary(OP_COS, parts.outer);
        return n.op == OP_SIN ? add(multiply(sines, cosine), multiply(cosines, sine))
                              : subtract(multiply(cosines, cosine), multiply(sines, sine));
    }
    if (n.op == OP_NEGATE)
        return sum_of_waves(axis, negate(weight), a, depth + 1);
    if (n.op == OP_MULTIPLY && !has(a, CONTINUOUS))
        return sum_of_waves(axis, multiply(weight, a), b, depth + 1);
    if ((n.op == OP_MULTIPLY || n.op == OP_DIVIDE) && !has(b, CONTINUOUS))
        return sum_of_waves(axis, binary(n.op, weight, b), a, depth + 1);
    if (n.op != OP_ADD && n.op != OP_SUBTRACT)
        return 0;
    Expr first = sum_of_waves(axis, weight, a, depth + 1);
    Expr second = sum_of_waves(axis, weight, b, depth + 1);
    return !first && !second
               ? 0
               : binary(n.op, first ? first : reduce_along(OP_SUM, axis, multiply(weight, a)),
                        second ? second : reduce_along(OP_SUM, axis, multiply(weight, b)));
}

/* Only through what is linear in a sum, for the same reason. */
static int visit_sum(Fold *f, Expr node, const int results[3]) {
    (void)f;
    Node n = nodes[node];
    Expr waves = n.op == OP_SUM ? sum_of_waves(n.position, number(1), n.arguments[0], 0) : 0;
    if (waves || !results[0])
        return waves ? waves : node;
    if (n.op == OP_DIVIDE && !has(n.arguments[1], CONTINUOUS))
        return reapply(node, (Expr[3]){results[0], n.arguments[1]});
    return n.op == OP_ADD || n.op == OP_SUBTRACT || n.op == OP_NEGATE || n.op == OP_MULTIPLY ||
                   n.op == OP_SUM
               ? reapply(node, results)
               : node;
}

void separate_sums(Listing listing) {
    Fold sums = {visit_sum, .only_within = CONTINUOUS};
    for (int i = 0; has_axes() && i < listing.values.count; i++)
        listing.values.at[i] = fold(&sums, listing.values.at[i]);
    fold_release(&sums);
}
