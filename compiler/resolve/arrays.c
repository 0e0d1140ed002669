/* Which elements an array has. One that long loops declare is a family: nothing is kept of it but
 * its box, and the declaration of an element is found from its index. Any other is written out. */
#include "resolve/lower.h"

#include <math.h>
#include <string.h>

enum { MOST_DECLARATIONS = 64 }; /* of a family: they are tried one by one */

bool lower_indices(const Syntax *name, const Locals *locals, Expr *index) {
    for (int k = 0; k < name->arguments.count; k++)
        if (has(index[k] = lower_whole(name->arguments.at[k], locals, "an index"), HAS_FAULT))
            return false;
    return true;
}

Interval interval_of_index(Expr index) {
    return is_known(index) ? (Interval){nodes[index].value, nodes[index].value}
                           : interval_of(index);
}

/* ---- From an index to its declaration */

static bool holds_local(const Syntax *syntax) {
    bool holds = syntax->meaning == MEANS_LOCAL || syntax->loop;
    descend(syntax->place);
    for (int i = 0; !holds && i < syntax->arguments.count; i++)
        holds = holds_local(syntax->arguments.at[i]);
    ascend();
    return holds;
}

/* The range of an index that is i, i + c, c + i or i - c; else null. */
static const Syntax *range_of_index(const Syntax *index) {
    if (index->meaning == MEANS_LOCAL)
        return index->local;
    if (!is_operation(index, OP_ADD) && !is_operation(index, OP_SUBTRACT))
        return NULL;
    for (int k = 0; k < (index->op == OP_ADD ? 2 : 1); k++)
        if (index->arguments.at[k]->meaning == MEANS_LOCAL && !holds_local(index->arguments.at[!k]))
            return index->arguments.at[k]->local;
    return NULL;
}

static int place_of_range(Declaration declaration, const Syntax *range) {
    SyntaxList indices = declaration.target->arguments;
    int k = 0;
    while (k < indices.count && range_of_index(indices.at[k]) != range)
        k++;
    return k;
}

bool is_invertible(Declaration declaration, bool in_order) {
    SyntaxList indices = declaration.target->arguments;
    int moving = 0, previous = -1, ranges = declaration.loop ? declaration.loop->ranges.count : 0;
    for (int k = 0; k < indices.count; k++)
        moving += holds_local(indices.at[k]);
    for (int r = 0; r < ranges; r++) {
        int k = place_of_range(declaration, declaration.loop->ranges.at[r]);
        if (k == indices.count || (in_order && k < previous))
            return false;
        previous = k;
    }
    return moving == ranges && declaration.value->kind != SYNTAX_LIST;
}

static const Locals *add_local(Declaration declaration, int r, const Expr *index,
                               const Locals *outer) {
    const Syntax *range = declaration.loop->ranges.at[r];
    int k = place_of_range(declaration, range);
    Expr shift = lower_whole(declaration.target->arguments.at[k], &(Locals){range, number(0), NULL},
                             "an index");
    Expr value = subtract(index[k], shift), form = space_of(value) ? in_affine_form(value) : 0;
    return with_local(range, form ? form : value, outer);
}

const Locals *locals_at(Declaration declaration, const Expr *index) {
    const Locals *locals = NULL;
    for (int r = 0; declaration.loop && r < declaration.loop->ranges.count; r++)
        locals = add_local(declaration, r, index, locals);
    return locals;
}

/* As `decide`. */
static int gives(Declaration declaration, const Expr *index, const Locals **locals) {
    SyntaxList indices = declaration.target->arguments;
    const Loop *loop = declaration.loop;
    int verdict = 1;
    for (int k = 0; verdict == 1 && k < indices.count; k++)
        if (!holds_local(indices.at[k])) {
            Expr constant = lower_whole(indices.at[k], NULL, "an index");
            verdict = lies_between(index[k], constant, constant);
        }
    *locals = NULL;
    for (int r = 0; verdict == 1 && loop && r < loop->ranges.count; r++) {
        const Syntax *range = loop->ranges.at[r];
        Expr first = lower_whole(left_of(range), *locals, "the end of a range");
        Expr last = lower_whole(right_of(range), *locals, "the end of a range");
        *locals = add_local(declaration, r, index, *locals);
        verdict = lies_between((*locals)->value, first, last);
    }
    if (verdict != 1 || !loop || !loop->filter)
        return verdict;
    Expr filter = lower_condition(loop->filter, *locals);
    return is_fixed(filter) ? decide(filter) : -1;
}

const Declaration *locate(Declarations declarations, const Expr *index, const Locals **locals) {
    int verdict = 0, d = 0;
    while (d < declarations.count && !(verdict = gives(declarations.at[d], index, locals)))
        d++;
    return verdict == 1 ? &declarations.at[d] : NULL;
}

/* ---- Elements that are given twice, or never */

static Box box_of(const Piece *piece, int rank) {
    Box box = {{0}, {0}};
    for (int k = 0; k < rank; k++) {
        Interval range = interval_of_index(piece->index[k]);
        box.first[k] = (int)range.low;
        box.last[k] = (int)range.high;
    }
    return box;
}

static bool fills_its_box(const Piece *piece, int rank) {
    Space space = 0;
    int axis_count = 0;
    for (int k = 0; k < rank; k++) {
        Axes set = axes_of(space_of(piece->index[k]));
        if (set.count > 1 || (set.count && axis_numbered(set.at[0]).starts))
            return false;
        axis_count += set.count;
        space = joined(space, space_of(piece->index[k]));
        if (set.count &&
            !is_known(in_affine_form(subtract(piece->index[k], axis_value(set.at[0])))))
            return false;
    }
    return space == piece->space && axis_count == axes_of(space).count;
}

static bool are_boxes_apart(Pieces pieces, int rank) {
    enum { MOST_COMPARED = 2000 };
    bool are_apart = pieces.count <= MOST_COMPARED;
    Box *boxes = NEW_ARRAY(Box, are_apart ? pieces.count : 0);
    for (int a = 0; are_apart && a < pieces.count; a++) {
        boxes[a] = box_of(&pieces.at[a], rank);
        are_apart = fills_its_box(&pieces.at[a], rank);
        for (int b = 0; are_apart && b < a; b++) {
            are_apart = false;
            for (int k = 0; k < rank; k++)
                are_apart |=
                    boxes[a].last[k] < boxes[b].first[k] || boxes[b].last[k] < boxes[a].first[k];
        }
    }
    block_release(boxes);
    return are_apart;
}

static double total_size(Pieces pieces) {
    double total = 0;
    for (int p = 0; p < pieces.count; p++)
        total += axes_of(pieces.at[p].space).size;
    return total;
}

Census take_census(const Symbol *symbol, Pieces pieces, int size) {
    Census census = {-1, -1, -1, -1};
    if (total_size(pieces) == size && are_boxes_apart(pieces, symbol->rank))
        return census;
    int *owners = NEW_ARRAY(int, size);
    for (int p = 0; p < pieces.count && census.repeated < 0; p++) {
        double *offsets = values_over(pieces.at[p].offset, pieces.at[p].space);
        for (int i = 0, count = size_of(pieces.at[p].space); i < count && census.repeated < 0;
             i++) {
            int *owner = &owners[(int)offsets[i]];
            if (*owner)
                census = (Census){(int)offsets[i], *owner - 1, p, -1};
            *owner = p + 1;
        }
        block_release(offsets);
    }
    for (int i = size - 1; census.repeated < 0 && i >= 0; i--)
        census.missing = owners[i] ? census.missing : i;
    block_release(owners);
    return census;
}

/* ---- Finding the elements */

void check_element_count(double count, const Syntax *target) {
    if (count <= MOST_ELEMENTS)
        return;
    error_at(target->place, "the arrays that are written out have over %d elements in all",
             MOST_ELEMENTS);
    report_diagnostics();
}

static Element *make_element(Symbol *symbol, const int *index, Declaration declaration,
                             const Locals *locals) {
    Element *element = add_element(symbol, index);
    element->target = declaration.target;
    element->value = declaration.value;
    element->locals = locals;
    check_element_count((double)++lowering.element_count, declaration.target);
    return element;
}

static void report_repeat(const Syntax *target, const char *name, const Syntax *first_target) {
    error_at(target->place, "%s is given twice; it is also given at %s", name,
             place_name(first_target->place));
}

/* `given` of the indices are known; a list supplies the next. */
static void add_elements(Symbol *symbol, Declaration declaration, const Locals *locals, int *index,
                         int given) {
    const Syntax *value = declaration.value;
    if (given < symbol->rank && value->kind != SYNTAX_LIST) {
        error_at(value->place, "expected a list here, as in the first row");
    } else if (given < symbol->rank) {
        for (int i = 0; i < value->arguments.count; i++) {
            index[given] = i + 1;
            declaration.value = value->arguments.at[i];
            add_elements(symbol, declaration, locals, index, given + 1);
        }
    } else if (find_element(symbol, index)) {
        const Element *first = find_element(symbol, index);
        report_repeat(declaration.target, element_name(first), first->target);
    } else {
        make_element(symbol, index, declaration, locals);
    }
}

typedef struct {
    const Syntax *target;
    int *count;
} Tally;

static void count_element(Piece *piece, const void *context) {
    (void)piece;
    const Tally *tally = context;
    check_element_count(++*tally->count, tally->target);
}

/* Too many elements are refused before their passes fill the memory. */
static void write_out_declaration(Symbol *symbol, Declaration declaration) {
    if (declaration.loop && !declaration.loop->filter)
        check_element_count(passes_ahead(declaration.loop, NULL, MOST_ELEMENTS),
                            declaration.target);
    Tally tally = {declaration.target, &(int){0}};
    Iterations iterations =
        iterate_with(declaration.loop, NULL, (Body){count_element, &tally, NULL});
    for (int i = 0; i < iterations.count; i++) {
        Expr given[MOST_INDICES] = {0};
        int index[MOST_INDICES] = {0}, count = declaration.target->arguments.count;
        if (!lower_indices(declaration.target, iterations.at[i], given))
            continue;
        for (int k = 0; k < count; k++)
            index[k] = (int)nodes[given[k]].value;
        add_elements(symbol, declaration, iterations.at[i], index, count);
    }
    block_release(iterations.at);
}

static bool is_set_by_element(const Symbol *symbol) {
    size_t length = strlen(symbol->name);
    for (int i = 0; symbol->kind == SYMBOL_CONST && i < lowering.settings->count; i++) {
        const char *name = lowering.settings->at[i].name;
        if (strncmp(name, symbol->name, length) == 0 && name[length] == '[')
            return true;
    }
    return false;
}

static void lay_out_file(Symbol *symbol) {
    Layout *layout = &symbol->layout;
    symbol->damaged |= !read_array_file(symbol);
    if (symbol->damaged)
        return;
    layout->box = (Box){{1, 1}, {symbol->file->rows, symbol->file->columns}};
    layout->is_full = true;
    layout->is_family = symbol->file_kind == FROM_SPARSE ||
                        (lowering.shortest_family && !is_set_by_element(symbol));
    if (symbol->file_kind == FROM_SPARSE)
        return;
    layout->size = (int)volume_of(layout->box, symbol->rank);
    for (int offset = 0; !layout->is_family && offset < layout->size; offset++) {
        int index[MOST_INDICES] = {0};
        index_in_box(symbol, offset, index);
        make_element(symbol, index, symbol->declarations.at[0], NULL);
    }
    if (!layout->is_family)
        lay_out_elements(symbol);
}

static void lower_index_of_piece(Piece *piece, const void *target) {
    piece->value = number(0);
    if (!lower_indices(target, piece->locals, piece->index))
        piece->value = fault();
}

static bool find_box(Symbol *symbol, Pieces pieces) {
    Box *box = &symbol->layout.box;
    bool has_family = false;
    for (int p = 0; p < pieces.count; p++) {
        if (has(pieces.at[p].value, HAS_FAULT))
            return false;
        Box part = box_of(&pieces.at[p], symbol->rank);
        for (int k = 0; k < symbol->rank; k++) {
            box->first[k] = !p || part.first[k] < box->first[k] ? part.first[k] : box->first[k];
            box->last[k] = !p || part.last[k] > box->last[k] ? part.last[k] : box->last[k];
        }
        has_family |= pieces.at[p].space != 0;
    }
    return has_family;
}

/* `ends` has the number of pieces after each declaration. */
static bool check_repeats(Symbol *symbol, Pieces pieces, const int *ends) {
    double volume = volume_of(symbol->layout.box, symbol->rank);
    if (symbol->declarations.count == 1 || are_boxes_apart(pieces, symbol->rank))
        return true;
    if (volume > MOST_VALUES)
        return false;
    for (int p = 0; p < pieces.count; p++)
        pieces.at[p].offset = offset_in_box(symbol, pieces.at[p].index);
    Census census = take_census(symbol, pieces, (int)volume);
    if (census.repeated < 0)
        return true;
    int first = 0, second = 0, index[MOST_INDICES];
    while (ends[first] <= census.first_piece)
        first++;
    while (ends[second] <= census.second_piece)
        second++;
    index_in_box(symbol, census.repeated, index);
    report_repeat(symbol->declarations.at[second].target,
                  indexed_name(symbol->name, symbol->rank, index),
                  symbol->declarations.at[first].target);
    return symbol->damaged = true;
}

/* What is stored must fill its box, so that its addresses are affine. */
static bool lay_out_family(Symbol *symbol) {
    Declarations declarations = symbol->declarations;
    bool may_be = lowering.shortest_family && symbol->rank &&
                  declarations.count <= MOST_DECLARATIONS && !is_set_by_element(symbol);
    for (int d = 0; may_be && d < declarations.count; d++)
        may_be = is_invertible(declarations.at[d], false);
    Pieces pieces = {0};
    int ends[MOST_DECLARATIONS] = {0};
    for (int d = 0; may_be && d < declarations.count; d++) {
        lower_loop(declarations.at[d].loop, NULL,
                   (Body){lower_index_of_piece, declarations.at[d].target, NULL}, &pieces);
        ends[d] = pieces.count;
    }
    Layout *layout = &symbol->layout;
    may_be = may_be && find_box(symbol, pieces) && check_repeats(symbol, pieces, ends);
    double size = total_size(pieces);
    block_release(pieces.at);
    layout->is_full = size == volume_of(layout->box, symbol->rank);
    layout->size = (int)fmin(size, MOST_VALUES + 1.0);
    return layout->is_family = may_be && (layout->is_full || !is_stored(symbol) || symbol->damaged);
}

void find_elements(Symbol *symbol) {
    if (symbol->progress == UNDER_WAY) {
        error_at(place_of(symbol), "a cycle: the size of '%s' depends on its own elements",
                 symbol->name);
        symbol->damaged = true;
    }
    if (symbol->progress != WAITING || symbol->damaged)
        return;
    int doubts = lowering.doubts;
    lowering.doubts = 0;
    symbol->progress = UNDER_WAY;
    descend(place_of(symbol));
    if (symbol->file_kind) {
        lay_out_file(symbol);
    } else if (!lay_out_family(symbol)) {
        for (int d = 0; d < symbol->declarations.count; d++)
            write_out_declaration(symbol, symbol->declarations.at[d]);
        lay_out_elements(symbol);
        symbol->damaged |= symbol->layout.size == 0 && has_errors();
    }
    ascend();
    symbol->progress = DONE;
    lowering.doubts = doubts;
}

/* ---- One element */

Element *element_at(Symbol *symbol, const Expr *given, const Syntax *name, const Locals *locals) {
    int index[MOST_INDICES] = {0};
    bool is_inside = symbol->layout.is_family;
    for (int k = 0; k < symbol->rank; k++) {
        index[k] = (int)nodes[given[k]].value;
        is_inside &=
            index[k] >= symbol->layout.box.first[k] && index[k] <= symbol->layout.box.last[k];
    }
    Element *element = find_element(symbol, index);
    if (!element && is_inside) {
        const Locals *own = NULL;
        const Declaration *declaration =
            symbol->file_kind ? symbol->declarations.at : locate(symbol->declarations, given, &own);
        element = declaration ? make_element(symbol, index, *declaration, own) : NULL;
        if (element && (is_stored(symbol) || symbol->file_kind))
            element->offset = address_of(offset_in_box(symbol, given));
    }
    if (!element && name)
        report_missing(name, locals, given);
    return element;
}

Element *element_in_turn(Symbol *symbol, int offset) {
    if (!symbol->layout.is_family)
        return element_numbered(symbol->layout.elements.at[offset]);
    int index[MOST_INDICES];
    Expr given[MOST_INDICES] = {0};
    index_in_box(symbol, offset, index);
    for (int k = 0; k < symbol->rank; k++)
        given[k] = number(index[k]);
    return element_at(symbol, given, NULL, NULL);
}

Element *element_of(const Syntax *name, const Locals *locals) {
    Expr index[MOST_INDICES] = {0};
    if (!name->symbol)
        return NULL;
    find_elements(name->symbol);
    if (name->symbol->damaged || !lower_indices(name, locals, index))
        return NULL;
    return element_at(name->symbol, index, name, locals);
}
