/* From statements to the model: the variables, the span and the equations. */
#include "resolve/model.h"

#include "base/paths.h"
#include "resolve/symbols.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static Variable variable_for(const Symbol *symbol) {
    static const odec_role roles[] = {ODEC_CONST, ODEC_PARAM, ODEC_STATE, ODEC_DISCRETE};
    Variable variable = {.name = symbol->name,
                         .role = roles[symbol->kind],
                         .rank = symbol->rank,
                         .comment = comment_after(symbol->declarations.at[0].value->place)};
    for (int i = 0; i < symbol->elements.count; i++) {
        Element *element = element_numbered(symbol->elements.at[i]);
        PUSH(variable.elements, {element->index[0], element->index[1]});
        if (symbol->kind == SYMBOL_CONST) {
            Expr value = value_of(element, element->target->place);
            variable.value = nodes[value].value;
        }
    }
    return variable;
}

static void number_variables(Model *model) {
    lowering.sizing = true;
    for (int i = 0; i < symbols.count; i++)
        if (symbols.at[i]->kind < SYMBOL_FUNCTION)
            find_elements(symbols.at[i]);
    for (int i = 0; i < symbols.count; i++)
        if (symbols.at[i]->kind <= SYMBOL_DISCRETE && symbols.at[i]->elements.count)
            PUSH(model->variables, variable_for(symbols.at[i]));
    lowering.sizing = false;

    for (int i = 0; i < symbols.count; i++) {
        const Symbol *symbol = symbols.at[i];
        for (int k = 0; symbol->kind == SYMBOL_NOISE && k < symbol->elements.count; k++) {
            Element *noise = element_numbered(symbol->elements.at[k]);
            noise->position = model->noises.count;
            PUSH(model->noises, noise);
        }
        bool is_input = symbol->kind >= SYMBOL_PARAM && symbol->kind <= SYMBOL_DISCRETE;
        for (int k = 0; is_input && k < symbol->elements.count; k++) {
            Element *element = element_numbered(symbol->elements.at[k]);
            element->input = model->inputs.count;
            PUSH(model->inputs, 0);
            element->position =
                symbol->kind == SYMBOL_STATE ? model->states.count : model->discretes.count;
            if (symbol->kind == SYMBOL_STATE)
                PUSH(model->states, element);
            if (symbol->kind == SYMBOL_DISCRETE)
                PUSH(model->discretes, element);
        }
    }
}

/* A file is numbered before those it includes, so the lowest number wins. */
static const Statement *find_span(Statements statements) {
    const Statement *span = NULL;
    for (int i = 0; i < statements.count; i++) {
        const Statement *statement = statements.at[i];
        if (statement->kind != STATEMENT_TIME)
            continue;
        if (statement->loop)
            error_at(statement->place, "the span cannot have a for clause");
        else if (span && span->place.source == statement->place.source)
            error_at(statement->place, "duplicate span: it is already given at %s",
                     place_name(span->place));
        else if (!span || statement->place.source->number < span->place.source->number)
            span = statement;
    }
    return span;
}

static void resolve_span(Model *model, const Statement *span) {
    lowering.start_time = leaf(OP_FAULT, 0);
    for (int end = 0; end < 2; end++) {
        Expr value = span ? lower(span->items.at[end], NULL) : number(end ? NAN : 0);
        if (span && (has(value, CHANGING) || (is_known(value) && !isfinite(nodes[value].value))))
            error_at(span->items.at[end]->place,
                     "the span must be finite, and made of constants and parameters");
        PUSH(model->inputs, binary(OP_GIVEN, leaf(OP_INPUT, model->inputs.count), value));
    }
    lowering.start_time = model->inputs.at[model->inputs.count - 2];
}

/* Where x' is declared as a state, it is x's rate. */
static void link_second_order_states(Model *model) {
    for (int i = 0; i < model->states.count; i++) {
        Element *speed = model->states.at[i];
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

static void attach_rate(const Statement *statement, const Locals *locals) {
    const Syntax *target = left_of(statement->items.at[0]);
    Element *state = element_of(target, locals);
    if (!state)
        return;
    if (state->equation)
        error_at(target->place, "duplicate equation: %s already has one, at %s",
                 element_name(state), place_name(state->equation->place));
    else if (state->rate)
        error_at(target->place, "%s' is declared as a state, so the equation should give %s''",
                 element_name(state), element_name(state));
    state->equation = statement;
    state->equation_locals = locals;
}

static void add_equation(Model *model, const Statement *statement, const Locals *locals) {
    const Syntax *equality = statement->items.at[0];
    Expr g = statement->kind == STATEMENT_BALANCE ? lower(left_of(equality), locals) : 0;
    Expr f = lower(right_of(equality), locals);
    if (!has(g ? g : f, HAS_STATE | HAS_FAULT))
        error_at(statement->place,
                 g ? "dg/dx is singular: what stands in this d/dt( ) holds no state"
                   : "this constraint holds no state");
    PUSH(model->equations, {statement->place, g, f});
}

/* All rates are attached first, since any expression may use one. */
static void resolve_equations(Model *model, Statements statements) {
    link_second_order_states(model);
    for (int rates = 1; rates >= 0; rates--)
        for (int i = 0; i < statements.count; i++) {
            const Statement *statement = statements.at[i];
            bool other =
                statement->kind == STATEMENT_BALANCE || statement->kind == STATEMENT_CONSTRAINT;
            if (rates ? statement->kind != STATEMENT_RATE : !other)
                continue;
            Iterations iterations = iterate(statement->loop, NULL);
            for (int k = 0; k < iterations.count; k++)
                if (rates)
                    attach_rate(statement, iterations.at[k]);
                else
                    add_equation(model, statement, iterations.at[k]);
            block_release(iterations.at);
        }
    for (int i = 0; i < model->states.count; i++) {
        Element *state = model->states.at[i];
        Place place = state->equation ? state->equation->place : state->target->place;
        if (state->equation || state->rate)
            PUSH(model->equations, {place, value_of(state, place), rate_of(state, place)});
    }
}

/* Lowers what nothing else has needed too, for its faults. */
static void resolve_values(Model *model) {
    for (int i = 0; i < symbols.count; i++) {
        const Symbol *symbol = symbols.at[i];
        for (int k = 0; symbol->kind != SYMBOL_NOISE && k < symbol->elements.count; k++) {
            Element *element = element_numbered(symbol->elements.at[k]);
            Expr value = initial_value_of(element, element->target->place);
            if (symbol->kind >= SYMBOL_PARAM && symbol->kind <= SYMBOL_DISCRETE)
                model->inputs.at[element->input] = value;
            if (symbol->kind == SYMBOL_STATE || symbol->kind == SYMBOL_DISCRETE)
                PUSH(model->columns, value_of(element, element->target->place));
        }
    }
}

/* Whether some statement failed so badly that it may have been a state's equation. */
static bool lost_an_equation(const Model *model, Statements statements) {
    for (int i = 0; i < statements.count; i++) {
        const Statement *statement = statements.at[i];
        if (statement->kind == STATEMENT_EQUALITY ||
            (statement->kind == STATEMENT_RATE && !left_of(statement->items.at[0])->symbol))
            return true;
    }
    for (int i = 0; i < model->equations.count; i++) {
        Equation equation = model->equations.at[i];
        if (has(equation.g ? equation.g : equation.f, HAS_FAULT))
            return true;
    }
    return false;
}

/* structure.c finds the subtler shortages. */
static void check_states_have_equations(const Model *model) {
    Exprs determining = {0};
    for (int i = 0; i < model->equations.count; i++) {
        Equation equation = model->equations.at[i];
        PUSH(determining, equation.g ? equation.g : equation.f);
    }
    int *uses = count_uses(determining.at, determining.count);
    for (int i = 0; model->equations.count < model->states.count && i < model->states.count; i++) {
        Element *state = model->states.at[i];
        if (!uses[value_of(state, state->target->place)] && !state->symbol->damaged)
            error_at(state->target->place, "the state %s has no equation; write %s' = ...",
                     element_name(state), element_name(state));
    }
    block_release(uses);
    block_release(determining.at);
}

/* A state that stands in no g gets its value from a constraint, whatever it is given. */
static void warn_of_guesses(const Model *model) {
    Exprs sides = {0}, starts = {0};
    for (int i = 0; i < model->equations.count; i++)
        if (model->equations.at[i].g)
            PUSH(sides, model->equations.at[i].g);
    if (sides.count == model->equations.count || has_errors())
        return;
    int *in_g = count_uses(sides.at, sides.count);
    for (int i = 0; i < model->states.count + model->discretes.count; i++) {
        bool is_state = i < model->states.count;
        const Element *element =
            is_state ? model->states.at[i] : model->discretes.at[i - model->states.count];
        if (!is_state || in_g[leaf(OP_STATE, i)])
            PUSH(starts, element->meaning);
    }
    int *in_start = count_uses(starts.at, starts.count);
    for (int i = 0; i < model->states.count; i++) {
        const Element *state = model->states.at[i];
        if (!in_g[leaf(OP_STATE, i)] && in_start[state->meaning])
            warning_at(state->target->place,
                       "a constraint determines %s, but other initial values read this first "
                       "guess; set them in a block, as in: at 0 { ... }",
                       element_name(state));
    }
    block_release(in_g);
    block_release(in_start);
}

/* An included file may well offer more than one model needs. */
static void warn_of_unused(void) {
    for (int i = 0; i < symbols.count; i++) {
        const Symbol *symbol = symbols.at[i];
        if (!symbol->used && symbol->kind != SYMBOL_STATE && place_of(symbol).source->number == 0)
            warning_at(place_of(symbol), "'%s' is %s that is never used", symbol->name,
                       kind_name(symbol->kind));
    }
}

static void forget_idle_noises(Model *model) {
    bool noisy = false;
    for (int i = 0; i < model->equations.count; i++)
        noisy |= has(model->equations.at[i].f, HAS_NOISE);
    if (!noisy)
        model->noises.count = 0;
}

static void name_model(Model *model, const Source *source) {
    const char *file = base_name(source->path), *dot = strrchr(file, '.');
    model->name = dot && dot != file ? copy_bytes(file, (size_t)(dot - file)) : file;
    if (*source->text == '#')
        model->comment = comment_after((Place){source, 0, 0});
}

static const char *in_lower_case(const char *name) {
    char *copy = copy_bytes(name, strlen(name));
    for (char *c = copy; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return copy;
}

Model resolve(const Program *program, Settings *settings) {
    Model model = {.any_case = program->any_case};
    Statements statements = program->statements;
    if (has_errors()) /* a line that could not be parsed would show up again as unknown names */
        report_diagnostics();
    lowering.settings = settings;
    for (int i = 0; program->any_case && i < settings->count; i++)
        settings->at[i].name = in_lower_case(settings->at[i].name);
    for (int i = 0; i < program->sources.count; i++)
        PUSH(model.files, program->sources.at[i]->path);
    name_model(&model, program->sources.at[0]);
    declare_names(statements);
    bind_names(statements);
    number_variables(&model);
    resolve_tables(&model);
    resolve_span(&model, find_span(statements));
    resolve_equations(&model, statements);
    resolve_values(&model);
    resolve_outputs(&model, statements);
    resolve_events(&model, statements);
    resolve_options(&model, statements);
    check_noise(&model);
    forget_idle_noises(&model);
    if (!lost_an_equation(&model, statements))
        check_states_have_equations(&model);
    if (!model.states.count && !has_errors())
        error_at((Place){program->sources.at[0], 0, 0},
                 "the model has no states; declare one as in: state x = 1");
    warn_of_guesses(&model);
    if (!program->keeps_unused)
        warn_of_unused();
    report_diagnostics();
    return model;
}
