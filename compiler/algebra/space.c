#include "algebra/indices.h"

#include "base/ceilings.h"
#include "base/diagnostics.h"

#include <math.h>
#include <string.h>

static VECTOR(Axis) axes;
static VECTOR(Axes) spaces;      /* from number 1 */
static VECTOR(Place) first_uses; /* of each */

static int intern_axis(Axis axis) {
    static Map numbers, keys;
    int number = map_number(&numbers, map_number(&keys, axis.level, axis.count),
                            map_number(&keys, -axis.starts, axis.parents));
    if (number > axes.count)
        PUSH(axes, axis);
    return number - 1;
}

int range_axis(int level, int count) {
    return intern_axis((Axis){.count = count, .level = level});
}

int list_axis(int level, Space parents, int starts) {
    return intern_axis((Axis){(int)data_numbered(starts).most, level, starts, parents});
}

bool has_axes(void) {
    return axes.count > 0;
}

Axis axis_numbered(int axis) {
    return axes.at[axis];
}

Axes axes_of(Space space) {
    return space ? spaces.at[space - 1] : (Axes){.size = 1};
}

static bool is_among(Axes set, int axis) {
    for (int k = 0; k < set.count; k++)
        if (set.at[k] == axis)
            return true;
    return false;
}

bool holds_axis(Space space, int axis) {
    return is_among(axes_of(space), axis);
}

/* A list's number already tells where its parents are. */
static bool is_parent(Axes set, int axis) {
    for (int k = 0; k < set.count; k++)
        if (holds_axis(axes.at[set.at[k]].parents, axis))
            return true;
    return false;
}

static int by_level(const void *left, const void *right) {
    int a = *(const int *)left, b = *(const int *)right;
    return axes.at[a].level != axes.at[b].level ? axes.at[a].level - axes.at[b].level : a - b;
}

static Space intern_space(Axes set) {
    static Map numbers, keys;
    if (!set.count)
        return 0;
    sort(set.at, set.count, sizeof(int), by_level);
    int key = 0;
    set.size = 1;
    for (int k = 0; k < set.count; k++) {
        key = map_number(&keys, key, set.at[k]);
        set.size *= is_parent(set, set.at[k]) ? 1 : axes.at[set.at[k]].count;
    }
    int number = map_number(&numbers, key, 0);
    if (number > UINT16_MAX)
        refuse_size("its loops have over %d different shapes", UINT16_MAX);
    if (number > spaces.count) {
        PUSH(spaces, set);
        PUSH(first_uses, place_at_hand());
    }
    return number;
}

void work_on(Space space) {
    if (space)
        work_at(first_uses.at[space - 1]);
}

static Space with_axis(Space space, int axis) {
    Axes set = axes_of(space);
    if (is_among(set, axis))
        return space;
    if (set.count == MOST_AXES)
        refuse_size("over %d long loops are nested in it", MOST_AXES);
    set.at[set.count++] = axis;
    return intern_space(set);
}

Space joined(Space a, Space b) {
    if (!a || !b || a == b)
        return a | b;
    Axes set = axes_of(b);
    for (int k = 0; k < set.count; k++)
        a = with_axis(a, set.at[k]);
    return a;
}

Space without(Space space, int axis) {
    Axes set = axes_of(space), rest = {0};
    for (int k = 0; k < set.count; k++)
        if (set.at[k] != axis)
            rest.at[rest.count++] = set.at[k];
    return intern_space(rest);
}

Expr axis_value(int axis) {
    return intern(
        (Node){.op = OP_AXIS, .space = with_axis(axes.at[axis].parents, axis), .position = axis});
}

Space space_within(Expr e) {
    return is_reduction(op_of(e)) ? with_axis(space_of(e), nodes[e].position) : space_of(e);
}

Expr reduce_along(Op op, int axis, Expr term) {
    if (has(term, HAS_FAULT) || (op == OP_SUM && is_number(term, 0)))
        return term;
    if (!axes.at[axis].starts && !holds_axis(space_of(term), axis))
        return op == OP_SUM ? multiply(number(axes.at[axis].count), term) : term;
    Space within = joined(space_of(term), space_of(axis_value(axis)));
    if (is_fixed(term) && axes_of(within).size <= MOST_PASSES)
        return reduce_now(op, axis, term, within);
    /* What is too long to work out now counts as an input. */
    return intern((Node){.op = op,
                         .flags = nodes[term].flags | HAS_INPUT,
                         .space = without(within, axis),
                         .position = axis,
                         .arguments = {term}});
}

/* ---- Addresses */

enum { MOST_ATOMS = 16 };

typedef struct {
    double constant;
    int count;
    struct Atom {
        Expr leaf;
        double factor;
    } atoms[MOST_ATOMS];
    int visits;
} Affine;

static bool add_atom(Affine *sum, Expr leaf, double factor) {
    int k = 0;
    while (k < sum->count && sum->atoms[k].leaf < leaf)
        k++;
    if (k == sum->count || sum->atoms[k].leaf != leaf) {
        if (sum->count == MOST_ATOMS)
            return false;
        memmove(&sum->atoms[k + 1], &sum->atoms[k],
                (size_t)(sum->count++ - k) * sizeof *sum->atoms);
        sum->atoms[k] = (struct Atom){leaf, 0};
    }
    sum->atoms[k].factor += factor;
    return true;
}

static bool add_affine(Affine *sum, Expr e, double factor) {
    enum { MOST_VISITS = 1000 }; /* shared subexpressions are visited again */
    Expr a = nodes[e].arguments[0], b = nodes[e].arguments[1];
    if (is_known(e)) {
        sum->constant += factor * nodes[e].value;
        return nodes[e].value == floor(nodes[e].value);
    }
    switch (++sum->visits > MOST_VISITS ? OP_FAULT : op_of(e)) {
    case OP_AXIS:
        return add_atom(sum, e, factor);
    case OP_DATUM:
        return data_numbered((int)nodes[e].value).is_whole && add_atom(sum, e, factor);
    case OP_NEGATE:
        return add_affine(sum, a, -factor);
    case OP_ADD:
    case OP_SUBTRACT:
        return add_affine(sum, a, factor) &&
               add_affine(sum, b, op_of(e) == OP_ADD ? factor : -factor);
    case OP_MULTIPLY: {
        double scale = nodes[is_known(a) ? a : b].value;
        return (is_known(a) || is_known(b)) && scale == floor(scale) &&
               add_affine(sum, is_known(a) ? b : a, factor * scale);
    }
    default:
        return false;
    }
}

Expr in_affine_form(Expr e) {
    Affine sum = {0};
    if (!add_affine(&sum, e, 1))
        return 0;
    Expr result = number(0);
    for (int k = 0; k < sum.count; k++)
        result = add(result, multiply(number(sum.atoms[k].factor), sum.atoms[k].leaf));
    return add(result, number(sum.constant));
}

Address address_of(Expr e) {
    Expr form = is_known(e) ? e : in_affine_form(e);
    form = form ? form : tabulate(e);
    return is_known(form) ? (int)nodes[form].value : -form;
}

Expr value_at(Address address) {
    return address < 0 ? -address : number(address);
}

Address moved(Address address, int factor, int offset) {
    return address >= 0 ? factor * address + offset
                        : address_of(add(multiply(number(factor), -address), number(offset)));
}

int first_address(Address address) {
    return address >= 0 ? address : (int)first_value(-address, space_at(address));
}

Address point_number(Space space) {
    if (!space)
        return 0;
    Axes set = axes_of(space);
    Expr total = number(0);
    for (int k = 0; k < set.count; k++)
        if (!is_parent(set, set.at[k]))
            total = add(multiply(number(axes.at[set.at[k]].count), total), axis_value(set.at[k]));
    return address_of(total);
}

Address reserve(int *length, Space space, int per_point) {
    enum { LONGEST = 2 * MOST_POINTS };
    if (*length + per_point * axes_of(space).size > LONGEST)
        refuse_size("with its derivatives it needs an array of over %d numbers", LONGEST);
    Address first = moved(point_number(space), per_point, *length);
    *length += per_point * size_of(space);
    return first;
}

typedef struct {
    Axes from;
    const Expr *to;
    Map done;
} Substitution;

static Expr substitute_in(Substitution *s, Expr e) {
    if (!e || !space_of(e))
        return e;
    Node node = nodes[e];
    Expr result = map_get(&s->done, (uint64_t)e);
    if (result)
        return result;
    if (node.op == OP_AXIS) {
        result = e;
        for (int k = 0; k < s->from.count; k++)
            result = s->from.at[k] == node.position ? s->to[k] : result;
    } else if (arity_of(e)) {
        for (int k = 0; k < 3; k++)
            node.arguments[k] = substitute_in(s, node.arguments[k]);
        result = reapply_unnamed(e, node.arguments);
    } else {
        Address at = address_of(substitute_in(s, -node.position));
        result = node.op == OP_DATUM ? datum((int)node.value, at) : leaf(node.op, at);
    }
    map_put(&s->done, (uint64_t)e, result);
    return result;
}

Expr substitute(Expr e, Space space, const Expr *values) {
    if (!space)
        return e;
    Substitution substitution = {.from = axes_of(space), .to = values};
    Expr result = substitute_in(&substitution, e);
    map_release(&substitution.done);
    return result;
}
