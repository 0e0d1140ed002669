/* Loops and arrays are written out element by element, so that every later pass sees scalars and
 * every index can be checked. schedule.c finds the loops again before C is emitted. */
#include "base/ceilings.h"
#include "resolve/lower.h"

#include <math.h>

enum {
    LONG_LOOP = 20, /* passes; shorter loops run faster unrolled */
    LARGEST_INDEX = 1000000000,
};

bool lower_constant(const Syntax *syntax, const Locals *locals, const char *what, double *value) {
    Expr e = lower(syntax, locals);
    *value = nodes[e].value;
    if (!is_known(e) && !has(e, HAS_FAULT))
        error_at(syntax->place, "%s must be made of constants and loop variables", what);
    return is_known(e);
}

static bool lower_integer(const Syntax *syntax, const Locals *locals, const char *what,
                          int *integer) {
    double value;
    if (!lower_constant(syntax, locals, what, &value))
        return false;
    /* A count such as L/dx may miss its integer by rounding. */
    if (fabs(value) <= LARGEST_INDEX && fabs(value - round(value)) <= 1e-13 * fabs(value)) {
        *integer = (int)round(value);
        return true;
    }
    error_at(syntax->place, "%s must be a whole number of at most nine digits, but this is %s",
             what, format_number(value));
    return false;
}

static bool passes_filter(const Loop *loop, const Locals *locals) {
    double value = 1;
    return !loop->filter ||
           (lower_constant(loop->filter, locals, "a where clause", &value) && value != 0);
}

static bool lower_range(const Syntax *range, const Locals *outer, int *first, int *last) {
    descend(range->place);
    bool known = lower_integer(left_of(range), outer, "the end of a range", first) &&
                 lower_integer(right_of(range), outer, "the end of a range", last);
    ascend();
    return known;
}

typedef struct {
    int64_t all, innermost;
} Passes;

/* Only the outer ranges are gone through, so a loop that is far too long is refused at once. */
static void count_passes(const Loop *loop, int depth, const Locals *outer, Passes *passes) {
    const Syntax *range = loop->ranges.at[depth];
    int first, last;
    if (!lower_range(range, outer, &first, &last) || last < first)
        return;
    int64_t count = (int64_t)last - first + 1;
    if (lowering.passes + (passes->all += count) > MOST_PASSES) {
        error_at(range->place, "the model's loops have over %d passes in all", MOST_PASSES);
        report_diagnostics();
    }
    if (depth + 1 == loop->ranges.count) {
        passes->innermost += count;
        return;
    }
    descend(range->place);
    for (int i = first; i <= last; i++)
        count_passes(loop, depth + 1, &(Locals){range, index_number(i), outer}, passes);
    ascend();
}

static void iterate_from(const Loop *loop, int depth, const Locals *outer, Iterations *all) {
    const Syntax *range = loop->ranges.at[depth];
    int first, last;
    if (!lower_range(range, outer, &first, &last))
        return;
    bool is_long = last - first + 1 >= LONG_LOOP;
    lowering.has_long_loops |= is_long;
    descend(range->place);
    for (int i = first; i <= last; i++) {
        Locals local = {range, is_long ? index_number(i) : number(i), outer};
        bool innermost = depth + 1 == loop->ranges.count;
        if (innermost && !passes_filter(loop, &local))
            continue;
        Locals *kept = NEW(Locals);
        *kept = local;
        if (innermost)
            PUSH(*all, kept);
        else
            iterate_from(loop, depth + 1, kept, all);
    }
    ascend();
}

Iterations iterate(const Loop *loop, const Locals *outer) {
    Iterations all = {0};
    if (!loop) {
        PUSH(all, outer);
        return all;
    }
    Passes passes = {0};
    count_passes(loop, 0, outer, &passes);
    lowering.passes += passes.all;
    iterate_from(loop, 0, outer, &all);
    return all;
}

static bool lower_indices(const Syntax *name, const Locals *locals, int index[2]) {
    for (int k = 0; k < name->arguments.count; k++)
        if (!lower_integer(name->arguments.at[k], locals, "an index", &index[k]))
            return false;
    return true;
}

static void check_element_count(int64_t count, const Syntax *target) {
    if (count <= MOST_ELEMENTS)
        return;
    error_at(target->place, "the model's arrays have over %d elements in all", MOST_ELEMENTS);
    report_diagnostics();
}

/* `given` of the indices are known; a list supplies the next. */
static void add_elements(Symbol *symbol, const Syntax *target, const Syntax *value,
                         const Locals *locals, int index[2], int given) {
    if (given < symbol->rank && value->kind != SYNTAX_LIST) {
        error_at(value->place, "expected a list here, as in the first row");
    } else if (given < symbol->rank) {
        for (int i = 0; i < value->arguments.count; i++) {
            index[given] = i + 1;
            add_elements(symbol, target, value->arguments.at[i], locals, index, given + 1);
        }
    } else if (find_element(symbol, index)) {
        const Element *first = find_element(symbol, index);
        error_at(target->place, "%s is given twice; it is also given at %s", element_name(first),
                 place_name(first->target->place));
    } else {
        Element *element = add_element(symbol, index);
        element->target = target;
        element->value = value;
        element->locals = locals;
        check_element_count(element->number, target);
    }
}

void find_elements(Symbol *symbol) {
    if (symbol->progress == UNDER_WAY) {
        error_at(place_of(symbol), "a cycle: the size of '%s' depends on its own elements",
                 symbol->name);
        symbol->damaged = true;
    }
    if (symbol->progress != WAITING || symbol->damaged)
        return;
    symbol->progress = UNDER_WAY;
    descend(place_of(symbol));
    for (int k = 0; k < symbol->declarations.count; k++) {
        Declaration declaration = symbol->declarations.at[k];
        Passes passes = {0};
        if (declaration.loop && !declaration.loop->filter)
            count_passes(declaration.loop, 0, NULL, &passes);
        check_element_count(passes.innermost, declaration.target);
        Iterations iterations = iterate(declaration.loop, NULL);
        for (int i = 0; i < iterations.count; i++) {
            int index[2] = {0};
            if (lower_indices(declaration.target, iterations.at[i], index))
                add_elements(symbol, declaration.target, declaration.value, iterations.at[i], index,
                             declaration.target->arguments.count);
        }
        block_release(iterations.at);
    }
    ascend();
    sort_elements(symbol);
    symbol->progress = DONE;
    symbol->damaged |= symbol->elements.count == 0 && has_errors();
}

static void report_missing(const Syntax *name, const int index[2]) {
    const Symbol *symbol = name->symbol;
    const char *wanted = indexed_name(symbol->name, symbol->rank, index);
    if (!symbol->elements.count) {
        error_at(name->place, "%s does not exist: the array is empty", wanted);
        return;
    }
    const Element *first = element_numbered(symbol->elements.at[0]);
    const Element *last = element_numbered(symbol->elements.at[symbol->elements.count - 1]);
    bool outside = false;
    for (int k = 0; k < symbol->rank; k++)
        outside |= index[k] < first->index[k] || index[k] > last->index[k];
    error_at(name->place, "%s is %s: the array runs from %s to %s", wanted,
             outside ? "out of range" : "missing", element_name(first), element_name(last));
}

Element *element_of(const Syntax *name, const Locals *locals) {
    int index[2] = {0};
    if (!name->symbol)
        return NULL;
    find_elements(name->symbol);
    if (name->symbol->damaged || !lower_indices(name, locals, index))
        return NULL;
    Element *element = find_element(name->symbol, index);
    if (!element)
        report_missing(name, index);
    return element;
}
