/* The integrator's own data. A batch is one method running one member in each of its lanes, each
 * with its own time and step. A solver has one batch, or two under `auto`: a member that turns
 * stiff, or ceases to be, moves to the other, so that no lane waits while another method runs. */
#ifndef ODEC_BATCH_BATCH_H
#define ODEC_BATCH_BATCH_H

#include "base/descriptor.h"
#include "base/team.h"
#include "engine/engine.h"
#include "linear/lanes/linear.h"

typedef struct batch batch;

/* What a feature adds to the step loop. Each place may be null, and gets the lanes concerned. */
typedef void hook(batch *b, lane_set who);
typedef struct {
    hook *before_step;
    hook *step_accepted; /* u has not moved on yet, and need_polynomial gives the step's path */
    /* Around an instant at which a switch may change, or events may run; the last comes after the
     * method's restart. */
    hook *before_jump, *events_handled, *after_jump;
    hook *before_block; /* of an event */
    /* A new member: before its values are set; once they are, and again once they are consistent;
     * after the events at its start; and before its first step. */
    hook *member_arrives, *start_is_set, *events_begun, *member_started;
    hook *member_leaves, *member_enters; /* as it changes batch */
} extension;

#define RUN_HOOKS(b, place, who)                                                                   \
    for (const extension *const *each = (b)->solver->extensions; *each; each++)                    \
        if ((*each)->place)                                                                        \
    (*each)->place(b, who)

/* What every method offers. A family's own data follows this in its own struct. */
typedef struct stepper {
    lanes order, error_order; /* of the attempted step, whose estimate is O(h^error_order) */
    int dense_degree;
    int dense_cost;    /* in evaluations of F */
    int restart_steps; /* about how many a change of a switch costs */
    const char *controller;
    bool is_rough;      /* its paths cross a level again and again, which is no chatter */
    double log_caution; /* log2 of how much shorter than usual its steps should aim; not above 0 */
    double stability_limit; /* of an explicit method, along the negative real axis */
    lanes *jacobian;        /* the latest, of an implicit method */
    bool checks_polynomial; /* its own error estimate covers the inside of the step */
    linear
        *system; /* its real one, factored for the attempted step but in the lanes `unfactored` */
    lane_set unfactored;
    lanes *slope_new;   /* at the end of the attempted step, if that is at hand and not stiff */
    lanes fastest_mode; /* its size, by that Jacobian; kept only where it is needed */

    /* Forgets what these lanes did before: they start anew from u and its slope. May be null. */
    void (*restart)(struct stepper *self, batch *b, lane_set who);
    /* Tries the step h in the running lanes. Fills u_new and ends with judge_step. Returns the
     * lanes in which an iteration failed. */
    lane_set (*attempt)(struct stepper *self, batch *b);
    /* Fills the polynomial of the attempted step. */
    void (*interpolate)(struct stepper *self, batch *b);
    /* Hears the verdicts before u moves on, and may adjust the next step's size. May be null. */
    void (*conclude)(struct stepper *self, batch *b, lane_set accepted, lane_set rejected);
    /* |h| times the size of the fastest mode in the attempted step. May be null. */
    void (*gauge_stiffness)(struct stepper *self, batch *b, vec *product);
    /* Takes the step h from t in every lane, in place in u_new and the slope, and judges nothing.
     * May be null. */
    void (*advance)(struct stepper *self, batch *b, const vec *t);
    int advance_cost; /* in evaluations of F */
} stepper;

/* Of a switch's rises, for noticing that they pile up. */
typedef struct {
    lanes time, period, ratio, first_period;
    lanes short_gaps; /* how many in a row have come in a tiny share of the span */
} rise_record;

/* Of a member's delays. */
typedef struct {
    lanes record;          /* its number: see history.h */
    lanes shortest, reach; /* at the end of the last step that was attempted */
    lanes passed;          /* the time at which an epoch last changed */
    lanes forgotten;       /* how much of the span, from its start */
} delay_record;

/* An odec_mending, on lanes. */
typedef struct {
    lanes count, states[ODEC_MENDED_NAMED], given[ODEC_MENDED_NAMED], taken[ODEC_MENDED_NAMED];
} mending_record;

/* All that a member takes along to another batch. The arrays of batch.values to batch.contacts
 * follow it in memory. */
typedef struct {
    lanes number; /* in the sweep */
    lanes t, start, end, direction;
    lanes stop;       /* the end, or a known time before it at which a switch changes */
    lanes size;       /* of the next step */
    lanes lag;        /* what steps too short for t to show have added up to */
    lanes fine_steps; /* how many of those in a row */
    lanes steps, refusals;
    lanes setbacks; /* recent refusals, less a share of the steps since */
    lanes wary;     /* up to this step they may only double, since one passed something unseen */
    lanes doubted;  /* 1 + a state that grew from lost digits */
    lanes doubted_at, doubted_below; /* when, and its atol */
    lanes row, row_time; /* the next one that is due; the time is infinite if none is left */
    lanes grid_start, grid_step, grid_scale;
    lanes crossed_at;         /* the step of the latest change of a switch */
    lanes crowded;            /* see note_crossing */
    lanes was_cut;            /* whether a switch ended the last step */
    lanes evidence, patience; /* for a change of method */
} member_state;

/* What a controller remembers of the last two steps. */
typedef struct {
    lanes log_errors[2], size, log_ratio;
    lane_set knows[2];
} step_memory;

struct batch {
    odec_solver *solver;
    const odec_model *model;
    const odec_settings *settings;
    odec_work *work;
    int n;      /* unknowns */
    int number; /* among the solver's batches */
    int role;   /* of its method, among the solver's */
    const odec_method *method;
    const odec_controller *controller;
    stepper *stepper;
    odec_frame frame;
    struct history *history; /* null without delays */

    lane_set sliding; /* while any lane does, `model` is a descriptor that blends the model's own */
    stand_in differences;             /* their Jacobians */
    lane_set just_jumped;             /* kept only for a model with noise */
    lane_set running, ended, leaving; /* a lane in none of them is free */
    int idle_steps;                   /* lost in lanes that could have been refilled */
    int careful_steps;                /* to be taken singly, since a lane failed to coast */
    odec_outcome outcomes[ODEC_LANES];

    member_state *m;
    lanes *values, *discretes, *switches;
    lanes *u, *x;                        /* the same where the model has no `deviation` */
    lanes *atol, *least_atol, *standing; /* of the states: see scales.c and lost.c */
    lanes *triggers;
    lanes block;       /* of events that each lane is running, or -1 */
    lanes *noise_used; /* of the increments of a step that was ended early */
    rise_record *rises;
    mending_record *mending; /* null unless a state is mendable */
    delay_record *delays;    /* null without any */
    lanes *contacts;         /* see events/sliding.h; null unless the model may slide */
    int carried_count;       /* of lanes from m on */

    lanes *slope;                      /* u' at t */
    lanes *pivots, *balances;          /* at the latest restart */
    lanes *linearised_u, linearised_t; /* there; null unless GMRES may need them */
    lanes *decays; /* where the latest Jacobian was taken; zero before the first */

    /* The attempted step. */
    lanes h, t_new, error, iterations;
    lane_set clipped;                 /* shortened to land on a stop */
    lane_set cut;                     /* ended early, where a switch changes */
    lane_set unwatched;               /* its switches are judged by its end alone */
    lanes *u_new, *x_new, *deviation; /* x_new is u_new, or the start of `deviation` */
    lanes *weights;                   /* of the states: the reciprocals of their tolerances */
    lanes *polynomial; /* u(t + theta h) = u + sum over m of theta^(m + 1) polynomial[m * n + i] */
    bool has_polynomial;
    lane_set polynomial_paid;

    step_memory memory;
    lane_set just_rejected;
    lane_set struggling; /* with constraints: many of the last steps were refused */
};

typedef struct {
    double *members; /* each batch.carried_count long */
    int count;
} waiting_room;

#define BLOWN_UP 1e50

enum { SPARE_COUNT = 4, MOST_EXTENSIONS = 3 };

struct odec_solver {
    odec_arena arena;
    jmp_buf escape;
    const odec_model *model;
    odec_settings settings;
    const odec_client *client;
    odec_work work;
    const odec_method *methods[ODEC_MOST_METHODS];
    batch *batches[2];
    odec_team *team; /* null for one thread */
    waiting_room waiting[2];
    int64_t next_member, end_member;

    int *state_inputs, *discrete_inputs, *unknown_states, *unknown_origins, *pivot_states;
    int *state_traits, *array_ends; /* by state; the second is where its variable ends */
    int *stretch_ends; /* likewise, of the states that have its traits and its kind of atol */
    bool has_scales, has_standings, has_branches, has_mendables, has_nested_switches;
    const odec_pattern *pattern; /* of dF/du; null until a method needs it */
    linear *linear_systems;
    odec_switch *switches; /* one for each */
    const extension *extensions[MOST_EXTENSIONS + 1];

    /* Each is private to its own file or folder. */
    struct constraint_space *constraints;
    struct manifold_space *manifold; /* null if the model has none */
    struct unseen_space *unseen;     /* null if nothing in F can hide */
    struct event_space *events;
    struct slide_space *slides;
    struct history_space *histories;
    struct delay_space *delays;
    struct row_space *rows;
    struct spectrum *spectrum;
    struct contest *contest;        /* null unless `auto` has a large model */
    struct derivative_check *check; /* null without --check-derivatives */

    /* Scratch that is not kept across a call to another file. */
    lanes *spare[SPARE_COUNT], *spare_states, *spare_deviation, *spare_weights, *spare_inputs,
        *spare_decays;
    double *varied;
};

static inline void add_extension(odec_solver *solver, const extension *added) {
    const extension **place = solver->extensions;
    while (*place)
        place++;
    *place = added;
}

static inline void call(const batch *b, odec_kernel *kernel, const vec *t, lanes *in, lanes *out) {
    kernel(&b->frame, (const double *)t, (const double *)in, (double *)out);
}

static inline void call_with(batch *b, odec_kernel *kernel, const vec *t, lanes *in, lanes *second,
                             lanes *out) {
    b->frame.second = (const double *)second;
    call(b, kernel, t, in, out);
}

/* shares.c: the unknowns among the threads of a team. Each has the same stretches in every job, and
 * about those whose F it works out. */
typedef struct {
    odec_frame frame; /* with the thread's rank */
    int first, end, array;
} share;

enum { SHARED_BLOCK = 16 }; /* stretches start at its multiples */

void call_in_team(batch *b, odec_kernel *kernel, const vec *t, lanes *in, lanes *out);
/* Runs the job on each thread, or without a team on this one. */
void share_out(batch *b, void (*job)(batch *b, share *own, void *context), void *context);
/* Moves on to the thread's next stretch. After the last it returns false, and starts again. */
bool next_stretch(const batch *b, share *own);

void copy_in_team(batch *b, lanes *to, lanes *from);

static inline bool has_team(const batch *b) {
    return ODEC_LANES == 1 && b->solver->team && !b->sliding;
}

static inline void call_shared(batch *b, odec_kernel *kernel, const vec *t, lanes *in, lanes *out) {
    if (has_team(b))
        call_in_team(b, kernel, t, in, out);
    else
        call(b, kernel, t, in, out);
}

static inline void copy_unknowns(batch *b, lane_set who, lanes *to, lanes *from) {
    if (has_team(b) && who)
        copy_in_team(b, to, from);
    else
        copy_where(who, to, from, b->n);
}

/* F at (t, u). Every lane is computed; `who` says whose work it is. */
static inline void evaluate(batch *b, lane_set who, const vec *t, lanes *u, lanes *out) {
    b->work->rhs += count_of(who);
    call_shared(b, b->model->rhs, t, u, out);
}

/* `out` needs room for the pattern's kernel_count. */
static inline void evaluate_jacobian(const batch *b, const vec *t, lanes *u, lanes *out) {
    call(b, b->model->jacobian.kernel, t, u, out);
    merge_values(b->solver->pattern, out);
}

/* Of one evaluation of F, as an odec_costs has it. */
static inline double cost_of_rhs(const odec_model *model) {
    return model->rhs_cost * (model->has_loops ? 0.35 : 2.5);
}

static inline const odec_pattern *jacobian_pattern(odec_solver *solver) {
    const odec_model *model = solver->model;
    if (!solver->pattern)
        solver->pattern = odec_pattern_make(&solver->arena, &model->jacobian, model->unknown_count);
    return solver->pattern;
}

static inline bool has_constraints(const batch *b) {
    return b->n > b->model->differential_count;
}

static inline const vec *atol_of_unknown(const batch *b, int unknown) {
    return b->atol[b->solver->unknown_states[unknown]];
}

/* Its tolerance is so wide that no error counts, and is no guide to its size. */
static inline bool is_unjudged(const batch *b, int unknown) {
    return b->solver->state_traits[b->solver->unknown_states[unknown]] & ODEC_UNJUDGED;
}

static inline bool is_adaptive(const batch *b) {
    return b->settings->step == 0;
}

/* Times closer than this are one instant. */
ODEC_INLINE vec instant(const member_state *m, vec t, int v) {
    return 4 * DBL_EPSILON * larger(vabs(t), vabs(m->start[v]));
}

/* How near a time must be to the grid of fixed steps to count as on it. */
ODEC_INLINE vec grid_slack(const batch *b, int v) {
    return 1e-9 * b->settings->step + instant(b->m, b->m->t[v], v);
}

/* Fixed steps keep to their grid, whatever events come between. This is its next point's number. */
ODEC_INLINE vec next_on_grid(const batch *b, int v) {
    return vfloor((vabs(b->m->t[v] - b->m->start[v]) + grid_slack(b, v)) / b->settings->step) + 1;
}

ODEC_INLINE vec time_on_grid(const batch *b, int v, vec number) {
    return b->m->start[v] + b->m->direction[v] * number * b->settings->step;
}

static inline double most_steps(const batch *b) {
    return b->settings->max_steps ? (double)b->settings->max_steps
           : is_adaptive(b)       ? 1e7
                                  : INFINITY;
}

static inline void move_on(batch *b, lane_set accepted) {
    copy_unknowns(b, accepted, b->u, b->u_new);
    if (b->x != b->u)
        copy_where(accepted, b->x, b->x_new, b->model->state_count);
    copy_where(accepted, &b->m->t, &b->t_new, 1);
}

/* norms.c */
/* The size of du at u, in tolerances of the states: 1 is just acceptable. NaN if not finite. */
void measure(batch *b, const vec *t, lanes *u, lanes *du, vec *norm);
/* Measures the attempted step's error estimate, and finds x_new. */
void judge_step(batch *b, lanes *error_estimate);
/* As `measure` at the end of that step, with the tolerances that judge_step found there. */
void measure_again(batch *b, lanes *du, vec *norm);

/* How a small change du at u moves the states. It may be in solver->spare_deviation. */
lanes *change_in_states(batch *b, const vec *t, lanes *u, lanes *du);
/* Turns an error in F that lasts for the attempted step into the error in u that it leaves. */
void find_effect(batch *b, lane_set who, lanes *error);

/* spectrum.c: the largest eigenvalue of dF/du, by the power method. */
typedef struct spectrum {
    lanes radius;
    lanes cosine; /* near -1 where it is real and negative, and near 0 where it is imaginary */
    lanes *vector, *image, *jacobian;
    int *row_starts, *by_row;
} spectrum;

spectrum *need_spectrum(odec_solver *solver);
/* At the start of the step. The lanes `anew` do not go on from the last vector. */
void find_spectrum(batch *b, lane_set who, lane_set anew, int most_iterations);
/* The Jacobian's entries times `in`, which has room for the auxiliaries. */
void multiply_by_entries(const batch *b, const spectrum *s, lanes *in, lanes *out);

/* dense.c */
void need_polynomial(batch *b, lane_set who);
void interpolate(batch *b, const vec *t, lanes *u);
/* u' by the polynomial, at this share of the step, for the differential unknowns. */
void interpolate_slope(const batch *b, double share, lanes *slope);
/* The states at u, after moving it onto the constraints. Returns u, or solver->spare_states. */
lanes *states_at(batch *b, lane_set who, const vec *t, lanes *u);

/* failures.c: ending a member. */
void end_member(batch *b, lane_set lane, odec_status status, int state, const odec_origin *origin);
void end_at_unknown(batch *b, lane_set lane, odec_status status, int unknown);
void end_at_fastest(batch *b, lane_set lane, odec_status status);
void end_at_pivot(batch *b, lane_set lane, int pivot);
/* Ends members whose step was refused and cannot shrink, with the likeliest cause. */
void end_stuck(batch *b, lane_set who, lane_set unconverged);

#endif
