/* The equations of a model whose states are all on their own. */
#include "resolve/model.h"

void add_equation(Model *model, Place place, Expr g, Space space) {
    PUSH(model->equations, {place, g, space, model->parts.count, 0});
}

void add_part(Model *model, Part part) {
    part.equation = model->equations.count - 1;
    model->equations.at[part.equation].part_count++;
    PUSH(model->parts, part);
}

void check_holds_state(const Statement *statement, Expr side) {
    if (!has(side, HAS_STATE | HAS_FAULT))
        error_at(statement->place,
                 statement->kind == STATEMENT_BALANCE
                     ? "dg/dx is singular: what stands in this d/dt( ) holds no state"
                     : "this constraint holds no state");
}

/* Where x' is declared as a state, it is x's rate. */
static void link_second_order_states(Model *model) {
    for (int i = 0; i < model->states.count; i++) {
        Element *speed = model->states.at[i].element;
        const Syntax *target = speed->target;
        if (!target->primes)
            continue;
        const char *name = with_primes(target->name, target->primes - 1);
        const Symbol *symbol = find_symbol(name);
        Element *state =
            symbol && symbol->kind == SYMBOL_STATE ? find_element(symbol, speed->index) : NULL;
        if (state && symbol->rank == speed->symbol->rank)
            state->rate = value_of(speed, target->place);
        else
            error_at(target->place, "%s is declared, but %s is not a state", element_name(speed),
                     indexed_name(name, speed->symbol->rank, speed->index));
    }
}

/* A second equation for a state's derivative, which may be needed to determine another state. */
typedef struct {
    const Statement *statement;
    const Element *state;
    const Locals *locals;
} Duplicate;

typedef VECTOR(Duplicate) Duplicates;

static void attach_rates(const Statement *statement, Duplicates *duplicates) {
    const Syntax *target = left_of(statement->items.at[0]);
    Declaration *equation = NEW(Declaration);
    *equation = (Declaration){.value = right_of(statement->items.at[0]), .place = statement->place};
    Iterations iterations = iterate(statement->loop, NULL);
    for (int i = 0; i < iterations.count; i++) {
        Element *state = element_of(target, iterations.at[i]);
        if (!state)
            continue;
        if (state->equation) {
            PUSH(*duplicates, {statement, state, iterations.at[i]});
            continue;
        }
        if (state->rate)
            error_at(target->place, "%s' is declared as a state, so the equation should give %s''",
                     element_name(state), element_name(state));
        state->equation = equation;
        state->equation_locals = iterations.at[i];
    }
    block_release(iterations.at);
}

static void add_others(Model *model, const Statement *statement) {
    const Syntax *equality = statement->items.at[0];
    Iterations iterations = iterate(statement->loop, NULL);
    for (int i = 0; i < iterations.count; i++) {
        Expr g =
            statement->kind == STATEMENT_BALANCE ? lower(left_of(equality), iterations.at[i]) : 0;
        Expr f = lower(right_of(equality), iterations.at[i]);
        check_holds_state(statement, g ? g : f);
        add_equation(model, statement->place, g, 0);
        add_part(model, (Part){.place = statement->place, .f = f});
    }
    block_release(iterations.at);
}

static void add_duplicates(Model *model, Duplicates duplicates) {
    bool are_needed = model->equations.count + duplicates.count <= model->states.count;
    for (int i = 0; i < duplicates.count; i++) {
        Duplicate second = duplicates.at[i];
        Place place = second.statement->place;
        const Syntax *equality = second.statement->items.at[0];
        if (!are_needed) {
            error_at(left_of(equality)->place, "duplicate equation: %s already has one, at %s",
                     element_name(second.state), place_name(second.state->equation->place));
            continue;
        }
        Expr f = lower(right_of(equality), second.locals);
        add_equation(model, place, lower(left_of(equality), second.locals), 0);
        add_part(model, (Part){.place = place, .f = f});
    }
    block_release(duplicates.at);
}

/* All rates are attached first, since any expression may use one. */
void resolve_equations(Model *model, Statements statements) {
    for (int s = 0; s < model->state_symbols.count; s++)
        for (int i = 0; i < model->state_symbols.at[s]->layout.size; i++) {
            Element *state = element_in_turn(model->state_symbols.at[s], i);
            PUSH(model->states, {.leaf = value_of(state, state->target->place), .element = state});
        }
    link_second_order_states(model);
    Duplicates duplicates = {0};
    for (int i = 0; i < statements.count; i++)
        if (statements.at[i]->kind == STATEMENT_RATE)
            attach_rates(statements.at[i], &duplicates);
    for (int i = 0; i < statements.count; i++)
        if (statements.at[i]->kind == STATEMENT_BALANCE ||
            statements.at[i]->kind == STATEMENT_CONSTRAINT)
            add_others(model, statements.at[i]);
    for (int i = 0; i < model->states.count; i++) {
        Element *state = model->states.at[i].element;
        Place place = state->equation ? state->equation->place : state->target->place;
        if (!state->equation && !state->rate)
            continue;
        add_equation(model, place, model->states.at[i].leaf, 0);
        add_part(model, (Part){.place = place, .f = right_side_of(state, place)});
    }
    add_duplicates(model, duplicates);
}
