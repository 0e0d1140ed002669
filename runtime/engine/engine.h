/* What the engine offers to run/. An engine is the code in the subfolders of this one and in
 * linear/lanes/, built for one lane count and one instruction set. Nothing
 * here depends on either: members go in and rows come out as plain doubles. */
#ifndef ODEC_ENGINE_ENGINE_H
#define ODEC_ENGINE_ENGINE_H

#include "base/words.h"
#include "methods/controllers.h"
#include "methods/methods.h"
#include "odec.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    ODEC_ROWS_DEFAULT, /* 200 equal intervals */
    ODEC_ROWS_EVERY,
    ODEC_ROWS_AT,
    ODEC_ROWS_STEPS,
    ODEC_ROWS_FINAL,
} odec_rows;

/* How a large model's linear systems are solved. */
typedef enum { ODEC_BY_COST, ODEC_BY_FACTORS, ODEC_BY_KRYLOV } odec_linear_solver;

enum { ODEC_MOST_METHODS = 4 }; /* among which `auto` chooses */

/* An absolute tolerance that follows the state's scale in the run. */
#define ODEC_AUTOMATIC (-1.0)

/* The same for every member. What it points to must outlive the solver. */
typedef struct {
    const odec_method *method;         /* null is `auto` */
    const odec_controller *controller; /* null is the method's own choice */
    bool per_unit_step; /* the error that is controlled is that of a step over its size */
    odec_linear_solver linear;
    int threads; /* that one member may use; below 0 for all usable cores */
    double rtol;
    const double *atol;                /* per state, or ODEC_AUTOMATIC */
    const bool *nonnegative;           /* per state, or null */
    double step, first_step, max_step; /* positive; 0 where not given */
    double longest_delay;              /* whose past is kept in any case */
    int64_t max_steps;                 /* 0 where not given */
    uint64_t seed;                     /* of the noise, which needs a fixed `step` */
    odec_rows rows;
    double every;    /* positive */
    bool skips_rows; /* of a grid, before `after`; the last row always stays */
    double after;
    const double *at; /* ascending; a member skips those outside its span */
    int at_count;
    bool check_derivatives;
    bool stiffness;     /* the stiffness indicator is a column, after the model's */
    const int *columns; /* a row is t, and then these */
    int column_count;
    const odec_table *tables;
    const double *inputs; /* per input of the model; NaN leaves the model's own value */
    const int *varied;    /* the inputs that differ from member to member */
    int varied_count;
    const int *random; /* an input that each member draws by the seed, or null */
} odec_settings;

typedef enum {
    ODEC_OK,
    ODEC_STOPPED,        /* by `stop when`; not a failure */
    ODEC_BLOWUP,         /* the solution grows without bound */
    ODEC_NOT_FINITE,     /* NaN or infinity that no smaller step avoids */
    ODEC_STEP_TOO_SMALL, /* the tolerance cannot be met */
    ODEC_TOO_MANY_STEPS,
    ODEC_NO_CONVERGENCE, /* of Newton's method */
    ODEC_SINGULAR,       /* dg/dx, or the constraints' Jacobian */
    ODEC_INCONSISTENT,   /* no values satisfy the constraints */
    ODEC_NEGATIVE,       /* a state named by --nonnegative is driven below zero */
    ODEC_EVENTS_PILE_UP,
    ODEC_BAD_DERIVATIVE, /* found by --check-derivatives */
    ODEC_OUT_OF_MEMORY,
    ODEC_FUTURE,    /* a delay reads it */
    ODEC_FORGOTTEN, /* a delay has grown past what was kept */
    ODEC_CANNOT_SLIDE,
} odec_status;

/* A state that fell below its absolute tolerance, and then grew from what was left of it. */
typedef struct {
    int state; /* or -1 */
    double t, atol;
} odec_doubt;

/* States whose starts contradicted a constraint, and were moved so as to keep g. */
enum { ODEC_MENDED_NAMED = 4 };
typedef struct {
    int count; /* of which the first few are listed */
    int states[ODEC_MENDED_NAMED];
    double given[ODEC_MENDED_NAMED], taken[ODEC_MENDED_NAMED];
} odec_mending;

typedef struct {
    odec_status status;
    double t;                  /* how far the member came */
    int state;                 /* the state at fault, or -1 */
    double value;              /* its last good value */
    int input;                 /* the input that is not finite, or -1 */
    const odec_origin *origin; /* the equation, switch or event at fault, or null */
    bool looks_stiff;          /* an explicit method was held back by its stability */
    odec_doubt doubt;
    const odec_mending *mending; /* or null; it lasts for the call that is given the outcome */
} odec_outcome;

/* Counts over the members solved so far; they do not depend on how members were grouped. */
typedef struct {
    int64_t steps, rejected, rhs, jacobians, factorizations, newton, events;
    int64_t krylov;                          /* iterations */
    int64_t method_steps[ODEC_MOST_METHODS]; /* accepted steps by each of the solver's methods */
    int64_t derivative_checks;               /* entries compared by --check-derivatives */
    double derivative_mismatch;              /* the largest relative difference among them */
} odec_work;

typedef struct {
    double t, step, error_ratio;
    bool accepted;
    int order, newton_iterations;
} odec_attempt;

/* Members run side by side, so calls for different members interleave. For one member they come
 * in order: `vary`, its rows by time, `done`. */
typedef struct {
    void *context;
    /* Fills one value for each of settings->varied. May be null if there are none. */
    void (*vary)(void *context, int64_t member, double *values);
    /* A stopped member ends with a row at that time, which is `scheduled` only if the settings
     * asked for that very time; nor is the end of the span where --every does not divide it. */
    void (*row)(void *context, int64_t member, const double *row, bool scheduled);
    /* `row` is that at outcome->t. After a failure it has the last good values, which `row` above
     * is not given. They may be NaN if the member never started. */
    void (*done)(void *context, int64_t member, const odec_outcome *outcome, const double *row);
    /* May be null. */
    void (*attempt)(void *context, int64_t member, const odec_attempt *attempt);
    /* May be null. Called every few hundred steps with the share of its span that one running
     * member has covered. Returning false abandons the members that are left. */
    bool (*tick)(void *context, double covered);
} odec_client;

/* One thread's workspace. */
typedef struct odec_solver odec_solver;

struct odec_engine {
    int lanes;
    /* Runs the model's `initial` kernel on `inputs`. False if memory ran out. */
    bool (*resolve)(const odec_model *model, const odec_table *tables, const double *inputs,
                    double *resolved);
    /* Null, with the reason, if the settings do not suit the model or memory ran out. */
    odec_solver *(*create)(const odec_model *model, const odec_settings *settings,
                           char why[ODEC_MESSAGE_SIZE]);
    /* Solves members first, ..., first + count - 1. A member's results depend on nothing but its
     * own inputs. Lanes run empty towards the end, so count should be many times `lanes`. */
    void (*solve)(odec_solver *solver, int64_t first, int64_t count, const odec_client *client);
    /* After a `solve` of one member that reached its end: gives it a later end, which a `solve` of
     * no members then takes it to. `changes` is null, or has for each input a value that it takes
     * from now on, or NaN. Without changes the method keeps its memory. */
    void (*prolong)(odec_solver *solver, double end, const double *changes);
    /* For a model with noise: a step that resolves its drift at the start, or 0 if none is needed.
     */
    double (*suggest_step)(const odec_model *model, const odec_settings *settings);
    odec_work *(*work)(odec_solver *solver); /* the caller may reset it */
    /* Null past the last method that the solver may use. */
    const char *(*method_name)(const odec_solver *solver, int which);
    int (*threads)(const odec_solver *solver);
    void (*destroy)(odec_solver *solver);
};

#endif
