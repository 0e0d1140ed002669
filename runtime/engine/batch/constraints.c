/* Newton's method on the algebraic unknowns alone. It makes initial values consistent, lets
 * explicit methods run on constrained models, and puts rows onto the constraints. It keeps nothing
 * between calls, so asking for a row cannot change a later step. */
#include "engine/batch/constraints.h"
#include "engine/batch/scales.h"

enum { NEAR_ITERATIONS = 12, FAR_ITERATIONS = 200, MOST_HALVINGS = 40 };

/* After an update this small, quadratic convergence leaves only rounding error. */
static const double LAST_UPDATE = 1e-8;

typedef struct constraint_space {
    const odec_pattern *pattern;
    linear *system;
    lanes *jacobian, *update, *trial, *check, *guess, *nudged;
    bool shares_scale; /* among the algebraic unknowns */
} constraint_space;

void create_constraint_space(odec_solver *solver) {
    const odec_model *model = solver->model;
    odec_arena *arena = &solver->arena;
    constraint_space *c = solver->constraints = TAKE_ALIGNED(arena, constraint_space, 1);
    int count = model->unknown_count - model->differential_count;
    if (!count)
        return;
    c->pattern = odec_pattern_make(arena, &model->constraint_jacobian, count);
    c->system = linear_create(arena, &solver->linear_systems, c->pattern, count, 0, false);
    c->jacobian = take_lanes(arena, c->pattern->kernel_count);
    c->update = take_lanes(arena, count);
    c->check = take_lanes(arena, count);
    c->guess = take_lanes(arena, count);
    c->trial = take_lanes(arena, model->unknown_count);
    c->nudged = take_lanes(arena, model->unknown_count);
}

bool constraints_are_served(const odec_solver *solver, char why[ODEC_MESSAGE_SIZE]) {
    return odec_pattern_is_served(solver->constraints->pattern, why);
}

/* At a flat point, as that of q*abs(q), a rounding error in the constraint would throw its unknown
 * any distance. The slope a tolerance away is as true, and does not. */
lanes *point_to_linearise(batch *b, lanes *u) {
    if (!b->struggling)
        return u;
    lanes *nudged = b->solver->constraints->nudged;
    copy_lanes(nudged, u, b->n);
    for (int i = b->model->differential_count; i < b->n; i++) {
        const vec *atol = atol_of_unknown(b, i);
        if (!is_unjudged(b, i))
            SET_WHERE(b->struggling & WHERE(vabs(u[i][v]) < atol[v]), nudged[i],
                      choose(u[i][v] < 0, -atol[v], atol[v]));
    }
    return nudged;
}

static void factor_at(batch *b, lane_set who, const vec *t, lanes *u) {
    constraint_space *c = b->solver->constraints;
    call(b, b->model->constraint_jacobian.kernel, t, point_to_linearise(b, u), c->jacobian);
    merge_values(c->pattern, c->jacobian);
    for (int entry = 0; entry < c->pattern->entry_count; entry++)
        FOR_VECTORS(v)
            c->jacobian[entry][v] = finite_or_zero(c->jacobian[entry][v]);
    linear_factor(c->system, who, c->jacobian);
    b->work->jacobians += count_of(who);
    b->work->factorizations += count_of(who);
}

/* Newton's update at `at` with the current factors, and its size against the unknowns u. */
static void find_update(batch *b, lane_set who, const vec *t, lanes *at, lanes *u, lanes *update,
                        vec *size) {
    int first = b->model->differential_count;
    call(b, b->model->constraints, t, at, update);
    linear_solve(b->solver->constraints->system, who, update, NULL);
    lanes poison = {0}, largest = {0};
    bool shares_scale = b->solver->constraints->shares_scale;
    if (shares_scale || b->model->inner_count)
        find_largest_size(u, first, b->n, largest);
    memset(size, 0, sizeof(lanes));
    for (int i = first; i < b->n; i++) {
        double share = shares_scale || is_unjudged(b, i) ? 1e-3 : 0;
        FOR_VECTORS(v) {
            vec floor = smaller(atol_of_unknown(b, i)[v], splat(1e-9)) / LAST_UPDATE * 0.1 +
                        vfirm_product(splat(share), largest[v]) + DBL_MIN;
            size[v] = larger(vabs(update[i - first][v]) / (vabs(u[i][v]) + floor), size[v]);
            poison[v] += 0 * update[i - first][v];
        }
    }
    FOR_VECTORS(v)
        size[v] += poison[v];
}

/* Halves the update until the next one would be smaller (Deuflhard's natural monotonicity test). */
static lane_set damp(batch *b, lane_set who, const vec *t, lanes *u, const vec *size) {
    constraint_space *c = b->solver->constraints;
    int first = b->model->differential_count;
    copy_lanes(c->trial, u, first);
    for (int halvings = 0; who && halvings < MOST_HALVINGS; halvings++) {
        lanes next;
        for (int i = first; i < b->n; i++)
            FOR_VECTORS(v)
                c->trial[i][v] = u[i][v] + c->update[i - first][v];
        find_update(b, who, t, c->trial, u, c->check, next);
        who &= ~WHERE(next[v] < size[v]);
        for (int i = 0; i < b->n - first; i++)
            SET_WHERE(who, c->update[i], 0.5 * c->update[i][v]);
    }
    return who;
}

lane_set project(batch *b, lane_set who, const vec *t, lanes *u, bool from_afar) {
    constraint_space *c = b->solver->constraints;
    int first = b->model->differential_count, count = b->n - first;
    lane_set failed = 0;
    lanes size, previous = {0};
    copy_lanes(c->guess, u + first, count);
    for (int iteration = 0; who && iteration < (from_afar ? FAR_ITERATIONS : NEAR_ITERATIONS);
         iteration++) {
        factor_at(b, who, t, u);
        find_update(b, who, t, u, u, c->update, size);
        b->work->newton += count_of(who);
        lane_set done = WHERE(size[v] <= LAST_UPDATE);
        lane_set lost = WHERE(is_nan(size[v]));
        /* The steep side of a kink gives a small update however far off the root is on the other.
         */
        if (from_afar) {
            done &=
                WHERE(size[v] <= DBL_EPSILON) | (iteration ? WHERE(previous[v] <= LAST_UPDATE) : 0);
            lost |= damp(b, who & WHERE(size[v] > LAST_UPDATE), t, u, size);
        } else if (iteration > 1) {
            lost |= WHERE(size[v] > previous[v]);
        }
        /* An ill-conditioned system stalls above LAST_UPDATE, which is harmless within tolerance.
         */
        done |= lost & WHERE(size[v] <= 0.1 * b->settings->rtol);
        failed |= who & lost & ~done;
        for (int i = 0; i < count; i++)
            SET_WHERE(who, u[first + i], u[first + i][v] + c->update[i][v]);
        who &= ~(done | lost);
        copy_lanes(&previous, &size, 1);
    }
    copy_where(failed | who, u + first, c->guess, count);
    return failed | who;
}

void find_slope(batch *b, lane_set who, const vec *t, lanes *u, lanes *slope) {
    evaluate(b, who, t, u, slope);
    if (!has_constraints(b))
        return;
    constraint_space *c = b->solver->constraints;
    int first = b->model->differential_count;
    factor_at(b, who, t, u);
    call_with(b, b->model->constraint_rate, t, u, slope, c->update);
    for (int i = 0; i < b->n - first; i++)
        FOR_VECTORS(v)
            slope[first + i][v] = finite_or_zero(c->update[i][v]);
    linear_solve(c->system, who, slope + first, NULL);
}

void solve_for_algebraic(batch *b, lane_set who, lanes *residuals) {
    if (!has_constraints(b))
        return;
    factor_at(b, who, b->m->t, b->u);
    linear_solve(b->solver->constraints->system, who, residuals + b->model->differential_count,
                 NULL);
}

void carry_to_constraints(batch *b, lane_set who, const vec *t, lanes *u, lanes *error) {
    if (!has_constraints(b))
        return;
    constraint_space *c = b->solver->constraints;
    int first = b->model->differential_count, count = b->n - first;
    factor_at(b, who, t, u);
    fill_where(ALL_LANES, c->trial, 0, b->n);
    call_with(b, b->model->constraint_rate, t, u, c->trial, c->check);
    call_with(b, b->model->constraint_rate, t, u, error, c->update);
    for (int i = 0; i < count; i++)
        FOR_VECTORS(v)
            c->update[i][v] = finite_or_zero(c->update[i][v] - c->check[i][v]);
    linear_solve(c->system, who, c->update, NULL);
    for (int i = 0; i < count; i++)
        FOR_VECTORS(v) {
            vec own = error[first + i][v], carried = c->update[i][v];
            error[first + i][v] = choose(vabs(carried) > vabs(own), carried, own);
        }
}

/* Blames the constraint that is furthest from being met. */
static void end_inconsistent(batch *b, lane_set who) {
    constraint_space *c = b->solver->constraints;
    int first = b->model->differential_count;
    call(b, b->model->constraints, b->m->t, b->u, c->check);
    FOR_LANES_IN(lane, who) {
        int worst = 0;
        for (int i = 1; i < b->n - first && !isnan(LANE(c->check[worst], lane)); i++)
            if (!(fabs(LANE(c->check[i], lane)) <= fabs(LANE(c->check[worst], lane))))
                worst = i;
        end_at_unknown(b, lane,
                       LANE(c->check[worst], lane) == 0 ? ODEC_SINGULAR : ODEC_INCONSISTENT,
                       first + worst);
    }
}

static void end_without_states(batch *b, lane_set who, lanes *x) {
    const odec_model *model = b->model;
    lanes *pivots = b->solver->spare_deviation + 2 * (size_t)model->state_count;
    call_with(b, model->deviation, b->m->t, b->u, b->u, b->solver->spare_deviation);
    FOR_LANES_IN(lane, who) {
        int k = 0;
        while (k < model->pivot_count && LANE(pivots[k], lane) != 0)
            k++;
        if (k < model->pivot_count)
            end_at_pivot(b, lane, k);
        else
            end_member(b, lane, ODEC_NOT_FINITE, first_not_finite(x, model->state_count, lane),
                       NULL);
    }
}

void make_consistent(batch *b, lane_set who) {
    lane_set failed = has_constraints(b) ? project(b, who, b->m->t, b->u, true) : 0;
    /* An unknown that is zero has no scale of its own, beside which rounding errors would be small.
     */
    if (failed) {
        b->solver->constraints->shares_scale = true;
        failed = project(b, failed, b->m->t, b->u, true);
        b->solver->constraints->shares_scale = false;
    }
    if (failed)
        end_inconsistent(b, failed);
    if (b->x == b->u)
        return;
    lanes *x = b->model->states ? b->solver->spare_states : b->u;
    if (b->model->states)
        call(b, b->model->states, b->m->t, b->u, x);
    if ((failed = who & b->running & not_finite(x, b->model->state_count)))
        end_without_states(b, failed, x);
    /* A state that only went through g and back keeps the digits that it was given. */
    for (int i = 0; i < b->model->state_count; i++) {
        lane_set moved = WHERE(vabs(x[i][v] - b->x[i][v]) > 4 * DBL_EPSILON * vabs(x[i][v]));
        SET_WHERE(who & b->running & moved, b->x[i], x[i][v]);
    }
}

void enter_states(batch *b, lane_set who) {
    if (b->model->enter) {
        call(b, b->model->enter, b->m->t, b->x, b->solver->spare[0]);
        copy_where(who, b->u, b->solver->spare[0], b->n);
    } else if (b->x != b->u) {
        copy_where(who, b->u, b->x, b->n);
    }
    make_consistent(b, who);
}
