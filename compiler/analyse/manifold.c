#include "analyse/manifold.h"

#include "analyse/matching.h"

/* The order in which states are called on to meet a condition. A start that is no guess is left
 * alone where guesses are enough. */
typedef enum { FREE_GUESS, HELD_GUESS, ALGEBRAIC, FIXED } Readiness;

static Readiness readiness_of(Cell state, bool is_held) {
    if (state.is_inner || state.element->target->is_guess)
        return is_held ? HELD_GUESS : FREE_GUESS;
    return state.is_algebraic ? ALGEBRAIC : FIXED;
}

static void mark(const Model *model, const Structure *structure, Ints traits, int state,
                 int trait) {
    Equation equation = model->equations.at[structure->equation_of[state]];
    for (int k = 0; k < equation.part_count; k++)
        traits.at[equation.first_part + k] |= trait;
}

/* The invariants, and then a place for each equation, which is empty unless it is a constraint. */
static Conditions list_conditions(const Model *model) {
    Conditions all = {0};
    int *orders = NEW_ARRAY(int, model->equations.count);
    for (int i = 0; i < model->invariants.count; i++) {
        Invariant invariant = model->invariants.at[i];
        PUSH(all, {invariant.place, invariant.h, orders[invariant.equation]++});
    }
    for (int i = 0; i < model->equations.count; i++)
        PUSH(all, {model->equations.at[i].place,
                   model->equations.at[i].g ? number(0) : *right_side(model, i), orders[i]});
    block_release(orders);
    return all;
}

static void need(Ints *needed, bool *is_needed, int row) {
    if (row >= 0 && !is_needed[row]) {
        is_needed[row] = true;
        PUSH(*needed, row);
    }
}

static Conditions select_conditions(const Model *model, const Structure *structure, Ints traits,
                                    const bool *is_held) {
    Conditions all = list_conditions(model), chosen = {0};
    int count = model->states.count, first_equation = model->invariants.count;
    Exprs sides = {0};
    for (int row = 0; row < all.count; row++)
        PUSH(sides, all.at[row].h);
    Jacobian jacobian = jacobian_of((Listing){.values = sides}, OP_STATE, 0, false);
    Matching matching = new_matching(count, all.count);
    for (Entry *entry = jacobian.entries.at; entry < jacobian.entries.at + jacobian.entries.count;
         entry++) {
        entry->column = find_cell(model, leaf(OP_STATE, entry->column), NULL);
        PUSH(matching.edges[entry->column], entry->row);
    }
    for (Readiness turn = FREE_GUESS; turn < FIXED; turn++)
        for (int i = 0; i < count; i++)
            if (readiness_of(model->states.at[i], is_held[i]) == turn &&
                (match_source(&matching, i) || turn != ALGEBRAIC))
                mark(model, structure, traits, i, ODEC_GUESSED);

    Ints needed = {0};
    bool *is_needed = NEW_ARRAY(bool, all.count);
    int *row_of = NEW_ARRAY(int, count); /* from 1 */
    for (int row = 0; row < all.count; row++) {
        int state = matching.source_of[row];
        if (state >= 0)
            row_of[state] = row + 1;
        if (row < first_equation || (state >= 0 && is_held[state]))
            need(&needed, is_needed, row);
    }
    /* With each come the constraints that determine the algebraic states in it. */
    for (int n = 0; n < needed.count; n++)
        for (int k = jacobian.row_starts.at[needed.at[n]];
             k < jacobian.row_starts.at[needed.at[n] + 1]; k++) {
            int state = jacobian.entries.at[k].column;
            if (is_held[state])
                continue;
            need(&needed, is_needed, row_of[state] - 1);
            need(&needed, is_needed, first_equation + structure->equation_of[state]);
        }
    for (int row = 0; row < all.count; row++)
        if (is_needed[row])
            PUSH(chosen, all.at[row]);
    release_matching(&matching);
    return chosen;
}

Conditions find_manifold(const Model *model, const Structure *structure, Ints traits) {
    bool has_constraint = false, is_needed = model->invariants.count, binds_balance = false;
    for (int i = 0; i < model->equations.count; i++)
        has_constraint |= !model->equations.at[i].g;
    if (!has_constraint && !model->inner_count)
        return (Conditions){0};
    bool *is_held = find_held(model, true), *in_balance = find_held(model, false);
    for (int i = 0; i < model->states.count; i++) {
        Cell state = model->states.at[i];
        is_needed |= is_held[i] && state.element->target->is_guess;
        binds_balance |= in_balance[i] && !model->equations.at[structure->equation_of[i]].g;
        if (state.is_inner && !is_held[i])
            mark(model, structure, traits, i, ODEC_UNJUDGED);
    }
    for (int i = 0; binds_balance && i < model->states.count; i++)
        if (in_balance[i] && readiness_of(model->states.at[i], true) == FIXED)
            mark(model, structure, traits, i, ODEC_MENDABLE);
    Conditions conditions =
        is_needed ? select_conditions(model, structure, traits, is_held) : (Conditions){0};
    block_release(is_held);
    block_release(in_balance);
    return conditions;
}
