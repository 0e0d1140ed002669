/* The sizes past which a model is refused; docs/limits.md states them. */
#ifndef CEILINGS_H
#define CEILINGS_H

#ifndef CEILING /* the fuzzers lower them */
#define CEILING(value) (value)
#endif

enum {
    MOST_VALUES = CEILING(50000000),  /* in all arrays but those of definitions */
    MOST_POINTS = CEILING(200000000), /* of one family */
    MOST_ELEMENTS = CEILING(2000000), /* that are written out */
    MOST_PASSES =
        CEILING(20000000), /* of all loops that are written out, or of one that is listed */
    MOST_NODES = CEILING(16000000),
    MOST_DERIVATIVES = CEILING(32000000), /* of one operation by one state, in one Jacobian */
    MOST_TERMS = CEILING(300000000),      /* with every loop and call written out */
    MOST_NESTED_CALLS = CEILING(500000),  /* that one call sets off, besides one for each pass */
    MOST_LOCALS = 1000,                   /* parameters and loop variables in scope */
    MOST_PRIMES = 100,
    MOST_INDICES = 4,
    LARGEST_MODEL_MIB = 32,
};

#endif
