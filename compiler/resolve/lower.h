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

/* Lowering a family may meet a question whose answer is not the same at all its points. It then
 * asks for a split, and gives faults until the loop that owns the axis has tried again in parts. */
typedef enum {
    NO_SPLIT,
    CUT,       /* the axis, before the point `at` */
    PARTITION, /* it into the points where `about` holds, and the others */
    WRITE_OUT,
    GIVE_UP, /* no loop owns this one: the whole model is resolved again, written out */
} SplitKind;

typedef struct {
    SplitKind kind;
    Expr about; /* the axis is the innermost of its space */
    int at;
} Split;

/* Of the history: `count` in a row, from this position among the states or discrete variables. */
typedef struct {
    Op op;
    int position, count;
    Place place;
} Channel;

typedef VECTOR(Channel) Channels;

/* What lowering needs from its caller, and what it notices on the way. */
typedef struct {
    Settings *settings;
    bool sizing;      /* arrays are being sized, so only constants have values yet */
    bool keeps_rates; /* x' stays a leaf, since some equation does not give it outright */
    bool reads_rates, reads_past;
    bool recalls_jumps;    /* the past of a definition is read that jumps with the states */
    Expr start_time;       /* what t means in an initial value */
    int shortest_family;   /* in passes; 0 if all loops are written out */
    bool has_whole_arrays; /* an array of states may be read by a family: see cells.c */
    bool has_families, has_long_loops; /* the second are written out */
    const Syntax *range;               /* the innermost under way, or null */
    Split split;
    int doubts;     /* branches under way that may never be taken, in which a missing element is no
                       error */
    int epoch;      /* what was remembered in another one is not used */
    int reductions; /* that are made as families, but for constant totals */
    double points;  /* of all families so far */
    int64_t passes, element_count, terms; /* that have been written out */
    Ints jump_numbers;                    /* by node that jumps: 1 + its position in jump_places */
    VECTOR(Place) jump_places;
    Channels channels; /* the values whose past is kept */
    int channel_count;
    Map channel_of, lag_numbers;
    Map read_from; /* by a row of the history: the leaf whose past it is */
} Lowering;

extern Lowering lowering;

Expr lower(const Syntax *syntax, const Locals *locals);
Expr lower_condition(const Syntax *syntax, const Locals *locals); /* 1 or 0 */

/* Ends the run if to lower the formula so often is sure to take too many terms. */
void check_terms_ahead(const Syntax *formula, double passes);

/* What the element's name stands for in an equation. */
Expr value_of(Element *element, Place use);
/* The value that a parameter, a state or a discrete variable has at the start. */
Expr initial_value_of(Element *element, Place use);
/* The right side of a state's own equation. */
/* The model is resolved again, and then derivatives.c finds what the rates are. */
Expr keep_rates(void);
Expr right_side_of(Element *element, Place use);
/* What x' stands for. */
Expr rate_of(Element *element, Place use);

/* Where a node that may jump was first written; `otherwise` if it was not. */
Place place_of_jump(Expr e, Place otherwise);

/* What a declared value means for a symbol of its kind. `element` is null in a family. */
Expr finish_value(const Symbol *symbol, const Element *element, const Syntax *syntax, Expr value,
                  Expr offset);

static inline Expr fault(void) {
    return leaf(OP_FAULT, 0);
}

/* Whether a result may be remembered. */
static inline bool is_final(Expr e) {
    return !has(e, HAS_FAULT) || !(lowering.split.kind || lowering.doubts);
}

/* A fold over an expression that has been lowered, whose leaves it replaces by lowering more. Its
 * context is the place that asks for it. */
typedef struct {
    Fold fold;
    Place place;
    int depth, epoch;
} Relowering;

Expr relower(Relowering *how, Expr e, Place use);

/* A sum that has been made can no longer be split: gives up if that is asked of one in `e`. */
void refuse_split_within(Expr e);
/* Remembers where a jump was written, and returns it. */
Expr note_jump(Expr e, Place place);

/* delays.c */
Expr lower_earlier(const Syntax *syntax, const Locals *locals);
/* A definition's value, or before the start its history if it has one. */
Expr with_history(Symbol *symbol, const Expr *index, Expr value);
/* The leaf whose past the node reads, or 0. */
Expr source_of_past(Expr e);
void check_histories(void);

/* derivatives.c */
Expr time_derivative(Expr e, Place use);

/* calls.c */
Expr call_function(const Syntax *call, const Locals *locals);
void forget_calls(void);

/* splits.c: questions about families that are fixed. */

/* The first request stands. Returns a fault. */
Expr ask_for_split(SplitKind kind, Expr about, int at);
/* As values_over, but too many points are blamed on the loop under way. */
double *work_out_each(Expr e, Space space);
/* A number where it is the same at all points; a fault where a cut would make it so. */
Expr settled(Expr e);
/* 1 or 0; or -1, after asking for a split. */
int decide(Expr condition);
int lies_between(Expr index, Expr first, Expr last);
/* An index or the end of a range, in affine form, or a fault. */
Expr lower_whole(const Syntax *syntax, const Locals *locals, const char *what);
/* Reports an error and returns false unless the value is known when the model is compiled. */
bool lower_constant(const Syntax *syntax, const Locals *locals, const char *what, double *value);

/* loops.c */

/* One pass of a loop, or a family of them, with what the body made of it. */
typedef struct {
    const Locals *locals;
    Space space; /* of the loop's own axes */
    Expr index[MOST_INDICES], offset, value, other;
} Piece;

typedef VECTOR(Piece) Pieces;

typedef struct {
    Space space;
    Expr value;
} Summand;

typedef VECTOR(Summand) Summands;

/* It may be called again for parts of the same piece, so it must have no other effect. */
typedef struct {
    void (*lower)(Piece *piece, const void *context);
    const void *context;
    const Syntax *term; /* of a sum, whose passes are left out where a sparse factor is zero */
} Body;

/* Adds the pieces, in no certain order unless all are single passes. A null loop has one pass. */
void lower_loop(const Loop *loop, const Locals *outer, Body body, Pieces *pieces);
/* As lower_loop, but keeps only what a reduction needs of each piece. */
void lower_terms(const Syntax *reduction, const Locals *outer, Body body, Summands *terms);
/* As lower_loop, for a statement that is kept for each pass: an equation or an event. */
void lower_statement_loop(const Loop *loop, const Locals *outer, Body body, Pieces *pieces);
/* Ends the run if the equations and events together are sure to write out too many passes. */
void check_passes_ahead(Statements statements);
/* Found without making them, before any filter. It may stop counting once it is past `most`. */
double passes_ahead(const Loop *loop, const Locals *outer, double most);
/* One entry for each pass. Release it after use. */
Iterations iterate(const Loop *loop, const Locals *outer);
/* As iterate, and shows each pass to the body as it is made. */
Iterations iterate_with(const Loop *loop, const Locals *outer, Body body);
Space space_in_scope(const Locals *locals);
const Locals *with_local(const Syntax *introducer, Expr value, const Locals *outer);
/* Hands the innermost back for use again, and returns the others. Nothing may point to it. */
const Locals *drop_local(const Locals *locals);

/* rows.c: the values that a loop's variable takes, in a row for each point of `parents`. */
typedef struct {
    Space parents;
    VECTOR(double) starts, values;
} Rows;

/* The entries of a sparse matrix whose index k is `fixed`. The other is the variable plus `shift`.
 */
typedef struct {
    Symbol *matrix;
    int k, shift;
    Expr fixed;
} Support;

typedef VECTOR(Support) Supports;

bool has_sparse_matrices(void);
/* Outside these the term is zero, or the filter false. None, if no sparse matrix says so. */
Supports find_supports(const Loop *loop, const Syntax *term, const Locals *outer, int level);
Rows list_rows(const Syntax *range, Expr first, Expr last, Supports supports, Space scope);
/* Those of an axis where the condition holds, or where it does not. */
Rows filter_rows(Expr variable, int axis, Expr condition, bool wanted, Space scope);

/* arrays.c */

void find_elements(Symbol *symbol);
/* Ends the run if so many cannot be written out. */
void check_element_count(double count, const Syntax *target);
/* What a bound name refers to, with indices that are known; null after an error. */
Element *element_of(const Syntax *name, const Locals *locals);
Element *element_at(Symbol *symbol, const Expr *index, const Syntax *name, const Locals *locals);
Element *element_in_turn(Symbol *symbol, int offset);
bool lower_indices(const Syntax *name, const Locals *locals, Expr *index);
void report_missing(const Syntax *name, const Locals *locals, const Expr *index);

/* Whether each variable of its loop is one index of its target, but for a constant. With
 * `in_order`, also that they stand in the same order. */
bool is_invertible(Declaration declaration, bool in_order);
/* The values that its loop's variables have at that index, unchecked. */
const Locals *locals_at(Declaration declaration, const Expr *index);
/* The invertible declaration that gives this index. Null if none does, or a split is wanted. */
const Declaration *locate(Declarations declarations, const Expr *index, const Locals **locals);

/* Which offset in the symbol, if any, two of the pieces give, or none does. */
typedef struct {
    int repeated, first_piece, second_piece, missing; /* -1 where there is none */
} Census;

Census take_census(const Symbol *symbol, Pieces pieces, int size);
Interval interval_of_index(Expr index);

/* references.c */

/* What a bound name with indices stands for in an equation. */
Expr lower_reference(const Syntax *name, const Locals *locals);
/* Fills the piece's index and offset. False after a fault. */
bool lower_target(const Syntax *name, Piece *piece);
/* As initial_value_of, for a leaf that lower_reference gave. */
Expr start_of(Expr leaf, Place use);
/* As rate_of, likewise. */
Expr rate_at(Expr leaf, Place use);
/* The symbol of such a leaf, and its index. */
Symbol *referent_of(Expr leaf, Expr *index);
Expr refer_to(Symbol *symbol, const Expr *index, Expr offset);
/* A family symbol's offsets and initial values. */
Pieces lower_family(Symbol *symbol);

/* files.c */

typedef struct ArrayFile {
    const char *path;
    int rows, columns;
    int number;             /* of its data, or of its sparse matrix */
    Ints lines;             /* by row of the file */
    const Nonzero *entries; /* likewise */
    Box asked;              /* of a sparse matrix: all the indices at which the model reads it */
    bool is_asked;
    uint64_t hash;
} ArrayFile;

/* False after an error. */
bool read_array_file(Symbol *symbol);
void note_asked(Symbol *matrix, int k, Interval indices);
void check_sparse_files(void);

#endif
