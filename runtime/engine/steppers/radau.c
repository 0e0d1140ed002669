/* Three-stage Radau IIA (Hairer and Wanner, Solving ODEs II, IV.8). In the eigenvectors of its
 * tableau, Newton's system for the stages splits into one real and one complex system of size n. */
#include "engine/steppers/steppers.h"

typedef struct {
    stepper base;
    const odec_radau *method;
    newton iteration;
    linear *real, *pair;
    lanes *stages[3]; /* less u */
    lanes *updates[3], *argument, *rhs;
    lanes *previous, previous_step; /* the last accepted polynomial */
    lane_set has_previous;
    stage_sum error, dense[4];
} radau_stepper;

static void factor(radau_stepper *r, batch *b, lane_set who) {
    if (!who)
        return;
    FOR_VECTORS(v) {
        vec per_time = 1 / r->iteration.factored_step[v];
        r->real->shift[0][v] = r->method->gamma * per_time;
        r->pair->shift[0][v] = r->method->alpha * per_time;
        r->pair->shift[1][v] = r->method->beta * per_time;
    }
    linear_factor(r->real, who, r->base.jacobian);
    linear_factor(r->pair, who, r->base.jacobian);
    b->work->factorizations += 2 * (int64_t)count_of(who);
}

/* Continues the last step's polynomial. */
static void guess_stages(radau_stepper *r, const batch *b) {
    int n = b->n;
    for (int stage = 0; stage < 3; stage++)
        FOR_VECTORS(v) {
            vec theta = 1 + r->method->c[stage] * b->h[v] / r->previous_step[v];
            vec first = theta - 1, second = theta * theta - 1, third = theta * theta * theta - 1;
            mask known = mask_of(r->has_previous & ~b->struggling, v);
            for (int i = 0; i < n; i++)
                r->stages[stage][i][v] =
                    choose(known,
                           first * r->previous[i][v] + second * r->previous[n + i][v] +
                               third * r->previous[2 * n + i][v],
                           splat(0));
            for (int i = 0; r->base.dense_degree > 3 && i < n; i++)
                r->stages[stage][i][v] +=
                    choose(known, (theta * (third + 1) - 1) * r->previous[3 * n + i][v], splat(0));
        }
}

ODEC_INLINE void transform(const double matrix[3][3], lanes *const in[3], int i, int v,
                           vec out[3]) {
    UNROLLED for (int k = 0; k < 3; k++) out[k] =
        matrix[k][0] * in[0][i][v] + matrix[k][1] * in[1][i][v] + matrix[k][2] * in[2][i][v];
}

static void find_argument(radau_stepper *r, const batch *b, int stage, lanes *argument) {
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            argument[i][v] = b->u[i][v] + r->stages[stage][i][v];
}

static void find_residuals(radau_stepper *r, batch *b, const vec *per_time) {
    const odec_radau method = *r->method;
    for (int stage = 0; stage < 3; stage++) {
        lanes t;
        time_at(b, method.c[stage], t);
        find_argument(r, b, stage, r->argument);
        evaluate(b, r->iteration.active, t, r->argument, r->updates[stage]);
    }
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v) {
            vec f[3], w[3], mass = i < b->model->differential_count ? per_time[v] : splat(0);
            transform(method.inverse_transform, r->updates, i, v, f);
            transform(method.inverse_transform, r->stages, i, v, w);
            r->updates[0][i][v] = f[0] - mass * method.gamma * w[0];
            r->updates[1][i][v] = f[1] - mass * (method.alpha * w[1] - method.beta * w[2]);
            r->updates[2][i][v] = f[2] - mass * (method.beta * w[1] + method.alpha * w[2]);
        }
}

static void iterate(radau_stepper *r, batch *b, const vec *per_time) {
    newton *n = &r->iteration;
    const odec_radau method = *r->method;
    find_residuals(r, b, per_time);
    linear_solve(r->real, n->active, r->updates[0], NULL);
    linear_solve(r->pair, n->active, r->updates[1], r->updates[2]);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v) {
            vec change[3], largest = splat(0);
            transform(method.transform, r->updates, i, v, change);
            UNROLLED for (int k = 0; k < 3; k++) {
                r->stages[k][i][v] += choose(mask_of(n->active, v), change[k], splat(0));
                largest = choose(vabs(change[k]) <= vabs(largest), largest, change[k]);
            }
            r->updates[0][i][v] = largest;
        }
    lanes size;
    find_argument(r, b, 2, b->u_new);
    measure(b, b->t_new, b->u_new, r->updates[0], size);
    lane_set slow = newton_judge(n, b, size);
    if (slow)
        update_jacobian(&r->base, b, slow, b->t_new, b->u_new);
    factor(r, b, slow);
}

static void estimate_error(radau_stepper *r, batch *b, lane_set who, const vec *per_time) {
    lanes *estimate = r->updates[0];
    evaluate(b, who, b->m->t, b->u, r->rhs);
    for (int i = 0; i < b->model->differential_count; i++)
        SET_WHERE(who, b->slope[i], r->rhs[i][v]);
    add_up(estimate, r->rhs, per_time, r->error, b->n);
    copy_lanes(estimate + b->model->differential_count, r->rhs + b->model->differential_count,
               b->n - b->model->differential_count);
    linear_solve(r->real, who, estimate, NULL);
    judge_step(b, estimate);
}

static lane_set attempt(stepper *self, batch *b) {
    radau_stepper *r = (radau_stepper *)self;
    newton *n = &r->iteration;
    lanes per_time;
    FOR_VECTORS(v)
        per_time[v] = 1 / b->h[v];
    factor(r, b, newton_prepare(n, self, b, b->h));
    guess_stages(r, b);
    for (newton_begin(n, b); n->active;)
        iterate(r, b, per_time);
    estimate_error(r, b, b->running & ~n->failed, per_time);
    judge_polynomial(b, b->running & ~n->failed, r->real);
    return n->failed;
}

static void interpolate_step(stepper *self, batch *b) {
    add_up_polynomial(b, NULL, ((radau_stepper *)self)->dense);
}

static void conclude(stepper *self, batch *b, lane_set accepted, lane_set rejected) {
    radau_stepper *r = (radau_stepper *)self;
    /* With a fixed step, the polynomial of a stiff transient would be a poor guess. */
    if (accepted && is_adaptive(b)) {
        need_polynomial(b, accepted);
        copy_where(accepted, r->previous, b->polynomial, self->dense_degree * b->n);
        copy_where(accepted, &r->previous_step, &b->h, 1);
        r->has_previous |= accepted;
    }
    newton_conclude(&r->iteration, b, accepted, rejected);
}

static void restart_lanes(stepper *self, batch *b, lane_set who) {
    (void)b;
    radau_stepper *r = (radau_stepper *)self;
    r->has_previous &= ~who;
    newton_restart(&r->iteration, who);
}

/* Delays that read the cubic would lose an order. They get a quartic that also has the slope at the
 * start, as far as the error estimate keeps it, which is not at all in stiff modes. */
static void make_polynomial(radau_stepper *r, batch *b) {
    static const double correction[4] = {1, -4.5, 6, -2.5};
    lanes *terms[4] = {r->stages[0], r->stages[1], r->stages[2], r->updates[0]};
    for (int power = 0; power < r->base.dense_degree; power++) {
        double weights[4] = {[3] = r->method->gamma * correction[power]};
        if (power < 3)
            memcpy(weights, r->method->dense[power], 3 * sizeof *weights);
        r->dense[power] = make_sum(b, weights, terms, r->base.dense_degree);
    }
}

stepper *create_radau(batch *b) {
    odec_arena *arena = &b->solver->arena;
    radau_stepper *r = TAKE_ALIGNED(arena, radau_stepper, 1);
    r->base = (stepper){.dense_degree = b->model->delays ? 4 : 3,
                        .restart = restart_lanes,
                        .attempt = attempt,
                        .interpolate = interpolate_step,
                        .conclude = conclude};
    r->method = b->method->radau;
    set_orders(&r->base, b->method->order, 4);
    take_jacobian(&r->base, b);
    newton_create(&r->iteration, b);
    r->base.system = r->real = create_system(b, false);
    r->pair = create_system(b, true);
    for (int k = 0; k < 3; k++) {
        r->stages[k] = take_lanes(arena, b->n);
        r->updates[k] = take_lanes(arena, b->n);
    }
    r->error = make_sum(b, r->method->error, r->stages, 3);
    make_polynomial(r, b);
    r->argument = take_lanes(arena, b->n);
    r->rhs = take_lanes(arena, b->n);
    r->previous = take_lanes(arena, r->base.dense_degree * b->n);
    return &r->base;
}
