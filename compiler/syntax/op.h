/* The operations of a syntax tree and of the expression graph. algebra/operations.c has their
 * table. */
#ifndef OP_H
#define OP_H

typedef enum {
    /* Leaves. All but numbers carry a position in their array. */
    OP_NUMBER,
    OP_INDEX, /* a long loop's variable: its value is known, but folding it would unroll the loop */
    OP_FAULT, /* stands where an error has been reported */
    OP_INPUT,
    OP_PREPARED,
    OP_NEAR, /* 1 while the delay of the switch at that position is short beside the step */
    OP_DISCRETE,
    OP_SWITCH,
    OP_TIME,
    OP_STATE,
    OP_RATE, /* of the state at that position, where no equation gives it outright */
    OP_UNKNOWN,
    OP_NOISE,
    OP_RANGE,   /* an end of an unknown's range */
    OP_SECOND,  /* of a kernel's second argument */
    OP_AXIS,    /* counts the points of a family, from 0 */
    OP_DATUM,   /* from the list of data whose number is its value */
    OP_SCRATCH, /* what an earlier loop has stored of the expression that is its value */
    OP_RESULT,  /* what the kernel has put out so far */

    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_NEGATE,
    OP_POWER,
    OP_LESS,
    OP_AT_MOST,
    OP_EQUAL,
    OP_AND,
    OP_OR,
    OP_NOT,
    OP_IF,
    OP_GIVEN,        /* an input if it was set, else its default */
    OP_STEEP,        /* marks a slope that can be infinite where its function is finite */
    OP_FIRM_PRODUCT, /* zero if a factor is, even times infinity */
    OP_SQUARE,
    OP_EXPREL_SLOPE,
    OP_POLYGAMMA,
    OP_SEGMENT,
    OP_KNOT,
    OP_LEVEL,
    OP_SLOPE, /* of a table, whose number they carry */
    OP_SUM,
    OP_LEAST,
    OP_GREATEST,   /* along the axis whose number they carry */
    OP_ENTRY,      /* of the sparse matrix whose number it carries */
    OP_EPOCH,      /* how many breaking points there are up to a time */
    OP_PAST,       /* a row of the history (odec.h), at a time, as it runs in an epoch */
    OP_PAST_LEAST, /* of a row and an epoch in one number, between two times */
    OP_PAST_MOST,

    /* The built-in functions. */
    OP_EXP,
    OP_EXPM1,
    OP_EXPREL,
    OP_LOG,
    OP_LOG1P,
    OP_LOG2,
    OP_LOG10,
    OP_SQRT,
    OP_CBRT,
    OP_ABS,
    OP_SIGN,
    OP_MIN,
    OP_MAX,
    OP_FLOOR,
    OP_CEIL,
    OP_ROUND,
    OP_MOD,
    OP_HYPOT,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_ATAN2,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_ASINH,
    OP_ACOSH,
    OP_ATANH,
    OP_ERF,
    OP_ERFC,
    OP_LGAMMA,
    OP_BESSELJ,
    OP_BESSELY,
    OP_BESSELI,
    OP_DRAW_UNIFORM,
    OP_POISSON_QUANTILE,
    OP_COUNT,
    OP_FIRST_BUILT_IN = OP_EXP,
} Op;

#endif
