/* Questions about a family's indices. Bounds answer most at a cost that does not depend on its
 * size. The rest are worked out point by point. */
#include "resolve/lower.h"

#include <math.h>

enum { LARGEST_INDEX = 1000000000 };

Expr ask_for_split(SplitKind kind, Expr about, int at) {
    if (!lowering.split.kind)
        lowering.split = (Split){kind, about, at};
    return fault();
}

double *work_out_each(Expr e, Space space) {
    if (lowering.range && axes_of(space).size > MOST_PASSES) {
        error_at(lowering.range->place,
                 "with the loops around it, this has over %d passes, and a condition, a range or "
                 "an index must be worked out for each",
                 MOST_PASSES);
        report_diagnostics();
    }
    return values_over(e, space);
}

Expr settled(Expr e) {
    if (!is_fixed(e) || !space_of(e))
        return e;
    Interval range = interval_of(e);
    if (range.low == range.high)
        return number(range.low);
    int end = end_of_first_stretch(e);
    return end ? ask_for_split(CUT, e, end) : e;
}

int decide(Expr condition) {
    enum { SOMEWHERE_FALSE = 1, SOMEWHERE_TRUE = 2 };
    static Map verdicts;
    condition = settled(condition);
    if (!space_of(condition))
        return is_known(condition) ? nodes[condition].value != 0 : -1;
    int verdict = map_get(&verdicts, (uint64_t)condition);
    if (!verdict) {
        double *values = work_out_each(condition, space_of(condition));
        for (int i = size_of(space_of(condition)) - 1; i >= 0; i--)
            verdict |= values[i] != 0 ? SOMEWHERE_TRUE : SOMEWHERE_FALSE;
        block_release(values);
        map_put(&verdicts, (uint64_t)condition, verdict);
    }
    if (verdict != (SOMEWHERE_FALSE | SOMEWHERE_TRUE))
        return verdict == SOMEWHERE_TRUE;
    ask_for_split(PARTITION, condition, 0);
    return -1;
}

static int is_at_most(Expr a, Expr b) {
    if (is_known(a) && is_known(b))
        return nodes[a].value <= nodes[b].value;
    Expr gap = subtract(b, a), form = is_fixed(gap) ? in_affine_form(gap) : 0;
    return decide(binary(OP_AT_MOST, number(0), form ? form : gap));
}

int lies_between(Expr index, Expr first, Expr last) {
    int verdict = is_at_most(first, index);
    return verdict == 1 ? is_at_most(index, last) : verdict;
}

static Expr lower_fixed(const Syntax *syntax, const Locals *locals, const char *what) {
    Expr e = lower(syntax, locals);
    if (!is_fixed(e) && !has(e, HAS_FAULT))
        error_at(syntax->place, "%s must be made of constants and loop variables", what);
    return is_fixed(e) ? e : fault();
}

bool lower_constant(const Syntax *syntax, const Locals *locals, const char *what, double *value) {
    Expr e = lower_fixed(syntax, locals, what);
    *value = nodes[e].value;
    return is_known(e);
}

/* A count such as L/dx may miss its integer by rounding. */
static bool is_whole(double value) {
    return fabs(value) <= LARGEST_INDEX && fabs(value - round(value)) <= 1e-13 * fabs(value);
}

static Expr report_fraction(const Syntax *syntax, const char *what, double value) {
    if (!lowering.doubts)
        error_at(syntax->place, "%s must be a whole number of at most nine digits, but this is %s",
                 what, format_number(value));
    return fault();
}

Expr lower_whole(const Syntax *syntax, const Locals *locals, const char *what) {
    Expr e = lower_fixed(syntax, locals, what);
    if (is_known(e))
        return !is_whole(nodes[e].value) ? report_fraction(syntax, what, nodes[e].value)
               : nodes[e].value == round(nodes[e].value) ? e
                                                         : number(round(nodes[e].value));
    if (has(e, HAS_FAULT))
        return e;
    Expr form = in_affine_form(e);
    if (form && is_whole(interval_of(form).low) && is_whole(interval_of(form).high))
        return form;
    double *values = work_out_each(e, space_of(e));
    for (int i = 0, count = size_of(space_of(e)); i < count; i++) {
        if (!is_whole(values[i]))
            return report_fraction(syntax, what, values[i]);
        values[i] = round(values[i]) + 0;
    }
    return listed(values, space_of(e));
}
