/* What the methods with a Jacobian share. */
#include "engine/batch/constraints.h"
#include "engine/batch/guards.h"
#include "engine/batch/scales.h"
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
    s->jacobian = take_lanes(&b->solver->arena, 2 * jacobian_pattern(b->solver)->kernel_count);
    s->checks_polynomial = true;
    s->gauge_stiffness = gauge_stiffness;
    s->controller = "predictive";
    s->restart_steps = s->restart_steps ? s->restart_steps : 3; /* see too_stiff_to_cut */
}

/* An infinite slope, as of sqrt(x) at 0, is dropped; the error control then gets the method going.
 */
void update_jacobian(stepper *s, batch *b, lane_set who, const vec *t, lanes *u) {
    if (b->contacts) /* first, since it solves constraints, which may nudge other points */
        update_differences(b, who, t, u);
    u = point_to_linearise(b, u);
    int count = b->solver->pattern->entry_count;
    lanes *latest =
        who == b->running ? s->jacobian : s->jacobian + b->solver->pattern->kernel_count;
    evaluate_jacobian(b, t, u, latest);
    if (b->linearised_u) {
        copy_lanes(b->linearised_u, u, b->n);
        copy_lanes(&b->linearised_t, (lanes *)t, 1);
    }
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

/* An infinite slope is dropped, as from the matrix. */
static void multiply(void *context, lanes *in, lanes *out) {
    batch *b = context;
    b->frame.second = (const double *)in;
    call_shared(b, b->model->product, b->linearised_t, b->linearised_u, out);
    FOR_UNKNOWNS(i, b->n)
        out[i][0] = finite_or_zero(out[i][0]);
}

/* The end of the unknowns from `first` on that stand for one array, and so share their units. */
static int end_of_kind(const batch *b, int first) {
    const int *states = b->solver->unknown_states, *ends = b->solver->array_ends;
    int end = first + 1;
    while (end < b->n && end != b->model->differential_count &&
           ends[states[end]] == ends[states[first]])
        end++;
    return end;
}

/* The tolerances are those of the states, so other unknowns get a scale from the largest of their
 * kind, or of all while those are zero. */
static bool find_tolerances(void *context, double *tolerances) {
    const batch *b = context;
    const double *u = (double *)b->u, *atol = (double *)b->atol, rtol = b->settings->rtol;
    if (!b->model->deviation && !has_constraints(b)) {
        FOR_UNKNOWNS(i, b->n)
            tolerances[i] = rtol * fabs(u[i]) + atol[i];
        return is_adaptive(b);
    }
    lanes of_all = {0};
    find_largest_size(b->u, 0, b->n, of_all);
    for (int first = 0, end; first < b->n; first = end) {
        lanes largest = {0};
        end = end_of_kind(b, first);
        find_largest_size(b->u, first, end, largest);
        double scale = LANE(largest, 0) > 0 ? LANE(largest, 0) : LANE(of_all, 0);
        for (int i = first; i < end; i++)
            tolerances[i] = rtol * (fabs(u[i]) + 1e-6 * scale);
    }
    return false;
}

static void offer_krylov(batch *b, linear *system) {
    odec_linear_solver way = b->settings->linear;
    if (ODEC_LANES > 1 || !b->model->product || way == ODEC_BY_FACTORS ||
        (way == ODEC_BY_COST && system->pattern->elimination))
        return;
    if (!b->linearised_u)
        b->linearised_u = take_lanes(&b->solver->arena, b->n);
    /* Nothing corrects what a Rosenbrock method's solutions leave. */
    krylov_create(system, &b->solver->arena,
                  (krylov_client){b, multiply, find_tolerances, 1.5 * cost_of_rhs(b->model),
                                  b->method->family == ODEC_ROSENBROCK ? 0.003 : 0.05,
                                  &b->work->krylov, way == ODEC_BY_KRYLOV});
}

linear *create_system(batch *b, bool is_complex) {
    odec_solver *solver = b->solver;
    linear *system =
        linear_create(&solver->arena, &solver->linear_systems, jacobian_pattern(solver), b->n,
                      b->model->differential_count, is_complex);
    system->substitute = is_complex ? NULL : b->model->substitute;
    system->stand_in = b->contacts ? &b->differences : NULL;
    offer_krylov(b, system);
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
