/* What the methods with a Jacobian share. */
#include "engine/batch/constraints.h"
#include "engine/batch/guards.h"
#include "engine/steppers/steppers.h"

/* A polynomial is of lower order than its step, and its errors do not add up from step to step. */
static const double POLYNOMIAL_SLACK = 4;

/* The fastest mode is taken from the products J[i][j] J[j][i], which no choice of units changes. */
static void find_fastest_mode(stepper *s, const batch *b, lane_set who) {
    const odec_pattern *p = b->solver->pattern;
    lanes largest = {0};
    for (int entry = 0; entry < p->entry_count; entry++)
        if (p->mirror[entry] >= entry && p->rows[entry] < b->n && p->columns[entry] < b->n)
            FOR_VECTORS(v)
                largest[v] = larger(vabs(s->jacobian[entry][v] * s->jacobian[p->mirror[entry]][v]),
                                    largest[v]);
    SET_WHERE(who, s->fastest_mode, vsqrt(largest[v]));
}

static void gauge_stiffness(stepper *s, batch *b, vec *product) {
    FOR_VECTORS(v)
        product[v] = vabs(b->h[v]) * s->fastest_mode[v];
}

void take_jacobian(stepper *s, batch *b) {
    /* The second half receives a new Jacobian for all lanes while some keep their old one. */
    s->jacobian = take_lanes(&b->solver->arena, 2 * jacobian_pattern(b->solver)->entry_count);
    s->gauge_stiffness = gauge_stiffness;
    s->controller = "predictive";
    s->restart_steps = s->restart_steps ? s->restart_steps : 3; /* see too_stiff_to_cut */
}

/* An infinite slope, as of sqrt(x) at 0, is dropped; the error control then gets the method going.
 */
void update_jacobian(stepper *s, batch *b, lane_set who, const vec *t, lanes *u) {
    u = point_to_linearise(b, u);
    int count = b->solver->pattern->entry_count;
    lanes *latest = who == b->running ? s->jacobian : s->jacobian + count;
    call(b, b->model->jacobian.kernel, t, u, latest);
    if (who & not_finite(latest, count))
        for (int entry = 0; entry < count; entry++)
            FOR_VECTORS(v)
                latest[entry][v] = finite_or_zero(latest[entry][v]);
    if (latest != s->jacobian)
        copy_where(who, s->jacobian, latest, count);
    if (b->solver->batches[1] || b->model->switch_count > b->model->timed_count)
        find_fastest_mode(s, b, who);
    remember_decays(b, who, t, u);
    b->work->jacobians += count_of(who);
}

linear *create_system(batch *b, bool is_complex) {
    odec_solver *solver = b->solver;
    linear *system =
        linear_create(&solver->arena, &solver->linear_systems, jacobian_pattern(solver), b->n,
                      b->model->differential_count, is_complex);
    system->substitute = is_complex ? NULL : b->model->substitute;
    return system;
}

void carry_error(batch *b, lane_set who, linear *system, lanes *estimate) {
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            estimate[i][v] *= i < b->model->differential_count ? system->shift[0][v] : splat(0);
    linear_solve(system, who, estimate, NULL);
}

/* A stiff or algebraic unknown ends a step in the right place however long the step is, so the
 * error estimate lets steps grow until the polynomial between is useless. The polynomial's defect
 * in the equations, through the step's own matrix, estimates its error. */
void judge_defect(batch *b, lane_set who, linear *system, lanes *u, lanes *rate) {
    lanes *defect = b->solver->spare[1], t, norm;
    time_at(b, CHECKED_FRACTION, t);
    if (who & b->struggling) /* as in judge_step, and as rows are */
        project(b, who & b->struggling, t, u, true);
    evaluate(b, who, t, u, defect);
    FOR_UNKNOWNS(i, b->model->differential_count)
        FOR_VECTORS(v)
            defect[i][v] -= rate[i][v];
    linear_solve(system, who, defect, NULL);
    measure_again(b, defect, norm);
    SET_WHERE(who, b->error, larger(b->error[v], norm[v] * (1 / POLYNOMIAL_SLACK)));
}

lane_set polynomial_matters(const batch *b, lane_set who) {
    return is_adaptive(b)
               ? who & WHERE((b->error[v] <= 1) & (vabs(b->h[v]) > 1e-10 * vabs(b->m->t[v])))
               : 0;
}

void judge_polynomial(batch *b, lane_set who, linear *system) {
    if (!(who = polynomial_matters(b, who)))
        return;
    lanes *u = b->solver->spare[0], *rates = b->solver->spare[2], t;
    time_at(b, CHECKED_FRACTION, t);
    need_polynomial(b, who);
    interpolate(b, t, u);
    interpolate_slope(b, CHECKED_FRACTION, rates);
    judge_defect(b, who, system, u, rates);
}
