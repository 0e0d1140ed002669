/* libodec: odec's solvers, for use from your own program. docs/embedding.md is the manual.
 *
 * What is declared here keeps its meaning in all later releases. The library never prints or
 * exits. Simulations share nothing, so each thread may use its own. Whatever a function returns a
 * pointer to belongs to the simulation, and nothing that you pass in is kept, but for `context`. */
#ifndef LIBODEC_H
#define LIBODEC_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* A model, its values and options, and its latest result. */
typedef struct odec_simulation odec_simulation;

/* A function that returns an int returns 0 if all is well, or one of these. */
enum {
    ODEC_FAILED = 1,  /* the run or a member of the sweep failed, or memory ran out */
    ODEC_REFUSED = 2, /* a wrong name, value or option */
    ODEC_ENDED = 3    /* `stop when` ended the run before the time that odec_advance was given */
};

/* Why the latest call did not return 0. After one that did: a warning, or "". */
const char *odec_message(const odec_simulation *simulation);

/* ---- Models. `odec build --shared` makes a library whose NAME_new() stands for odec_new. */

/* The parts of d/dt g(t, x) = f(t, x). A matrix is n by n, by rows: df[i]/dx[j] is out[i*n + j]. */
enum { ODEC_F = 0, ODEC_G = 1, ODEC_DF_DX = 2, ODEC_DG_DX = 3 };

/* Fills `out` from the states x and the parameters p; a matrix comes filled with zeros. Returns 0,
 * or anything else if there is no value at this x, whereupon the solver tries a shorter step.
 * It must not call the simulation that called it. */
typedef int odec_function(double t, const double *x, const double *p, double *out, void *context);

/* The model x' = f. The names are lists such as "V, C, u[1..50]"; `parameters` may be null.
 * Null if memory ran out, which every function here accepts. After a wrong list, all refuse. */
odec_simulation *odec_new(const char *states, const char *parameters, odec_function *f,
                          void *context);

/* Gives that model another part, or with null takes it away. Without g, g is x. Differences stand
 * in for a matrix that is not given; a new f or g drops the matrix of the old one. */
int odec_define(odec_simulation *simulation, int part, odec_function *function);

void odec_free(odec_simulation *simulation);

/* ---- Options and values */

/* A simulator's flag without its dashes, as in ("rtol", "1e-9"); "" is the value of a bare flag.
 * It replaces the earlier value, except that atol, sweep, vary and table add up. Null removes. */
int odec_option(odec_simulation *simulation, const char *name, const char *value);

/* A parameter or an initial value: "k", "u[3]", or all of "u". While odec_advance has a run under
 * way, it takes effect at once, and "x" is the state's present value and "x(0)" its initial one. */
int odec_set(odec_simulation *simulation, const char *name, double value);
int odec_set_array(odec_simulation *simulation, const char *name, const double *values,
                   size_t count);

/* "t", a parameter, a state or an output, where the run has come to; before one, at the start.
 * NaN, with a message, if there is no such value. */
double odec_get(odec_simulation *simulation, const char *name);

/* Returns the number of states, or 0 on a fault. Unless x is null, fills it as odec_get would. */
size_t odec_states(odec_simulation *simulation, double *x);

/* ---- Solving. The first two drop a run that is under way. */

/* Solves over the whole span, or the whole sweep if the options ask for one. */
int odec_solve(odec_simulation *simulation);

/* Sweeps over `count` cases. Each is a row of `values`, with a number for each of the `names`. */
int odec_solve_cases(odec_simulation *simulation, const char *names, const double *values,
                     size_t count);

/* Starts a run, or goes on with the one under way, up to exactly t. Its result is one row. */
int odec_advance(odec_simulation *simulation, double t);

/* Drops the run under way, so that the next starts from the initial values. */
void odec_reset(odec_simulation *simulation);

/* ---- Results, which last until the next of the three calls that solve */

/* The table that a simulator would print, by rows. In a sweep's last column, `status` is 0,
 * ODEC_FAILED or ODEC_ENDED. Either pointer may be null. */
const double *odec_result(const odec_simulation *simulation, size_t *rows, size_t *columns);

/* The name at this place in one of three lists, or null past its end. */
enum { ODEC_RESULT_NAMES = 0, ODEC_STATE_NAMES = 1, ODEC_PARAMETER_NAMES = 2 };
const char *odec_name(odec_simulation *simulation, int list, size_t index);

/* "steps", "rejected", "rhs", "jacobians", "factorizations", "newton", "events", "failures",
 * "lanes" or "threads"; NaN for any other name. */
double odec_statistic(const odec_simulation *simulation, const char *name);

/* ---- For other solvers */

/* One part of the bare equations at (t, x), with the simulation's parameters. For x' = f, row i
 * belongs to state i. In a constraint's row g is 0. Events and noise play no part. */
int odec_evaluate(odec_simulation *simulation, int part, double t, const double *x, double *out);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif
