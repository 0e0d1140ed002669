#include "resolve/lower.h"

#include "base/ceilings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

Lowering lowering;

/* The definitions under way, for showing a cycle. */
static VECTOR(struct Step {
    const Element *element;
    bool rate;
}) trail;

static Expr fault(void) {
    return leaf(OP_FAULT, 0);
}

static const char *step_name(struct Step step) {
    return with_primes(element_name(step.element), step.rate);
}

static Expr report_cycle(struct Step step, Place use) {
    enum { MOST_SHOWN = 12 };
    int first = trail.count - 1;
    while (trail.at[first].element != step.element || trail.at[first].rate != step.rate)
        first--;
    Text cycle = {0};
    for (int i = first; i < trail.count && i < first + MOST_SHOWN; i++)
        append(&cycle, "%s -> ", step_name(trail.at[i]));
    error_at(use, "a cycle among definitions: %s%s%s", cycle.at,
             trail.count > first + MOST_SHOWN ? "... -> " : "", step_name(step));
    return fault();
}

static Expr visit_at_start(Fold *fold, Expr node, const Expr arguments[3]) {
    Place use = *(Place *)fold->context;
    if (op_of(node) == OP_TIME)
        return lowering.start_time;
    if (op_of(node) == OP_STATE || op_of(node) == OP_DISCRETE) /* value_of has named it */
        return initial_value_of(element_numbered(nodes[node].name), use);
    return reapply_unnamed(node, arguments);
}

static Expr at_start(Expr e, Place use) {
    static Place place;
    static Fold start = {.visit = visit_at_start, .context = &place, .only_within = CHANGING};
    place = use;
    return fold(&start, e);
}

static Expr set_constant(const Element *element, Expr value) {
    for (int i = 0; i < lowering.settings->count; i++) {
        Setting *setting = &lowering.settings->at[i];
        if (strcmp(setting->name, element->symbol->name) != 0 &&
            strcmp(setting->name, element_name(element)) != 0)
            continue;
        char *end;
        double given = strtod(setting->value, &end);
        if (end == setting->value || *end || !isfinite(given))
            fail(2, "--set %s=%s: '%s' is not a number", setting->name, setting->value,
                 setting->value);
        setting->used = true;
        value = number(given);
    }
    return value;
}

static Expr work_out_meaning(const Element *element) {
    Expr value = lower(element->value, element->locals);
    SymbolKind kind = element->symbol->kind;
    if (kind == SYMBOL_DEFINITION || has(value, HAS_FAULT))
        return name_node(value, element->number);
    if (kind == SYMBOL_CONST && is_known(value))
        value = set_constant(element, value);
    const char *wrong = NULL;
    if (kind == SYMBOL_CONST && !is_known(value))
        wrong = "a constant, so it can depend only on constants";
    else if (has(value, HAS_NOISE))
        wrong = "set at one instant, so it cannot hold noise; for a random value, use --vary";
    else if (kind == SYMBOL_PARAM && has(value, CHANGING))
        wrong = "a parameter, so it cannot depend on t or on a state; without 'param' it would be "
                "a definition";
    else if (kind != SYMBOL_CONST && is_known(value) && isnan(nodes[value].value))
        wrong = "not a number";
    if (wrong) {
        error_at(element->value->place, "'%s' is %s", element_name(element), wrong);
        return fault();
    }
    if (kind == SYMBOL_CONST)
        return value;
    value = at_start(value, element->value->place);
    return name_node(binary(OP_GIVEN, leaf(OP_INPUT, element->input), value), element->number);
}

Expr initial_value_of(Element *element, Place use) {
    if (element->finding_meaning)
        return report_cycle((struct Step){element, false}, use);
    if (!element->meaning) {
        element->finding_meaning = true;
        PUSH(trail, {element, false});
        descend(use);
        element->meaning = work_out_meaning(element);
        ascend();
        trail.count--;
        element->finding_meaning = false;
    }
    return element->meaning;
}

Expr value_of(Element *element, Place use) {
    SymbolKind kind = element->symbol->kind;
    if (kind == SYMBOL_NOISE)
        return name_node(leaf(OP_NOISE, element->position), element->number);
    if (kind == SYMBOL_STATE || kind == SYMBOL_DISCRETE)
        return name_node(leaf(kind == SYMBOL_STATE ? OP_STATE : OP_DISCRETE, element->position),
                         element->number);
    return initial_value_of(element, use);
}

Expr rate_of(Element *element, Place use) {
    if (element->finding_rate)
        return report_cycle((struct Step){element, true}, use);
    if (!element->rate && !element->equation) {
        error_at(use, "%s' is not known, since %s has no equation of the form %s' = ...",
                 element_name(element), element_name(element), element_name(element));
        return fault();
    }
    if (!element->rate) {
        element->finding_rate = true;
        PUSH(trail, {element, true});
        element->rate = lower(right_of(element->equation->items.at[0]), element->equation_locals);
        trail.count--;
        element->finding_rate = false;
    }
    return element->rate;
}

static Expr lower_name(const Syntax *syntax, const Locals *locals) {
    if (syntax->meaning == MEANS_TIME)
        return leaf(OP_TIME, 0);
    if (syntax->meaning == MEANS_PI)
        return number(M_PI);
    if (syntax->meaning == MEANS_LOCAL) {
        while (locals && locals->introducer != syntax->local)
            locals = locals->outer;
        return locals ? locals->value : fault();
    }
    if (syntax->meaning == MEANS_NOTHING)
        return fault();
    SymbolKind kind = syntax->symbol->kind;
    if (lowering.sizing && kind != SYMBOL_CONST && kind != SYMBOL_DEFINITION) {
        error_at(syntax->place,
                 "'%s' is %s, but sizes and indices are made of constants; declare it with 'const'",
                 syntax->symbol->name, kind_name(kind));
        return fault();
    }
    Element *element = element_of(syntax, locals);
    if (!element)
        return fault();
    return (syntax->meaning == MEANS_RATE ? rate_of : value_of)(element, syntax->place);
}

static Expr note_jump(Expr e, Place place) {
    if (has(e, CONTINUOUS) && !map_get(&lowering.jump_numbers, (uint64_t)e)) {
        PUSH(lowering.jump_places, place);
        map_put(&lowering.jump_numbers, (uint64_t)e, lowering.jump_places.count);
    }
    return e;
}

static Expr look_up_table(const Syntax *call, Expr at) {
    const Symbol *table = call->symbol;
    if (has(at, HAS_FAULT))
        return at;
    Expr segment = note_jump(apply_table(OP_SEGMENT, table->table, at), call->place);
    Expr level = apply_table(OP_LEVEL, table->table, segment);
    if (!table->linear)
        return level;
    Expr past_knot = subtract(at, apply_table(OP_KNOT, table->table, segment));
    return add(level, multiply(apply_table(OP_SLOPE, table->table, segment), past_knot));
}

static Expr lower_built_in(const Syntax *call, const Locals *locals) {
    Expr result = lower(call->arguments.at[0], locals);
    if (call->arguments.count == 1)
        return note_jump(unary(call->op, result), call->place);
    for (int i = 1; i < call->arguments.count; i++) {
        Op op = call->meaning == MEANS_CLAMP && i == 1 ? OP_MAX : call->op;
        result = note_jump(binary(op, result, lower(call->arguments.at[i], locals)), call->place);
    }
    return result;
}

static Expr lower_call(const Syntax *call, const Locals *locals) {
    if (call->meaning == MEANS_NOTHING)
        return fault();
    if (call->meaning != MEANS_SYMBOL)
        return lower_built_in(call, locals);
    if (call->symbol->kind == SYMBOL_FUNCTION)
        return call_function(call, locals);
    return look_up_table(call, lower(left_of(call), locals));
}

static Expr lower_reduction(const Syntax *syntax, const Locals *locals) {
    if (syntax->meaning == MEANS_NOTHING)
        return fault();
    Iterations iterations = iterate(syntax->loop, locals);
    Expr total = syntax->op == OP_ADD ? number(0) : 0;
    for (int i = 0; i < iterations.count; i++) {
        Expr term = lower(left_of(syntax), iterations.at[i]);
        total = total ? binary(syntax->op, total, term) : term;
    }
    block_release(iterations.at);
    if (!total)
        error_at(syntax->place, "this %s is over no values", syntax->name);
    return total ? total : fault();
}

Expr lower_condition(const Syntax *syntax, const Locals *locals) {
    Expr e = lower(syntax, locals);
    if (is_known(e))
        return number(nodes[e].value != 0);
    if (op_of(e) >= OP_LESS && op_of(e) <= OP_NOT)
        return e;
    return unary(OP_NOT, binary(OP_EQUAL, e, number(0)));
}

/* What a known condition rules out is never looked at, so it may hold an index out of range. */
static Expr lower_logic(const Syntax *syntax, const Locals *locals) {
    Syntax *const *operands = syntax->arguments.at;
    Expr first = lower_condition(operands[0], locals);
    if (syntax->op == OP_NOT || has(first, HAS_FAULT))
        return unary(OP_NOT, first);
    if (syntax->op == OP_IF && is_known(first))
        return lower(operands[is_number(first, 1) ? 1 : 2], locals);
    if (syntax->op == OP_IF) {
        Expr taken = lower(operands[1], locals);
        return if_else(first, taken, lower(operands[2], locals));
    }
    if (is_number(first, syntax->op == OP_OR))
        return first;
    Expr second = lower_condition(operands[1], locals);
    return is_known(first) ? second : binary(syntax->op, first, second);
}

static Expr lower_operation(const Syntax *syntax, const Locals *locals) {
    if (syntax->op >= OP_AND && syntax->op <= OP_IF)
        return lower_logic(syntax, locals);
    Expr a = lower(left_of(syntax), locals);
    Expr b = syntax->arguments.count == 2 ? lower(right_of(syntax), locals) : 0;
    Expr result = binary(syntax->op, a, b);
    if (syntax->op < OP_LESS)
        return result;
    return is_known(result) ? number(nodes[result].value) : note_jump(result, syntax->place);
}

static Expr lower_by_kind(const Syntax *syntax, const Locals *locals) {
    switch (syntax->kind) {
    case SYNTAX_NUMBER:
        return number(syntax->number);
    case SYNTAX_NAME:
        return lower_name(syntax, locals);
    case SYNTAX_CALL:
        return lower_call(syntax, locals);
    case SYNTAX_REDUCTION:
        return lower_reduction(syntax, locals);
    case SYNTAX_OPERATION:
        return lower_operation(syntax, locals);
    case SYNTAX_LIST:
        error_at(syntax->place,
                 "a list can only be the whole value of an array; to group, use ( )");
        return fault();
    default:
        error_at(syntax->place, "expected a number here, not a text");
        return fault();
    }
}

Expr lower(const Syntax *syntax, const Locals *locals) {
    static int terms;
    if (++terms > MOST_TERMS) {
        error_at(syntax->place, "with its loops and calls written out, the model has over %d terms",
                 MOST_TERMS);
        report_diagnostics();
    }
    descend(syntax->place);
    Expr result = lower_by_kind(syntax, locals);
    ascend();
    return result;
}
