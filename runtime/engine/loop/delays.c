/* What delays ask of the step loop: that steps are recorded, that a jump is followed as the delays
 * pass it on, and that a step which reads its own past agrees with itself (Bellen and Zennaro,
 * Numerical Methods for Delay Differential Equations, 2003). */
#include "engine/batch/constraints.h"
#include "engine/batch/history.h"
#include "engine/events/events.h"
#include "engine/loop/loop.h"

enum { MOST_PASSES = 8, MOST_FIXED_PASSES = 60, HIGHEST_ORDER = 7, MOST_DESCENDANTS = 200 };

/* In tolerances: how far the step would still move if it read its own polynomial. */
static const double MOST_MISMATCH = 0.1, FIXED_RTOL = 1e-13;
/* As a share of the step. */
static const double SHORT_DELAY = 0.25;

typedef struct delay_space {
    int deepest; /* the highest order of a breaking point that is followed */
    lanes *delays, *arguments;
    lanes *polynomials, *values;          /* by channel */
    lanes *switches, *states, *discretes; /* before a jump */
    lanes *points[2], *rates[2];
} delay_space;

/* Jumps in derivatives beyond a method's order do not show. With many delays those of lower orders
 * multiply too, and are then left to the control of the error. */
static int deepest_order(const odec_solver *solver) {
    int order = 0, lags = 0, depth = 0;
    for (int i = 0; i < ODEC_MOST_METHODS; i++)
        order = solver->methods[i] && solver->methods[i]->order > order ? solver->methods[i]->order
                                                                        : order;
    for (int k = 0; k < solver->model->switch_count; k++)
        lags += solver->switches[k].kind == ODEC_EPOCH;
    for (double count = lags + 1; depth < order - 1 && depth < HIGHEST_ORDER; depth++)
        if ((count *= (lags + depth + 2.0) / (depth + 2)) > MOST_DESCENDANTS)
            break;
    return depth;
}

void create_delay_space(odec_solver *solver) {
    const odec_model *model = solver->model;
    odec_arena *arena = &solver->arena;
    int degree = has_contest(solver) ? 5 : 1;
    for (int i = 0; i < 2 && solver->batches[i]; i++)
        degree = (int)fmax(degree, solver->batches[i]->stepper->dense_degree);
    for (int i = 0; i < 2 && solver->batches[i]; i++)
        create_history(solver->batches[i], degree);
    delay_space *d = solver->delays = TAKE(arena, delay_space, 1);
    int channels = solver->histories->channel_count;
    d->deepest = deepest_order(solver);
    d->delays = take_lanes(arena, model->delays_length);
    d->arguments = take_lanes(arena, model->switch_count + model->timed_count);
    d->polynomials = take_lanes(arena, channels * (degree + 1));
    d->values = take_lanes(arena, channels);
    d->switches = take_lanes(arena, model->switch_count);
    d->states = take_lanes(arena, model->state_count);
    d->discretes = take_lanes(arena, model->discrete_count);
    for (int k = 0; k < 2; k++) {
        d->points[k] = take_lanes(arena, model->unknown_count);
        d->rates[k] = take_lanes(arena, model->unknown_count);
    }
}

static vec *value_of_channel(const history_space *space, int channel, lanes *x, lanes *discretes) {
    return (space->is_discrete[channel] ? discretes : x)[space->positions[channel]];
}

/* ---- Segments */

/* States that are not the unknowns themselves are interpolated, at Chebyshev's points. */
static void sample_channels(batch *b, lane_set who) {
    const history_space *space = b->history->space;
    int degree = space->degree;
    double nodes[ODEC_MOST_DENSE_DEGREE + 1];
    lanes *all = b->solver->delays->polynomials, *u = b->solver->spare[0], t;
    for (int k = 0; k <= degree; k++) {
        nodes[k] = 0.5 - 0.5 * cos(M_PI * k / degree);
        FOR_VECTORS(v)
            t[v] = b->m->t[v] + nodes[k] * (b->t_new[v] - b->m->t[v]);
        interpolate(b, t, u);
        lanes *x = k ? states_at(b, who, t, u) : b->x;
        if (who & b->sliding)
            x = blend_states(b, t, k ? u : b->u, x);
        for (int c = 0; c < space->channel_count; c++)
            FOR_VECTORS(v)
                all[c * (degree + 1) + k][v] = value_of_channel(space, c, x, b->discretes)[v];
    }
    /* Newton's divided differences, and from them the powers. */
    for (lanes *c = all; c < all + (size_t)space->channel_count * (degree + 1); c += degree + 1) {
        for (int level = 1; level <= degree; level++)
            for (int k = degree; k >= level; k--)
                FOR_VECTORS(v)
                    c[k][v] = (c[k][v] - c[k - 1][v]) / (nodes[k] - nodes[k - level]);
        for (int level = degree - 1; level > 0; level--)
            for (int k = level; k < degree; k++)
                FOR_VECTORS(v)
                    c[k][v] -= nodes[level] * c[k + 1][v];
    }
}

static void copy_channels(const batch *b) {
    const history_space *space = b->history->space;
    lanes *c = b->solver->delays->polynomials;
    for (int channel = 0; channel < space->channel_count; channel++, c += space->degree + 1) {
        int degree = space->is_discrete[channel] ? 0 : b->stepper->dense_degree;
        FOR_VECTORS(v) {
            c[0][v] = value_of_channel(space, channel, b->u, b->discretes)[v];
            for (int power = 1; power <= space->degree; power++)
                c[power][v] =
                    power > degree
                        ? splat(0)
                        : b->polynomial[(power - 1) * b->n + space->positions[channel]][v];
        }
    }
}

static double *add_own_segment(batch *b, lane_set lane) {
    record *r = b->history->of[lane];
    double t = LANE(b->m->t, lane);
    double reach = (b->model->delays_vary ? 2 : 1) * r->longest;
    reach = b->settings->longest_delay > reach ? b->settings->longest_delay : reach;
    double *body = add_segment(b->history->space, r, t, t - reach - 1e-9 * (reach + fabs(t)));
    if (!body)
        end_member(b, lane, ODEC_OUT_OF_MEMORY, -1, NULL);
    else
        LANE(b->delays->forgotten, lane) = r->starts[0] - r->start;
    return body;
}

/* That of the attempted step. One that only looks ahead leaves an open segment beneath it. */
static void record_step(batch *b, lane_set who, bool looks_ahead) {
    const history_space *space = b->history->space;
    bool is_sampled = b->model->states || has_constraints(b);
    if (!who)
        return;
    need_polynomial(b, who);
    if (is_sampled)
        sample_channels(b, who);
    else
        copy_channels(b);
    lanes per_time, *numbers = b->solver->delays->polynomials;
    FOR_VECTORS(v)
        per_time[v] = 1 / (is_sampled ? b->t_new[v] - b->m->t[v] : b->h[v]);
    FOR_LANES_IN(lane, who & WHERE(b->t_new[v] > b->m->t[v])) {
        record *r = b->history->of[lane];
        drop_look_ahead(r);
        r->end -= r->is_open && !looks_ahead;
        double *body = add_own_segment(b, lane);
        if (!body)
            continue;
        r->is_open &= r->looks_ahead = looks_ahead;
        body[0] = LANE(per_time, lane);
        for (int k = 1; k < space->stride; k++)
            body[k] = LANE(numbers[k - 1], lane);
    }
}

/* ---- How far back the delays reach */

/* Lanes in which a delay reads what is not there, and which of them it is. */
typedef struct {
    lane_set future, forgotten;
    lanes shortest, longest;
} overreach;

/* A delay that depends on the states has their error. */
static overreach measure_delays(batch *b, lane_set who, const vec *t, lanes *x) {
    lanes *delays = b->solver->delays->delays, least, most;
    overreach found = {0};
    call_with(b, b->model->delays, t, x, &b->block, delays);
    FOR_VECTORS(v) {
        least[v] = splat(INFINITY);
        most[v] = splat(0);
        for (int k = 0; k < b->model->delays_length; k++) {
            found.shortest[v] = choose(delays[k][v] < least[v], splat(k), found.shortest[v]);
            found.longest[v] = choose(delays[k][v] > most[v], splat(k), found.longest[v]);
            least[v] = smaller(delays[k][v], least[v]);
            most[v] = larger(delays[k][v], most[v]);
        }
        vec error =
            b->model->delays_follow_states * 10 * b->settings->rtol * (t[v] - b->m->start[v]);
        found.future |= who & set_of(least[v] < -(error + instant(b->m, t[v], v)), v);
    }
    SET_WHERE(who, b->delays->shortest, least[v]);
    SET_WHERE(who, b->delays->reach, most[v]);
    found.forgotten = who & WHERE((b->delays->forgotten[v] > 0) &
                                  (t[v] - most[v] < b->m->start[v] + b->delays->forgotten[v]));
    return found;
}

static void end_at_delay(batch *b, lane_set who, odec_status status, const vec *culprit) {
    FOR_LANES_IN(lane, who & b->running)
        end_member(b, lane, status, -1,
                   odec_origin_of(b->model->delay_origins, (int)LANE(culprit, lane)));
}

void check_delays(batch *b, lane_set who, const vec *t, lanes *x) {
    overreach found = measure_delays(b, who, t, x);
    end_at_delay(b, found.future, ODEC_FUTURE, found.shortest);
    end_at_delay(b, found.forgotten, ODEC_FORGOTTEN, found.longest);
}

/* ---- A step that is longer than a delay */

void prepare_delays(batch *b) {
    const odec_model *model = b->model;
    history *h = b->history;
    lanes *near = b->values + model->value_count - model->switch_count,
          *arguments = b->solver->delays->arguments;
    lane_set is_near =
        model->noise_count ? 0 : b->running & WHERE(b->delays->shortest[v] < SHORT_DELAY * b->h[v]);
    if (is_near && model->switch_count)
        call(b, model->switch_arguments, b->m->t, b->x, arguments);
    for (int k = 0; k < model->switch_count; k++) {
        if (b->solver->switches[k].kind != ODEC_EPOCH)
            continue;
        FOR_VECTORS(v) {
            vec t = b->m->t[v];
            vec time = k < model->timed_count
                           ? arguments[2 * (size_t)k][v] * t + arguments[2 * k + 1][v]
                           : arguments[model->timed_count + k][v];
            near[k][v] = vtruth(mask_of(is_near, v) & (t - time < SHORT_DELAY * b->h[v]));
        }
    }
    h->is_near = is_near;
    h->overlaps = 0;
}

/* What it would do to the step if F read its polynomial, rather than what it did read. */
static void look_ahead(batch *b, lane_set who, vec *mismatch) {
    static const double shares[] = {0.5, 1};
    delay_space *d = b->solver->delays;
    lanes t[2], size, *after = b->solver->spare[1];
    need_polynomial(b, who);
    for (int k = 0; k < 2; k++) {
        FOR_VECTORS(v)
            t[k][v] = b->m->t[v] + shares[k] * b->h[v];
        interpolate(b, t[k], d->points[k]);
        evaluate(b, who, t[k], d->points[k], d->rates[k]);
    }
    record_step(b, who, true);
    for (int k = 0; k < 2; k++) {
        evaluate(b, who, t[k], d->points[k], after);
        for (int i = 0; i < b->n; i++)
            FOR_VECTORS(v)
                after[i][v] -= d->rates[k][i][v];
        find_effect(b, who, after);
        measure_again(b, after, size);
        FOR_VECTORS(v)
            mismatch[v] = vmax(mismatch[v], size[v]);
    }
}

lane_set settle_delays(batch *b, lane_set *refused) {
    lanes mismatch = {0};
    lane_set sound = b->running & ~*refused & WHERE(is_finite(b->error[v])), again = 0;
    lane_set overlapping = b->history->overlaps | b->history->is_near;
    overreach found = measure_delays(b, sound, b->t_new, b->x_new);
    /* Past its switch, a held branch may name any time. The step is cut before that. */
    found.future &= ~ends_past_switch(b, found.future);
    *refused |= found.future | found.forgotten;
    overlapping = sound & ~*refused & (overlapping | WHERE(b->delays->shortest[v] < b->h[v]));
    if (!overlapping)
        return 0;
    look_ahead(b, overlapping, mismatch);
    if (b->model->noise_count) /* its methods look no further than the start of a step */
        return 0;
    bool adapts = is_adaptive(b);
    double limit = adapts ? MOST_MISMATCH : FIXED_RTOL / b->settings->rtol;
    FOR_LANES_IN(lane, overlapping & b->running & ~WHERE(mismatch[v] <= limit)) {
        record *r = b->history->of[lane];
        double size = LANE(mismatch, lane), rate = r->passes ? size / r->mismatch : 0;
        if (!adapts && rate > 0.7 && size <= 1e3 * limit)
            continue; /* that is rounding */
        bool may_converge =
            adapts ? r->passes < MOST_PASSES && (rate < 0.7 || (r->passes == 1 && rate < 2))
                   : r->passes < MOST_FIXED_PASSES;
        *(may_converge && isfinite(size) ? &again : refused) |= 1U << lane;
        r->passes++;
        r->mismatch = size;
    }
    return again;
}

/* ---- Breaking points */

/* The last segment becomes a constant, at the present values. */
static void hold_present(batch *b, lane_set lane) {
    const history_space *space = b->history->space;
    record *r = b->history->of[lane];
    double *body = r->bodies + (r->end - 1 - r->first) * space->stride;
    memset(body, 0, (size_t)space->stride * sizeof *body);
    for (int c = 0; c < space->channel_count; c++)
        body[1 + c * (space->degree + 1)] =
            LANE(value_of_channel(space, c, b->x, b->discretes), lane);
}

/* Returns whether that is a new one. */
static bool break_history(batch *b, lane_set lane, int order) {
    record *r = b->history->of[lane];
    if (r->is_open) {
        breaking_point *last = &r->breaks[r->end_break - 1 - r->first_break];
        last->order = order < last->order ? order : last->order;
        hold_present(b, lane);
        return false;
    }
    if (!add_own_segment(b, lane))
        return false;
    hold_present(b, lane);
    r->is_open = true;
    if (!add_breaking_point(r, LANE(b->m->t, lane), order))
        end_member(b, lane, ODEC_OUT_OF_MEMORY, -1, NULL);
    return true;
}

static int order_passed_on(const batch *b, lane_set lane, double before, double after) {
    const record *r = b->history->of[lane];
    int order = HIGHEST_ORDER + 1;
    for (int64_t k = (int64_t)fmin(before, after); k < (int64_t)fmax(before, after); k++) {
        int own = k >= r->first_break && k < r->end_break ? r->breaks[k - r->first_break].order : 0;
        order = own < order ? own : order;
    }
    return order + !b->model->is_neutral;
}

/* The lowest derivative of a channel that may have jumped just now. */
static int order_of_jump(const batch *b, lane_set lane) {
    const history_space *space = b->history->space;
    const delay_space *d = b->solver->delays;
    for (int c = 0; c < space->channel_count; c++) {
        double before = LANE(value_of_channel(space, c, d->states, d->discretes), lane);
        double after = LANE(value_of_channel(space, c, b->x, b->discretes), lane);
        if (fabs(after - before) > 0.1 * b->settings->rtol * fabs(before))
            return 0;
    }
    int order = INT16_MAX;
    for (int k = 0; k < b->model->switch_count; k++) {
        double before = LANE(d->switches[k], lane), after = LANE(b->switches[k], lane);
        if (!(fabs(after - before) > 0))
            continue;
        int own =
            b->solver->switches[k].kind == ODEC_EPOCH ? order_passed_on(b, lane, before, after) : 1;
        order = own < order ? own : order;
    }
    return order == INT16_MAX ? 1 : order;
}

static void before_jump(batch *b, lane_set who) {
    delay_space *d = b->solver->delays;
    (void)who;
    copy_lanes(d->switches, b->switches, b->model->switch_count);
    copy_lanes(d->states, b->x, b->model->state_count);
    copy_lanes(d->discretes, b->discretes, b->model->discrete_count);
}

/* A new breaking point moves the next stop, and a delay of zero is past it at once. */
static void events_handled(batch *b, lane_set who) {
    lane_set broken = 0;
    FOR_LANES_IN(lane, who) {
        int order = order_of_jump(b, lane);
        if (order <= b->solver->delays->deepest || b->history->of[lane]->is_open)
            broken |= (lane_set)break_history(b, lane, order) << lane;
    }
    check_delays(b, who & b->running, b->m->t, b->x);
    if (b->model->switch_count && (broken &= b->running))
        FOR_LANES_IN(lane, handle_events(b, broken) & b->running)
            hold_present(b, lane);
}

/* ---- The other places in the step loop */

static void step_accepted(batch *b, lane_set who) {
    FOR_LANES_IN(lane, b->running) {
        record *r = b->history->of[lane];
        r->passes = 0;
        if (!(who >> lane & 1))
            drop_look_ahead(r);
        else if (LANE(b->delays->reach, lane) > r->longest)
            r->longest = LANE(b->delays->reach, lane);
    }
    record_step(b, who, false);
}

/* Until the start is consistent, it is the one that was given. */
static void start_is_set(batch *b, lane_set who) {
    const history_space *space = b->history->space;
    FOR_LANES_IN(lane, who & b->running) {
        record *r = b->history->of[lane];
        r->start = LANE(b->m->start, lane);
        for (int c = 0; c < space->channel_count; c++)
            r->before[c] = LANE(value_of_channel(space, c, b->x, b->discretes), lane);
        forget_bookmarks(b->history, lane);
        break_history(b, lane, 0);
    }
}

static void events_begun(batch *b, lane_set who) {
    end_at_delay(b, who & WHERE(b->m->direction[v] < 0), ODEC_FUTURE, (lanes){0});
    check_delays(b, who & b->running, b->m->t, b->x);
    FOR_LANES_IN(lane, who & b->running) {
        hold_present(b, lane);
        b->history->of[lane]->longest = LANE(b->delays->reach, lane);
    }
}

static void before_block(batch *b, lane_set who) {
    check_delays(b, who, b->m->t, b->x);
}

static void member_leaves(batch *b, lane_set who) {
    b->history->owned &= ~who;
}

const extension delay_extension = {.step_accepted = step_accepted,
                                   .before_jump = before_jump,
                                   .before_block = before_block,
                                   .events_handled = events_handled,
                                   .member_arrives = begin_records,
                                   .start_is_set = start_is_set,
                                   .events_begun = events_begun,
                                   .member_leaves = member_leaves,
                                   .member_enters = take_up_records};
