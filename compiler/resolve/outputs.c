/* The columns that `output` adds. One that is there already is not repeated. */
#include "resolve/model.h"

#include <string.h>

typedef struct {
    Model *model;
    Map columns; /* their values, by the hash of their names */
} Outputs;

static void add_column(Outputs *outputs, const char *name, int rank, const int index[2], Expr value,
                       Place place) {
    Model *model = outputs->model;
    uint64_t key =
        hash_string(name) + scramble((uint64_t)(uint32_t)index[0] << 32 | (uint32_t)index[1]);
    if (has(value, HAS_NOISE))
        error_at(place, "an output cannot hold noise, which has no value at an instant; for its "
                        "integral, add a state, as in W' = w");
    Expr known = map_get(&outputs->columns, key);
    if (known && known != value)
        warning_at(place, "another output is headed '%s', so this one is left out", name);
    if (known)
        return;
    map_put(&outputs->columns, key, value);
    int last = model->variables.count - 1;
    if (last < 0 || model->variables.at[last].role != ODEC_OUTPUT ||
        strcmp(model->variables.at[last].name, name) != 0)
        PUSH(model->variables,
             {.name = name, .comment = comment_after(place), .role = ODEC_OUTPUT, .rank = rank});
    PUSH(model->variables.at[model->variables.count - 1].elements, {index[0], index[1]});
    PUSH(model->columns, value);
}

static void add_element_column(Outputs *outputs, const Syntax *item, Element *element) {
    const Symbol *symbol = item->symbol;
    if (item->meaning == MEANS_RATE)
        add_column(outputs, with_primes(item->name, item->primes), symbol->rank, element->index,
                   rate_of(element, item->place), item->place);
    else if (symbol->kind != SYMBOL_STATE && symbol->kind != SYMBOL_DISCRETE)
        add_column(outputs, symbol->name + (*symbol->name == '"'), symbol->rank, element->index,
                   value_of(element, item->place), item->place);
}

static void add_item(Outputs *outputs, const Syntax *item, const Loop *loop) {
    bool named = item->kind == SYNTAX_NAME;
    if (named && (item->meaning == MEANS_NOTHING || item->meaning == MEANS_TIME))
        return;
    if (!named || !item->symbol) {
        if (loop)
            error_at(item->place, "an output in a loop needs a name, as in: output y[i] = ...");
        else
            add_column(outputs, place_text(item->place), 0, (int[2]){0}, lower(item, NULL),
                       item->place);
        return;
    }
    if (!item->arguments.count) {
        for (int i = 0; i < item->symbol->elements.count; i++)
            add_element_column(outputs, item, element_numbered(item->symbol->elements.at[i]));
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
}
