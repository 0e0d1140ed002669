/* Every kind of event becomes a trigger, an ordinary expression that jumps: see odec_event_kind.
 * So the solver needs to find only one thing, a switch that changes. */
#include "resolve/model.h"

#include <math.h>

/* How far t is past `time`, in the direction of the run. */
static Expr time_since(const Model *model, Expr time) {
    const Expr *span = model->span;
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
    if (is_fixed(period) && decide(binary(OP_LESS, number(0), period)) == 0)
        error_at(items.at[0]->place, "the period must be above zero");
    Expr periods =
        if_else(has_come(model, first), divide(time_since(model, first), period), number(-1));
    return if_else(binary(OP_LESS, number(0), period), unary(OP_FLOOR, periods), number(NAN));
}

static bool can_be_assigned(const Syntax *name) {
    SymbolKind kind = name->meaning == MEANS_SYMBOL ? name->symbol->kind : SYMBOL_DEFINITION;
    if (name->meaning != MEANS_NOTHING && kind != SYMBOL_STATE && kind != SYMBOL_DISCRETE)
        error_at(name->place, "an event can assign only to states and discrete variables%s",
                 kind == SYMBOL_PARAM ? format("; declare '%s' with 'discrete'", name->name) : "");
    return kind == SYMBOL_STATE || kind == SYMBOL_DISCRETE;
}

static void lower_assignment(Piece *piece, const void *binding) {
    piece->other =
        lower_target(left_of(binding), piece) ? lower(left_of(binding), piece->locals) : fault();
    piece->value = lower(right_of(binding), piece->locals);
}

/* A family is looked at point by point, unless it is plain that it has its symbol to itself. */
static void check_assigned_once(const Syntax *name, Piece piece, Space events, Map *assigned) {
    Space space = joined(piece.space, events);
    double *offsets = work_out_each(piece.offset, space);
    double *numbers = work_out_each(value_at(point_number(events)), space);
    for (int i = 0; i < size_of(space); i++) {
        int first = name->symbol->layout.input + (int)offsets[i];
        size_t count = assigned->count;
        map_number(assigned, (int)numbers[i], first);
        if (assigned->count == count)
            error_at(name->place,
                     "%s is assigned twice in this block, whose right sides all read the "
                     "values from before it",
                     element_name(element_in_turn(name->symbol, (int)offsets[i])));
    }
    block_release(offsets);
    block_release(numbers);
}

static bool may_repeat(const Statement *statement, const Syntax *binding) {
    const Syntax *name = left_of(binding);
    for (int i = 0; i < statement->block.count; i++)
        if (statement->block.at[i] != binding &&
            left_of(statement->block.at[i])->symbol == name->symbol)
            return true;
    return binding->loop && !is_invertible((Declaration){left_of(binding), right_of(binding),
                                                         binding->loop, name->place},
                                           false);
}

static Event resolve_event(const Model *model, const Statement *statement, const Piece *pass) {
    const Locals *locals = pass->locals;
    Event event = {.place = statement->place, .kind = ODEC_CLOCK, .space = pass->space};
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
        const Syntax *binding = statement->block.at[i];
        Pieces pieces = {0};
        if (can_be_assigned(left_of(binding)))
            lower_statement_loop(binding->loop, locals, (Body){lower_assignment, binding, NULL},
                                 &pieces);
        bool is_checked = statement->block.count > 100 || may_repeat(statement, binding);
        for (int p = 0; p < pieces.count; p++) {
            if (is_checked && !has(pieces.at[p].offset, HAS_FAULT))
                check_assigned_once(left_of(binding), pieces.at[p], event.space, &assigned);
            PUSH(event.block, {pieces.at[p].other, pieces.at[p].value});
        }
        block_release(pieces.at);
    }
    map_release(&assigned);
    return event;
}

typedef struct {
    const Model *model;
    const Statement *statement;
    VECTOR(Event) * events;
} Lowered;

static void lower_event(Piece *piece, const void *context) {
    const Lowered *lowered = context;
    Event event = resolve_event(lowered->model, lowered->statement, piece);
    piece->other = lowered->events->count;
    PUSH(*lowered->events, event);
}

/* Simultaneous events run in the order of their loop, which pieces of one range keep. */
static bool are_in_order(const Loop *loop, Pieces pieces) {
    for (int p = 0; pieces.count > 1 && p < pieces.count; p++) {
        Axes set = axes_of(pieces.at[p].space);
        if (set.count && (loop->ranges.count > 1 || axis_numbered(set.at[0]).starts))
            return false;
        if (p && loop->ranges.count == 1 &&
            interval_of_index(pieces.at[p].locals->value).low <
                interval_of_index(pieces.at[p - 1].locals->value).high)
            return false;
    }
    return true;
}

void resolve_events(Model *model, Statements statements) {
    for (int i = 0; i < statements.count; i++) {
        const Statement *statement = statements.at[i];
        if (statement->kind < STATEMENT_WHEN)
            continue;
        Lowered lowered = {model, statement, arena_allocate(sizeof *lowered.events)};
        Pieces pieces = {0};
        lower_statement_loop(statement->loop, NULL, (Body){lower_event, &lowered, NULL}, &pieces);
        bool is_usable = are_in_order(statement->loop, pieces);
        for (int p = 0; is_usable && p < pieces.count; p++)
            PUSH(model->events, lowered.events->at[pieces.at[p].other]);
        Iterations iterations = is_usable ? (Iterations){0} : iterate(statement->loop, NULL);
        for (int k = 0; k < iterations.count; k++)
            PUSH(model->events,
                 resolve_event(model, statement, &(Piece){.locals = iterations.at[k]}));
        block_release(iterations.at);
        block_release(pieces.at);
    }
}
