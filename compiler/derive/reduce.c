#include "derive/reduce.h"

#include <string.h>

enum { LARGEST_CLOSED = 3 }; /* Cramer's rule is neither cheap nor accurate beyond this */

typedef struct {
    const Model *model;
    const int *states;
    int size;
    Expr matrix[LARGEST_CLOSED][LARGEST_CLOSED]; /* its part of dg/dx */
    Expr rest[LARGEST_CLOSED];                   /* g with its own states at zero */
    bool closed;
} Block;

static Expr visit_substitution(Fold *fold, Expr node, const Expr arguments[3]) {
    const Reduction *reduction = fold->context;
    Expr unknown = map_get(&reduction->unknown_of_g, (uint64_t)node), offsets[MOST_INDICES];
    if (unknown || op_of(node) != OP_STATE)
        return unknown ? unknown : reapply(node, arguments);
    int cell = find_cell(reduction->model, node, offsets);
    return substitute(reduction->states.at[cell], space_of(reduction->model->states.at[cell].leaf),
                      offsets);
}

static int place_in_block(const Block *block, int state) {
    for (int k = 0; k < block->size; k++)
        if (block->states[k] == state)
            return k;
    return -1;
}

static Expr visit_zeroing(Fold *fold, Expr node, const Expr arguments[3]) {
    const Block *block = fold->context;
    if (op_of(node) == OP_STATE && place_in_block(block, find_cell(block->model, node, NULL)) >= 0)
        return number(0);
    return reapply_unnamed(node, arguments);
}

static void examine(Block *block, const Model *model, const Structure *structure, Fold *zeroing) {
    const Jacobian *jacobian = &structure->jacobian;
    block->model = model;
    zeroing->context = block;
    fold_forget(zeroing);
    block->closed = true;
    for (int row = 0; row < block->size; row++) {
        int equation = structure->equation_of[block->states[row]];
        for (int column = 0; column < block->size; column++)
            block->matrix[row][column] = number(0);
        for (int k = jacobian->row_starts.at[equation]; k < jacobian->row_starts.at[equation + 1];
             k++) {
            Entry entry = jacobian->entries.at[k];
            int column = place_in_block(block, entry.column);
            if (column < 0)
                continue;
            block->matrix[row][column] = entry.value;
            block->closed &= fold(zeroing, entry.value) == entry.value;
        }
        block->rest[row] = fold(zeroing, determining_side(model, equation));
    }
}

static Expr determinant(Expr m[LARGEST_CLOSED][LARGEST_CLOSED], int size) {
    if (size == 1)
        return m[0][0];
    if (size == 2)
        return subtract(multiply(m[0][0], m[1][1]), multiply(m[0][1], m[1][0]));
    Expr total = number(0);
    for (int k = 0; k < 3; k++) {
        int a = (k + 1) % 3, b = (k + 2) % 3;
        total = add(total, multiply(m[0][k], subtract(multiply(m[1][a], m[2][b]),
                                                      multiply(m[1][b], m[2][a]))));
    }
    return total;
}

static void solve_closed(Reduction *reduction, Block *block, const Expr *unknown_of) {
    Expr right[LARGEST_CLOSED], matrix[LARGEST_CLOSED][LARGEST_CLOSED] = {{0}};
    for (int row = 0; row < block->size; row++) {
        Expr unknown = unknown_of[block->states[row]];
        right[row] =
            subtract(unknown ? unknown : number(0), in_unknowns(reduction, block->rest[row]));
        for (int column = 0; column < block->size; column++)
            matrix[row][column] = in_unknowns(reduction, block->matrix[row][column]);
    }
    for (int column = 0; column < block->size; column++) {
        Expr replaced[LARGEST_CLOSED][LARGEST_CLOSED];
        memcpy(replaced, matrix, sizeof matrix);
        for (int row = 0; row < block->size; row++)
            replaced[row][column] = right[row];
        reduction->states.at[block->states[column]] =
            divide(determinant(replaced, block->size), determinant(matrix, block->size));
    }
}

/* Gives each equation with a g its unknown, by cell; 0 marks the others. */
static Expr *number_differential(Reduction *reduction, const Model *model,
                                 const Structure *structure) {
    Expr *unknown_of = NEW_ARRAY(Expr, model->states.count);
    for (int state = 0; state < model->states.count; state++) {
        Equation equation = model->equations.at[structure->equation_of[state]];
        PUSH(reduction->states, 0);
        if (!equation.g)
            continue;
        Address at = reserve(&reduction->unknown_count, equation.space, 1);
        unknown_of[state] = leaf(OP_UNKNOWN, at);
        PUSH(reduction->unknowns, {state, at, equation.g});
        for (int p = equation.first_part; p < equation.first_part + equation.part_count; p++) {
            const Part *part = &model->parts.at[p];
            PUSH(reduction->sides, {part->place, within_part(model, part, at),
                                    state_of_part(model, structure, part), p, part->f});
        }
    }
    reduction->differential_count = reduction->unknown_count;
    reduction->differential_sides = reduction->sides.count;
    return unknown_of;
}

static Block block_at(const Structure *structure, int number) {
    const int *starts = &structure->block_starts.at[number];
    return (Block){.states = &structure->states.at[starts[0]], .size = starts[1] - starts[0]};
}

/* The states of blocks with no closed inverse become unknowns, in the order of the states. */
static void number_algebraic(Reduction *reduction, const Model *model, const Structure *structure,
                             const Expr *unknown_of, Fold *zeroing) {
    bool *open = NEW_ARRAY(bool, model->states.count);
    for (int b = 0; b + 1 < structure->block_starts.count; b++) {
        Block block = block_at(structure, b);
        if (block.size <= LARGEST_CLOSED)
            examine(&block, model, structure, zeroing);
        for (int k = 0; k < block.size; k++)
            open[block.states[k]] = !block.closed;
    }
    for (int state = 0; state < model->states.count; state++) {
        if (!open[state])
            continue;
        Equation equation = model->equations.at[structure->equation_of[state]];
        Expr own = model->states.at[state].leaf;
        Expr residual = equation.g ? subtract(unknown_of[state], equation.g)
                                   : model->parts.at[equation.first_part].f;
        Address at = reserve(&reduction->unknown_count, equation.space, 1);
        reduction->states.at[state] = leaf(OP_UNKNOWN, at);
        PUSH(reduction->unknowns, {state, at, own});
        PUSH(reduction->sides,
             {equation.place, at, nodes[own].position, equation.first_part, residual});
    }
    block_release(open);
}

Reduction *reduce(const Model *model, const Structure *structure) {
    Reduction *reduction = NEW(Reduction);
    reduction->substitution =
        (Fold){.visit = visit_substitution, .context = reduction, .only_within = HAS_STATE};
    Fold zeroing = {.visit = visit_zeroing, .only_within = HAS_STATE};
    reduction->model = model;
    Expr *unknown_of = number_differential(reduction, model, structure);
    number_algebraic(reduction, model, structure, unknown_of, &zeroing);
    for (int b = 0; b + 1 < structure->block_starts.count; b++) {
        Block block = block_at(structure, b);
        if (block.size > LARGEST_CLOSED)
            continue;
        examine(&block, model, structure, &zeroing);
        if (block.closed)
            solve_closed(reduction, &block, unknown_of);
        for (int k = 0; k < block.size; k++) {
            int state = block.states[k];
            name_node(reduction->states.at[state], model->states.at[state].element->number);
            if (block.closed && unknown_of[state]) /* where f holds g itself, it needs no inverse */
                map_put(&reduction->unknown_of_g,
                        (uint64_t)model->equations.at[structure->equation_of[state]].g,
                        unknown_of[state]);
        }
        Expr pivot = in_unknowns(reduction, determinant(block.matrix, block.size));
        Place place = model->equations.at[structure->equation_of[block.states[0]]].place;
        if (!is_known(pivot))
            PUSH(reduction->pivots, {pivot, place, block.states[0]});
    }
    for (int i = 0; i < reduction->sides.count; i++)
        reduction->sides.at[i].rhs = in_unknowns(reduction, reduction->sides.at[i].rhs);
    fold_release(&zeroing);
    block_release(unknown_of);
    return reduction;
}
