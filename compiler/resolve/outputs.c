/* The columns that `output` adds. One that is there already is not repeated. */
#include "resolve/model.h"

#include <string.h>

typedef struct {
    Model *model;
    Map columns; /* their values, by the hash of their names */
    Map arrays;  /* likewise: SOME or ALL of an array's elements are columns */
} Outputs;

enum { SOME = 1, ALL };

static void check_has_no_noise(Expr value, Place place) {
    if (has(value, HAS_NOISE))
        error_at(place, "an output cannot hold noise, which has no value at an instant; for its "
                        "integral, add a state, as in W' = w");
}

static void add_column(Outputs *outputs, const char *name, int rank, const int *index, Expr value,
                       Place place) {
    Model *model = outputs->model;
    bool is_free_text = *name == '"';
    name += is_free_text;
    uint64_t key = hash_string(name);
    if (rank && map_get(&outputs->arrays, key) == ALL)
        return;
    if (rank)
        map_put(&outputs->arrays, key, SOME);
    for (int k = 0; k < MOST_INDICES; k++)
        key = scramble(key + (uint32_t)index[k]);
    check_has_no_noise(value, place);
    Expr known = map_get(&outputs->columns, key);
    if (known && known != value)
        warning_at(place, "another output is headed '%s', so this one is left out", name);
    if (known)
        return;
    map_put(&outputs->columns, key, value);
    int last = model->variables.count - 1;
    if (last < 0 || model->variables.at[last].role != ODEC_OUTPUT ||
        strcmp(model->variables.at[last].name, name) != 0)
        PUSH(model->variables, {.name = name,
                                .comment = comment_after(place),
                                .role = ODEC_OUTPUT,
                                .rank = rank,
                                .is_free_text = is_free_text});
    if (rank)
        describe_element(&model->variables.at[model->variables.count - 1], index);
    put_last(&model->columns, value, 0);
}

static void add_element_column(Outputs *outputs, const Syntax *item, Element *element) {
    const Symbol *symbol = item->symbol;
    if (item->meaning == MEANS_RATE)
        add_column(outputs, with_primes(item->name, item->primes), symbol->rank, element->index,
                   rate_of(element, item->place), item->place);
    else if (symbol->kind != SYMBOL_STATE && symbol->kind != SYMBOL_DISCRETE)
        add_column(outputs, symbol->name, symbol->rank, element->index,
                   value_of(element, item->place), item->place);
}

static void add_family(Outputs *outputs, Symbol *symbol, Place place) {
    Model *model = outputs->model;
    Variable variable = {.name = symbol->name,
                         .comment = comment_after(place),
                         .role = ODEC_OUTPUT,
                         .rank = symbol->rank};
    describe_elements(&variable, symbol);
    PUSH(model->variables, variable);
    map_put(&outputs->arrays, hash_string(symbol->name), ALL);
    int first = reserve(&model->columns.length, 0, symbol->layout.size);
    Pieces pieces = lower_family(symbol);
    for (int p = 0; p < pieces.count && !has(pieces.at[p].offset, HAS_FAULT); p++) {
        check_has_no_noise(pieces.at[p].value, place);
        put_at(&model->columns, moved(address_of(pieces.at[p].offset), 1, first),
               pieces.at[p].value);
    }
    block_release(pieces.at);
}

static int by_index(const void *left, const void *right) {
    const int *a = (*(Element *const *)left)->index, *b = (*(Element *const *)right)->index;
    int k = 0;
    while (k + 1 < MOST_INDICES && a[k] == b[k])
        k++;
    return a[k] - b[k];
}

/* Those of a family that does not fill its box are found from its declarations. */
static void add_elements(Outputs *outputs, const Syntax *item) {
    Symbol *symbol = item->symbol;
    VECTOR(Element *) elements = {0};
    bool are_numbered = !symbol->layout.is_family || symbol->layout.is_full;
    check_element_count(symbol->layout.size, item);
    for (int i = 0; are_numbered && i < symbol->layout.size; i++)
        PUSH(elements, element_in_turn(symbol, i));
    for (int d = 0; !are_numbered && d < symbol->declarations.count; d++) {
        Syntax target = *symbol->declarations.at[d].target;
        Iterations iterations = iterate(symbol->declarations.at[d].loop, NULL);
        target.symbol = symbol;
        for (int i = 0; i < iterations.count; i++)
            PUSH(elements, element_of(&target, iterations.at[i]));
        block_release(iterations.at);
    }
    if (!has_errors() && !lowering.split.kind)
        sort(elements.at, elements.count, sizeof(Element *), by_index);
    for (int i = 0; i < elements.count && elements.at[i]; i++)
        add_element_column(outputs, item, elements.at[i]);
    block_release(elements.at);
}

/* Whether the item gives all of a family, in the order of its elements. */
static bool is_whole_family(const Outputs *outputs, const Syntax *item) {
    const Symbol *symbol = item->symbol;
    Declaration first = symbol->declarations.at[0];
    return symbol->layout.is_family && symbol->layout.is_full &&
           symbol->layout.size <= MOST_VALUES &&
           !map_get(&outputs->arrays, hash_string(symbol->name)) &&
           (!item->arguments.count || (symbol->declarations.count == 1 && first.target == item &&
                                       is_invertible(first, true)));
}

static void add_item(Outputs *outputs, const Syntax *item, const Loop *loop) {
    bool named = item->kind == SYNTAX_NAME;
    if (named && (item->meaning == MEANS_NOTHING || item->meaning == MEANS_TIME))
        return;
    if (!named || !item->symbol) {
        if (loop)
            error_at(item->place, "an output in a loop needs a name, as in: output y[i] = ...");
        else
            add_column(outputs, place_text(item->place), 0, (int[MOST_INDICES]){0},
                       lower(item, NULL), item->place);
        return;
    }
    SymbolKind kind = item->symbol->kind;
    if (item->symbol->file_kind == FROM_SPARSE)
        error_at(item->place,
                 "a sparse matrix is no output; name an entry, as in: output a = %s[1, 2]",
                 item->symbol->name);
    if (item->symbol->damaged || item->symbol->file_kind == FROM_SPARSE ||
        (!item->arguments.count && item->meaning != MEANS_RATE &&
         (kind == SYMBOL_STATE || kind == SYMBOL_DISCRETE)))
        return;
    if (kind != SYMBOL_NOISE && is_whole_family(outputs, item)) {
        add_family(outputs, item->symbol, item->place);
        return;
    }
    if (!item->arguments.count) {
        add_elements(outputs, item);
        return;
    }
    Iterations iterations = iterate(loop, NULL);
    for (int i = 0; i < iterations.count; i++) {
        Element *element = element_of(item, iterations.at[i]);
        if (element)
            add_element_column(outputs, item, element);
    }
    block_release(iterations.at);
}

void resolve_outputs(Model *model, Statements statements) {
    Outputs outputs = {.model = model};
    for (int i = 0; i < statements.count; i++) {
        const Statement *statement = statements.at[i];
        for (int k = 0; statement->kind == STATEMENT_OUTPUT && k < statement->items.count; k++) {
            const Syntax *item = statement->items.at[k];
            add_item(&outputs, item->kind == SYNTAX_BINDING ? left_of(item) : item,
                     statement->loop);
        }
    }
    map_release(&outputs.columns);
    map_release(&outputs.arrays);
}
