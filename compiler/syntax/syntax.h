/* The syntax tree: what a grammar builds, and all that later passes know of the text. */
#ifndef SYNTAX_H
#define SYNTAX_H

#include "base/diagnostics.h"
#include "syntax/op.h"

typedef struct Syntax Syntax;

/* It lies in the arena, and grows only by list_with. */
typedef struct {
    Syntax **at;
    int count, room;
} SyntaxList;

/* `for i in 1..N, j in 1..i where ...`: each range is a SYNTAX_RANGE. */
typedef struct {
    SyntaxList ranges;
    Syntax *filter; /* may be null */
} Loop;

typedef enum {
    SYNTAX_NUMBER,
    SYNTAX_STRING,
    SYNTAX_NAME, /* the arguments are its indices */
    SYNTAX_CALL,
    SYNTAX_EARLIER, /* a name, and the time at which it is read */
    SYNTAX_OPERATION,
    SYNTAX_LIST,
    SYNTAX_REDUCTION, /* name(argument for ...) */
    SYNTAX_RANGE,     /* name in first..last */
    SYNTAX_BINDING,   /* left = right, perhaps with a loop */
} SyntaxKind;

/* What a name or a call turns out to mean. */
typedef enum {
    MEANS_NOTHING, /* an error has been reported */
    MEANS_SYMBOL,
    MEANS_RATE,  /* the right side of the equation of the state `symbol` */
    MEANS_LOCAL, /* a loop's variable or a function's parameter */
    MEANS_TIME,
    MEANS_PI,
    MEANS_OPERATION,
    MEANS_CLAMP,
    MEANS_SIZE,       /* of the array `symbol` */
    MEANS_DERIVATIVE, /* of its argument, by t */
} Meaning;

/* Packed, since a model may have millions, and must reach its limits before the memory's end. */
struct Syntax {
    SyntaxKind kind : 8;
    Op op : 8;
    Meaning meaning : 8;
    /* If a further comparison would continue this one: which operand, from 1, is b in a < b. */
    unsigned last_compared : 7;
    bool is_guess : 1; /* the name that `guess` declares */
    int primes;
    Place place;
    const char *name; /* or a string's text */
    SyntaxList arguments;
    Loop *loop;
    struct Symbol *symbol;
    union {
        double number;
        const Syntax *local; /* where a name that means one is introduced */
    };
};

typedef enum {
    STATEMENT_CONST,
    STATEMENT_PARAM,
    STATEMENT_STATE,
    STATEMENT_GUESS,
    STATEMENT_DISCRETE,
    STATEMENT_TABLE,
    STATEMENT_NOISE,
    STATEMENT_OUTPUT,
    STATEMENT_OPTION,
    STATEMENT_HISTORY,
    STATEMENT_INCLUDE,
    STATEMENT_TIME,     /* the items are the two ends */
    STATEMENT_EQUALITY, /* one binding; equations.c sorts these into the next five */
    STATEMENT_DEFINITION,
    STATEMENT_FUNCTION,
    STATEMENT_RATE,    /* name' = f, with the prime taken off */
    STATEMENT_BALANCE, /* g = f, for d/dt(g) = f */
    STATEMENT_CONSTRAINT,
    STATEMENT_WHEN,
    STATEMENT_STOP,
    STATEMENT_AT,
    STATEMENT_EVERY, /* the items are the period and perhaps the first time */
} StatementKind;

typedef struct {
    StatementKind kind;
    Place place;
    SyntaxList items;
    SyntaxList block; /* an event's bindings */
    Loop *loop;       /* may be null */
} Statement;

typedef VECTOR(Statement *) Statements;

/* A line of comment, or an empty one, that a converted model keeps. */
typedef struct {
    int before; /* a statement's position */
    const char *text;
} Remark;

typedef struct {
    VECTOR(Source *) sources;
    Statements statements; /* an included file's stand where its `include` stood */
    VECTOR(Remark) remarks;
    bool any_case;     /* the names are in lower case, and users may type them in any */
    bool keeps_unused; /* names that nothing uses draw no warning */
    bool drops_text;   /* the dialect's rules pass over part of a value or an equation */
} Program;

typedef enum { LESS, AT_MOST, GREATER, AT_LEAST, EQUAL, UNEQUAL } Relation;

SyntaxList list_with(SyntaxList list, Syntax *item);
Syntax *make_syntax(SyntaxKind kind, Place place, const char *name, SyntaxList arguments);
Syntax *make_number(Place place, double value);
Syntax *make_pair(SyntaxKind kind, Place place, Syntax *left, Syntax *right);
Syntax *make_operation(Place place, Op op, Syntax *a, Syntax *b, Syntax *c);
Syntax *make_comparison(Place place, Relation relation, Syntax *left, Syntax *right);
Statement *make_statement(StatementKind kind, SyntaxList items, SyntaxList block);

static inline bool is_operation(const Syntax *syntax, Op op) {
    return syntax->kind == SYNTAX_OPERATION && syntax->op == op;
}
static inline Syntax *left_of(const Syntax *pair) {
    return pair->arguments.at[0];
}
static inline Syntax *right_of(const Syntax *pair) {
    return pair->arguments.at[1];
}

/* main.c gives the compiler a stack with room for this many levels. */
enum { MOST_LEVELS = 1000000 };
void report_too_deep(Place place);

/* Passes that follow the tree call these around each level, so that no model overflows the stack.
 */
void descend(Place place);
void ascend(void);

/* print.c: the statements must be as a grammar left them. */
Text print_program(const Program *program);

#endif
