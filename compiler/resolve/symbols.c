#include "resolve/symbols.h"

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

static uint64_t index_key(const int index[2]) {
    return (uint64_t)(uint32_t)index[0] << 32 | (uint32_t)index[1];
}

Element *element_numbered(int number) {
    return elements.at[number - 1];
}

Element *find_element(const Symbol *symbol, const int index[2]) {
    if (symbol->rank == 0)
        return symbol->elements.count ? element_numbered(symbol->elements.at[0]) : NULL;
    int number = map_get(&symbol->by_index, index_key(index));
    return number ? element_numbered(number) : NULL;
}

Element *add_element(Symbol *symbol, const int index[2]) {
    Element *element = NEW(Element);
    PUSH(elements, element);
    *element = (Element){.symbol = symbol, .index = {index[0], index[1]}, .number = elements.count};
    PUSH(symbol->elements, element->number);
    if (symbol->rank)
        map_put(&symbol->by_index, index_key(index), element->number);
    return element;
}

static int by_index(const void *left, const void *right) {
    const int *a = element_numbered(*(const int *)left)->index;
    const int *b = element_numbered(*(const int *)right)->index;
    return a[0] != b[0] ? a[0] - b[0] : a[1] - b[1];
}

void sort_elements(Symbol *symbol) {
    sort(symbol->elements.at, symbol->elements.count, sizeof(int), by_index);
}

const char *indexed_name(const char *name, int rank, const int index[2]) {
    int stem = (int)strcspn(name, "'");
    if (rank == 0)
        return name;
    if (rank == 1)
        return format("%.*s[%d]%s", stem, name, index[0], name + stem);
    return format("%.*s[%d,%d]%s", stem, name, index[0], index[1], name + stem);
}

const char *element_name(const Element *element) {
    return indexed_name(element->symbol->name, element->symbol->rank, element->index);
}
