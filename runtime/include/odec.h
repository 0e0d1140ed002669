/* The contract between a compiled model and the runtime: one descriptor, odec_model, which
 * generated code fills and a person can fill too.
 *
 * A model is written in its states x. The solver advances as many or more unknowns u:
 *
 *     u[i]' = F[i](t, u)    for i < differential_count
 *         0 = F[i](t, u)    for the rest, which must determine the rest of u (index 1)
 *
 * For x' = f, u is x. For d/dt g = f, u holds g, and the kernels `enter` and `states` convert.
 *
 * Every array that a kernel sees holds several members side by side: element i of lane l is at
 * [i * lanes + l], where the engine decides `lanes`. With one lane these are plain arrays.
 * This header includes no system header, because every model is compiled with it. */
#ifndef ODEC_H
#define ODEC_H

#include "odec_kernels.h"

#define ODEC_VERSION "0.1.0"
#define ODEC_ABI 1

/* `count` pairs of integers: (i, j), (i + di, j + dj), ... A list of runs ends with count 0.
 * They keep the patterns of large arrays as short as their loops. */
typedef struct {
    int count, i, di, j, dj;
    void (*fill)(int *i, int *j); /* of that end, or null: it overwrites the pairs of families */
} odec_run;

/* Elements of an array, numbered by four digits that run up to `counts`, the last one fastest. Each
 * of the first three adds to its own index, and the last adds `step`. A list ends with counts 0. */
enum { ODEC_MOST_INDICES = 4 };
typedef struct {
    int counts[ODEC_MOST_INDICES], first[ODEC_MOST_INDICES], step[ODEC_MOST_INDICES];
} odec_box;

typedef enum {
    ODEC_CONST,
    ODEC_PARAM,
    ODEC_STATE,
    ODEC_DISCRETE,
    ODEC_OUTPUT,
    ODEC_INNER, /* a state that the compiler has added, such as an acceleration */
} odec_role;

/* The variables, in order, number three lists, with an array's elements one after another:
 * the inputs (parameters, states and discrete variables, then the two ends of the span), the
 * states (then the inner ones), and the columns (states and discrete variables, then the outputs).
 */
typedef struct {
    const char *name;
    const char *comment; /* may be null */
    odec_role role;
    int rank;                 /* how many indices */
    const odec_box *elements; /* null at rank 0 */
    double value;             /* of a constant of rank 0 */
    int is_free_text;         /* the name is a heading that the model gives in quotes */
} odec_variable;

typedef struct {
    const char *name;
    int linear; /* 0 holds the last value */
    int count;
    const double *knots, *values; /* no values if they are parameters */
    /* The columns that the model asked for by name, or null. */
    const char *knot_column, *value_column;
} odec_table;

/* A statement of the model, for messages. It stands for `count` consecutive items of its list. */
typedef struct {
    int count;
    const char *place; /* "file:line" */
    const char *text;
} odec_origin;

/* A jump in the equations is held fixed during a step, as a function of its argument a. */
typedef enum {
    ODEC_POSITIVE,    /* a > 0 */
    ODEC_NONNEGATIVE, /* a >= 0 */
    ODEC_FLOOR,       /* floor(a) */
    ODEC_SEGMENT,     /* how many knots of a table are <= a */
    ODEC_KINK,        /* a > 0, where the equations bend but do not jump */
    ODEC_EPOCH,       /* how many breaking points of the history are <= a */
} odec_switch_kind;

typedef struct {
    int count; /* of consecutive switches */
    odec_switch_kind kind;
    int table;
    int on_states;       /* 0 if the argument depends on time alone */
    int may_be_released; /* by making it NaN; the equations then read the argument directly */
    int is_nested;       /* its argument may jump when another switch on the states changes */
} odec_switch;

/* What sets an event's block off, given the value of its trigger. */
typedef enum {
    ODEC_WHEN,  /* it turns from 0 to 1 */
    ODEC_STOP,  /* it is 1 */
    ODEC_CLOCK, /* it counts the instants that have come, and the count grows */
} odec_event_kind;

typedef struct {
    int count; /* of consecutive events */
    odec_event_kind kind;
} odec_event;

/* A delay reads the history, which keeps the past of some states and discrete variables, each in a
 * channel. Where a derivative of the solution jumps, a breaking point begins a new epoch; epoch 0
 * lies before the start. What is read is a row: the channel's first, plus a cursor's, plus the
 * order of a derivative. Reads with different delays should use different cursors, for speed alone.
 */
enum {
    ODEC_PRESENT = 8, /* added to a row: it counts only while some delay is short beside the step */
    ODEC_ROWS_PER_CURSOR = 16,
    ODEC_CURSORS = 8,
    ODEC_ROWS_PER_CHANNEL = ODEC_CURSORS * ODEC_ROWS_PER_CURSOR,
    ODEC_MOST_ROWS = 1 << 29,
    ODEC_PLACE_ROW =
        -1, /* less a cursor: twice the number of steps up to that time, as a witness */
};

typedef struct odec_history odec_history;
typedef struct odec_team odec_team;

typedef struct {
    /* What a member keeps: its inputs (NaN where none was given), its discrete variables, its
     * switches, whatever `prepare` works out from the inputs, and with delays one number for
     * each switch: 1 if it is an epoch whose delay is short beside the step. */
    double *values;
    double *scratch;
    const double *second; /* the second argument of the kernels that have one */
    const odec_table *tables;
    odec_history *history;
    const void *context; /* the model's */
    /* If the model `has_loops`, a team of threads may call any kernel but `jump` together, each
     * with a frame of its own. The team is null for one thread. */
    odec_team *team;
    int rank, team_size;
} odec_frame;

typedef void odec_kernel(const odec_frame *frame, const double *t, const double *in, double *out);

/* A sparse matrix: the kernel gives the entries in the order of their (row, column) runs. Rows
 * and columns past the unknowns belong to auxiliaries: sums that many equations share, each with
 * a row that reads 0 = d(sum) - d(auxiliary). Eliminating them gives the plain, dense matrix.
 * Entries in the same place add up. */
typedef struct {
    odec_kernel *kernel;
    int auxiliary_count;
    const odec_run *entries;
} odec_matrix;

/* What the diffusion allows: it holds no state; or its noises commute; or neither. */
typedef enum { ODEC_ADDITIVE, ODEC_COMMUTING, ODEC_GENERAL } odec_noise_kind;

/* The terms of F in which something could hide from a step, as instructions for enclose.c. Each is
 * an operation and four operands, which number earlier instructions from 1; 0 is the number zero.
 */
enum { ODEC_INSTRUCTION_WORDS = 5 };
typedef enum {
    /* The instructions up to the next such one are run for as many points as its operand says. */
    ODEC_TAPE_LOOP,
    /* The first operand of these is a position; or, if it is -1 - k, that of point n is the
     * (k + n)-th of the tape's `positions`. */
    ODEC_TAPE_COEFFICIENT,
    ODEC_TAPE_UNKNOWN,
    ODEC_TAPE_RECALL,   /* what an earlier loop has kept */
    ODEC_TAPE_KEEP_SUM, /* adds the second to that */
    ODEC_TAPE_KEEP_MAX,
    ODEC_TAPE_RESULT, /* the second is what that row of F holds */
    ODEC_TAPE_TIME,
    ODEC_TAPE_ADD,
    ODEC_TAPE_SUBTRACT,
    ODEC_TAPE_MULTIPLY,
    ODEC_TAPE_SQUARE,
    ODEC_TAPE_DIVIDE,
    ODEC_TAPE_REMOVABLE,   /* a quotient that is smooth where its divisor is zero */
    ODEC_TAPE_HIGH_DEGREE, /* its operand, which is a polynomial of too high a degree to trust */
    ODEC_TAPE_MAX,         /* the third operand has the sign of the first less the second */
    ODEC_TAPE_POSITIVE,
    ODEC_TAPE_NONNEGATIVE,
    ODEC_TAPE_IF,
    ODEC_TAPE_PAST, /* a row, a time and an epoch */
    ODEC_TAPE_UNBOUNDED,
    ODEC_TAPE_FUNCTION, /* and up: its argument, a coefficient, and its two witnesses */
} odec_tape_operation;

typedef struct {
    void (*call)(void *values, int count, const void *coefficient); /* on vecs, in place */
    enum { ODEC_IRREGULAR, ODEC_RISING, ODEC_FALLING, ODEC_VALLEY, ODEC_WAVE, ODEC_POWER } shape;
    double least, most; /* its domain */
} odec_tape_function;

typedef struct {
    /* Again and again: a count, that many words, a period, and a count of words that each continue
     * the two that stand one and two periods earlier. A period of 0 ends it. */
    const int *code;
    const odec_tape_function *functions;
    const odec_run *positions;
    int length; /* in instructions */
    /* The kernel `witnesses` gives spans, then bases, then pairs of a base and its exponent. */
    int span_count, base_count;
    int kept_count;
} odec_tape;

typedef enum {
    ODEC_MAGNIFIED = 1,    /* an error in it may matter later, however small it is */
    ODEC_GROWS_ITSELF = 2, /* its own rate may be positive */
    ODEC_RELATIVE = 4,     /* it keeps its sign, so it can keep its digits too */
    ODEC_ALONE = 8,        /* nothing feeds it */
    ODEC_NEVER_ZERO = 16,  /* by a constraint, which has another branch beyond zero */
    ODEC_KINKED = 32,      /* its constraint holds min, max or abs */
    ODEC_GUESSED = 64,     /* it may be moved onto the manifold, at the start and after events */
    ODEC_UNJUDGED = 128,   /* an inner state that follows from the others, and has no tolerance */
    ODEC_MENDABLE = 256,   /* no guess, but keeping g may move it from its start */
} odec_state_traits;

typedef struct odec_engine odec_engine;
typedef struct odec_stage_work odec_stage_work;

/* A system with more unknowns is swept one member at a time. */
#define ODEC_MOST_UNKNOWNS_ON_LANES 256

typedef struct {
    int abi;                   /* ODEC_ABI */
    const odec_engine *engine; /* fixes the lanes and the instruction set of the kernels */

    const char *name;
    const char *comment;            /* may be null */
    const odec_variable *variables; /* ends with a null name */
    int any_case;                   /* names are in lower case, and users may type them in any */
    const char *const *options;     /* name, value (null for a bare flag), ..., null */
    const odec_table *tables;
    int table_count;
    int input_count, state_count, discrete_count, column_count;
    int inner_count; /* among the states */
    int value_count, scratch_count;
    int unknown_count, differential_count;
    const odec_origin *equations;
    const odec_run
        *unknown_states; /* i is the state that each stands for, and j its item of those */
    int has_loops;
    double rhs_cost; /* in additions; 0 in a small model */

    /* Each kernel of odec_kernels.h, and for some how many values it gives. Beyond that table:
     * - `initial` gives every input, with the defaults filled in, and NaN for a missing span.
     * - `enter` and `states` are null where u is x, and so is `deviation` (u, du -> x, dx, pivots)
     *   unless there are pivots, which must keep their signs.
     * - The constraints' rows and columns count from the first algebraic unknown.
     * - `switch_arguments` gives a slope and an offset for a timed switch. `switch_bounds` takes
     *   ranges of t, u and u', and gives ranges of the other arguments and of their rates. */
#define ODEC_KERNEL_FIELD(id, name, type, ...) type name;
#define ODEC_KERNEL_LENGTH(id, name, ...) int name##_length;
    ODEC_KERNELS(ODEC_KERNEL_FIELD)
    ODEC_KERNELS(ODEC_KERNEL_LENGTH)

    int noise_count; /* with noise, F is the drift */
    odec_noise_kind noise_kind;

    const odec_run *channels; /* i is a state, or where j is 1 a discrete variable */
    const odec_origin *delay_origins;
    int delays_vary, delays_follow_states;
    int recalls_jumps; /* the past of a formula is read, which would not show a slide */
    int is_neutral;    /* a jump that a delay passes on gets no smoother */

    int may_slide;      /* the equations jump at a switch on the states */
    int has_invariants; /* steps drift off the manifold */
    const odec_origin *manifold_origins;

    int pivot_count;
    const odec_origin *pivot_origins;
    const odec_run *pivot_states; /* i is the state that each pivot solves for */

    /* The first `timed_count` switches have an argument that is linear in t. */
    int switch_count, timed_count;
    const odec_switch *switches;
    const odec_origin *switch_origins;

    int event_count;
    const odec_event *events;
    const odec_origin *event_origins;

    const void *context; /* for kernels written by hand */
    /* May be null. The Jacobian's factors, laid out as linear/pattern.h plans them, and a right
     * side in `out` -> the solution. */
    odec_kernel *substitute;

    odec_tape tape;               /* empty if F is a polynomial of low degree */
    const odec_run *state_traits; /* i holds those of each state; null if there are none */

    /* May be null. The model's own copy of the function in odec_stages.h. */
    void (*explicit_stages)(const odec_stage_work *work, int first, int end);
} odec_model;

/* Returns when all threads of the team have called it. */
void odec_team_meet(odec_team *team);

/* Built-in functions that odec_math.h applies lane by lane. An order is rounded down. */
double odec_besselj(double order, double x);
double odec_bessely(double order, double x);
double odec_besseli(double order, double x);
double odec_lgamma(double x);
double odec_polygamma(double n, double x);
double odec_draw_uniform(double key, double number); /* in (0, 1); the same for the same pair */
double odec_poisson_quantile(double mean, double probability);

#endif
