/* Every operation that an expression can hold, in one table. */
#ifndef OPERATIONS_H
#define OPERATIONS_H

#include "syntax/op.h"

#include <stdbool.h>

static inline bool is_on_table(Op op) {
    return op >= OP_SEGMENT && op <= OP_SLOPE;
}

static inline bool is_reduction(Op op) {
    return op >= OP_SUM && op <= OP_GREATEST;
}

static inline bool reads_history(Op op) {
    return op >= OP_EPOCH && op <= OP_PAST_MOST;
}

/* How a function's range follows from its arguments' ranges. */
typedef enum { IRREGULAR, RISING, FALLING, VALLEY, WAVE /* within [-1, 1] */ } Shape;

typedef struct {
    const char *name;
    int arity;
    const char *c_name; /* in odec_math.h; null for C's own operators */
    double (*unary)(double);
    double (*binary)(double, double);
    /* The derivative by each argument, in postfix notation over the arguments a and b, the result
     * r, numbers and the names in this table. Null is zero. derivative.c has the rules for
     * arithmetic and for the operations that choose among their arguments. */
    const char *slopes[2];
    Shape shape;
    bool partial; /* NaN for some finite arguments */
    /* Its witnesses, in the same notation. A step resolves the function if `span` changes by a few
     * units at most, and `base`, whose zeros are its singularities, by a modest factor. */
    const char *span, *base;
} Operation;

extern const Operation operations[OP_COUNT];

/* OP_COUNT if none from `first` on has that name. */
Op operation_named(const char *name, Op first);

#endif
