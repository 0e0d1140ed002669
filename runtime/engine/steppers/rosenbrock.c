/* Rosenbrock methods (methods.h has the formula): one exact Jacobian, one factorisation and no
 * iteration in each step, so every lane of a batch does the same work. */
#include "engine/steppers/steppers.h"

enum { MOST_STAGES = 8, MOST_POWERS = 4 };

typedef struct {
    stepper base;
    const odec_rosenbrock *method;
    linear *system;
    lanes *increments[MOST_STAGES], *argument, *time_rate;
    /* A row that extends the one before adds only its last term to the last argument. */
    stage_sum rows[MOST_STAGES + 1], couplings[MOST_STAGES], error, dense[MOST_POWERS];
    bool extends[MOST_STAGES + 1];
    stage_sum checked_change, checked_rate; /* of the polynomial, at CHECKED_FRACTION */
} rosenbrock_stepper;

static void linearise(rosenbrock_stepper *r, batch *b, const vec *per_time) {
    update_jacobian(&r->base, b, b->running, b->m->t, b->u);
    FOR_VECTORS(v)
        r->system->shift[0][v] = per_time[v] * (1 / r->method->gamma);
    linear_factor(r->system, b->running, r->base.jacobian);
    b->work->factorizations += count_of(b->running);
    if (!b->model->rhs_rate)
        return;
    call(b, b->model->rhs_rate, b->m->t, b->u, r->time_rate);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            r->time_rate[i][v] = b->h[v] * finite_or_zero(r->time_rate[i][v]);
}

/* u_new holds each stage's argument in turn, and then the solution, whose weights are a last row.
 */
static void take_stages(rosenbrock_stepper *r, batch *b, const vec *per_time) {
    const int n = b->n, differential = b->model->differential_count;
    const bool is_timed = b->model->rhs_rate, is_free = !has_constraints(b);
    lanes t;
    copy_lanes(&t, &b->m->t, 1);
    call(b, b->model->rhs, t, b->u, r->increments[0]);
    copy_lanes(b->slope, r->increments[0], differential);
    for (int stage = 0;;) {
        lanes *k = r->increments[stage];
        for (int i = 0; is_timed && r->method->d[stage] != 0 && i < n; i++)
            FOR_VECTORS(v)
                k[i][v] += r->method->d[stage] * r->time_rate[i][v];
        linear_solve(r->system, b->running, k, NULL);
        stage++;
        add_up_inline(b->u_new, true, r->extends[stage] ? b->u_new : b->u, false, NULL,
                      r->rows[stage], n);
        if (stage == r->method->stages)
            break;
        if (is_timed)
            time_at(b, r->method->c[stage], t);
        k = r->increments[stage];
        call(b, b->model->rhs, t, b->u_new, k);
        add_up_inline(is_free ? k : r->argument, true, k, true, per_time, r->couplings[stage], n);
        if (!is_free)
            copy_lanes(k, r->argument, differential);
    }
    b->work->rhs += (int64_t)r->method->stages * count_of(b->running);
}

static lane_set attempt(stepper *self, batch *b) {
    rosenbrock_stepper *r = (rosenbrock_stepper *)self;
    lanes per_time;
    FOR_VECTORS(v)
        per_time[v] = 1 / b->h[v];
    linearise(r, b, per_time);
    take_stages(r, b, per_time);
    add_up(r->argument, NULL, NULL, r->error, b->n);
    judge_step(b, r->argument);
    lane_set doubtful = polynomial_matters(b, b->running);
    if (doubtful) {
        add_up(b->solver->spare[0], b->u, NULL, r->checked_change, b->n);
        add_up(r->argument, NULL, per_time, r->checked_rate, b->n);
        judge_defect(b, doubtful, r->system, b->solver->spare[0], r->argument);
    }
    return 0;
}

static void interpolate_step(stepper *self, batch *b) {
    add_up_polynomial(b, NULL, ((rosenbrock_stepper *)self)->dense);
}

static void make_rows(rosenbrock_stepper *r, batch *b) {
    const odec_rosenbrock *method = r->method;
    for (int i = 1; i <= method->stages; i++) {
        const double *row = i < method->stages ? method->a[i] : method->b;
        r->extends[i] = i > 1;
        for (int j = 0; j < i - 1; j++)
            r->extends[i] &= row[j] == method->a[i - 1][j];
        int skipped = r->extends[i] ? i - 1 : 0;
        r->rows[i] = make_sum(b, row + skipped, r->increments + skipped, i - skipped);
    }
}

static void make_polynomial(rosenbrock_stepper *r, batch *b) {
    const odec_rosenbrock *method = r->method;
    double change[MOST_STAGES] = {0}, rate[MOST_STAGES] = {0};
    for (int power = method->dense_degree - 1; power >= 0; power--) {
        r->dense[power] = make_sum(b, method->dense[power], r->increments, method->stages);
        for (int i = 0; i < method->stages; i++) {
            change[i] = (change[i] + method->dense[power][i]) * CHECKED_FRACTION;
            rate[i] = rate[i] * CHECKED_FRACTION + (power + 1) * method->dense[power][i];
        }
    }
    r->checked_change = make_sum(b, change, r->increments, method->stages);
    r->checked_rate = make_sum(b, rate, r->increments, method->stages);
}

stepper *create_rosenbrock(batch *b) {
    odec_arena *arena = &b->solver->arena;
    const odec_rosenbrock *method = b->method->rosenbrock;
    rosenbrock_stepper *r = TAKE_ALIGNED(arena, rosenbrock_stepper, 1);
    r->base = (stepper){
        .dense_degree = method->dense_degree, .attempt = attempt, .interpolate = interpolate_step};
    r->method = method;
    set_orders(&r->base, b->method->order, method->error_order);
    take_jacobian(&r->base, b);
    r->base.system = r->system = create_system(b, false);
    for (int i = 0; i < method->stages; i++) {
        r->increments[i] = take_lanes(arena, b->n);
        r->couplings[i] = i ? make_sum(b, method->coupling[i], r->increments, i) : NULL;
    }
    make_rows(r, b);
    make_polynomial(r, b);
    r->error = make_sum(b, method->error, r->increments, method->stages);
    r->argument = take_lanes(arena, b->n);
    r->time_rate = take_lanes(arena, b->n);
    return &r->base;
}
