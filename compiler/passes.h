/* The passes over the syntax tree that come before any expression is built. */
#ifndef PASSES_H
#define PASSES_H

#include "symbols.h"

/* equations.c: finds what kind of statement `left = right` is, and moves everything but the
 * derivative to the right. The states must have been declared. */
void classify_equality(Statement *statement);

/* declare.c: makes the symbols. */
void declare_names(Statements statements);

/* bind.c: finds what each name means, and marks the symbols that are used. */
void bind_names(Statements statements);

/* Whether the expression holds only numbers, constants and built-ins; if so, binds it. */
bool bind_if_constant(Syntax *expression);

#endif
