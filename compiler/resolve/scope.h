/* The names that an expression can see besides the symbols, and what to make of one that is none.
 */
#ifndef SCOPE_H
#define SCOPE_H

#include "resolve/symbols.h"

typedef struct Scope {
    const Syntax *introducer;
    const struct Scope *outer;
    int depth;
} Scope;

typedef struct {
    const char *name;
    Meaning meaning;
    Op op;
    int fewest, most; /* arguments */
} BuiltIn;

BuiltIn find_built_in(const char *name); /* with a null name if there is none */
const Syntax *find_local(const char *name, const Scope *scope);
const Scope *introduce(const Syntax *introducer, const Scope *outer);

/* A name that is not known as it is spelled means the one that it looks like. */
const char *respelled(const char *name, const Scope *scope);

/* Whether a name such as dx is the model's own, or else x is not. */
bool names_no_derivative(const char *name, const Scope *scope);

/* equations.c. Turns a quotient such as dx/dt or d/dt(g) into a derivative. If it `yields`, then
 * not where the model's own names give it a meaning as it stands. */
void read_leibniz_notation(Syntax *syntax, const Scope *scope, bool yields);
void become_derivative(Syntax *syntax, Syntax *subject);

void report_unknown(const Syntax *syntax, const Scope *scope);

#endif
