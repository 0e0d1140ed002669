/* Behind libodec.h. A simulation keeps its options, and plans each run from them
 * as a simulator does, so both take the same options and give the same numbers and messages. */
#ifndef ODEC_EMBED_SIMULATION_H
#define ODEC_EMBED_SIMULATION_H

#include "libodec.h"
#include "options/flavor.h"
#include "options/plan.h"

typedef struct odec_callbacks odec_callbacks;
typedef struct odec_side odec_side;

typedef struct {
    odec_arena arena; /* for the names */
    const char **names;
    size_t width;
    odec_buffer numbers;
    odec_tally tally;
    odec_arena retired_names; /* see odec_answer_retire */
    odec_buffer retired_numbers;

    int lanes, threads;
} odec_answer;

/* Where a single run has come to. */
typedef struct {
    bool is_known;
    double start, t, *columns;
    odec_driver *driver; /* of a run that odec_advance has under way, or null */
    double target;       /* of the present advance */
    int ending;          /* what ended that run, or 0 */
    double *changes;     /* per input: what was set since it last moved, or NaN */
    bool has_changes;
    double *rates; /* of a model written by hand: f where the run stands, and room for another */
} odec_position;

/* Making a solver costs ten times what a small model's run does, so odec_solve keeps it for the
 * next call, with the arena that it points into. It serves while nothing but values change. */
typedef struct {
    odec_driver *driver; /* or null */
    odec_arena arena;
    double *inputs;
} odec_spare;

enum { ODEC_LONGEST_REPORT = 4 * ODEC_MESSAGE_SIZE };

struct odec_simulation {
    /* First in every release: each model's library has its own copy of these functions, and in a
     * program with several, the first one's serve all. */
    char version[16];
    char message[ODEC_LONGEST_REPORT];
    char message_before[ODEC_LONGEST_REPORT]; /* see odec_argument */
    bool is_broken;                           /* odec_new refused, and its message stays */
    jmp_buf escape;
    odec_arena lasting;

    odec_linkage linkage;
    const odec_model *model; /* any of them, for its names and counts */
    odec_catalog catalog;
    const char **names[2];     /* of the states and the parameters; made on demand */
    odec_callbacks *callbacks; /* of a model from odec_new */
    const odec_model *bare[2]; /* or else the models x' = f and x' = g */
    odec_side *sides[2];       /* what evaluating those takes; made on demand */

    odec_buffer options; /* see options.c */
    double *inputs;      /* from odec_set, or NaN */

    odec_arena planning;
    odec_request request;
    odec_problem problem;
    bool is_planned, is_prepared; /* whether problem.resolved, and the sides, are up to date */

    odec_position position;
    odec_spare spare;
    odec_answer answer;
};

/* ---- simulation.c */

/* The arenas are ready, but there is no model yet. Null if memory ran out. */
odec_simulation *odec_simulation_make(void);
int odec_simulation_adopt(odec_simulation *self, const odec_flavor *flavors, int count);

/* Every public function that can fail does its work through this, which catches the end of memory.
 */
typedef int odec_task(odec_simulation *self, const void *arguments);
int odec_attempt_task(odec_simulation *self, odec_task *task, const void *arguments);

/* For a task that reads numbers, which have a point whatever locale the program has chosen. */
int odec_in_c_locale(odec_simulation *self, odec_task *task, const void *arguments);
int odec_attempt_reading(odec_simulation *self, odec_task *task, const void *arguments); /* both */

/* A caller's text in a place that the call leaves alone, since it may be the simulation's own
 * message. Null stays null. */
const char *odec_argument(odec_simulation *self, const char *text);

/* Whether this release made it, and so knows its layout. */
bool odec_is_ours(const odec_simulation *self);

#define DECLINE(self, ...) (odec_explain((self)->message, __VA_ARGS__), ODEC_REFUSED)

/* Ends the run under way, and forgets all that came from the options and the values. */
void odec_forget_plan(odec_simulation *self);

/* The plan may live in the spare solver's arena, and so goes too. */
void odec_forget_spare(odec_simulation *self);

/* Refuses what `change` names while a run is under way; else forgets plan and spare. */
int odec_allow_change(odec_simulation *self, const char *change);

/* ---- options.c */

typedef struct {
    enum { ODEC_FOR_VALUES, ODEC_TO_SOLVE, ODEC_TO_ADVANCE } purpose;
    double end; /* of the first advance */
    const char *case_names;
    const double *cases;
    size_t case_count;
} odec_order;

/* Makes self->plan anew. */
int odec_make_plan(odec_simulation *self, odec_order order);
void odec_free_options(odec_simulation *self);

/* ---- values.c */

/* Brings problem.settings.inputs and problem.resolved up to date. */
int odec_resolve_values(odec_simulation *self);

/* Those of all states, or all discrete variables, where the run has come to or at the start. */
void odec_present_values(const odec_simulation *self, odec_role role, double *values);

/* ---- answer.c */

void odec_answer_clear(odec_answer *answer);
void odec_answer_begin(odec_answer *answer, const odec_problem *problem);

/* Cases and their names may come from the last result, so that is set aside while they are used. */
void odec_answer_retire(odec_answer *answer, const double *cases);
void odec_answer_drop_retired(odec_answer *answer);

/* False, with a message, if the result that was begun is sure to outgrow the memory. */
bool odec_answer_fits(odec_simulation *self);

/* Returns 0, or ODEC_FAILED with the failures as the message. */
int odec_answer_conclude(odec_simulation *self);

/* ---- callbacks.c: false if a function had no value. */
bool odec_callbacks_evaluate(const odec_callbacks *callbacks, int part, double t, const double *x,
                             double *out);

/* ---- compiled.c: what NAME_new() calls in a library from `odec build --shared`. */
odec_simulation *odec_new_compiled(const odec_model *f, const odec_model *g);

#endif
