/* The model's names. A symbol is a name; an element is a scalar, or one member of an array. */
#ifndef SYMBOLS_H
#define SYMBOLS_H

#include "algebra/indices.h"
#include "base/ceilings.h"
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
    Loop *loop;  /* may be null */
    Place place; /* of an equation */
} Declaration;

typedef VECTOR(Declaration) Declarations;

/* The least and the greatest value of each index. */
typedef struct {
    int first[MOST_INDICES], last[MOST_INDICES];
} Box;

typedef enum { NO_FILE, FROM_MATRIX, FROM_COLUMN, FROM_SPARSE } FileKind;

/* What is found of a symbol's elements. It is forgotten if the model is resolved again. */
typedef struct {
    bool is_family; /* its elements are made only as they are asked for */
    bool is_full;   /* it has an element at each point of its box */
    Box box;
    int size;      /* not of a family that is a definition */
    Ints elements; /* their numbers, in the order of their indices; none of a family */
    Map by_index;
    int position; /* of its first element among the states, the discrete variables or the noises */
    int input;
    int depth;  /* of the lowerings of it as a family that are under way */
    int values; /* as data, or -1 if they are not all known; 0 until that has been tried */

    /* Of a state: see cells.c. */
    Declarations rates;

    bool is_coupled;
    Ints cuts[MOST_INDICES];
    int first_cell;

    int first_channel; /* from 1, if the past of all its elements is kept */
} Layout;

typedef enum { WAITING, UNDER_WAY, DONE } Progress;

typedef struct Symbol {
    const char *name; /* with its primes */
    SymbolKind kind;
    int number; /* from 1, in the order of `symbols` */
    int rank;
    Declarations declarations, histories;
    bool used, damaged; /* by an error, so that it sets off no others */
    Progress progress;  /* of finding its elements, or of a call to it */
    Layout layout;
    FileKind file_kind;
    struct ArrayFile *file; /* once it has been read */
    int table;
    bool linear;  /* a table that interpolates */
    Exprs levels; /* of a table, if they are not all constants */
} Symbol;

typedef struct {
    Symbol *symbol;
    int index[MOST_INDICES];
    const Syntax *target, *value;
    const Locals *locals;
    int number;
    int offset;   /* in its array */
    Expr meaning; /* its value; of a state or a discrete variable, the initial one */
    Expr rate;    /* of a state that has an equation of its own */
    bool finding_meaning, finding_rate;
    const Declaration *equation; /* that one, and the values of its loop */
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
Element *find_element(const Symbol *symbol, const int *index);
Element *add_element(Symbol *symbol, const int *index);
/* Once all have been added. */
void lay_out_elements(Symbol *symbol);

double volume_of(Box box, int rank);
/* Of a point in the symbol's box, and back. */
Expr offset_in_box(const Symbol *symbol, const Expr *index);
void index_in_box(const Symbol *symbol, int offset, int *index);

static inline bool is_stored(const Symbol *symbol) {
    return symbol->kind != SYMBOL_DEFINITION && symbol->file_kind != FROM_SPARSE;
}

/* As a model writes it: x, u[3], c[1,2], x[2]'. */
const char *indexed_name(const char *name, int rank, const int *index);
const char *element_name(const Element *element);

/* equations.c: finds what kind of statement `left = right` is, and moves everything but
 * the derivative to the right. The states must have been declared. */
void classify_equality(Statement *statement);

/* chains.c: refuses early what is sure to be nested too deeply. */
void check_chains(Statements statements);

/* declare.c: makes the symbols. */
void declare_names(Statements statements);
FileKind file_kind_of(const Syntax *value);

/* bind.c: finds what each name means, and marks the symbols that are used. */
void bind_names(Statements statements);

/* Whether the expression holds only numbers, constants and built-ins; if so, binds it. */
bool bind_if_constant(Syntax *expression);

#endif
