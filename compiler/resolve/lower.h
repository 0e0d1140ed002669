/* From syntax to the expression graph. Statements may come in any order, so everything is worked
 * out on first use and remembered, and meeting something that is still under way is a cycle.
 * Where an error has been reported, the result is a fault node, which sets off no further ones. */
#ifndef LOWER_H
#define LOWER_H

#include "resolve/symbols.h"

/* `--set NAME=VALUE`, in case it names a constant. */
typedef struct {
    const char *name, *value;
    bool used;
} Setting;

typedef VECTOR(Setting) Settings;
typedef VECTOR(const Locals *) Iterations;

/* What lowering needs from its caller, and what it notices on the way. */
typedef struct {
    Settings *settings;
    bool sizing;     /* arrays are being sized, so only constants have values yet */
    Expr start_time; /* what t means in an initial value */
    bool has_long_loops;
    int64_t passes;   /* of all loops so far */
    Map jump_numbers; /* from a node that jumps to 1 + its position in jump_places */
    VECTOR(Place) jump_places;
} Lowering;

extern Lowering lowering;

Expr lower(const Syntax *syntax, const Locals *locals);
Expr lower_condition(const Syntax *syntax, const Locals *locals); /* 1 or 0 */

/* What the element's name stands for in an equation. */
Expr value_of(Element *element, Place use);
/* The value that a parameter, a state or a discrete variable has at the start. */
Expr initial_value_of(Element *element, Place use);
/* The right side of a state's own equation. */
Expr rate_of(Element *element, Place use);

/* calls.c */
Expr call_function(const Syntax *call, const Locals *locals);

/* arrays.c */

/* One entry for each pass through the loop; a null loop has one pass. Release it after use. */
Iterations iterate(const Loop *loop, const Locals *outer);
void find_elements(Symbol *symbol);
/* What a bound name refers to; null after an error. */
Element *element_of(const Syntax *name, const Locals *locals);
/* Reports an error and returns false unless the value is known when the model is compiled. */
bool lower_constant(const Syntax *syntax, const Locals *locals, const char *what, double *value);

#endif
