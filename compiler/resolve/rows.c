/* A range whose length depends on other loops, or that a filter or a sparse matrix thins out,
 * becomes a list of the values that its variable takes. */
#include "resolve/lower.h"

#include <math.h>

typedef struct {
    Supports found;
    int axis; /* that stands for the variable */
    int visits;
} Search;

static bool add_entries_of(Search *search, Symbol *matrix, const Expr index[2]) {
    for (int k = 0; k < 2; k++) {
        Expr shift = in_affine_form(subtract(index[!k], axis_value(search->axis)));
        if (shift && is_known(shift) && !holds_axis(space_of(index[k]), search->axis)) {
            PUSH(search->found, {matrix, k, (int)nodes[shift].value, index[k]});
            return true;
        }
    }
    return false;
}

static bool add_supports(Search *search, const Syntax *term, const Locals *locals);

static bool add_supports_of_name(Search *search, const Syntax *name, const Locals *locals) {
    Symbol *symbol = name->symbol;
    Expr index[MOST_INDICES] = {0};
    bool may_be_sparse = symbol->file_kind == FROM_SPARSE ||
                         (symbol->declarations.count == 1 && symbol->rank > 1 &&
                          (symbol->kind == SYMBOL_CONST || symbol->kind == SYMBOL_DEFINITION) &&
                          is_invertible(symbol->declarations.at[0], false));
    if (!may_be_sparse || !lower_indices(name, locals, index))
        return false;
    if (symbol->file_kind == FROM_SPARSE)
        return read_array_file(symbol) && add_entries_of(search, symbol, index);
    return add_supports(search, symbol->declarations.at[0].value,
                        locals_at(symbol->declarations.at[0], index));
}

static bool is_zero(const Syntax *syntax) {
    return syntax->kind == SYNTAX_NUMBER && syntax->number == 0;
}

static bool add_supports_of_operation(Search *search, const Syntax *term, const Locals *locals) {
    Syntax *const *of = term->arguments.at;
    switch (term->op) {
    case OP_MULTIPLY:
    case OP_AND:
        return add_supports(search, of[0], locals) || add_supports(search, of[1], locals);
    case OP_DIVIDE:
    case OP_NEGATE:
        return add_supports(search, of[0], locals);
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_OR:
        return add_supports(search, of[0], locals) && add_supports(search, of[1], locals);
    case OP_IF:
        return add_supports(search, of[2], locals) && add_supports(search, of[0], locals);
    case OP_NOT: /* a != b */
        if (!is_operation(of[0], OP_EQUAL))
            return false;
        of = of[0]->arguments.at;
        /* fall through */
    case OP_LESS:
        return add_supports(search, of[0], locals) && add_supports(search, of[1], locals);
    default:
        return false;
    }
}

/* Whether the term is zero outside the entries that it adds. If not, it adds none. */
static bool add_supports(Search *search, const Syntax *term, const Locals *locals) {
    enum { MOST_VISITS = 1000 }; /* definitions may form a cycle */
    int count = search->found.count;
    bool is_sparse = is_zero(term);
    if (++search->visits > MOST_VISITS)
        return false;
    if (term->kind == SYNTAX_OPERATION)
        is_sparse = add_supports_of_operation(search, term, locals);
    else if (term->kind == SYNTAX_NAME && term->meaning == MEANS_SYMBOL)
        is_sparse = !term->symbol->damaged && add_supports_of_name(search, term, locals);
    search->found.count = is_sparse ? search->found.count : count;
    return is_sparse;
}

bool has_sparse_matrices(void) {
    static int known; /* 1 + the answer */
    for (int i = 0; !known && i < symbols.count; i++)
        known = symbols.at[i]->file_kind == FROM_SPARSE ? 2 : 0;
    known += !known;
    return known == 2;
}

Supports find_supports(const Loop *loop, const Syntax *term, const Locals *outer, int level) {
    if (!has_sparse_matrices())
        return (Supports){0};
    Search search = {.axis = range_axis(level, 2)};
    const Locals *locals =
        with_local(loop->ranges.at[loop->ranges.count - 1], axis_value(search.axis), outer);
    Split split = lowering.split;
    lowering.doubts++;
    if (!(loop->filter && add_supports(&search, loop->filter, locals)) && term)
        add_supports(&search, term, locals);
    lowering.doubts--;
    lowering.split = split;
    return search.found;
}

static int ascending(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static void add_listed(Rows *rows, Support support, double fixed, Interval range) {
    int count;
    const Nonzero *entries = nonzeros_at(support.matrix->file->number, support.k, fixed, &count);
    for (int i = 0; i < count; i++) {
        double value = entries[i].index[!support.k] - support.shift;
        if (value >= range.low && value <= range.high)
            PUSH(rows->values, value);
    }
}

static void drop_repeats(Rows *rows, int start) {
    double *values = rows->values.at;
    int end = start;
    if (rows->values.count > start)
        sort(values + start, rows->values.count - start, sizeof *values, ascending);
    for (int i = start; i < rows->values.count; i++)
        if (end == start || values[i] != values[end - 1])
            values[end++] = values[i];
    rows->values.count = end;
}

static void check_length(const Syntax *range, const double *firsts, const double *lasts,
                         int count) {
    double total = 0;
    for (int p = 0; p < count; p++)
        total += fmax(0, lasts[p] - firsts[p] + 1);
    if (total <= MOST_PASSES)
        return;
    error_at(range->place, "this range depends on another loop, and has over %d passes in all",
             MOST_PASSES);
    report_diagnostics();
}

/* A list has all the axes in scope for its parents, or none, so that no two lists share one. */
Rows list_rows(const Syntax *range, Expr first, Expr last, Supports supports, Space scope) {
    Space needed = joined(space_of(first), space_of(last));
    for (int s = 0; s < supports.count; s++)
        needed = joined(needed, space_of(supports.at[s].fixed));
    Rows rows = {.parents = needed ? scope : 0};
    double *firsts = work_out_each(first, rows.parents), *lasts = work_out_each(last, rows.parents);
    double **fixed = NEW_ARRAY(double *, supports.count);
    for (int s = 0; s < supports.count; s++) {
        Support support = supports.at[s];
        fixed[s] = work_out_each(support.fixed, rows.parents);
        note_asked(support.matrix, support.k, interval_of_index(support.fixed));
        note_asked(support.matrix, !support.k,
                   (Interval){interval_of_index(first).low + support.shift,
                              interval_of_index(last).high + support.shift});
    }
    int count = size_of(rows.parents);
    if (!supports.count)
        check_length(range, firsts, lasts, count);
    for (int p = 0; p < count; p++) {
        int start = rows.values.count;
        PUSH(rows.starts, start);
        for (int value = (int)firsts[p]; !supports.count && value <= lasts[p]; value++)
            PUSH(rows.values, value);
        for (int s = 0; s < supports.count; s++)
            add_listed(&rows, supports.at[s], fixed[s][p], (Interval){firsts[p], lasts[p]});
        if (supports.count > 1)
            drop_repeats(&rows, start);
    }
    PUSH(rows.starts, rows.values.count);
    for (int s = 0; s < supports.count; s++)
        block_release(fixed[s]);
    void *blocks[] = {fixed, firsts, lasts, supports.at};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        block_release(blocks[i]);
    return rows;
}

Rows filter_rows(Expr variable, int axis, Expr condition, bool wanted, Space scope) {
    Space own = space_of(axis_value(axis));
    bool has_parents = without(joined(space_of(variable), space_of(condition)), axis);
    Rows rows = {.parents = has_parents ? scope : 0};
    Space space = joined(rows.parents, own);
    double *values = work_out_each(variable, space), *verdicts = work_out_each(condition, space);
    Axis whole = axis_numbered(axis);
    const double *starts = whole.parents ? data_numbered(whole.starts).values : NULL;
    for (int p = 0, i = 0, count = size_of(rows.parents); p < count; p++) {
        PUSH(rows.starts, rows.values.count);
        for (int end = starts ? (int)starts[p + 1] : i + whole.count; i < end; i++)
            if ((verdicts[i] != 0) == wanted)
                PUSH(rows.values, values[i]);
    }
    PUSH(rows.starts, rows.values.count);
    block_release(values);
    block_release(verdicts);
    return rows;
}
