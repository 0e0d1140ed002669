/* A name with indices. Where they are known it is one element. Where they run along axes it is a
 * family: a state is read at an address, and a definition is lowered again with those indices. */
#include "resolve/lower.h"

#include <math.h>
#include <string.h>

/* A definition may name itself, as ghost cells do. Deeper than this, it is a recurrence. */
enum { DEEPEST_FAMILY = 3 };

typedef struct {
    Symbol *symbol;
    Expr index[MOST_INDICES];
} Reference;

static VECTOR(Reference) references;
static Map reference_of; /* by leaf, from 1 */

static Space space_of_index(const Symbol *symbol, const Expr *index) {
    Space space = 0;
    for (int k = 0; k < symbol->rank; k++)
        space = joined(space, space_of(index[k]));
    return space;
}

static Expr ask_to_write_out(const Symbol *symbol, const Expr *index) {
    return ask_for_split(WRITE_OUT, value_at(point_number(space_of_index(symbol, index))), 0);
}

/* ---- Elements that do not exist */

/* Where an index was looked up in a file, says in which line. */
static const char *source_of_index(const Syntax *syntax, const Locals *locals, Space space) {
    Expr index[MOST_INDICES] = {0};
    const Symbol *symbol = syntax->meaning == MEANS_SYMBOL ? syntax->symbol : NULL;
    if (symbol && symbol->file && symbol->file_kind != FROM_SPARSE && syntax->arguments.count &&
        lower_indices(syntax, locals, index) && joined(space, space_of(index[0])) == space) {
        double row = first_value(index[0], space);
        if (row >= 1 && row <= symbol->file->rows)
            return format("; the index is from %s:%d", symbol->file->path,
                          symbol->file->lines.at[(int)row - 1]);
    }
    const char *source = "";
    for (int i = 0; !*source && !syntax->loop && i < syntax->arguments.count; i++)
        source = source_of_index(syntax->arguments.at[i], locals, space);
    return source;
}

void report_missing(const Syntax *name, const Locals *locals, const Expr *given) {
    Symbol *symbol = name->symbol;
    const Layout *layout = &symbol->layout;
    if (lowering.doubts || lowering.split.kind)
        return;
    Space space = space_of_index(symbol, given);
    int index[MOST_INDICES] = {0};
    const char *source = "";
    for (int k = 0; k < symbol->rank; k++) {
        index[k] = (int)first_value(given[k], space);
        source = *source ? source : source_of_index(name->arguments.at[k], locals, space);
    }
    const char *wanted = indexed_name(symbol->name, symbol->rank, index);
    if (!layout->size) {
        error_at(name->place, "%s does not exist: the array is empty", wanted);
        return;
    }
    const int *first = layout->is_family ? layout->box.first : element_in_turn(symbol, 0)->index;
    const int *last =
        layout->is_family ? layout->box.last : element_in_turn(symbol, layout->size - 1)->index;
    bool outside = false;
    for (int k = 0; k < symbol->rank; k++)
        outside |= index[k] < first[k] || index[k] > last[k];
    error_at(name->place, "%s is %s: the array runs from %s to %s%s", wanted,
             outside ? "out of range" : "missing", indexed_name(symbol->name, symbol->rank, first),
             indexed_name(symbol->name, symbol->rank, last), source);
}

/* ---- Addresses */

/* -1 where there is no element. */
static Expr look_up_offsets(const Symbol *symbol, const Expr *index) {
    Space space = space_of_index(symbol, index);
    double *values[MOST_INDICES], *offsets = NEW_ARRAY(double, size_of(space));
    for (int k = 0; k < symbol->rank; k++)
        values[k] = work_out_each(index[k], space);
    for (int i = size_of(space) - 1; i >= 0; i--) {
        int at[MOST_INDICES] = {0};
        for (int k = 0; k < symbol->rank; k++)
            at[k] = (int)values[k][i];
        const Element *element = find_element(symbol, at);
        offsets[i] = element ? element->offset : -1;
    }
    for (int k = 0; k < symbol->rank; k++)
        block_release(values[k]);
    return datum(add_data(offsets, size_of(space)), point_number(space));
}

/* `name` may be null where the elements are known to exist. */
static Expr find_offset(const Symbol *symbol, const Expr *index, const Syntax *name,
                        const Locals *locals) {
    const Layout *layout = &symbol->layout;
    Expr offset = layout->is_full ? 0 : look_up_offsets(symbol, index);
    int verdict = offset ? decide(binary(OP_AT_MOST, number(0), offset)) : 1;
    for (int k = 0; !offset && verdict == 1 && k < symbol->rank; k++)
        verdict = lies_between(index[k], number(layout->box.first[k]), number(layout->box.last[k]));
    if (verdict == 0 && name)
        report_missing(name, locals, index);
    return verdict != 1 ? fault() : offset ? offset : offset_in_box(symbol, index);
}

bool lower_target(const Syntax *name, Piece *piece) {
    Symbol *symbol = name->symbol;
    piece->offset = fault();
    if (!symbol || symbol->damaged || !lower_indices(name, piece->locals, piece->index))
        return false;
    if (space_of_index(symbol, piece->index)) {
        piece->offset = find_offset(symbol, piece->index, name, piece->locals);
    } else {
        const Element *element = element_at(symbol, piece->index, name, piece->locals);
        piece->offset = element ? number(element->offset) : piece->offset;
    }
    if (!has(piece->offset, HAS_FAULT) &&
        joined(piece->space, space_of(piece->offset)) != space_of(piece->offset))
        piece->offset = ask_for_split(WRITE_OUT, value_at(point_number(piece->space)), 0);
    return !has(piece->offset, HAS_FAULT);
}

/* Each state that a family reads must lie in one cell. */
static bool lies_in_one_cell(const Symbol *symbol, const Expr *index) {
    for (int k = 0; k < symbol->rank; k++)
        for (int c = 0; c < symbol->layout.cuts[k].count; c++)
            if (decide(binary(OP_LESS, index[k], number(symbol->layout.cuts[k].at[c]))) < 0)
                return false;
    return true;
}

Expr refer_to(Symbol *symbol, const Expr *index, Expr offset) {
    Op op = symbol->kind == SYMBOL_STATE      ? OP_STATE
            : symbol->kind == SYMBOL_DISCRETE ? OP_DISCRETE
                                              : OP_NOISE;
    Address at = moved(address_of(offset), 1, symbol->layout.position);
    if (at >= 0)
        return value_of(element_in_turn(symbol, at - symbol->layout.position), place_of(symbol));
    Expr e = leaf(op, at);
    if (!map_get(&reference_of, (uint64_t)e)) {
        PUSH(references, {.symbol = symbol});
        memcpy(references.at[references.count - 1].index, index,
               (size_t)symbol->rank * sizeof(Expr));
        map_put(&reference_of, (uint64_t)e, references.count);
    }
    return e;
}

Symbol *referent_of(Expr e, Expr *index) {
    if (space_of(e)) {
        const Reference *reference = &references.at[map_get(&reference_of, (uint64_t)e) - 1];
        memcpy(index, reference->index, sizeof reference->index);
        return reference->symbol;
    }
    const Element *element = element_numbered(nodes[e].name); /* value_of has named it */
    for (int k = 0; k < MOST_INDICES; k++)
        index[k] = number(element->index[k]);
    return element->symbol;
}

/* ---- Values */

/* The values of an array that is written out, as data; or -1 unless all are known. */
static int known_values(Symbol *symbol) {
    Layout *layout = &symbol->layout;
    if (layout->values)
        return layout->values;
    layout->values = -1;
    double *values = NEW_ARRAY(double, layout->size);
    for (int i = 0; i < layout->size; i++) {
        Element *element = element_in_turn(symbol, i);
        Expr value =
            element->finding_meaning ? fault() : initial_value_of(element, element->target->place);
        if (op_of(value) == OP_GIVEN && symbol->kind != SYMBOL_DEFINITION)
            value = nodes[value].arguments[1];
        if (!is_known(value))
            return -1;
        values[i] = nodes[value].value;
    }
    return layout->values = add_data(values, layout->size);
}

static Expr lower_declared(Symbol *symbol, Declarations declarations, const Expr *index,
                           const Syntax *name, const Locals *locals, const Syntax **value) {
    const Locals *own;
    if (symbol->layout.depth == DEEPEST_FAMILY)
        return ask_to_write_out(symbol, index);
    const Declaration *declaration = locate(declarations, index, &own);
    if (!declaration && declarations.at != symbol->declarations.at)
        return ask_to_write_out(symbol, index); /* rate_of explains */
    if (!declaration && name)
        report_missing(name, locals, index);
    if (!declaration)
        return fault();
    symbol->layout.depth++;
    Expr result = lower(*value = declaration->value, own);
    symbol->layout.depth--;
    return result;
}

static Expr work_out_family(Symbol *symbol, const Expr *index, const Syntax *name,
                            const Locals *locals) {
    const Syntax *syntax = symbol->declarations.at[0].value;
    bool is_declared = symbol->layout.is_family && !symbol->file_kind;
    Expr offset = is_declared && !is_stored(symbol) ? 0 : find_offset(symbol, index, name, locals);
    if (has(offset, HAS_FAULT))
        return offset;
    int data = is_declared                ? 0
               : symbol->layout.is_family ? symbol->file->number
                                          : known_values(symbol);
    Expr value = data > 0 ? datum(data, address_of(offset))
                 : data < 0
                     ? ask_to_write_out(symbol, index)
                     : lower_declared(symbol, symbol->declarations, index, name, locals, &syntax);
    if (symbol->kind == SYMBOL_DEFINITION && symbol->histories.count)
        value = with_history(symbol, index, value);
    return finish_value(symbol, NULL, syntax, value, offset);
}

static Expr work_out_rate(Symbol *symbol, const Expr *index, const Syntax *name,
                          const Locals *locals) {
    const Syntax *value;
    Expr offset = find_offset(symbol, index, name, locals);
    if (has(offset, HAS_FAULT))
        return offset;
    for (int d = 0; d < symbol->layout.rates.count; d++)
        if (!is_invertible(symbol->layout.rates.at[d], false))
            return ask_for_split(GIVE_UP, 0, 0);
    return lower_declared(symbol, symbol->layout.rates, index, name, locals, &value);
}

static Expr family_value(Symbol *symbol, const Expr *index, bool of_rate, const Syntax *name,
                         const Locals *locals) {
    static Map keys, results;
    int key = map_number(&keys, -lowering.epoch - 1, 2 * symbol->number + of_rate);
    for (int k = 0; k < symbol->rank; k++)
        key = map_number(&keys, key, index[k]);
    Expr result = map_get(&results, (uint64_t)key);
    if (!result)
        result = (of_rate ? work_out_rate : work_out_family)(symbol, index, name, locals);
    if (!has(result, HAS_FAULT))
        map_put(&results, (uint64_t)key, result);
    return result;
}

static Expr meaning_at(Symbol *symbol, const Expr *index, Place use) {
    if (space_of_index(symbol, index))
        return family_value(symbol, index, false, NULL, NULL);
    Element *element = element_at(symbol, index, NULL, NULL);
    return element ? initial_value_of(element, use) : fault();
}

Expr start_of(Expr e, Place use) {
    Expr index[MOST_INDICES] = {0};
    Symbol *symbol = referent_of(e, index);
    return meaning_at(symbol, index, use);
}

Expr rate_at(Expr e, Place use) {
    Expr index[MOST_INDICES] = {0};
    Symbol *symbol = referent_of(e, index);
    if (space_of(e))
        return family_value(symbol, index, true, NULL, NULL);
    return rate_of(element_at(symbol, index, NULL, NULL), use);
}

Expr lower_reference(const Syntax *name, const Locals *locals) {
    Symbol *symbol = name->symbol;
    Expr index[MOST_INDICES] = {0};
    find_elements(symbol);
    if (symbol->damaged || !lower_indices(name, locals, index))
        return fault();
    if (symbol->file_kind == FROM_SPARSE) {
        for (int k = 0; k < 2; k++)
            note_asked(symbol, k, interval_of_index(index[k]));
        return sparse_entry(symbol->file->number, index[0], index[1]);
    }
    bool of_rate = name->meaning == MEANS_RATE;
    if (!space_of_index(symbol, index)) {
        Element *element = element_at(symbol, index, name, locals);
        return element ? (of_rate ? rate_of : value_of)(element, name->place) : fault();
    }
    if (symbol->kind == SYMBOL_STATE && !lowering.has_whole_arrays)
        return ask_to_write_out(symbol, index);
    if (of_rate || symbol->kind < SYMBOL_STATE || symbol->kind == SYMBOL_DEFINITION)
        return family_value(symbol, index, of_rate, name, locals);
    Expr offset = find_offset(symbol, index, name, locals);
    return has(offset, HAS_FAULT) || !lies_in_one_cell(symbol, index)
               ? fault()
               : refer_to(symbol, index, offset);
}

typedef struct {
    Symbol *symbol;
    const Syntax *target;
} Subject;

static void lower_element_of_piece(Piece *piece, const void *context) {
    const Subject *subject = context;
    Symbol *symbol = subject->symbol;
    piece->value = piece->offset = fault();
    if (subject->target && !lower_indices(subject->target, piece->locals, piece->index))
        return;
    piece->value = meaning_at(symbol, piece->index, place_of(symbol));
    if (symbol->layout.is_full && symbol->layout.size <= MOST_VALUES)
        piece->offset = offset_in_box(symbol, piece->index);
}

Pieces lower_family(Symbol *symbol) {
    Pieces pieces = {0};
    for (int d = 0; !symbol->file_kind && d < symbol->declarations.count; d++) {
        Declaration declaration = symbol->declarations.at[d];
        lower_loop(declaration.loop, NULL,
                   (Body){lower_element_of_piece, &(Subject){symbol, declaration.target}, NULL},
                   &pieces);
    }
    if (!symbol->file_kind || symbol->file_kind == FROM_SPARSE)
        return pieces;
    Piece piece = {0};
    for (int k = 0; k < symbol->rank; k++) {
        int count = symbol->layout.box.last[k];
        piece.index[k] = count > 1 ? add(axis_value(range_axis(k, count)), number(1)) : number(1);
    }
    piece.space = space_of_index(symbol, piece.index);
    lower_element_of_piece(&piece, &(Subject){symbol, NULL});
    PUSH(pieces, piece);
    return pieces;
}
