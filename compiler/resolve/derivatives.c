/* Derivatives by t within expressions. Mostly x' is the right side of x's own equation. Where that
 * is not so for some state, as in M(q) q'' = f, every x' is first lowered as a leaf. Those that an
 * equation gives outright are replaced here, and analyse/index.c makes unknowns of the rest. */
#include "algebra/derivative.h"
#include "resolve/model.h"

static const Op jumps[] = {OP_LESS, OP_AT_MOST, OP_SIGN, OP_FLOOR, OP_CEIL, OP_ROUND, OP_MOD};

bool is_jump(Op op) {
    for (size_t i = 0; i < sizeof jumps / sizeof *jumps; i++)
        if (jumps[i] == op)
            return true;
    return op == OP_LEVEL;
}

void doubt_derivative(Expr e, Place place) {
    bool may_jump = parts_of(e, OP_LEVEL).count > parts_of(e, OP_SLOPE).count;
    for (size_t i = 0; i < sizeof jumps / sizeof *jumps; i++)
        may_jump |= parts_of(e, jumps[i]).count > 0;
    if (may_jump)
        warning_at(place,
                   "the derivative is taken here of a quantity that may jump, and leaves out "
                   "the impulse at each jump; an event can add it");
}

static Expr visit_derivative(Fold *fold, Expr node, const Expr rates[3]) {
    Place use = *(Place *)fold->context;
    if (rates[0])
        return chain_rule(node, rates);
    if (op_of(node) == OP_STATE)
        return rate_at(node, use);
    if (op_of(node) == OP_RATE) {
        Element *element = element_numbered(nodes[node].name);
        const char *name = element_name(element);
        Expr given = element->equation ? right_side_of(element, use) : 0;
        if (given && !parts_of(given, OP_RATE).count)
            return time_derivative(given, use);
        error_at(use,
                 "this takes the derivative of %s', which must then be a state; declare it "
                 "with its start, as in: state %s' = 0",
                 name, name);
    }
    if (op_of(node) == OP_NOISE)
        error_at(use, "a noise has no derivative");
    return has(node, HAS_STATE | HAS_FAULT) ? fault() : number(op_of(node) == OP_TIME);
}

Expr time_derivative(Expr e, Place use) {
    static Relowering rate = {.fold = {.visit = visit_derivative, .only_within = CONTINUOUS}};
    doubt_derivative(e, use);
    return relower(&rate, e, use);
}

Expr add_inner_state(Model *model, const char *name, const Syntax *target) {
    Symbol *symbol = NEW(Symbol);
    *symbol = (Symbol){.name = name, .kind = SYMBOL_STATE, .layout.position = model->state_count++};
    Element *element = add_element(symbol, (int[MOST_INDICES]){0});
    element->target = target;
    Expr state = leaf(OP_STATE, symbol->layout.position);
    nodes[state].name = element->number;
    PUSH(model->states, {.leaf = state, .element = element, .is_inner = true});
    PUSH(model->variables, {.name = name, .role = ODEC_INNER});
    model->inner_count++;
    return state;
}

void rewrite_readers(Model *model, Fold *rewriter) {
    for (int i = 0; i < model->columns.values.count; i++)
        model->columns.values.at[i] = fold(rewriter, model->columns.values.at[i]);
    for (Event *event = model->events.at; event && event < model->events.at + model->events.count;
         event++) {
        event->trigger = fold(rewriter, event->trigger);
        for (int k = 0; k < event->block.count; k++)
            event->block.at[k].value = fold(rewriter, event->block.at[k].value);
    }
}

/* ---- Rates that an equation gives outright */

typedef struct {
    Model *model;
    int *own; /* by state: 1 + its first equation x' = f */
    Progress *progress;
    Expr *given; /* by state: that f, if it comes to hold no rate */
    Fold replace;
} Rates;

static Expr visit_replace(Fold *f, Expr node, const Expr arguments[3]) {
    Rates *rates = f->context;
    int state = nodes[node].position;
    if (op_of(node) != OP_RATE || !rates->own[state])
        return reapply(node, arguments);
    if (rates->progress[state] == WAITING) {
        rates->progress[state] = UNDER_WAY;
        descend(rates->model->equations.at[rates->own[state] - 1].place);
        Expr side = fold(f, *right_side(rates->model, rates->own[state] - 1));
        ascend();
        rates->given[state] = parts_of(side, OP_RATE).count ? 0 : side;
    }
    return rates->given[state] ? rates->given[state] : node;
}

/* A factor that stood before x' goes back there, since it may pass through zero. */
static Expr as_constraint(Expr rate, Expr f) {
    for (; op_of(f) == OP_DIVIDE || op_of(f) == OP_NEGATE; f = nodes[f].arguments[0])
        rate = op_of(f) == OP_DIVIDE ? multiply(nodes[f].arguments[1], rate) : negate(rate);
    return subtract(rate, f);
}

static Expr visit_at_rest(Fold *fold, Expr node, const Expr arguments[3]) {
    (void)fold;
    return op_of(node) == OP_RATE ? number(0) : reapply_unnamed(node, arguments);
}

Expr at_rest(Expr e) {
    static Fold rest = {.visit = visit_at_rest, .only_within = HAS_STATE};
    return fold(&rest, e);
}

enum { STEADY = 1, PROPORTIONAL, OTHER };

/* Whether rates enter with constant factors only. STEADY is what holds none. */
static int visit_proportion(Fold *fold, Expr node, const int verdicts[3]) {
    (void)fold;
    int worst = op_of(node) == OP_RATE ? PROPORTIONAL : STEADY;
    for (int k = 0; k < 3; k++)
        worst = verdicts[k] > worst ? verdicts[k] : worst;
    Op op = op_of(node);
    const Expr *arguments = nodes[node].arguments;
    bool keeps = op == OP_RATE || is_sum(node) || op == OP_NEGATE ||
                 (op == OP_MULTIPLY && !has(arguments[0], CHANGING)) ||
                 ((op == OP_MULTIPLY || op == OP_DIVIDE) && !has(arguments[1], CHANGING));
    return worst == STEADY || keeps ? worst : OTHER;
}

/* With constant factors, as in C*(a' - b') = f, the constraint is a balance. */
static void make_balances(Model *model) {
    Fold proportion = {.visit = visit_proportion, .only_within = HAS_STATE};
    Exprs sides = {0};
    for (int i = 0; i < model->equations.count; i++)
        PUSH(sides, fold(&proportion, *right_side(model, i)) == PROPORTIONAL ? *right_side(model, i)
                                                                             : number(0));
    Jacobian factors = jacobian_of((Listing){.values = sides}, OP_RATE, 0, false);
    for (int k = 0; k < factors.entries.count; k++) {
        Entry factor = factors.entries.at[k];
        Expr *g = &model->equations.at[factor.row].g;
        *g = add(*g ? *g : number(0), multiply(factor.value, leaf(OP_STATE, factor.column)));
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): an entry's row is one of the sides
        *right_side(model, factor.row) = negate(at_rest(sides.at[factor.row]));
    }
    fold_release(&proportion);
}

/* A derivative whose past is read is kept as a state. */
static void name_delayed_rates(Model *model) {
    for (int i = 0; i < lowering.channels.count; i++) {
        Channel *channel = &lowering.channels.at[i];
        if (channel->op != OP_RATE)
            continue;
        const Element *of = model->states.at[channel->position].element;
        Expr rate = add_inner_state(model, with_primes(element_name(of), 1), of->target);
        add_equation(model, channel->place, 0, 0);
        add_part(model, (Part){.place = channel->place,
                               .f = subtract(rate, leaf(OP_RATE, channel->position))});
        *channel = (Channel){OP_STATE, nodes[rate].position, 1, channel->place};
    }
}

void resolve_rates(Model *model) {
    name_delayed_rates(model);
    int count = model->state_count;
    Rates rates = {model, NEW_ARRAY(int, count), NEW_ARRAY(Progress, count), NEW_ARRAY(Expr, count),
                   .replace = {visit_replace, &rates, .only_within = HAS_STATE}};
    for (int i = model->equations.count - 1; i >= 0; i--)
        if (op_of(model->equations.at[i].g) == OP_STATE)
            rates.own[nodes[model->equations.at[i].g].position] = i + 1;
    for (int state = 0; state < count; state++)
        fold(&rates.replace, leaf(OP_RATE, state));
    for (int i = 0; i < model->equations.count; i++) {
        Equation *equation = &model->equations.at[i];
        Expr *f = right_side(model, i);
        *f = fold(&rates.replace, *f);
        if (equation->g)
            equation->g = fold(&rates.replace, equation->g);
        if (!equation->g || !(parts_of(*f, OP_RATE).count || parts_of(equation->g, OP_RATE).count))
            continue;
        Expr rate = op_of(equation->g) == OP_STATE ? rate_at(equation->g, equation->place)
                                                   : time_derivative(equation->g, equation->place);
        *f = as_constraint(fold(&rates.replace, rate), *f);
        equation->g = 0;
    }
    rewrite_readers(model, &rates.replace);
    make_balances(model);
    fold_release(&rates.replace);
}
