/* Rosenbrock methods (methods.h has the formula): one exact Jacobian, one factorisation and no
 * iteration in each step, so every lane of a batch does the same work. */
#include "steppers/steppers.h"

enum { MOST_STAGES = 8, MOST_POWERS = 4 };

typedef struct {
    stepper base;
    const odec_rosenbrock *method;
    linear *system;
    lanes *increments[MOST_STAGES], *argument, *time_rate;
    stage_sum rows[MOST_STAGES], couplings[MOST_STAGES], solution, error, dense[MOST_POWERS];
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

static void take_stage(rosenbrock_stepper *r, batch *b, int stage, const vec *per_time) {
    int differential = b->model->differential_count;
    lanes *k = r->increments[stage], t;
    time_at(b, r->method->c[stage], t);
    if (stage == 0) {
        evaluate(b, b->running, t, b->u, k);
        copy_lanes(b->slope, k, differential);
    } else {
        add_up(r->argument, b->u, NULL, &r->rows[stage], b->n);
        evaluate(b, b->running, t, r->argument, k);
        add_up(has_constraints(b) ? r->argument : k, k, per_time, &r->couplings[stage], b->n);
        if (has_constraints(b))
            copy_lanes(k, r->argument, differential);
    }
    for (int i = 0; b->model->rhs_rate && r->method->d[stage] != 0 && i < b->n; i++)
        FOR_VECTORS(v)
            k[i][v] += r->method->d[stage] * r->time_rate[i][v];
    linear_solve(r->system, b->running, k, NULL);
}

static lane_set attempt(stepper *self, batch *b) {
    rosenbrock_stepper *r = (rosenbrock_stepper *)self;
    lanes per_time;
    FOR_VECTORS(v)
        per_time[v] = 1 / b->h[v];
    linearise(r, b, per_time);
    for (int stage = 0; stage < r->method->stages; stage++)
        take_stage(r, b, stage, per_time);
    add_up(b->u_new, b->u, NULL, &r->solution, b->n);
    add_up(r->argument, NULL, NULL, &r->error, b->n);
    judge_step(b, r->argument);
    judge_polynomial(b, b->running, r->system);
    return 0;
}

static void interpolate_step(stepper *self, batch *b) {
    add_up_polynomial(b, NULL, ((rosenbrock_stepper *)self)->dense);
}

stepper *create_rosenbrock(batch *b) {
    odec_workspace *space = &b->solver->space;
    const odec_rosenbrock *method = b->method->rosenbrock;
    rosenbrock_stepper *r = ODEC_TAKE(space, rosenbrock_stepper, 1);
    r->base = (stepper){
        .dense_degree = method->dense_degree, .attempt = attempt, .interpolate = interpolate_step};
    r->method = method;
    set_orders(&r->base, b->method->order, method->error_order);
    take_jacobian(&r->base, b);
    r->system = create_system(b, false);
    for (int i = 0; i < method->stages; i++) {
        r->increments[i] = take_lanes(space, b->n);
        r->rows[i] = make_sum(method->a[i], r->increments, i);
        r->couplings[i] = make_sum(method->coupling[i], r->increments, i);
    }
    r->solution = make_sum(method->b, r->increments, method->stages);
    r->error = make_sum(method->error, r->increments, method->stages);
    for (int power = 0; power < method->dense_degree; power++)
        r->dense[power] = make_sum(method->dense[power], r->increments, method->stages);
    r->argument = take_lanes(space, b->n);
    r->time_rate = take_lanes(space, b->n);
    return &r->base;
}
