/* --check-derivatives: before each step, compares dF/du and dF/dt with central differences. F is
 * what the solver advances, so in conservation form this covers df/dx and dg/dx together. An entry
 * fails only if differences of two sizes agree with each other and not with it, since at a kink or
 * in rounding noise they say nothing. */
#include "engine/batch/batch.h"
#include "engine/loop/loop.h"

enum { MOST_COLUMNS = 24 }; /* a step; a larger model has them checked in turn */
static const double LARGEST_MISMATCH = 1e-4;

typedef struct derivative_check {
    const odec_pattern *pattern;

    lanes *jacobian, *direction, *exact, *moved, *ends[2], *differences[2], *noise, *terms;
} derivative_check;

derivative_check *create_derivative_check(odec_solver *solver) {
    odec_arena *arena = &solver->arena;
    derivative_check *c = TAKE_ALIGNED(arena, derivative_check, 1);
    const odec_pattern *p = c->pattern = jacobian_pattern(solver);
    c->jacobian = need_spectrum(solver)->jacobian;
    lanes **vectors[] = {&c->direction,      &c->exact,   &c->moved,
                         &c->ends[0],        &c->ends[1], &c->differences[0],
                         &c->differences[1], &c->noise,   &c->terms};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = take_lanes(arena, p->size);
    return c;
}

/* How large the terms of each row of F are, which bounds what their cancellation can leave. */
static void size_terms(const batch *b, derivative_check *c) {
    const odec_pattern *p = c->pattern;
    memset(c->terms, 0, (size_t)p->size * sizeof(lanes));
    for (int entry = 0; entry < p->entry_count; entry++)
        if (p->columns[entry] < b->n)
            FOR_VECTORS(v)
                c->terms[p->rows[entry]][v] +=
                    finite_or_zero(vabs(c->jacobian[entry][v] * b->u[p->columns[entry]][v]));
}

/* Along `direction`, and along t at `time_rate`. */
static void differentiate(batch *b, derivative_check *c, const vec *time_rate, double step,
                          lanes *difference) {
    for (int end = 0; end < 2; end++) {
        double signed_step = end ? step : -step;
        lanes t;
        FOR_VECTORS(v)
            t[v] = b->m->t[v] + signed_step * time_rate[v];
        for (int i = 0; i < b->n; i++)
            FOR_VECTORS(v)
                c->moved[i][v] = b->u[i][v] + signed_step * c->direction[i][v];
        call(b, b->model->rhs, t, c->moved, c->ends[end]);
    }
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v) {
            difference[i][v] = (c->ends[1][i][v] - c->ends[0][i][v]) / (2 * step);
            /* Rounding, and the bend that a kink would show. */
            c->noise[i][v] =
                (1e-13 * vabs(c->ends[1][i][v]) + DBL_EPSILON * c->terms[i][v] +
                 vabs(c->ends[1][i][v] + c->ends[0][i][v] - 2 * b->solver->spare[0][i][v])) /
                step;
        }
}

static void compare(batch *b, lane_set who, derivative_check *c, const vec *time_rate) {
    differentiate(b, c, time_rate, 0.73e-5, c->differences[0]);
    differentiate(b, c, time_rate, 1.1e-6, c->differences[1]);
    for (int i = 0; i < b->n; i++)
        FOR_LANES_IN(lane, who & b->running) {
            double exact = LANE(c->exact[i], lane), estimate = LANE(c->differences[1][i], lane);
            double doubt =
                fabs(estimate - LANE(c->differences[0][i], lane)) + LANE(c->noise[i], lane);
            if (!(doubt < 0.1 * LARGEST_MISMATCH * fabs(estimate)))
                continue;
            double mismatch = fabs(exact - estimate) / fabs(estimate);
            b->work->derivative_checks++;
            b->work->derivative_mismatch = fmax(b->work->derivative_mismatch, mismatch);
            if (!(mismatch <= LARGEST_MISMATCH))
                end_at_unknown(b, lane, ODEC_BAD_DERIVATIVE, i);
        }
}

void check_derivatives(batch *b, lane_set who) {
    derivative_check *c = b->solver->check;
    const member_state *m = b->m;
    lanes time_rate = {0};
    int turns = (b->n + MOST_COLUMNS - 1) / MOST_COLUMNS;
    call(b, b->model->rhs, m->t, b->u, b->solver->spare[0]);
    evaluate_jacobian(b, m->t, b->u, c->jacobian);
    size_terms(b, c);
    for (int column = 0; column < b->n; column++) {
        lane_set in_turn = who & WHERE(vmod(m->steps[v] - (double)column, splat(turns)) == 0);
        if (!in_turn)
            continue;
        FOR_VECTORS(v)
            c->direction[column][v] =
                vabs(b->u[column][v]) +
                (is_unjudged(b, column) ? splat(1e-9) : atol_of_unknown(b, column)[v]) +
                choose(b->u[column][v] == 0, splat(1e-9), splat(0));
        multiply_by_entries(b, b->solver->spectrum, c->direction, c->exact);
        compare(b, in_turn, c, time_rate);
        if (b->model->product) {
            call_with(b, b->model->product, m->t, b->u, c->direction, c->exact);
            compare(b, in_turn, c, time_rate);
        }
        memset(c->direction[column], 0, sizeof(lanes));
    }
    if (!b->model->rhs_rate)
        return;
    call(b, b->model->rhs_rate, m->t, b->u, c->exact);
    FOR_VECTORS(v) {
        time_rate[v] = larger(larger(m->size[v], splat(b->settings->step)), 1e-3 * vabs(m->t[v]));
        for (int i = 0; i < b->n; i++)
            c->exact[i][v] *= time_rate[v];
    }
    compare(b, who, c, time_rate);
}
