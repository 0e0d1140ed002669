/* What is wrong or doubtful about a model as a whole. */
#include "resolve/model.h"

/* Whether some statement failed so badly that it may have been a state's equation. */
static bool lost_an_equation(const Model *model, Statements statements) {
    for (int i = 0; i < statements.count; i++) {
        const Statement *statement = statements.at[i];
        if (statement->kind == STATEMENT_EQUALITY ||
            (statement->kind == STATEMENT_RATE && !left_of(statement->items.at[0])->symbol))
            return true;
    }
    for (int i = 0; i < model->equations.count; i++)
        if (has(determining_side(model, i), HAS_FAULT))
            return true;
    return false;
}

/* Whether these uses are of the state, or of its derivative. */
static bool is_held(const int *uses, int node_end, Expr state) {
    Expr rate = lowering.keeps_rates ? leaf(OP_RATE, nodes[state].position) : state;
    return uses[state] || (rate < node_end && uses[rate]);
}

/* structure.c finds the subtler shortages. */
static void check_states_have_equations(const Model *model) {
    Exprs sides = {0};
    for (int i = 0; i < model->equations.count; i++)
        PUSH(sides, determining_side(model, i));
    int end = node_count, *uses = count_uses(sides.at, sides.count);
    for (int i = 0; model->equations.count < model->states.count && i < model->states.count; i++) {
        const Element *state = model->states.at[i].element;
        if (!is_held(uses, end, model->states.at[i].leaf) && !state->symbol->damaged)
            error_at(state->target->place, "the state %s has no equation; write %s' = ...",
                     element_name(state), element_name(state));
    }
    block_release(uses);
    block_release(sides.at);
}

/* The cell of the state that this input starts; -1 for a discrete variable, and -2 for the rest. */
static int cell_of_input(const Model *model, Expr input) {
    int address = first_address(nodes[input].position), low = 0, high = symbols.count;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(symbols.at[middle]->layout.input <= address ? &low : &high) = middle;
    }
    const Symbol *symbol = symbols.at[low];
    int offset = address - symbol->layout.input;
    if (offset >= symbol->layout.size || symbol->kind < SYMBOL_STATE ||
        symbol->kind > SYMBOL_DISCRETE)
        return -2;
    return symbol->kind == SYMBOL_DISCRETE
               ? -1
               : find_cell(model, leaf(OP_STATE, symbol->layout.position + offset), NULL);
}

static bool keeps_start(const Model *model, int cell, const int *in_g, int node_end) {
    Cell state = model->states.at[cell];
    return !state.element->target->is_guess && is_held(in_g, node_end, state.leaf);
}

/* A guess, or a state that stands in no g, gets its value from a constraint. */
static void warn_of_guesses(const Model *model) {
    Exprs sides = {0}, starts = {0};
    bool has_constraint = false;
    for (int i = 0; i < model->equations.count && !has_errors(); i++) {
        Expr g = model->equations.at[i].g;
        Exprs held = g                      ? (Exprs){&g, 1, 0}
                     : lowering.keeps_rates ? parts_of(*right_side(model, i), OP_RATE)
                                            : (Exprs){0};
        for (int k = 0; k < held.count; k++)
            PUSH(sides, held.at[k]);
        has_constraint |= !g;
    }
    if (!has_constraint)
        return;
    int g_end = node_count, *in_g = count_uses(sides.at, sides.count);
    for (int i = 0; i < model->inputs.values.count; i++) {
        Expr start = model->inputs.values.at[i];
        int cell = cell_of_input(model, nodes[start].arguments[0]);
        if (cell == -1 || (cell >= 0 && keeps_start(model, cell, in_g, g_end)))
            PUSH(starts, start);
    }
    int end = node_count, *in_start = count_uses(starts.at, starts.count);
    for (Expr e = 1; e < end; e++) {
        int cell = in_start[e] && op_of(e) == OP_INPUT ? cell_of_input(model, e) : -1;
        if (cell >= 0 && !keeps_start(model, cell, in_g, g_end))
            warning_at(model->states.at[cell].element->target->place,
                       "a constraint determines %s, but other initial values read this first "
                       "guess; set them in a block, as in: at 0 { ... }",
                       element_name(model->states.at[cell].element));
    }
    block_release(in_g);
    block_release(in_start);
}

static int visit_default(Fold *fold, Expr node, const int results[3]) {
    (void)fold;
    return op_of(node) == OP_GIVEN ? results[1]
           : arity_of(node)        ? reapply_unnamed(node, results)
                                   : node;
}

/* Time passes a fixed value only once, so such a condition cannot become true if it starts so. */
static void warn_of_idle_events(const Model *model) {
    Fold defaults = {.visit = visit_default};
    for (int i = 0; i < model->events.count && !has_errors(); i++) {
        const Event *event = &model->events.at[i];
        Op op = op_of(event->trigger);
        if (event->kind != ODEC_WHEN || (op != OP_LESS && op != OP_AT_MOST))
            continue;
        Expr sides[] = {nodes[event->trigger].arguments[0], nodes[event->trigger].arguments[1]};
        int time = op_of(sides[1]) == OP_TIME;
        if (op_of(sides[time]) != OP_TIME || has(sides[!time], CHANGING))
            continue;
        Expr start = sides[time] = fold(&defaults, model->span[0]);
        bool has_parameters = has(sides[!time], HAS_INPUT);
        sides[!time] = fold(&defaults, sides[!time]);
        Expr holds = binary(op, sides[0], sides[1]);
        if (is_known(start) && is_known(holds) && nodes[holds].value != 0)
            warning_at(event->place,
                       "%sthis condition is true from the start at t = %s, so the event never "
                       "acts; to act then, write: at %s { ... }",
                       has_parameters ? "with the parameters' defaults " : "",
                       format_number(nodes[start].value), format_number(nodes[start].value));
    }
    fold_release(&defaults);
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

void check_model(const Model *model) {
    const Program *program = model->program;
    if (!lost_an_equation(model, program->statements))
        check_states_have_equations(model);
    if (!model->states.count && !has_errors())
        error_at((Place){program->sources.at[0], 0, 0},
                 "the model has no states and no outputs; declare one as in: state x = 1");
    check_sparse_files();
    check_histories();
    warn_of_guesses(model);
    if (!program->any_case) /* XPPAUT has no `at`, and its reader warns in its own terms */
        warn_of_idle_events(model);
    if (!program->keeps_unused)
        warn_of_unused();
}
