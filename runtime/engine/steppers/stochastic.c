/* Methods for du = F dt + G dW, in Ito's sense, on the grid of fixed steps. An event may end a step
 * early; the rest of that step then gets what is left of its increment, so the path stays the same.
 *
 * A step costs so little that the driver's work around it would dominate. So where no row, event or
 * check is due, one attempt takes many steps, each computed just as it would be alone. */
#include "engine/batch/batch.h"
#include "engine/batch/constraints.h"
#include "engine/steppers/steppers.h"
#include "engine/steppers/wiener.h"

typedef struct {
    stepper base;
    odec_noise_scheme scheme;
    stepper *implicit; /* solves for the drift, in the implicit method */
    int noises;
    double *blocks; /* for each lane and noise, increments and perhaps heights */
    int64_t block_of[ODEC_LANES], member_of[ODEC_LANES];
    /* Of the attempt: where its first step lies in the grid, and how many steps it has. */
    lanes first, count;
    lane_set whole;
    lanes *increments, *heights; /* by step and noise */
    lanes *second, *drift, *kick, *other, *next;
} stochastic_stepper;

static bool needs_heights(const stochastic_stepper *s) {
    return s->scheme == ODEC_SRA1;
}

static wiener_path path_of(const batch *b, lane_set lane, int noise) {
    return (wiener_path){b->settings->seed, (int64_t)LANE(b->m->number, lane), noise,
                         b->settings->step};
}

static double *block_for(const stochastic_stepper *s, lane_set lane, int noise) {
    /* The spare line keeps the lanes' blocks out of each other's cache sets. */
    return s->blocks +
           ((size_t)lane * s->noises + noise) * ((1 + needs_heights(s)) * WIENER_BLOCK + 8);
}

/* Finds each lane's steps, and lengthens the attempt where nothing is due. */
static void plan(stochastic_stepper *s, batch *b) {
    const member_state *m = b->m;
    const odec_model *model = b->model;
    double step = b->settings->step;
    bool one_by_one = s->implicit || model->switch_count > model->timed_count ||
                      model->pivot_count || b->history || b->settings->rows == ODEC_ROWS_STEPS ||
                      b->settings->nonnegative || b->settings->max_steps ||
                      b->solver->client->attempt;
    s->whole = 0;
    FOR_VECTORS(v) {
        vec slack = grid_slack(b, v), elapsed = vabs(m->t[v] - m->start[v]);
        vec first = s->first[v] = vfloor((elapsed + slack) / step);
        mask whole = (elapsed - first * step <= slack) & (vabs(b->h[v]) >= step - 2 * slack);
        vec due = smaller(vabs(m->row_time[v] - m->start[v]), vabs(m->stop[v] - m->start[v]));
        vec end = smaller(vfloor((due + slack) / step),
                          (vfloor(first / NOISY_STRIDE) + 1) * NOISY_STRIDE);
        mask several = whole & (end > first + 1) & mask_of(one_by_one ? 0 : b->running, v);
        vec t_new = m->start[v] + m->direction[v] * end * step;
        mask lands = several & ((m->stop[v] - t_new) * m->direction[v] <= slack);
        s->count[v] = choose(several, end - first, splat(1));
        b->t_new[v] = choose(lands, m->stop[v], choose(several, t_new, b->t_new[v]));
        b->h[v] = b->t_new[v] - m->t[v];
        b->clipped |= set_of(lands, v);
        s->whole |= set_of(whole, v);
    }
}

/* For a part of a step the path's height is left at zero, which costs no order in so few steps. */
static void take_part_of_step(stochastic_stepper *s, const batch *b, lane_set lane, int noise) {
    double first = LANE(s->first, lane), *increment = &LANE(s->increments[noise], lane);
    double fraction =
        fabs(LANE(b->t_new, lane) - LANE(b->m->start, lane)) / b->settings->step - first;
    if (fraction < 1 - 1e-9)
        *increment = wiener_within_step(path_of(b, lane, noise), (int64_t)first, fraction);
    *increment -= LANE(b->noise_used[noise], lane);
    LANE(s->heights[noise], lane) = 0;
}

static void fetch_noise(stochastic_stepper *s, const batch *b, lane_set lane) {
    int64_t first = (int64_t)LANE(s->first, lane), block = first / WIENER_BLOCK;
    int64_t member = (int64_t)LANE(b->m->number, lane);
    int count = (int)LANE(s->count, lane), noises = s->noises;
    for (int noise = 0; noise < noises; noise++) {
        double *values = block_for(s, lane, noise);
        if (s->block_of[lane] != block + 1 || s->member_of[lane] != member)
            wiener_block(path_of(b, lane, noise), block, values,
                         needs_heights(s) ? values + WIENER_BLOCK : NULL);
        values += first % WIENER_BLOCK;
        lanes *increments = s->increments + noise, *heights = s->heights + noise;
        UNROLLED for (int k = 0; k < count; k++) LANE(increments[k * noises], lane) = values[k];
        for (int k = 0; needs_heights(s) && k < count; k++)
            LANE(heights[k * noises], lane) = values[WIENER_BLOCK + k];
        if (!(s->whole >> lane & 1))
            take_part_of_step(s, b, lane, noise);
    }
    s->block_of[lane] = block + 1;
    s->member_of[lane] = member;
}

/* to = from + scale * change, over the differential unknowns; the others are copied. */
static void shift(const batch *b, lanes *to, lanes *from, const vec *scale, lanes *change) {
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            to[i][v] = i < b->model->differential_count
                           ? from[i][v] + (scale ? scale[v] : splat(1)) * change[i][v]
                           : from[i][v];
}

/* Roessler's SRA1 (SIAM J. Numer. Anal. 48, 2010), with `drift` already taken at the start. */
static lane_set step_sra1(stochastic_stepper *s, batch *b, lane_set who, const vec *t, const vec *h,
                          int k) {
    lanes *w = s->increments + k * s->noises, *height = s->heights + k * s->noises;
    lanes later, end, share, lead;
    FOR_VECTORS(v) {
        later[v] = t[v] + 0.75 * h[v];
        end[v] = t[v] + h[v];
        share[v] = 0.75 * h[v];
        lead[v] = splat(1.5);
        for (int j = 0; j < s->noises; j++)
            s->second[j][v] = 0.5 * w[j][v] + height[j][v]; /* the path's mean over the step */
    }
    call_with(b, b->model->diffusion, end, b->u_new, s->second, s->kick);
    shift(b, s->next, b->u_new, share, s->drift);
    shift(b, s->next, s->next, lead, s->kick);
    lane_set failed = has_constraints(b) ? project(b, who, later, s->next, false) : 0;
    evaluate(b, who, later, s->next, s->other);
    for (int i = 0; i < b->model->differential_count; i++)
        FOR_VECTORS(v)
            s->next[i][v] =
                b->u_new[i][v] + h[v] * (1.0 / 3) * (s->drift[i][v] + 2 * s->other[i][v]);
    /* The noise weighs G at the start by that mean, and G at the end by the rest. */
    call_with(b, b->model->diffusion, t, b->u_new, s->second, s->other);
    shift(b, s->next, s->next, NULL, s->other);
    for (int j = 0; j < s->noises; j++)
        FOR_VECTORS(v)
            s->second[j][v] = w[j][v] - s->second[j][v];
    call_with(b, b->model->diffusion, end, b->u_new, s->second, s->other);
    shift(b, s->next, s->next, NULL, s->other);
    return failed;
}

static void step_euler(stochastic_stepper *s, batch *b, const vec *t, const vec *h, int k) {
    lanes *w = s->increments + k * s->noises;
    call_with(b, b->model->diffusion, t, b->u_new, w, s->kick);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            s->next[i][v] = b->u_new[i][v] + (i < b->model->differential_count
                                                  ? h[v] * s->drift[i][v] + s->kick[i][v]
                                                  : splat(0));
    if (s->scheme != ODEC_MILSTEIN || !b->model->milstein)
        return;
    copy_lanes(s->second, w, s->noises);
    FOR_VECTORS(v)
        s->second[s->noises][v] = vabs(h[v]);
    call_with(b, b->model->milstein, t, b->u_new, s->second, s->kick);
    shift(b, s->next, s->next, NULL, s->kick);
}

/* Moves u_new on by step k of the attempt. Returns the lanes in which that failed. */
static lane_set take_one(stochastic_stepper *s, batch *b, lane_set who, int k, const vec *h) {
    const member_state *m = b->m;
    lanes t, end;
    FOR_VECTORS(v) {
        t[v] =
            choose(mask_of(s->whole, v), m->start[v] + h[v] * (s->first[v] + (double)k), m->t[v]);
        end[v] = t[v] + h[v];
    }
    evaluate(b, who, t, b->u_new, s->drift);
    if (k == 0)
        copy_lanes(b->slope, s->drift, b->model->differential_count);
    lane_set failed = 0;
    if (s->scheme == ODEC_SRA1)
        failed = step_sra1(s, b, who, t, h, k);
    else
        step_euler(s, b, t, h, k);
    if (has_constraints(b))
        failed |= project(b, who & ~failed, end, s->next, true);
    failed = who & (failed | not_finite(s->next, b->n));
    copy_where(who & ~failed, b->u_new, s->next, b->n);
    return failed;
}

/* An unstable step overshoots the whole state, and finds a larger drift pointing back. Waiting for
 * an overflow would let a short run end with nonsense. */
static void end_unstable(stochastic_stepper *s, batch *b, const vec *h) {
    lanes state = {0}, drift = {0}, turn = {0};
    call(b, b->model->rhs, b->t_new, b->u_new, s->drift);
    shift(b, s->next, b->u_new, h, s->drift);
    call(b, b->model->rhs, b->t_new, s->next, s->other);
    for (int i = 0; i < b->model->differential_count; i++)
        FOR_VECTORS(v) {
            state[v] += b->u_new[i][v] * b->u_new[i][v];
            drift[v] += s->drift[i][v] * s->drift[i][v];
            turn[v] += s->drift[i][v] * s->other[i][v];
        }
    lanes before = {0};
    for (int i = 0; i < b->model->differential_count; i++)
        FOR_VECTORS(v)
            before[v] += b->u[i][v] * b->u[i][v];
    /* A drift that jumps, as -sign(x) does, points back too, but does not grow. */
    lane_set unstable = WHERE((h[v] * h[v] * drift[v] > 4 * state[v]) &
                              (turn[v] < -1.001 * drift[v]) & (state[v] > before[v]));
    FOR_LANES_IN(lane, b->running & unstable)
        end_at_fastest(b, lane, ODEC_BLOWUP);
}

/* A lane that fails after its first step ends the attempt there, to fail at once in the next. */
static lane_set attempt_explicit(stochastic_stepper *s, batch *b) {
    const member_state *m = b->m;
    lane_set who = b->running, failed_at_once = 0;
    lanes h;
    FOR_VECTORS(v)
        h[v] = choose(mask_of(s->whole, v), m->direction[v] * b->settings->step, b->h[v]);
    copy_lanes(b->u_new, b->u, b->n);
    for (int k = 0; (who &= WHERE(s->count[v] > (double)k)); k++) {
        lane_set failed = take_one(s, b, who, k, h);
        who &= ~failed;
        if (k == 0) {
            failed_at_once = failed;
            copy_where(failed, b->u_new, s->next, b->n);
        } else if (failed) {
            SET_WHERE(failed, b->t_new, m->start[v] + h[v] * (s->first[v] + (double)k));
            SET_WHERE(failed, b->h, b->t_new[v] - m->t[v]);
            fill_where(failed, &s->count, k, 1);
            b->clipped &= ~failed;
        }
    }
    end_unstable(s, b, h);
    memset(s->other, 0, (size_t)b->n * sizeof(lanes));
    judge_step(b, s->other);
    fill_where(failed_at_once, &b->error, NAN, 1);
    return failed_at_once & ~not_finite(b->u_new, b->n);
}

/* The noise is explicit, so this is an implicit Euler step from where the noise has led. */
static lane_set attempt_implicit(stochastic_stepper *s, batch *b) {
    copy_lanes(s->next, b->u, b->n);
    call_with(b, b->model->diffusion, b->m->t, b->u, s->increments, s->kick);
    shift(b, b->u, b->u, NULL, s->kick);
    lane_set failed = s->implicit->attempt(s->implicit, b);
    copy_lanes(b->u, s->next, b->n);
    return failed;
}

static lane_set attempt(stepper *self, batch *b) {
    stochastic_stepper *s = (stochastic_stepper *)self;
    plan(s, b);
    FOR_LANES_IN(lane, b->running)
        fetch_noise(s, b, lane);
    return s->implicit ? attempt_implicit(s, b) : attempt_explicit(s, b);
}

static void interpolate_step(stepper *self, batch *b) {
    (void)self;
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            b->polynomial[i][v] = b->u_new[i][v] - b->u[i][v];
}

static void conclude(stepper *self, batch *b, lane_set accepted, lane_set rejected) {
    stochastic_stepper *s = (stochastic_stepper *)self;
    const member_state *m = b->m;
    if (s->implicit)
        s->implicit->conclude(s->implicit, b, accepted, rejected);
    FOR_VECTORS(v) {
        vec reached = vabs(b->t_new[v] - m->start[v]) + grid_slack(b, v);
        mask inside = reached < (s->first[v] + 1) * b->settings->step;
        vec share = (b->t_new[v] - m->t[v]) / b->h[v]; /* less than 1 where a switch cut the step */
        for (int j = 0; j < s->noises; j++) {
            vec used = choose(inside, b->noise_used[j][v] + share * s->increments[j][v], splat(0));
            b->noise_used[j][v] = choose(mask_of(accepted, v), used, b->noise_used[j][v]);
        }
    }
    FOR_LANES_IN(lane, accepted) {
        int64_t more = (int64_t)LANE(s->count, lane) - 1;
        b->work->steps += more;
        b->work->method_steps[b->role] += more;
    }
}

static void restart_lanes(stepper *self, batch *b, lane_set who) {
    stepper *implicit = ((stochastic_stepper *)self)->implicit;
    if (implicit)
        implicit->restart(implicit, b, who);
}

stepper *create_stochastic(batch *b) {
    odec_arena *arena = &b->solver->arena;
    stochastic_stepper *s = TAKE_ALIGNED(arena, stochastic_stepper, 1);
    s->base = (stepper){.dense_degree = 1,
                        .controller = "asymptotic",
                        .is_rough = true,
                        .restart = restart_lanes,
                        .attempt = attempt,
                        .interpolate = interpolate_step,
                        .conclude = conclude};
    set_orders(&s->base, b->method->order, 1);
    s->scheme = b->method->noise_scheme;
    s->noises = b->model->noise_count;
    if (s->scheme == ODEC_IMPLICIT_EULER_MARUYAMA)
        s->implicit = create_diagonal(b);
    else if (!b->settings->method)
        take_jacobian(&s->base, b); /* for `auto` to judge stiffness by */
    s->blocks =
        TAKE_ALIGNED(arena, double, (size_t)ODEC_LANES * s->noises * (2 * WIENER_BLOCK + 8));
    s->increments = take_lanes(arena, NOISY_STRIDE * s->noises);
    s->heights = take_lanes(arena, NOISY_STRIDE * s->noises);
    s->second = take_lanes(arena, s->noises + 1);
    lanes **vectors[] = {&s->drift, &s->kick, &s->other, &s->next};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = take_lanes(arena, b->n);
    return &s->base;
}
