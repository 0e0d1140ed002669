/* The equations of a model with whole arrays of states.
 *
 * The later passes match equations with states and invert g. They treat a family as they do a
 * scalar, which is right only if any two leaves in the determining sides are the same states point
 * for point, or have none in common. So the states are divided into cells of that kind. An array
 * that has only rates is one cell. One that stands in a balance or a constraint is coupled, and is
 * cut wherever such an equation's part of it ends. If that does not come to rest, as with a mass
 * matrix that links neighbours, the model is written out. */
#include "resolve/model.h"

#include <string.h>

enum { MOST_CUTS = 64, MOST_ROUNDS = 4 };

static void give_up(void) {
    lowering.split = (Split){.kind = GIVE_UP};
}

static Symbol *subject_of(const Statement *statement) {
    return statement->kind == STATEMENT_RATE ? left_of(statement->items.at[0])->symbol : NULL;
}

static bool is_coupling(const Statement *statement) {
    return statement->kind == STATEMENT_BALANCE || statement->kind == STATEMENT_CONSTRAINT ||
           (subject_of(statement) && subject_of(statement)->layout.is_coupled);
}

static void lower_side(Piece *piece, const void *context) {
    const Statement *statement = context;
    const Syntax *equality = statement->items.at[0];
    piece->value =
        lower(statement->kind == STATEMENT_CONSTRAINT ? right_of(equality) : left_of(equality),
              piece->locals);
}

static void lower_both_sides(Piece *piece, const void *statement) {
    lower_side(piece, statement);
    piece->other = lower(right_of(((const Statement *)statement)->items.at[0]), piece->locals);
}

static Pieces pieces_of(const Statement *statement, void (*body)(Piece *, const void *)) {
    Pieces pieces = {0};
    lower_statement_loop(statement->loop, NULL, (Body){body, statement, NULL}, &pieces);
    return pieces;
}

/* ---- Cells */

static int cuts_up_to(Ints cuts, int index) {
    int count = 0;
    while (count < cuts.count && cuts.at[count] <= index)
        count++;
    return count;
}

static bool add_cut(Layout *layout, int k, int index) {
    Ints *cuts = &layout->cuts[k];
    int place = cuts_up_to(*cuts, index);
    if (index <= layout->box.first[k] || index > layout->box.last[k] ||
        (place && cuts->at[place - 1] == index))
        return false;
    PUSH(*cuts, 0);
    memmove(&cuts->at[place + 1], &cuts->at[place],
            (size_t)(cuts->count - 1 - place) * sizeof(int));
    cuts->at[place] = index;
    return true;
}

static int cell_count(const Symbol *symbol) {
    int count = 1;
    for (int k = 0; k < symbol->rank; k++)
        count *= symbol->layout.cuts[k].count + 1;
    return count;
}

/* Returns whether that is news. */
static bool cut_around(Expr leaf) {
    Expr index[MOST_INDICES];
    Symbol *symbol = referent_of(leaf, index);
    Layout *layout = &symbol->layout;
    bool is_news = !layout->is_coupled;
    layout->is_coupled = true;
    for (int k = 0; k < symbol->rank; k++) {
        Interval range = interval_of_index(index[k]);
        is_news |= add_cut(layout, k, (int)range.low);
        is_news |= add_cut(layout, k, (int)range.high + 1);
    }
    if (!layout->is_full || cell_count(symbol) > MOST_CUTS * symbol->rank + 1)
        give_up();
    return is_news;
}

static bool cut_once(Statements statements) {
    bool is_news = false;
    int reductions = lowering.reductions;
    lowering.epoch++;
    for (int i = 0; i < statements.count && !lowering.split.kind; i++) {
        Pieces pieces =
            is_coupling(statements.at[i]) ? pieces_of(statements.at[i], lower_side) : (Pieces){0};
        for (int p = 0; p < pieces.count && !lowering.split.kind; p++) {
            Exprs leaves = parts_of(pieces.at[p].value, OP_STATE);
            for (int k = 0; k < leaves.count && !lowering.split.kind; k++)
                is_news |= cut_around(leaves.at[k]);
        }
        block_release(pieces.at);
    }
    if (lowering.reductions > reductions)
        give_up();
    return is_news;
}

static Cell make_cell(Symbol *symbol, int cell) {
    const Layout *layout = &symbol->layout;
    Expr index[MOST_INDICES], first[MOST_INDICES];
    int counts[MOST_INDICES];
    for (int k = symbol->rank - 1; k >= 0; k--) {
        Ints cuts = layout->cuts[k];
        int place = cell % (cuts.count + 1),
            start = place ? cuts.at[place - 1] : layout->box.first[k];
        cell /= cuts.count + 1;
        first[k] = number(start);
        counts[k] = (place < cuts.count ? cuts.at[place] : layout->box.last[k] + 1) - start;
    }
    for (int k = 0, level = 0; k < symbol->rank; k++)
        index[k] = counts[k] > 1
                       ? in_affine_form(add(first[k], axis_value(range_axis(level++, counts[k]))))
                       : first[k];
    return (Cell){.leaf = refer_to(symbol, index, offset_in_box(symbol, index)),
                  .element = element_at(symbol, first, NULL, NULL)};
}

static Cell whole_cell(Symbol *symbol) {
    Element *first = element_in_turn(symbol, 0);
    int size = symbol->layout.size;
    return (Cell){.leaf = size == 1 ? value_of(first, place_of(symbol))
                                    : leaf(OP_STATE, moved(-axis_value(range_axis(0, size)), 1,
                                                           symbol->layout.position)),
                  .element = first};
}

int find_cell(const Model *model, Expr leaf, Expr *offsets) {
    Address address = nodes[leaf].position;
    if (model->states.count == model->state_count)
        return first_address(address);
    int first = first_address(address), low = 0, high = model->state_symbols.count;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(model->state_symbols.at[middle]->layout.position <= first ? &low : &high) = middle;
    }
    const Symbol *symbol = model->state_symbols.at[low];
    const Layout *layout = &symbol->layout;
    if (offsets && !layout->is_coupled)
        offsets[0] = value_at(moved(address, 1, -layout->position));
    if (!layout->is_coupled)
        return layout->first_cell;
    int at[MOST_INDICES], cell = 0;
    Expr index[MOST_INDICES];
    index_in_box(symbol, first - layout->position, at);
    if (address < 0)
        referent_of(leaf, index);
    for (int k = 0; k < symbol->rank; k++) {
        Ints cuts = layout->cuts[k];
        int place = cuts_up_to(cuts, at[k]),
            start = place ? cuts.at[place - 1] : layout->box.first[k];
        int end = place < cuts.count ? cuts.at[place] : layout->box.last[k] + 1;
        cell = cell * (cuts.count + 1) + place;
        if (offsets && end - start > 1)
            *offsets++ = subtract(address < 0 ? index[k] : number(at[k]), number(start));
    }
    return layout->first_cell + cell;
}

/* ---- Balances and constraints, and the rates of the states that they hold */

static bool holds_whole_cells(const Model *model, const Piece *piece) {
    Exprs leaves = parts_of(piece->value, OP_STATE);
    bool has_own = !piece->space || !leaves.count;
    for (int k = 0; k < leaves.count; k++) {
        Expr leaf = leaves.at[k];
        if (model->states.at[find_cell(model, leaf, NULL)].leaf != leaf ||
            (space_of(leaf) && space_of(leaf) != piece->space))
            return false;
        has_own |= space_of(leaf) != 0;
    }
    return has_own;
}

/* Whether `part` lies within `whole`, each of whose axes must be that of one variable. */
static bool find_offsets(const Piece *whole, const Piece *part, Expr *offsets) {
    int k = axes_of(whole->space).count;
    for (const Locals *a = whole->locals, *b = part->locals; a; a = a->outer, b = b->outer) {
        Interval outer = interval_of_index(a->value), inner = interval_of_index(b->value);
        if (inner.low < outer.low || inner.high > outer.high)
            return false;
        if (!space_of(a->value))
            continue;
        if (!k-- || in_affine_form(subtract(a->value, number(outer.low))) !=
                        axis_value(axes_of(whole->space).at[k]))
            return false;
        offsets[k] = subtract(b->value, number(outer.low));
    }
    return true;
}

static void add_coupling(Model *model, const Statement *statement) {
    bool is_constraint = statement->kind == STATEMENT_CONSTRAINT;
    Pieces wholes = pieces_of(statement, lower_side);
    Pieces parts = is_constraint ? wholes : pieces_of(statement, lower_both_sides);
    int part_count = model->parts.count + parts.count;
    for (int w = 0; w < wholes.count && !lowering.split.kind; w++) {
        const Piece *whole = &wholes.at[w];
        check_holds_state(statement, whole->value);
        if (!holds_whole_cells(model, whole))
            give_up();
        model->has_coupled_families |= whole->space != 0;
        add_equation(model, statement->place, is_constraint ? 0 : whole->value, whole->space);
        for (int p = 0; p < parts.count; p++) {
            Part part = {.place = statement->place,
                         .f = is_constraint ? whole->value : parts.at[p].other};
            if (find_offsets(whole, &parts.at[p], part.offsets))
                add_part(model, part);
        }
    }
    if (model->parts.count != part_count)
        give_up();
}

/* ---- Arrays that have only rates */

static void lower_rate(Piece *piece, const void *context) {
    const Declaration *rate = context;
    piece->value = lower_target(rate->target, piece) ? lower(rate->value, piece->locals) : fault();
}

/* A second equation for one derivative may determine a state that has none. */
static bool lacks_rates(const Model *model) {
    bool lacks = false;
    for (int s = 0; s < model->state_symbols.count; s++)
        lacks |= !model->state_symbols.at[s]->layout.rates.count;
    return lacks;
}

static void check_census(const Model *model, Symbol *symbol, Pieces pieces) {
    Census census = take_census(symbol, pieces, symbol->layout.size);
    if (census.repeated >= 0 && lacks_rates(model)) {
        give_up();
        return;
    }
    const Declaration *rates = symbol->layout.rates.at;
    if (pieces.count && census.repeated >= 0)
        error_at(rates[pieces.at[census.second_piece].other].target->place,
                 "duplicate equation: %s already has one, at %s",
                 element_name(element_in_turn(symbol, census.repeated)),
                 place_name(rates[pieces.at[census.first_piece].other].place));
    if (census.missing < 0)
        return;
    const Element *state = element_in_turn(symbol, census.missing);
    error_at(state->target->place, "the state %s has no equation; write %s' = ...",
             element_name(state), element_name(state));
}

static void add_rates(Model *model, Symbol *symbol) {
    Declarations rates = symbol->layout.rates;
    Pieces pieces = {0};
    bool is_sound = !symbol->damaged;
    for (int d = 0; d < rates.count; d++) {
        int first = pieces.count;
        lower_statement_loop(rates.at[d].loop, NULL, (Body){lower_rate, &rates.at[d], NULL},
                             &pieces);
        for (int p = first; p < pieces.count; p++) {
            pieces.at[p].other = d;
            is_sound &= !has(pieces.at[p].offset, HAS_FAULT);
        }
    }
    if (is_sound && !lowering.split.kind)
        check_census(model, symbol, pieces);
    Expr state = model->states.at[symbol->layout.first_cell].leaf;
    add_equation(model, rates.at[0].place, state, space_of(state));
    for (int p = 0; p < pieces.count; p++)
        add_part(model, (Part){.place = rates.at[pieces.at[p].other].place,
                               .f = pieces.at[p].value,
                               .offsets = {pieces.at[p].offset}});
    block_release(pieces.at);
}

/* Where x' is declared as a state, x has it for its rate. */
static void declare_speed(Symbol *speed) {
    const Declaration *declarations = speed->declarations.at;
    const Syntax *name = declarations->target;
    Symbol *symbol = name->primes ? find_symbol(with_primes(name->name, name->primes - 1)) : NULL;
    if (name->primes && (!symbol || symbol->kind != SYMBOL_STATE || symbol->rank != speed->rank))
        give_up(); /* rates.c explains */
    for (int d = 0; symbol && !lowering.split.kind && d < speed->declarations.count; d++) {
        Declaration rate = declarations[d];
        rate.target = NEW(Syntax);
        rate.value = NEW(Syntax);
        *rate.target = *rate.value = *declarations[d].target;
        rate.target->meaning = rate.value->meaning = MEANS_SYMBOL;
        rate.target->symbol = symbol;
        rate.value->symbol = speed;
        if (rate.target->arguments.count < speed->rank || symbol->layout.rates.count > d ||
            (symbol->rank && symbol->layout.size != speed->layout.size))
            give_up();
        PUSH(symbol->layout.rates, rate);
    }
}

static Statement *as_statement(Declaration rate) {
    Statement *statement = make_statement(
        STATEMENT_RATE,
        list_with((SyntaxList){0}, make_pair(SYNTAX_BINDING, rate.place, rate.target, rate.value)),
        (SyntaxList){0});
    statement->place = rate.place;
    statement->loop = rate.loop;
    return statement;
}

/* Returns the balances and constraints, and then all rates. */
static Statements gather_equations(const Model *model, Statements statements) {
    Statements all = {0};
    for (int i = 0; i < statements.count; i++) {
        Statement *statement = statements.at[i];
        const Syntax *equality = subject_of(statement) ? statement->items.at[0] : NULL;
        if (equality)
            PUSH(subject_of(statement)->layout.rates,
                 {left_of(equality), right_of(equality), statement->loop, statement->place});
        else if (is_coupling(statement))
            PUSH(all, statement);
    }
    for (int s = 0; s < model->state_symbols.count; s++)
        declare_speed(model->state_symbols.at[s]);
    for (int s = 0; s < model->state_symbols.count; s++)
        for (int d = 0; d < model->state_symbols.at[s]->layout.rates.count; d++)
            PUSH(all, as_statement(model->state_symbols.at[s]->layout.rates.at[d]));
    return all;
}

static bool mixes_guesses(const Symbol *symbol) {
    bool mixes = false;
    for (int d = 1; d < symbol->declarations.count; d++)
        mixes |= symbol->declarations.at[d].target->is_guess !=
                 symbol->declarations.at[0].target->is_guess;
    return mixes;
}

void resolve_cells(Model *model, Statements statements) {
    Statements equations = gather_equations(model, statements);
    for (int s = 0; s < model->state_symbols.count; s++)
        if (mixes_guesses(model->state_symbols.at[s]))
            give_up();
    for (int round = 0; !lowering.split.kind && cut_once(equations); round++)
        if (round == MOST_ROUNDS)
            give_up();
    for (int s = 0; s < model->state_symbols.count && !lowering.split.kind; s++) {
        Symbol *symbol = model->state_symbols.at[s];
        symbol->layout.first_cell = model->states.count;
        for (int c = 0; c < cell_count(symbol); c++)
            PUSH(model->states,
                 symbol->layout.is_coupled ? make_cell(symbol, c) : whole_cell(symbol));
    }
    for (int i = 0; i < equations.count && !lowering.split.kind; i++)
        if (is_coupling(equations.at[i]))
            add_coupling(model, equations.at[i]);
    for (int s = 0; s < model->state_symbols.count && !lowering.split.kind; s++) {
        Symbol *symbol = model->state_symbols.at[s];
        if (!symbol->layout.is_coupled && symbol->layout.rates.count)
            add_rates(model, symbol);
    }
}
