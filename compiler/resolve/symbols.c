#include "resolve/symbols.h"

#include <stdio.h>
#include <string.h>

Symbols symbols;
static Map symbols_by_name;
static VECTOR(Element *) elements;

const char *with_primes(const char *name, int primes) {
    for (; primes > 0; primes--)
        name = format("%s'", name);
    return name;
}

/* The key under which the name is, or would be, filed. */
static uint64_t key_for(const char *name) {
    uint64_t key = hash_string(name);
    for (int found; (found = map_get(&symbols_by_name, key)); key++)
        if (strcmp(symbols.at[found - 1]->name, name) == 0)
            break;
    return key;
}

Symbol *find_symbol(const char *name) {
    int found = map_get(&symbols_by_name, key_for(name));
    return found ? symbols.at[found - 1] : NULL;
}

Symbol *add_symbol(const char *name, SymbolKind kind) {
    Symbol *symbol = NEW(Symbol);
    *symbol = (Symbol){.name = name, .kind = kind, .number = symbols.count + 1};
    PUSH(symbols, symbol);
    map_put(&symbols_by_name, key_for(name), symbols.count);
    return symbol;
}

const char *kind_name(SymbolKind kind) {
    static const char *const names[] = {"a constant",          "a parameter",  "a state",
                                        "a discrete variable", "a definition", "a noise",
                                        "a function",          "a table"};
    return names[kind];
}

static uint64_t index_key(const int *index) {
    static Map pairs;
    bool is_short = !index[2] && !index[3];
    uint32_t first =
        is_short ? (uint32_t)index[0] : (uint32_t)map_number(&pairs, index[0], index[1]);
    uint32_t second =
        is_short ? (uint32_t)index[1] : (uint32_t)map_number(&pairs, index[2], index[3]);
    /* No index is as large as this mark. */
    return (uint64_t)(is_short ? first : first | 1U << 30) << 32 | second;
}

Element *element_numbered(int number) {
    return elements.at[number - 1];
}

Element *find_element(const Symbol *symbol, const int *index) {
    if (symbol->rank == 0)
        return symbol->layout.elements.count ? element_numbered(symbol->layout.elements.at[0])
                                             : NULL;
    int number = map_get(&symbol->layout.by_index, index_key(index));
    return number ? element_numbered(number) : NULL;
}

Element *add_element(Symbol *symbol, const int *index) {
    Element *element = NEW(Element);
    PUSH(elements, element);
    *element = (Element){.symbol = symbol, .number = elements.count};
    memcpy(element->index, index, sizeof element->index);
    if (!symbol->layout.is_family)
        PUSH(symbol->layout.elements, element->number);
    if (symbol->rank)
        map_put(&symbol->layout.by_index, index_key(index), element->number);
    return element;
}

static int by_index(const void *left, const void *right) {
    const int *a = element_numbered(*(const int *)left)->index;
    const int *b = element_numbered(*(const int *)right)->index;
    int k = 0;
    while (k + 1 < MOST_INDICES && a[k] == b[k])
        k++;
    return a[k] - b[k];
}

void lay_out_elements(Symbol *symbol) {
    Layout *layout = &symbol->layout;
    Box *box = &layout->box;
    sort(layout->elements.at, layout->size = layout->elements.count, sizeof(int), by_index);
    for (int i = 0; i < layout->size; i++) {
        Element *element = element_numbered(layout->elements.at[i]);
        element->offset = i;
        for (int k = 0; k < symbol->rank; k++) {
            int index = element->index[k];
            box->first[k] = !i || index < box->first[k] ? index : box->first[k];
            box->last[k] = !i || index > box->last[k] ? index : box->last[k];
        }
    }
    layout->is_full = layout->size == volume_of(*box, symbol->rank);
}

double volume_of(Box box, int rank) {
    double volume = 1;
    for (int k = 0; k < rank; k++)
        volume *= (double)box.last[k] - box.first[k] + 1;
    return volume;
}

Expr offset_in_box(const Symbol *symbol, const Expr *index) {
    const Box *box = &symbol->layout.box;
    Expr offset = number(0);
    for (int k = 0; k < symbol->rank; k++)
        offset = add(multiply(number(box->last[k] - box->first[k] + 1), offset),
                     subtract(index[k], number(box->first[k])));
    return value_at(address_of(offset));
}

void index_in_box(const Symbol *symbol, int offset, int *index) {
    const Box *box = &symbol->layout.box;
    for (int k = symbol->rank - 1; k >= 0; k--) {
        int count = box->last[k] - box->first[k] + 1;
        index[k] = box->first[k] + offset % count;
        offset /= count;
    }
}

const char *indexed_name(const char *name, int rank, const int *index) {
    int stem = (int)strcspn(name, "'");
    if (rank == 0)
        return name;
    char indices[12 * MOST_INDICES + 1], *end = indices;
    for (int k = 0; k < rank; k++)
        end += snprintf(end, 13, "%c%d", k ? ',' : '[', index[k]);
    return format("%.*s%s]%s", stem, name, indices, name + stem);
}

const char *element_name(const Element *element) {
    return indexed_name(element->symbol->name, element->symbol->rank, element->index);
}
