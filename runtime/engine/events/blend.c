/* The equations of a member that slides. */
#include "engine/batch/constraints.h"
#include "engine/events/sliding.h"

enum { MOST_ITERATIONS = 20, DEEPEST_NESTING = 8 };

/* A share is left this far past its end, so that rounding cannot put it back. */
static const double OVERRUN = 1e-10;
/* A pivot that elimination leaves so small belongs to a surface that the others determine. */
static const double DEPENDENT = 1e-9;

/* The surfaces in each product, as bits. */
static const int PRODUCTS[PRODUCT_TERMS] = {3, 5, 6, 7};

contacts contacts_of(const batch *b) {
    size_t n = (size_t)watched_count(b);
    lanes *at = b->contacts + 1;
    return (contacts){b->contacts, at,         at + n,     at + 2 * n,
                      at + 3 * n,  at + 4 * n, at + 5 * n, at + 6 * n};
}

void note_contacts(batch *b) {
    b->sliding = (b->running | b->ended) & WHERE((*b->contacts)[v] > 0);
    b->model = b->sliding ? &b->solver->slides->model : b->solver->model;
}

static lane_set slides_on(const batch *b, int surface) {
    return b->sliding & WHERE((*b->contacts)[v] > (double)surface);
}

lanes *states_of(batch *b, const vec *t, lanes *u) {
    if (!b->model->states)
        return u;
    call(b, b->model->states, t, u, b->solver->slides->x);
    return b->solver->slides->x;
}

/* ---- Corners */

/* The surfaces from `first` to before `end`, and those in `bits`, are on their high sides. */
typedef struct {
    int first, end, bits;
} corner;

static void take_corner(batch *b, lane_set who, corner at) {
    contacts c = contacts_of(b);
    lanes *switches = watched_switches(b);
    for (int j = 0; j < watched_count(b); j++)
        FOR_VECTORS(v) {
            vec number = c.surfaces[j][v];
            mask is_high = (number > (double)at.first) & (number <= (double)at.end);
            for (int k = 0; at.bits >> k; k++)
                is_high |= number == (at.bits >> k & 1 ? k + 1.0 : -1.0);
            switches[j][v] = choose(mask_of(who, v) & (number > 0),
                                    choose(is_high, c.highs[j][v], c.lows[j][v]), switches[j][v]);
        }
}

void take_side(batch *b, lane_set who, surface_side which) {
    lanes *held = b->solver->slides->was_on;
    if (which == LOW_SIDE)
        copy_lanes(held, watched_switches(b), watched_count(b));
    if (which == ON_SURFACE)
        copy_lanes(watched_switches(b), held, watched_count(b));
    else
        take_corner(b, who, (corner){0, which == HIGH_SIDE ? watched_count(b) : 0, 0});
}

/* A switch whose argument differs from corner to corner is not held, but read at each. Returns
 * whether one has changed. */
static bool follow_corner(batch *b, const vec *t, lanes *u) {
    slide_space *s = b->solver->slides;
    const odec_model *model = b->model;
    contacts c = contacts_of(b);
    lane_set changed = 0;
    call(b, model->switch_arguments, t, states_of(b, t, u), s->arguments);
    for (int j = 0, k = model->timed_count; k < model->switch_count; j++, k++) {
        lanes *own = &s->arguments[model->timed_count + k], value;
        if (!b->solver->switches[k].is_nested)
            continue;
        FOR_VECTORS(v)
            value[v] = choose((*own)[v] == s->held_arguments[model->timed_count + k][v],
                              s->held[j][v], switch_value(b, k, v, (*own)[v]));
        lane_set differs =
            b->sliding & WHERE((c.surfaces[j][v] == 0) & (vabs(value[v] - b->switches[k][v]) > 0));
        copy_where(differs, &b->switches[k], &value, 1);
        changed |= differs;
    }
    return changed;
}

static void evaluate_corner(batch *b, corner at, const vec *t, lanes *u, odec_kernel *extra,
                            lanes *row) {
    slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    lanes *f = row + s->room, *rates = s->probes[3];
    lane_set failed = 0;
    copy_lanes(watched_switches(b), s->held, watched_count(b));
    take_corner(b, b->sliding, at);
    if (has_constraints(b)) {
        copy_lanes(s->point, u, b->n);
        u = s->point;
    }
    for (int depth = 0; depth < DEEPEST_NESTING; depth++) {
        failed = has_constraints(b) ? project(b, b->sliding, t, u, true) : 0;
        if (!b->solver->has_nested_switches || !follow_corner(b, t, u))
            break;
    }
    find_slope(b, b->sliding, t, u, f);
    fill_where(failed, f, NAN, b->n);
    find_argument_rates(b, b->sliding, t, u, f, rates);
    for (int k = 0; k < s->count; k++) {
        memset(row[k], 0, sizeof(lanes));
        FOR_LANES_IN(lane, slides_on(b, k))
            LANE(row[k], lane) = LANE(rates[(int)LANE(c.leaders[k], lane)], lane);
    }
    if (extra)
        call(b, extra, t, states_of(b, t, u), f + b->n);
}

static void subtract_row(const slide_space *s, lanes *row, lanes *other, int count) {
    for (int i = 0; i < s->room + count; i = i + 1 == s->count ? s->room : i + 1)
        FOR_VECTORS(v)
            row[i][v] -= other[i][v];
}

/* The model's own kernels are called, and count as part of the one evaluation. */
typedef struct {
    const odec_model *model;
    odec_work work;
} suspension;

static suspension suspend_sliding(batch *b, const vec *t, lanes *u) {
    slide_space *s = b->solver->slides;
    suspension outer = {b->model, *b->work};
    b->model = b->solver->model;
    copy_lanes(s->held, watched_switches(b), watched_count(b));
    if (b->solver->has_nested_switches)
        call(b, b->model->switch_arguments, t, states_of(b, t, u), s->held_arguments);
    return outer;
}

static void resume_sliding(batch *b, const suspension *outer) {
    copy_lanes(watched_switches(b), b->solver->slides->held, watched_count(b));
    b->model = outer->model;
    *b->work = outer->work;
}

void tabulate(batch *b, const vec *t, lanes *u, odec_kernel *extra, int extra_count) {
    slide_space *s = b->solver->slides;
    suspension outer = suspend_sliding(b, t, u);
    int count = b->n + extra_count;
    for (s->count = 0; slides_on(b, s->count);)
        s->count++;
    s->multilinear = slides_on(b, 1) & ~slides_on(b, MOST_MULTILINEAR);
    s->term_count = 1 + s->count +
                    (!s->multilinear                    ? 0
                     : s->multilinear & slides_on(b, 2) ? PRODUCT_TERMS
                                                        : 1);
    evaluate_corner(b, (corner){0}, t, u, extra, s->table);
    for (int term = 1; term < s->term_count; term++) {
        int product = term - 1 - s->count, bits = product < 0 ? 0 : PRODUCTS[product];
        lanes *row = row_of_term(s, term);
        evaluate_corner(b, bits ? (corner){.bits = bits} : (corner){term - 1, term, 0}, t, u, extra,
                        row);
        subtract_row(s, row, s->table, count);
        for (int k = 0; k < MOST_MULTILINEAR; k++)
            if (bits >> k & 1)
                subtract_row(s, row, row_of_term(s, 1 + k), count);
        for (int k = 0; k < product && bits == PRODUCTS[PRODUCT_TERMS - 1]; k++)
            subtract_row(s, row, row_of_term(s, 1 + s->count + k), count);
    }
    resume_sliding(b, &outer);
}

lane_set effects_interact(batch *b, lane_set who, const vec *t, lanes *u) {
    slide_space *s = b->solver->slides;
    lanes *row = row_of_term(s, 1 + s->room + PRODUCT_TERMS);
    if (!(who &= slides_on(b, MOST_MULTILINEAR)))
        return 0;
    suspension outer = suspend_sliding(b, t, u);
    evaluate_corner(b, (corner){0, s->count, 0}, t, u, NULL, row);
    resume_sliding(b, &outer);
    lane_set interacts = 0;
    for (int i = s->room; i < s->room + b->model->differential_count; i++)
        FOR_VECTORS(v) {
            vec rest = row[i][v], size = vabs(rest);
            for (int term = 0; term <= s->count; term++) {
                rest -= row_of_term(s, term)[i][v];
                size += vabs(row_of_term(s, term)[i][v]);
            }
            interacts |= set_of(vabs(rest) > 1e-9 * size, v);
        }
    return who & interacts;
}

/* ---- Shares */

static lane_set has_term(const batch *b, int term) {
    const slide_space *s = b->solver->slides;
    int product = term - 1 - s->count;
    return product < 0 ? slides_on(b, term - 1) : s->multilinear & slides_on(b, product ? 2 : 1);
}

/* The weight of each term, or its derivative by one share. */
static void find_weights(const batch *b, int by) {
    slide_space *s = b->solver->slides;
    for (int term = 1; term < s->term_count; term++) {
        int product = term - 1 - s->count;
        lane_set has = has_term(b, term);
        FOR_VECTORS(v) {
            vec weight = splat(1);
            for (int k = 0; product >= 0 && k < MOST_MULTILINEAR; k++)
                if (PRODUCTS[product] >> k & 1 && k != by)
                    weight *= s->shares[k][v];
            if (product < 0)
                weight = by < 0 ? s->shares[term - 1][v] : splat(by == term - 1);
            else if (by >= 0 && (by >= MOST_MULTILINEAR || !(PRODUCTS[product] >> by & 1)))
                weight = splat(0);
            s->weights[term][v] = choose(mask_of(has, v), weight, splat(0));
        }
    }
}

/* Adds the weighted terms to `out`. What cancels to rounding is zero, so that a body which sticks
 * stays at rest. */
static void add_terms(const batch *b, lane_set who, int first, int count, lanes *out) {
    const slide_space *s = b->solver->slides;
    for (int i = 0; i < count; i++)
        FOR_VECTORS(v) {
            vec sum = out[i][v], size = vabs(sum);
            for (int term = 1; term < s->term_count; term++) {
                vec part = vfirm_product(s->weights[term][v], row_of_term(s, term)[first + i][v]);
                sum += part;
                size += vabs(part);
            }
            sum = choose(vabs(sum) < 16 * DBL_EPSILON * size, splat(0), sum);
            out[i][v] = choose(mask_of(who, v), sum, out[i][v]);
        }
}

static void blend(const batch *b, lane_set who, int first, int count, lanes *out) {
    copy_where(who, out, b->solver->slides->table + first, count);
    add_terms(b, who, first, count, out);
}

/* The derivatives of the rates by the shares. */
static void fill_matrix(const batch *b) {
    slide_space *s = b->solver->slides;
    for (int by = 0; by < s->count; by++) {
        lanes *column = s->matrix + (size_t)by * s->count;
        copy_lanes(column, row_of_term(s, 1 + by), s->count);
        if (by < MOST_MULTILINEAR && s->multilinear) {
            find_weights(b, by);
            fill_where(s->multilinear, column, 0, s->count);
            add_terms(b, s->multilinear, 0, s->count, column);
        }
        copy_lanes(&s->slopes[by], &column[by], 1);
    }
}

/* Turns s->steps, the changes that the rates should have, into changes of the shares. Surfaces that
 * take no part, or that the earlier ones determine, get none. */
static void solve_for_shares(const batch *b, bool only_free) {
    slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    const size_t n = (size_t)s->count;
    lanes *a = s->matrix; /* by columns */
    fill_matrix(b);
    for (size_t p = 0; p < n; p++) {
        lane_set part =
            slides_on(b, (int)p) & (only_free ? WHERE(c.pins[p][v] == FREE_SHARE) : ALL_LANES);
        s->is_dependent[p] =
            part & ~WHERE(vabs(a[p * n + p][v]) > DEPENDENT * vabs(s->slopes[p][v]));
        part &= ~s->is_dependent[p];
        FOR_VECTORS(v)
            a[p * n + p][v] = choose(mask_of(part, v), 1 / a[p * n + p][v], splat(0));
        for (size_t row = p + 1; row < n; row++) {
            lanes factor;
            FOR_VECTORS(v)
                factor[v] = vfirm_product(a[p * n + row][v], a[p * n + p][v]);
            if (!WHERE(factor[v] != 0))
                continue;
            for (size_t column = p + 1; column < n; column++)
                FOR_VECTORS(v)
                    a[column * n + row][v] -= vfirm_product(factor[v], a[column * n + p][v]);
            FOR_VECTORS(v)
                s->steps[row][v] -= vfirm_product(factor[v], s->steps[p][v]);
        }
    }
    for (size_t p = n; p-- > 0;)
        FOR_VECTORS(v) {
            vec rest = s->steps[p][v];
            for (size_t column = p + 1; column < n; column++)
                rest -= vfirm_product(a[column * n + p][v], s->steps[column][v]);
            s->steps[p][v] = vfirm_product(rest, a[p * n + p][v]);
        }
}

/* Newton's method, whose first step is exact where the effects add up. */
void find_shares(batch *b) {
    slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    for (int k = 0; k < s->count; k++)
        FOR_VECTORS(v)
            s->shares[k][v] = choose(c.pins[k][v] == FREE_SHARE, splat(0.5), c.pins[k][v]);
    lane_set who = b->sliding;
    for (int iteration = 0;; iteration++) {
        find_weights(b, -1);
        blend(b, ALL_LANES, 0, s->count, s->rates);
        if (!who || iteration == MOST_ITERATIONS)
            break;
        copy_lanes(s->steps, s->rates, s->count);
        solve_for_shares(b, true);
        lane_set moves = 0;
        for (int k = 0; k < s->count; k++) {
            SET_WHERE(who, s->shares[k], s->shares[k][v] - s->steps[k][v]);
            moves |= WHERE(vabs(s->steps[k][v]) > 1e-9);
        }
        who &= s->multilinear & moves;
    }
}

void shift_arguments(batch *b, lane_set who, lanes *u, bool only_free) {
    slide_space *s = b->solver->slides;
    lanes *moves = s->slope;
    solve_for_shares(b, only_free);
    /* The steps are now times spent on one side. Nearly dependent effects can make them long. */
    for (int k = 0; !only_free && k < s->count; k++)
        who &= b->solver->events->piled |
               WHERE(vabs(s->steps[k][v]) <=
                     fmax(b->settings->rtol, 1e-10) * vabs(b->m->end[v] - b->m->start[v]));
    int count = b->n;
    copy_lanes(moves, u, count);
    for (int k = 0; k < s->count; k++) {
        find_weights(b, k);
        for (int term = 1; term < s->term_count; term++)
            FOR_VECTORS(v)
                s->weights[term][v] = vfirm_product(s->weights[term][v], s->steps[k][v]);
        add_terms(b, who, s->room, count, moves);
    }
    copy_where(who & ~not_finite(moves, count), u, moves, count);
}

/* Both are positive while a surface holds. They are rates rather than shares, and so as smooth as
 * F.
 */
static void find_margins(const batch *b, int k, lanes margins[2]) {
    const slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    FOR_VECTORS(v) {
        vec grip = -s->slopes[k][v] / c.units[k][v], rate = s->rates[k][v] / c.units[k][v];
        mask is_free = (c.pins[k][v] == FREE_SHARE) & (mask_of(s->is_dependent[k], v) == 0);
        vec low = choose(is_free, s->shares[k][v] * vabs(grip), rate);
        vec high = choose(is_free, (1 - s->shares[k][v]) * vabs(grip), -rate);
        margins[0][v] = low + OVERRUN * choose(is_free, vabs(grip), splat(1));
        margins[1][v] = high + OVERRUN * choose(is_free, vabs(grip), splat(1));
    }
}

/* ---- The kernels */

#define KERNEL(name)                                                                               \
    static void name(const odec_frame *frame, const double *t, const double *in, double *out)

static batch *batch_of(const odec_frame *frame) {
    return (batch *)frame->context;
}

static lanes *unknowns_of(batch *b, const vec *t, lanes *x) {
    if (!b->model->enter)
        return x;
    call(b, b->model->enter, t, x, b->solver->slides->u);
    return b->solver->slides->u;
}

/* The algebraic unknowns follow the switches as they are held, at their values on the surface. */
KERNEL(rhs) {
    batch *b = batch_of(frame);
    slide_space *s = b->solver->slides;
    tabulate(b, (vec *)t, (lanes *)in, NULL, 0);
    find_shares(b);
    if (has_constraints(b))
        b->solver->model->rhs(frame, t, in, out);
    else
        copy_lanes((lanes *)out, s->table + s->room, b->n);
    blend(b, b->sliding, s->room, b->model->differential_count, (lanes *)out);
}

KERNEL(rhs_rate) {
    batch *b = batch_of(frame);
    lanes times[2], *rates = (lanes *)out, *before = b->solver->slides->slope;
    FOR_VECTORS(v) {
        vec now = ((vec *)t)[v], way = larger(1e-5 * vabs(b->h[v]), 1e3 * DBL_EPSILON * vabs(now));
        times[0][v] = now - way;
        times[1][v] = now + way;
    }
    rhs(frame, (double *)times[0], in, (double *)before);
    rhs(frame, (double *)times[1], in, out);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            before[i][v] = (rates[i][v] - before[i][v]) / (times[1][v] - times[0][v]);
    if (b->solver->model->rhs_rate)
        b->solver->model->rhs_rate(frame, t, in, out);
    else
        memset(out, 0, (size_t)b->n * sizeof(lanes));
    copy_where(b->sliding, rates, before, b->n);
}

/* Replaces the values of a kernel of the states, but for those that the corners only round. */
static void blend_kernel(batch *b, const vec *t, lanes *u, odec_kernel *kernel, int count,
                         lanes *out) {
    const slide_space *s = b->solver->slides;
    tabulate(b, t, u, kernel, count);
    find_shares(b);
    for (int i = 0, at = s->room + b->n; i < count; i++, at++) {
        lane_set varies =
            b->sliding & WHERE(vabs(s->table[at][v] - out[i][v]) > 1e-9 * vabs(out[i][v]));
        for (int term = 1; term < s->term_count; term++)
            varies |= has_term(b, term) & WHERE(vabs(row_of_term(s, term)[at][v]) > 0);
        blend(b, varies, at, 1, out + i);
    }
}

KERNEL(columns) {
    batch *b = batch_of(frame);
    const odec_model *model = b->solver->model;
    model->columns(frame, t, in, out);
    blend_kernel(b, (vec *)t, unknowns_of(b, (vec *)t, (lanes *)in), model->columns,
                 model->column_count, (lanes *)out);
}

/* Its second input is put back before each call, since the corners need that for others. */
KERNEL(jump_at_corner) {
    batch *b = batch_of(frame);
    call_with(b, b->solver->model->jump, (vec *)t, (lanes *)in, &b->block, (lanes *)out);
}

KERNEL(jump) {
    batch *b = batch_of(frame);
    const odec_model *model = b->solver->model;
    model->jump(frame, t, in, out);
    blend_kernel(b, (vec *)t, unknowns_of(b, (vec *)t, (lanes *)in), jump_at_corner,
                 model->state_count + model->discrete_count, (lanes *)out);
}

KERNEL(same_states) {
    (void)t;
    copy_lanes((lanes *)out, (lanes *)in, batch_of(frame)->model->state_count);
}

lanes *blend_states(batch *b, const vec *t, lanes *u, lanes *x) {
    lanes *blended = b->solver->slides->blended;
    copy_lanes(blended, x, b->model->state_count);
    blend_kernel(b, t, u, same_states, b->model->state_count, blended);
    return blended;
}

/* A switch on a surface has an argument that stays within its limits for as long as the surface
 * holds, so that the way out is found as any change is. */
KERNEL(switch_arguments) {
    batch *b = batch_of(frame);
    slide_space *s = b->solver->slides;
    const odec_model *model = b->solver->model;
    contacts c = contacts_of(b);
    int first = 2 * model->timed_count;
    bool blends = b->solver->has_nested_switches;
    tabulate(b, (vec *)t, unknowns_of(b, (vec *)t, (lanes *)in),
             blends ? model->switch_arguments : NULL, blends ? first + watched_count(b) : 0);
    find_shares(b);
    model->switch_arguments(frame, t, in, out);
    for (int k = 0; k < s->count; k++)
        find_margins(b, k, s->margins + 2 * (size_t)k);
    for (int j = 0, k = model->timed_count; k < model->switch_count; j++, k++) {
        lanes *argument = (lanes *)out + first + j, margin = {0};
        lane_set own = b->sliding & WHERE(c.surfaces[j][v] > 0);
        if (b->solver->switches[k].is_nested)
            blend(b, b->sliding & ~own, s->room + b->n + first + j, 1, argument);
        FOR_LANES_IN(lane, own) {
            lanes *both = s->margins + 2 * ((size_t)LANE(c.surfaces[j], lane) - 1);
            LANE(margin, lane) = fmin(fmin(LANE(both[0], lane), LANE(both[1], lane)), 0.5);
        }
        for (int v = 0; own && v < ODEC_VECTORS; v++) {
            vec low, high;
            switch_limits(b, k, v, &low, &high);
            vec inside = choose(is_finite(low), low + margin[v] * smaller(high - low, splat(1)),
                                high - margin[v]);
            (*argument)[v] = choose(mask_of(own, v), inside, (*argument)[v]);
        }
    }
}

void describe_sliding(slide_space *s, const odec_model *model) {
    s->model = *model;
    s->model.rhs = rhs;
    s->model.rhs_rate = rhs_rate;
    s->model.columns = columns;
    s->model.jump = jump;
    s->model.switch_arguments = switch_arguments;
}
