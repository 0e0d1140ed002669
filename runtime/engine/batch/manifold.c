/* The least change of the states that meets the conditions, by the method of Gauss and Newton. Each
 * state's change is measured against a scale. After a step that is its tolerance, so the change is
 * no larger than the error that it takes away (Hairer and Wanner, Solving ODEs II, VII.2). At a
 * start it is zero for all but the guesses.
 *
 * With A the Jacobian times the scales, the change is the scales times A' y, where A A' y is minus
 * the residuals. That matrix is as sparse as the conditions, and needs no pivoting. */
#include "engine/batch/manifold.h"

enum { NEAR_ITERATIONS = 4, FAR_ITERATIONS = 100, MOST_HALVINGS = 30 };

/* Of a residual, as a share of its terms: what is only rounding, and what typing may leave. */
static const double ROUNDING = 1e-14, TYPING = 1e-5;
/* Conditions may be more than the states that can move, so the diagonal is raised by this much. */
static const double RIDGE = 1e-13;

typedef struct manifold_space {
    int count, entry_count, *rows, *columns;
    int product_count, *firsts, *seconds; /* pairs of entries in one column */
    const odec_pattern *pattern;
    linear *system;
    lanes *jacobian, *scaled, *normal;
    lanes *residuals, *terms, *row_scales;
    lanes *scales, *change, *next_change, *trial;
    lanes *x, *entered, *reentered;
} manifold_space;

/* A list of entries with a `fill` may name one place several times. */
static void leave_as_listed(int *rows, int *columns) {
    (void)rows, (void)columns;
}

/* The products, and then the ridge. */
static void plan_normal_matrix(manifold_space *s, odec_solver *solver) {
    odec_arena *arena = &solver->arena;
    int *starts, state_count = solver->model->state_count;
    int *by_column = odec_sort_by_key(arena, s->columns, s->entry_count, state_count, &starts);
    size_t count = 0;
    for (int i = 0; i < state_count; i++)
        count += (size_t)(starts[i + 1] - starts[i]) * (size_t)(starts[i + 1] - starts[i]);
    if (count > INT32_MAX / 2)
        odec_arena_exhausted(arena);
    odec_run *runs = TAKE(arena, odec_run, count + 2);
    s->firsts = TAKE(arena, int, count);
    s->seconds = TAKE(arena, int, count);
    for (int i = 0; i < state_count; i++)
        for (int a = starts[i]; a < starts[i + 1]; a++)
            for (int c = starts[i]; c < starts[i + 1]; c++) {
                int k = s->product_count++;
                s->firsts[k] = by_column[a];
                s->seconds[k] = by_column[c];
                runs[k] = (odec_run){1, .i = s->rows[by_column[a]], .j = s->rows[by_column[c]]};
            }
    runs[count] = (odec_run){s->count, .di = 1, .dj = 1};
    runs[count + 1].fill = leave_as_listed;
    s->pattern = odec_pattern_make(arena, &(odec_matrix){.entries = runs}, s->count);
    s->system = linear_create(arena, &solver->linear_systems, s->pattern, s->count, 0, false);
    s->normal = take_lanes(arena, s->pattern->kernel_count);
}

void create_manifold_space(odec_solver *solver) {
    const odec_model *model = solver->model;
    odec_arena *arena = &solver->arena;
    manifold_space *s = solver->manifold = TAKE(arena, manifold_space, 1);
    s->count = model->manifold_length;
    s->entry_count = odec_runs_length(model->manifold_jacobian.entries);
    s->rows = TAKE(arena, int, s->entry_count);
    s->columns = TAKE(arena, int, s->entry_count);
    odec_runs_expand(model->manifold_jacobian.entries, s->rows, s->columns);
    plan_normal_matrix(s, solver);
    s->jacobian = take_lanes(arena, s->entry_count);
    s->scaled = take_lanes(arena, s->entry_count);
    lanes **by_row[] = {&s->residuals, &s->terms, &s->row_scales};
    for (size_t i = 0; i < sizeof by_row / sizeof *by_row; i++)
        *by_row[i] = take_lanes(arena, s->count);
    lanes **by_state[] = {&s->scales, &s->change, &s->next_change, &s->trial, &s->x};
    for (size_t i = 0; i < sizeof by_state / sizeof *by_state; i++)
        *by_state[i] = take_lanes(arena, model->state_count);
    s->entered = take_lanes(arena, model->unknown_count);
    s->reentered = take_lanes(arena, model->unknown_count);
}

static void linearise(const batch *b, const vec *t, lanes *x) {
    manifold_space *s = b->solver->manifold;
    call(b, b->model->manifold_jacobian.kernel, t, x, s->jacobian);
    memset(s->terms, 0, (size_t)s->count * sizeof(lanes));
    for (int k = 0; k < s->entry_count; k++)
        FOR_VECTORS(v) {
            s->jacobian[k][v] = finite_or_zero(s->jacobian[k][v]);
            s->terms[s->rows[k]][v] += vabs(s->jacobian[k][v] * x[s->columns[k]][v]);
        }
}

/* Returns the lanes with one that is more than rounding. The others count as zero, since they would
 * throw a state far where the conditions hardly depend on it. */
static lane_set find_residuals(const batch *b, const vec *t, lanes *x) {
    manifold_space *s = b->solver->manifold;
    lane_set unmet = 0;
    call(b, b->model->manifold, t, x, s->residuals);
    for (int i = 0; i < s->count; i++)
        FOR_VECTORS(v) {
            mask is_met = vabs(s->residuals[i][v]) <= ROUNDING * s->terms[i][v];
            s->residuals[i][v] = choose(is_met, splat(0), s->residuals[i][v]);
            unmet |= set_of(is_met == 0, v);
        }
    return unmet;
}

/* Each row of A is scaled to a largest entry of 1. */
static void factor(const batch *b, lane_set who) {
    manifold_space *s = b->solver->manifold;
    memset(s->row_scales, 0, (size_t)s->count * sizeof(lanes));
    for (int k = 0; k < s->entry_count; k++)
        FOR_VECTORS(v) {
            s->scaled[k][v] = s->jacobian[k][v] * s->scales[s->columns[k]][v];
            s->row_scales[s->rows[k]][v] =
                larger(vabs(s->scaled[k][v]), s->row_scales[s->rows[k]][v]);
        }
    for (int i = 0; i < s->count; i++)
        FOR_VECTORS(v) {
            s->row_scales[i][v] = finite_or_zero(1 / s->row_scales[i][v]);
            s->normal[s->product_count + i][v] = splat(RIDGE);
        }
    for (int k = 0; k < s->entry_count; k++)
        FOR_VECTORS(v)
            s->scaled[k][v] *= s->row_scales[s->rows[k]][v];
    for (int k = 0; k < s->product_count; k++)
        FOR_VECTORS(v)
            s->normal[k][v] = s->scaled[s->firsts[k]][v] * s->scaled[s->seconds[k]][v];
    merge_values(s->pattern, s->normal);
    linear_factor(s->system, who, s->normal);
}

/* From the residuals, which it spoils. `size` is the largest change, in scales. */
static void find_change(const batch *b, lane_set who, lanes *change, vec *size) {
    manifold_space *s = b->solver->manifold;
    for (int i = 0; i < s->count; i++)
        FOR_VECTORS(v)
            s->residuals[i][v] *= s->row_scales[i][v];
    linear_solve(s->system, who, s->residuals, NULL);
    memset(change, 0, (size_t)b->model->state_count * sizeof(lanes));
    for (int k = 0; k < s->entry_count; k++)
        FOR_VECTORS(v)
            change[s->columns[k]][v] += s->scaled[k][v] * s->residuals[s->rows[k]][v];
    memset(size, 0, sizeof(lanes));
    for (int i = 0; i < b->model->state_count; i++)
        FOR_VECTORS(v) {
            size[v] = vmax(size[v], vabs(change[i][v]));
            change[i][v] *= s->scales[i][v];
        }
}

/* Fixed steps do not keep their errors within tolerances, so there all states count about alike. */
static void scale_by_tolerances(const batch *b, lanes *x) {
    manifold_space *s = b->solver->manifold;
    double rtol = b->settings->rtol;
    lanes shared = {0};
    for (int k = 0; !is_adaptive(b) && k < s->entry_count; k++)
        FOR_VECTORS(v)
            shared[v] = larger(vabs(x[s->columns[k]][v]), shared[v]);
    for (int i = 0; i < b->model->state_count; i++)
        FOR_VECTORS(v) {
            vec size = larger(vabs(x[i][v]), vabs(b->x[i][v])) + shared[v];
            s->scales[i][v] = b->solver->state_traits[i] & ODEC_UNJUDGED
                                  ? rtol * size + DBL_EPSILON
                                  : rtol * size + b->atol[i][v];
        }
}

static lane_set project_states(const batch *b, lane_set who, const vec *t, lanes *x) {
    manifold_space *s = b->solver->manifold;
    linearise(b, t, x);
    if (!(who &= find_residuals(b, t, x)))
        return 0;
    scale_by_tolerances(b, x);
    factor(b, who);
    lane_set moved = 0;
    lanes size, previous = {0};
    fill_where(ALL_LANES, &previous, INFINITY, 1);
    for (int iteration = 0; who && iteration < NEAR_ITERATIONS; iteration++) {
        find_change(b, who, s->change, size);
        moved |= who &= WHERE(size[v] < previous[v]);
        for (int i = 0; i < b->model->state_count; i++)
            SET_WHERE(who, x[i], x[i][v] + s->change[i][v]);
        copy_lanes(&previous, &size, 1);
        who &= find_residuals(b, t, x);
    }
    return moved;
}

/* A g whose states have not moved keeps all its digits. */
lane_set return_to_manifold(batch *b, lane_set who, const vec *t, lanes *u) {
    manifold_space *s = b->solver->manifold;
    const odec_model *model = b->model;
    if (!model->states)
        return project_states(b, who, t, u);
    call(b, model->states, t, u, s->x);
    call(b, model->enter, t, s->x, s->entered);
    if (!(who = project_states(b, who, t, s->x)))
        return 0;
    call(b, model->enter, t, s->x, s->reentered);
    for (int i = 0; i < b->n; i++)
        SET_WHERE(who, u[i], u[i][v] + (s->reentered[i][v] - s->entered[i][v]));
    return who;
}

void end_on_manifold(batch *b, lane_set who) {
    who = who ? return_to_manifold(b, who, b->t_new, b->u_new) : 0;
    if (who && b->model->states)
        call(b, b->model->states, b->t_new, b->u_new, b->solver->manifold->x);
    if (b->x_new != b->u_new)
        copy_where(who, b->x_new, b->model->states ? b->solver->manifold->x : b->u_new,
                   b->model->state_count);
}

/* Halves the change until the next would be smaller. Returns the lanes where none is. */
static lane_set damp(const batch *b, lane_set who, const vec *size) {
    manifold_space *s = b->solver->manifold;
    for (int halvings = 0; who && halvings < MOST_HALVINGS; halvings++) {
        lanes next;
        for (int i = 0; i < b->model->state_count; i++)
            FOR_VECTORS(v)
                s->trial[i][v] = b->x[i][v] + s->change[i][v];
        find_residuals(b, b->m->t, s->trial);
        find_change(b, who, s->next_change, next);
        who &= ~WHERE(next[v] < size[v]);
        for (int i = 0; i < b->model->state_count; i++)
            SET_WHERE(who, s->change[i], 0.5 * s->change[i][v]);
    }
    return who;
}

lane_set move_guesses(batch *b, lane_set who) {
    manifold_space *s = b->solver->manifold;
    int count = b->model->state_count;
    lane_set moved = 0;
    for (int i = 0; i < count; i++)
        FOR_VECTORS(v)
            s->scales[i][v] = b->solver->state_traits[i] & ODEC_GUESSED
                                  ? choose(vabs(b->x[i][v]) > 1e-12, vabs(b->x[i][v]), splat(1))
                                  : splat(0);
    for (int iteration = 0; iteration < FAR_ITERATIONS; iteration++) {
        lanes size;
        linearise(b, b->m->t, b->x);
        if (!(who &= find_residuals(b, b->m->t, b->x)))
            break;
        factor(b, who);
        find_change(b, who, s->change, size);
        who &= WHERE(size[v] > 0);
        moved |= who &= ~damp(b, who, size);
        for (int i = 0; i < count; i++) {
            SET_WHERE(who, b->x[i], b->x[i][v] + s->change[i][v]);
            SET_WHERE(who & WHERE(s->scales[i][v] > 0), s->scales[i],
                      larger(vabs(b->x[i][v]), s->scales[i][v]));
        }
    }
    return moved;
}

lane_set insist_on_manifold(batch *b, lane_set who) {
    manifold_space *s = b->solver->manifold;
    linearise(b, b->m->t, b->x);
    if (!(who &= find_residuals(b, b->m->t, b->x)))
        return 0;
    /* A state that is zero has no digits to be judged by, and at an event it is off by as much as
     * it moves in an instant. */
    lanes *rates = change_in_states(b, b->m->t, b->u, b->slope);
    for (int k = 0; k < s->entry_count; k++)
        FOR_VECTORS(v) {
            vec way = choose(b->m->steps[v] > 0,
                             finite_or_zero(1e-12 * vabs(b->m->t[v] * rates[s->columns[k]][v])),
                             splat(0));
            s->terms[s->rows[k]][v] += vabs(s->jacobian[k][v]) * (ROUNDING + way) / TYPING;
        }
    for (int i = 0; i < s->count; i++)
        FOR_LANES_IN(lane,
                     who & b->running & ~WHERE(vabs(s->residuals[i][v]) <= TYPING * s->terms[i][v]))
            end_member(b, lane, ODEC_INCONSISTENT, -1,
                       odec_origin_of(b->model->manifold_origins, i));
    return project_states(b, who & b->running, b->m->t, b->x);
}

void note_mending(batch *b, lane_set who, lanes *given) {
    mending_record *record = b->mending;
    for (int i = 0; i < b->model->state_count; i++) {
        if (!(b->solver->state_traits[i] & ODEC_MENDABLE))
            continue;
        FOR_LANES_IN(lane, who & WHERE(vabs(b->x[i][v] - given[i][v]) >
                                       TYPING * vabs(given[i][v]) + ROUNDING)) {
            int k = (int)LANE(record->count, lane)++;
            if (k >= ODEC_MENDED_NAMED)
                continue;
            LANE(record->states[k], lane) = i;
            LANE(record->given[k], lane) = LANE(given[i], lane);
            LANE(record->taken[k], lane) = LANE(b->x[i], lane);
        }
    }
}
