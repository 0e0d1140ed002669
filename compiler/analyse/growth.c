/* Which states still matter when they have become tiny: those that may grow again, those that a
 * divisor or a logarithm magnifies, and all that feed them. Each right side is evaluated on signs,
 * with its own state at zero and the parameters of the signs that the model gives them. The result
 * only sets tolerances, so a wrong guess here costs steps or a warning. */
#include "analyse/growth.h"

/* The signs that a value may have. */
enum { NEGATIVE = 1, POSITIVE = 2, ZERO = 4, NONZERO = 3, ANY = 7 };

/* A long expression that several others share is evaluated once, with no state at zero. */
enum { LONG_EXPRESSION = 200 };

typedef struct {
    int equation; /* for which it was found, from 1 */
    uint8_t sign;
    uint8_t slope; /* by the equation's state, at zero; 0 if it vanishes there */
    bool depends;  /* on that state */
    bool is_linked;
} Signs;

typedef struct {
    bool is_signed; /* it cannot be negative */
    bool is_alone;  /* nothing feeds it, so it keeps the sign that it has */
    bool varies;    /* its equation is not linear with constant coefficients */
    bool grows, matters;
    Ints sources, sinks;
    Expr expression; /* 0 for a family of states, which all of its parts feed */
    Expr state;
} Vertex;

typedef struct {
    VECTOR(Vertex)
    vertices; /* the parts; then families of states, shared expressions and divisors */
    const Model *model;
    int state_count;    /* of the first kind */
    Map vertex_of_leaf; /* from 1 */
    int *vertex_of_cell;
    Map vertex_of; /* by shared node, from 1 */
    Signs *signs;  /* by node */
    int equation;
    Expr state;
    Exprs pending;   /* a sum that is written out may be too deep for the stack */
    bool is_hopeful; /* takes every state, and any coefficient of one, for positive */
} Analysis;

static int negated(int sign) {
    return (sign & ZERO) | (sign & NEGATIVE ? POSITIVE : 0) | (sign & POSITIVE ? NEGATIVE : 0);
}

static int sum_of(int a, int b) {
    int signs = (a | b) & NONZERO;
    return signs | (signs == NONZERO ? ZERO : a & b & ZERO);
}

static int product_of(int a, int b) {
    return ((a & POSITIVE ? b : 0) | (a & NEGATIVE ? negated(b) : 0)) | ((a | b) & ZERO);
}

static int slope_of_product(Signs a, Signs b) {
    return (product_of(a.slope, b.sign) | product_of(b.slope, a.sign)) & NONZERO;
}

static int sign_of_number(double value) {
    return value > 0 ? POSITIVE : value < 0 ? NEGATIVE : ZERO;
}

static int sign_of_fixed(Expr e) {
    Interval range = interval_of_index(e);
    return sum_of(sign_of_number(range.low), sign_of_number(range.high)) |
           (range.low == 0 || range.high == 0 ? ZERO : 0);
}

static int vertex_of_state(const Analysis *all, Expr e) {
    int own = map_get(&all->vertex_of_leaf, (uint64_t)e);
    return own ? own - 1 : all->vertex_of_cell[find_cell(all->model, e, NULL)];
}

/* As x[j] does x[i], where j is summed over. */
static bool may_meet_own(const Analysis *all, Expr e) {
    if (!all->state || !(space_of(e) || space_of(all->state)) ||
        find_cell(all->model, e, NULL) != find_cell(all->model, all->state, NULL))
        return false;
    Expr gap =
        in_affine_form(subtract(value_at(nodes[e].position), value_at(nodes[all->state].position)));
    return !gap || (interval_of_index(gap).low <= 0 && interval_of_index(gap).high >= 0);
}

static Signs leaf_signs(const Analysis *all, Expr e) {
    if (e == all->state)
        return (Signs){.sign = ZERO, .slope = POSITIVE, .depends = true};
    if (op_of(e) != OP_STATE)
        return (Signs){.sign =
                           op_of(e) == OP_TIME || op_of(e) == OP_SWITCH ? POSITIVE | ZERO : ANY};
    bool is_signed = all->is_hopeful || all->vertices.at[vertex_of_state(all, e)].is_signed;
    return (Signs){.sign = is_signed ? POSITIVE | ZERO : ANY,
                   .slope = may_meet_own(all, e) ? POSITIVE : 0};
}

/* A state's past need not be zero where the state is. */
static Signs earlier_signs(const Analysis *all, Expr state) {
    bool is_signed = all->is_hopeful || all->vertices.at[vertex_of_state(all, state)].is_signed;
    return (Signs){.sign = is_signed ? POSITIVE | ZERO : ANY,
                   .slope = leaf_signs(all, state).slope};
}

static Signs product_signs(const Analysis *all, Expr e, Signs a, Signs b) {
    if (op_of(e) == OP_DIVIDE)
        b = (Signs){.sign = b.sign == ZERO ? POSITIVE : b.sign & NONZERO,
                    .slope = negated(b.slope)};
    Signs result = {.sign = product_of(a.sign, b.sign), .slope = slope_of_product(a, b)};
    if (all->is_hopeful && has(e, HAS_STATE) && (a.sign == ANY) != (b.sign == ANY) &&
        has(nodes[e].arguments[a.sign == ANY], HAS_STATE))
        result.sign = (a.sign == ANY ? b.sign : a.sign) | ZERO;
    return result;
}

static Signs function_signs(Expr e, Signs a, Signs b) {
    const Operation *operation = &operations[op_of(e)];
    int slope = a.slope | b.slope;
    Signs result = {.sign = ANY,
                    .slope = operation->shape == RISING    ? slope
                             : operation->shape == FALLING ? negated(slope)
                             : slope                       ? NONZERO
                                                           : 0};
    if (!operation->unary)
        return result;
    int at_zero = sign_of_number(operation->unary(0));
    if (a.sign == ZERO)
        result.sign = at_zero;
    else if (operation->unary(-20) > 0 && operation->unary(20) > 0 && operation->shape != WAVE)
        result.sign = POSITIVE | at_zero;
    else if (at_zero == ZERO && operation->shape == RISING)
        result.sign = op_of(e) == OP_SQRT ? a.sign & ~NEGATIVE : a.sign;
    return result;
}

static Signs operation_signs(const Analysis *all, Expr e, Signs a, Signs b, Signs c) {
    Expr second = nodes[e].arguments[1];
    switch (op_of(e)) {
    case OP_GIVEN: /* a default of 0 is there to be changed */
        return (Signs){.sign = b.sign == ZERO ? POSITIVE | ZERO : b.sign};
    case OP_ADD:
        return (Signs){.sign = sum_of(a.sign, b.sign), .slope = a.slope | b.slope};
    case OP_SUBTRACT:
        return (Signs){.sign = sum_of(a.sign, negated(b.sign)),
                       .slope = a.slope | negated(b.slope)};
    case OP_SUM:
    case OP_LEAST:
    case OP_GREATEST:
        return (Signs){.sign = sum_of(a.sign, a.sign), .slope = a.slope};
    case OP_NEGATE:
        return (Signs){.sign = negated(a.sign), .slope = negated(a.slope)};
    case OP_MULTIPLY:
    case OP_FIRM_PRODUCT:
    case OP_DIVIDE:
        return product_signs(all, e, a, b);
    case OP_POWER:
        return (Signs){.sign = a.sign & NEGATIVE ? ANY : a.sign,
                       .slope = b.slope ? NONZERO
                                : a.sign == ZERO && is_known(second) && nodes[second].value > 1
                                    ? 0
                                    : product_of(a.slope, b.sign) & NONZERO};
    case OP_IF:
        return (Signs){.sign = b.sign | c.sign, .slope = b.slope | c.slope};
    case OP_MAX:
        return (Signs){.sign = (a.sign | b.sign) & ~(a.sign & b.sign & NEGATIVE ? 0 : NEGATIVE),
                       .slope = a.slope | b.slope};
    case OP_MIN:
        return (Signs){.sign = (a.sign | b.sign) & ~(a.sign & b.sign & POSITIVE ? 0 : POSITIVE),
                       .slope = a.slope | b.slope};
    default:
        return op_of(e) >= OP_LESS && op_of(e) <= OP_NOT ? (Signs){.sign = POSITIVE | ZERO}
                                                         : function_signs(e, a, b);
    }
}

static bool is_own(const Analysis *all, Expr e, Expr root) {
    return has(e, HAS_STATE) && (e == root || !map_get(&all->vertex_of, (uint64_t)e));
}

/* What is not the equation's own keeps the signs that it was first found to have. */
static bool has_signs(const Analysis *all, Expr e, Expr root) {
    int equation = all->signs[e].equation;
    return equation == all->equation || (equation && !is_own(all, e, root));
}

static Signs signs_from_arguments(const Analysis *all, Expr e) {
    Signs of[3] = {{0}}, result;
    for (int k = 0; !is_fixed(e) && k < arity_of(e); k++)
        of[k] = all->signs[nodes[e].arguments[k]];
    if (is_fixed(e))
        result = (Signs){.sign = sign_of_fixed(e)};
    else if (op_of(source_of_past(e)) == OP_STATE)
        result = earlier_signs(all, source_of_past(e));
    else
        result = arity_of(e) ? operation_signs(all, e, of[0], of[1], of[2]) : leaf_signs(all, e);
    result.depends |= of[0].depends || of[1].depends || of[2].depends;
    result.sign = result.sign ? result.sign : ANY;
    result.equation = all->equation;
    return result;
}

static Signs signs_of(Analysis *all, Expr top, Expr root) {
    Exprs *pending = &all->pending;
    PUSH(*pending, top);
    while (pending->count) {
        int depth = pending->count;
        Expr e = pending->at[depth - 1];
        if (!has_signs(all, e, root)) {
            for (int k = is_fixed(e) ? 0 : arity_of(e); k--;)
                if (!has_signs(all, nodes[e].arguments[k], root))
                    PUSH(*pending, nodes[e].arguments[k]);
            if (pending->count > depth)
                continue;
            all->signs[e] = signs_from_arguments(all, e);
        }
        pending->count--;
    }
    return all->signs[top];
}

static void add_edge(Analysis *all, int source, int sink) {
    PUSH(all->vertices.at[sink].sources, source);
    PUSH(all->vertices.at[source].sinks, sink);
}

/* Adds an edge from each state or shared expression that counts while the own state is zero. */
static void link_sources(Analysis *all, Expr top, Expr root, int vertex) {
    PUSH(all->pending, top);
    while (all->pending.count) {
        Expr e = all->pending.at[--all->pending.count];
        Signs *signs = &all->signs[e];
        if (!has(e, HAS_STATE) || signs->sign == ZERO)
            continue;
        e = op_of(source_of_past(e)) == OP_STATE ? source_of_past(e) : e;
        int source = op_of(e) == OP_STATE ? vertex_of_state(all, e)
                                          : map_get(&all->vertex_of, (uint64_t)e) - 1;
        if (op_of(e) == OP_STATE || !is_own(all, e, root)) {
            add_edge(all, source, vertex);
        } else if (!signs->is_linked) {
            signs->is_linked = true;
            for (int k = arity_of(e) - 1; k >= (op_of(e) == OP_IF); k--)
                PUSH(all->pending, nodes[e].arguments[k]);
        }
    }
}

static Signs evaluate(Analysis *all, int vertex) {
    all->equation++;
    all->state = all->vertices.at[vertex].state;
    Expr root = all->vertices.at[vertex].expression;
    return !root ? (Signs){.sign = POSITIVE}
                 : signs_of(all, root, vertex < all->state_count ? 0 : root);
}

/* ---- The graph */

static void add_shared(Analysis *all, const int *uses) {
    int *sizes = NEW_ARRAY(int, node_count);
    for (Expr e = 1; e < node_count; e++) {
        sizes[e] = has(e, HAS_STATE);
        for (int k = 0; sizes[e] && sizes[e] <= LONG_EXPRESSION && k < arity_of(e); k++)
            sizes[e] += sizes[nodes[e].arguments[k]];
        if (uses[e] > 1 && sizes[e] > LONG_EXPRESSION) {
            PUSH(all->vertices, {.expression = e});
            map_put(&all->vertex_of, (uint64_t)e, all->vertices.count);
            sizes[e] = 1;
        }
    }
    block_release(sizes);
}

/* Shared expressions come first, each after those that it holds. */
static int vertex_in_turn(const Analysis *all, int turn) {
    return (turn + all->state_count) % all->vertices.count;
}

enum { LINEAR = 1, NOT_LINEAR };

static int visit_linearity(Fold *fold, Expr node, const int verdicts[3]) {
    (void)fold;
    const Expr *arguments = nodes[node].arguments;
    if (!verdicts[0])
        return LINEAR;
    Op op = op_of(node);
    bool scales = (op == OP_MULTIPLY && !has(arguments[0], CHANGING)) ||
                  ((op == OP_MULTIPLY || op == OP_DIVIDE) && !has(arguments[1], CHANGING));
    return (scales || op == OP_SUM || op == OP_ADD || op == OP_SUBTRACT || op == OP_NEGATE) &&
                   !((verdicts[0] | verdicts[1]) & NOT_LINEAR)
               ? LINEAR
               : NOT_LINEAR;
}

/* What a state of either sign feeds may take either sign too. */
static void find_signed(Analysis *all) {
    Fold linearity = {.visit = visit_linearity, .only_within = HAS_STATE};
    Ints doubtful = {0};
    all->is_hopeful = true;
    for (int turn = 0; turn < all->vertices.count; turn++) {
        int i = vertex_in_turn(all, turn);
        Vertex *vertex = &all->vertices.at[i];
        int sign = evaluate(all, i).sign;
        link_sources(all, vertex->expression, i < all->state_count ? 0 : vertex->expression, i);
        vertex->is_alone = sign == ZERO;
        vertex->is_signed = !(sign & NEGATIVE) || i >= all->state_count;
        vertex->varies = vertex->expression && fold(&linearity, vertex->expression) == NOT_LINEAR;
        if (!vertex->is_signed)
            PUSH(doubtful, i);
    }
    while (doubtful.count) {
        Ints sinks = all->vertices.at[doubtful.at[--doubtful.count]].sinks;
        for (int k = 0; k < sinks.count; k++)
            if (all->vertices.at[sinks.at[k]].is_signed) {
                all->vertices.at[sinks.at[k]].is_signed = false;
                PUSH(doubtful, sinks.at[k]);
            }
    }
    all->is_hopeful = false;
    fold_release(&linearity);
}

/* Drops vertices without sources, or without sinks, until those on or between loops are left. */
static void keep_loops(const Analysis *all, bool by_sources, bool *is_dropped) {
    int *left = NEW_ARRAY(int, all->vertices.count);
    Ints dropped = {0};
    for (int i = 0; i < all->vertices.count; i++)
        if (!(left[i] =
                  (by_sources ? all->vertices.at[i].sources : all->vertices.at[i].sinks).count))
            PUSH(dropped, i);
    while (dropped.count) {
        int i = dropped.at[--dropped.count];
        Ints next = by_sources ? all->vertices.at[i].sinks : all->vertices.at[i].sources;
        is_dropped[i] = true;
        for (int k = 0; k < next.count; k++)
            if (--left[next.at[k]] == 0)
                PUSH(dropped, next.at[k]);
    }
    block_release(left);
}

/* A state grows by its own rate, or through a loop whose gain can change. One that decays more
 * slowly than exponentially would be overtaken by its own error. */
static void find_growing(Analysis *all) {
    bool *is_off_loops = NEW_ARRAY(bool, all->vertices.count);
    keep_loops(all, true, is_off_loops);
    keep_loops(all, false, is_off_loops);
    for (int turn = 0; turn < all->vertices.count; turn++) {
        int i = vertex_in_turn(all, turn);
        Vertex *vertex = &all->vertices.at[i];
        Signs signs = evaluate(all, i);
        vertex->grows = signs.slope & POSITIVE;
        vertex->matters = vertex->grows || (vertex->varies && !is_off_loops[i]) ||
                          (signs.depends && !signs.slope);
    }
    block_release(is_off_loops);
}

/* The argument that a divisor, a logarithm or a negative power magnifies, or 0. */
static Expr magnified(Expr e) {
    Op op = op_of(e);
    Expr a = nodes[e].arguments[0], b = nodes[e].arguments[1];
    return op == OP_DIVIDE ? b
           : op == OP_LOG || op == OP_LOG2 || op == OP_LOG10 ||
                   (op == OP_POWER && is_known(b) && nodes[b].value < 0)
               ? a
               : 0;
}

static Exprs find_magnified(const int *uses) {
    Exprs found = {0};
    for (Expr e = 1; e < node_count; e++)
        if (uses[e] && magnified(e) && has(magnified(e), HAS_STATE))
            PUSH(found, magnified(e));
    return found;
}

static void add_magnified(Analysis *all, Exprs small) {
    int vertex = all->vertices.count;
    PUSH(all->vertices, {.matters = true});
    all->equation++;
    all->state = 0;
    for (int i = 0; i < small.count; i++)
        if (signs_of(all, small.at[i], 0).sign == (POSITIVE | ZERO))
            link_sources(all, small.at[i], 0, vertex);
}

static void spread_upstream(Analysis *all) {
    Ints pending = {0};
    for (int i = 0; i < all->vertices.count; i++)
        if (all->vertices.at[i].matters)
            PUSH(pending, i);
    while (pending.count) {
        Ints sources = all->vertices.at[pending.at[--pending.count]].sources;
        for (int k = 0; k < sources.count; k++)
            if (!all->vertices.at[sources.at[k]].matters) {
                all->vertices.at[sources.at[k]].matters = true;
                PUSH(pending, sources.at[k]);
            }
    }
}

static void add_parts(Analysis *all, const Structure *structure) {
    const Model *model = all->model;
    for (int i = 0; i < model->parts.count; i++) {
        Expr state = leaf(OP_STATE, state_of_part(model, structure, &model->parts.at[i]));
        PUSH(all->vertices, {.expression = model->parts.at[i].f, .state = state});
        map_put(&all->vertex_of_leaf, (uint64_t)state, i + 1);
    }
    for (int cell = 0; cell < model->states.count; cell++) {
        Equation equation = model->equations.at[structure->equation_of[cell]];
        if (!equation.space)
            continue;
        all->vertex_of_cell[cell] = all->vertices.count;
        PUSH(all->vertices, {0});
        for (int k = 0; k < equation.part_count; k++)
            add_edge(all, equation.first_part + k, all->vertex_of_cell[cell]);
    }
}

Ints find_growth(const Model *model, const Structure *structure) {
    Analysis all = {.model = model,
                    .state_count = model->parts.count,
                    .vertex_of_cell = NEW_ARRAY(int, model->states.count)};
    add_parts(&all, structure);
    Exprs roots = {0};
    for (int i = 0; i < all.state_count; i++)
        PUSH(roots, model->parts.at[i].f);
    for (int i = 0; i < model->columns.values.count; i++)
        PUSH(roots, model->columns.values.at[i]);
    int *uses = count_uses(roots.at, roots.count);
    add_shared(&all, uses);
    Exprs small = find_magnified(uses);
    block_release(uses);
    all.signs = NEW_ARRAY(Signs, node_count);
    find_signed(&all);
    find_growing(&all);
    add_magnified(&all, small);
    spread_upstream(&all);

    Ints traits = {0};
    for (int i = 0; i < all.state_count; i++) {
        Vertex vertex = all.vertices.at[i];
        if (!model->equations.at[model->parts.at[i].equation].g) {
            /* A constraint that zero can never meet. */
            Signs signs = evaluate(&all, i);
            bool excludes_zero = !(signs.sign & ZERO) && !vertex.sources.count;
            PUSH(traits, excludes_zero ? ODEC_RELATIVE | ODEC_ALONE | ODEC_NEVER_ZERO : 0);
        } else if (vertex.matters) {
            PUSH(traits, ODEC_MAGNIFIED | (vertex.grows ? ODEC_GROWS_ITSELF : 0) |
                             (vertex.is_signed || vertex.is_alone ? ODEC_RELATIVE : 0) |
                             (vertex.is_alone ? ODEC_ALONE : 0));
        } else {
            PUSH(traits, 0);
        }
    }
    for (int i = 0; i < all.vertices.count; i++) {
        block_release(all.vertices.at[i].sources.at);
        block_release(all.vertices.at[i].sinks.at);
    }
    map_release(&all.vertex_of_leaf);
    map_release(&all.vertex_of);
    void *blocks[] = {all.vertex_of_cell, all.vertices.at, all.signs,
                      all.pending.at,     small.at,        roots.at};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        block_release(blocks[i]);
    return traits;
}
