/* The model's names. A symbol is a name; an element is a scalar, or one member of an array. */
#ifndef SYMBOLS_H
#define SYMBOLS_H

#include "algebra/graph.h"
#include "syntax/syntax.h"

/* The values of the loop variables and function parameters in scope, innermost first. */
typedef struct Locals {
    const Syntax *introducer;
    Expr value;
    const struct Locals *outer;
} Locals;

typedef enum {
    SYMBOL_CONST,
    SYMBOL_PARAM,
    SYMBOL_STATE,
    SYMBOL_DISCRETE,
    SYMBOL_DEFINITION,
    SYMBOL_NOISE,
    SYMBOL_FUNCTION,
    SYMBOL_TABLE,
} SymbolKind;

typedef struct {
    Syntax *target, *value;
    Loop *loop; /* may be null */
} Declaration;

typedef enum { WAITING, UNDER_WAY, DONE } Progress;

typedef struct Symbol {
    const char *name; /* with its primes */
    SymbolKind kind;
    int number; /* from 1, in the order of `symbols` */
    int rank;
    VECTOR(Declaration) declarations;
    bool used, damaged; /* by an error, so that it sets off no others */
    Progress progress;  /* of finding its elements, or of a call to it */
    Ints elements;      /* their numbers, in the order of their indices */
    Map by_index;
    int table;
    bool linear; /* a table that interpolates */
} Symbol;

typedef struct {
    Symbol *symbol;
    int index[2];
    const Syntax *target, *value;
    const Locals *locals;
    int number;
    int position; /* among the states, the discrete variables or the noises */
    int input;
    Expr meaning; /* its value; of a state or a discrete variable, the initial one */
    Expr rate;    /* of a state that has an equation of its own */
    bool finding_meaning, finding_rate;
    const Statement *equation; /* that one, and the values of its loop */
    const Locals *equation_locals;
} Element;

typedef VECTOR(Symbol *) Symbols;
extern Symbols symbols; /* in the order of their first declarations */

const char *with_primes(const char *name, int primes);
Symbol *find_symbol(const char *name);
Symbol *add_symbol(const char *name, SymbolKind kind);
const char *kind_name(SymbolKind kind);

static inline Place place_of(const Symbol *symbol) {
    return symbol->declarations.at[0].target->place;
}

Element *element_numbered(int number);
Element *find_element(const Symbol *symbol, const int index[2]);
Element *add_element(Symbol *symbol, const int index[2]);
void sort_elements(Symbol *symbol);

/* As a model writes it: x, u[3], c[1,2], x[2]'. */
const char *indexed_name(const char *name, int rank, const int index[2]);
const char *element_name(const Element *element);

/* equations.c: finds what kind of statement `left = right` is, and moves everything but
 * the derivative to the right. The states must have been declared. */
void classify_equality(Statement *statement);

/* declare.c: makes the symbols. */
void declare_names(Statements statements);

/* bind.c: finds what each name means, and marks the symbols that are used. */
void bind_names(Statements statements);

/* Whether the expression holds only numbers, constants and built-ins; if so, binds it. */
bool bind_if_constant(Syntax *expression);

#endif
