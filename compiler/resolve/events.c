/* Every kind of event becomes a trigger, an ordinary expression that jumps: see odec_event_kind.
 * So the solver needs to find only one thing, a switch that changes. */
#include "resolve/model.h"

#include <math.h>

/* How far t is past `time`, in the direction of the run. */
static Expr time_since(const Model *model, Expr time) {
    const Expr *span = &model->inputs.at[model->inputs.count - 2];
    Expr direction = if_else(binary(OP_LESS, span[1], span[0]), number(-1), number(1));
    return multiply(direction, subtract(leaf(OP_TIME, 0), time));
}

static Expr has_come(const Model *model, Expr time) {
    return binary(OP_AT_MOST, number(0), time_since(model, time));
}

static Expr clock_for_at(const Model *model, SyntaxList times, const Locals *locals) {
    Expr count = number(0);
    for (int i = 0; i < times.count; i++) {
        Expr time = lower(times.at[i], locals);
        if (has(time, CONTINUOUS))
            error_at(times.at[i]->place,
                     "an event's time cannot depend on t or on a state; use 'when'");
        /* Zero times a time that is NaN spoils the count, which the solver reports. */
        Expr spoiler = if_else(binary(OP_EQUAL, time, time), number(0), number(NAN));
        count = add(count, add(has_come(model, time), spoiler));
    }
    return count;
}

static Expr clock_for_every(const Model *model, SyntaxList items, const Locals *locals) {
    Expr given[2] = {0, lowering.start_time};
    for (int i = 0; i < items.count; i++) {
        given[i] = lower(items.at[i], locals);
        if (has(given[i], CHANGING))
            error_at(
                items.at[i]->place,
                "the period and the start of 'every' must be made of constants and parameters");
    }
    Expr period = given[0], first = given[1];
    if (is_known(period) && !(nodes[period].value > 0))
        error_at(items.at[0]->place, "the period must be above zero");
    Expr periods =
        if_else(has_come(model, first), divide(time_since(model, first), period), number(-1));
    return if_else(binary(OP_LESS, number(0), period), unary(OP_FLOOR, periods), number(NAN));
}

static void add_assignment(Event *event, const Syntax *binding, const Locals *locals,
                           Map *assigned) {
    const Syntax *name = left_of(binding);
    if (name->meaning == MEANS_NOTHING)
        return;
    SymbolKind kind = name->meaning == MEANS_SYMBOL ? name->symbol->kind : SYMBOL_DEFINITION;
    if (kind != SYMBOL_STATE && kind != SYMBOL_DISCRETE) {
        error_at(name->place, "an event can assign only to states and discrete variables%s",
                 kind == SYMBOL_PARAM ? format("; declare '%s' with 'discrete'", name->name) : "");
        return;
    }
    Element *element = element_of(name, locals);
    if (!element)
        return;
    if (map_get(assigned, (uint64_t)element->number))
        error_at(name->place,
                 "%s is assigned twice in this block, whose right sides all read the "
                 "values from before it",
                 element_name(element));
    map_put(assigned, (uint64_t)element->number, 1);
    PUSH(event->block, {value_of(element, name->place), lower(right_of(binding), locals)});
}

static Event resolve_event(const Model *model, const Statement *statement, const Locals *locals) {
    Event event = {.place = statement->place, .kind = ODEC_CLOCK};
    if (statement->kind == STATEMENT_AT) {
        event.trigger = clock_for_at(model, statement->items, locals);
    } else if (statement->kind == STATEMENT_EVERY) {
        event.trigger = clock_for_every(model, statement->items, locals);
    } else {
        event.kind = statement->kind == STATEMENT_STOP ? ODEC_STOP : ODEC_WHEN;
        event.trigger = lower_condition(statement->items.at[0], locals);
    }
    Map assigned = {0};
    for (int i = 0; i < statement->block.count; i++) {
        Iterations iterations = iterate(statement->block.at[i]->loop, locals);
        for (int k = 0; k < iterations.count; k++)
            add_assignment(&event, statement->block.at[i], iterations.at[k], &assigned);
        block_release(iterations.at);
    }
    map_release(&assigned);
    return event;
}

void resolve_events(Model *model, Statements statements) {
    for (int i = 0; i < statements.count; i++) {
        if (statements.at[i]->kind < STATEMENT_WHEN)
            continue;
        Iterations iterations = iterate(statements.at[i]->loop, NULL);
        for (int k = 0; k < iterations.count; k++)
            PUSH(model->events, resolve_event(model, statements.at[i], iterations.at[k]));
        block_release(iterations.at);
    }
}
