/* The absolute tolerance of a state that was given none. It is a tiny share of a scale that comes
 * from the run, so units do not matter.
 *
 * The scale of most states is the largest that they, or their array, have been. For one that keeps
 * its sign and may matter again however small it gets, it is what they are now.
 *
 * That leaves two kinds of state with no usable scale, and refused steps show both. One sets off
 * from zero like a high power of t, and so has the same relative error in a step of any length. The
 * other is nothing but the rounding error of larger terms. */
#include "engine/batch/scales.h"

#include "engine/batch/constraints.h"
#include "engine/batch/guards.h"

/* Doubles lose digits not far below this. */
static const double LEAST_ATOL = 1e-290;
/* Fixed steps need a tolerance only to end Newton's iterations. */
static const double FIXED_ATOL = 1e-9;
/* How far above the effect of rounding errors in F a tolerance must lie, since estimates magnify
 * them. */
static const double ABOVE_ROUNDING = 1000;

/* Of the scale: a millionth of rtol, but clear of rounding. */
static double share_of(const batch *b) {
    return fmax(1e-6 * b->settings->rtol, 1e-15);
}

static bool is_automatic(const batch *b, int state) {
    return b->settings->atol[state] == ODEC_AUTOMATIC;
}

void find_largest_size(lanes *x, int first, int end, vec *largest) {
    FOR_VECTORS(v) {
        vec most = splat(0);
#if ODEC_WIDTH == 1
#pragma omp simd reduction(max : most)
#endif
        for (int i = first; i < end; i++)
            most = larger(vabs(x[i][v]), most);
        largest[v] = most;
    }
}

/* Of states that have the same traits. */
ODEC_INLINE void follow_stretch(batch *b, lane_set who, int first, int end, const vec *largest) {
    int traits = b->solver->state_traits[first];
    double share = share_of(b);
    lanes *x = b->x, *atol = b->atol, *least = b->least_atol, of_array;
    FOR_VECTORS(v)
        of_array[v] = traits & ODEC_ALONE ? splat(0) : share * largest[v];
    if (!(traits & ODEC_RELATIVE)) {
        FOR_STRETCH(i, first, end)
        SET_WHERE(who, atol[i], larger(share * largest[v], atol[i][v]));
        return;
    }
    FOR_STRETCH(i, first, end)
    FOR_VECTORS(v) {
        vec own = share * vabs(x[i][v]);
        /* Once it has grown to the scale that it was granted, it needs that no longer. */
        least[i][v] =
            choose(mask_of(who, v) & (own > 1e-3 * least[i][v]), splat(LEAST_ATOL), least[i][v]);
        atol[i][v] =
            choose(mask_of(who, v), larger(larger(own, of_array[v]), least[i][v]), atol[i][v]);
    }
}

void follow_scales(batch *b, lane_set who) {
    if (!b->solver->has_scales || !who)
        return;
    for (int first = 0, end; first < b->model->state_count; first = end) {
        lanes largest;
        end = b->solver->array_ends[first];
        find_largest_size(b->x, first, end, largest);
        for (int i = first; i < end; i = b->solver->stretch_ends[i])
            if (is_automatic(b, i))
                follow_stretch(b, ODEC_LANES == 1 ? 1 : who, i, b->solver->stretch_ends[i],
                               largest);
    }
}

void start_scales(batch *b, lane_set who) {
    for (int i = 0; i < b->model->state_count; i++) {
        if (is_automatic(b, i) && !is_adaptive(b))
            SET_WHERE(who, b->atol[i],
                      choose(b->x[i][v] == 0, splat(FIXED_ATOL),
                             smaller(1e-3 * vabs(b->x[i][v]), splat(FIXED_ATOL))));
        else
            fill_where(who, &b->atol[i], is_automatic(b, i) ? LEAST_ATOL : b->settings->atol[i], 1);
    }
    fill_where(who, b->least_atol, LEAST_ATOL, b->solver->has_scales ? b->model->state_count : 0);
    follow_scales(b, who);
}

lane_set lacks_scale(const batch *b, int state) {
    return WHERE(b->atol[state][v] <= LEAST_ATOL);
}

static void raise_atol(batch *b, lane_set who, int state, const vec *atol) {
    who &= is_automatic(b, state) ? WHERE((atol[v] > b->atol[state][v]) & is_finite(atol[v])) : 0;
    SET_WHERE(who, b->atol[state], atol[v]);
    SET_WHERE(who, b->least_atol[state], atol[v]);
}

static lane_set is_setting_off(const batch *b, int i) {
    double share = b->solver->state_traits[i] & ODEC_RELATIVE ? 0 : 1e-3, own = share_of(b);
    return WHERE((vabs(b->x[i][v]) <= share * vabs(b->x_new[i][v]) + LEAST_ATOL) &
                 (own * vabs(b->x_new[i][v]) > b->atol[i][v]));
}

static lane_set grows_like_power(const batch *b, lanes *rates, int i) {
    lanes power;
    FOR_VECTORS(v)
        power[v] = b->h[v] * rates[i][v] / b->x_new[i][v];
    return WHERE((power[v] > 0.5) & (power[v] < 30));
}

/* A refused step still shows what size a state is about to reach, if every state either has hardly
 * moved or ends the step growing like a power of t. In an unstable step some do neither. */
static void anticipate(batch *b, lane_set who) {
    int count = b->model->state_count;
    double share = share_of(b);
    lane_set any = 0;
    for (int i = 0; i < count; i++)
        any |= is_automatic(b, i) ? is_setting_off(b, i) : 0;
    if (!(who &= any))
        return;
    find_slope(b, who, b->t_new, b->u_new, b->solver->spare[0]);
    lanes *rates = change_in_states(b, b->t_new, b->u_new, b->solver->spare[0]);
    for (int i = 0; who && i < count; i++)
        who &= grows_like_power(b, rates, i) |
               WHERE(vabs(b->x_new[i][v] - b->x[i][v]) + vabs(b->h[v] * rates[i][v]) <=
                     0.03 * (vabs(b->x[i][v]) + b->atol[i][v] / share));
    for (int first = 0, end; who && first < count; first = end) {
        lanes atol;
        end = b->solver->array_ends[first];
        find_largest_size(b->x_new, first, end, atol);
        FOR_VECTORS(v)
            atol[v] *= share;
        lane_set setting_off = 0;
        for (int i = first; i < end; i++)
            setting_off |= is_setting_off(b, i);
        for (int i = first; i < end; i++)
            if (!(b->solver->state_traits[i] & ODEC_ALONE))
                raise_atol(b, who & setting_off, i, atol);
    }
}

/* F at a point that lies `count` times a few hundred roundings from the start of the step. */
static void evaluate_beside(batch *b, lane_set who, int count, lanes *out) {
    const member_state *m = b->m;
    lanes *moved = b->solver->spare[0], t;
    FOR_VECTORS(v)
        t[v] = m->t[v] * (1 + count * 1e-13);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v) {
            vec scatter = 0.618034 * (m->refusals[v] + m->steps[v] + 7.0 * i);
            moved[i][v] = b->u[i][v] * (1 + count * 1e-13 * (0.5 + scatter - vfloor(scatter)));
        }
    evaluate(b, who, t, moved, out);
}

/* Over so short a way, a second difference of F is rounding error. A kink or a jump could pass for
 * that, but not in two differences side by side. */
static void allow_for_rounding(batch *b, lane_set who) {
    static const double weights[5][2] = {{1, 0}, {-2, 0}, {1, 1}, {0, -2}, {0, 1}};
    const member_state *m = b->m;
    lanes *noise = b->solver->spare[1], *other = b->solver->spare[2], *f = b->solver->spare[3];
    fill_where(ALL_LANES, noise, 0, b->n);
    fill_where(ALL_LANES, other, 0, b->n);
    for (int k = 0; k < 5; k++) {
        evaluate_beside(b, who, 10000 + k, f); /* clear of a root that starts here, as sqrt(t) */
        for (int i = 0; i < b->n; i++)
            FOR_VECTORS(v) {
                noise[i][v] += weights[k][0] * f[i][v];
                other[i][v] += weights[k][1] * f[i][v];
            }
    }
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            noise[i][v] = finite_or_zero(
                choose(vabs(other[i][v]) < 0.1 * vabs(noise[i][v]), other[i][v], noise[i][v]));
    /* A difference of functions, as in 1 - cos(t), may be a staircase with far longer treads. */
    if (b->solver->unseen) {
        find_rounding(b, who, other);
        for (int i = 0; i < b->n; i++)
            FOR_VECTORS(v)
                noise[i][v] = choose(0.03 * other[i][v] > vabs(noise[i][v]),
                                     0.03 * finite_or_zero(other[i][v]), noise[i][v]);
    }
    find_effect(b, who, noise);
    /* A step that failed for another reason may be far longer than any that will be taken. */
    lanes size;
    measure_again(b, noise, size);
    who &= b->struggling |
           WHERE((ABOVE_ROUNDING * size[v] >= b->error[v]) |
                 (is_nan(b->error[v]) & ((m->steps[v] >= m->wary[v]) |
                                         (vabs(b->h[v]) < 1e-9 * vabs(m->end[v] - m->start[v])))));
    lanes *effect = change_in_states(b, m->t, b->u, noise), atol;
    for (int i = 0, end = 0; i < b->model->state_count; i++) {
        /* One sample may be small by chance, so an array with one scale pools them. */
        if (i >= end) {
            end = b->solver->state_traits[i] & ODEC_RELATIVE ? i + 1 : b->solver->array_ends[i];
            find_largest_size(effect, i, end, atol);
            FOR_VECTORS(v)
                atol[v] *= ABOVE_ROUNDING;
        }
        raise_atol(b, who & WHERE(atol[v] > 1e-7 * vabs(b->x[i][v])), i, atol);
    }
}

/* A state that is a difference of the g, as b is of a + b and a - b, has their rounding errors. */
void allow_for_cancellation(batch *b, lane_set who) {
    lanes *noise = b->solver->spare[1], atol;
    if (!b->model->states || !b->solver->has_scales)
        return;
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            noise[i][v] = (0.5 + fmod(0.618034 * i, 1)) * DBL_EPSILON * b->u[i][v];
    lanes *effect = change_in_states(b, b->m->t, b->u, noise);
    for (int i = 0; i < b->model->state_count; i++) {
        FOR_VECTORS(v)
            atol[v] = 3 * ABOVE_ROUNDING * vabs(effect[i][v]);
        raise_atol(b, who & WHERE(atol[v] > 1e-7 * vabs(b->x[i][v])), i, atol);
    }
}

static lane_set is_multiple(const vec *count, double period) {
    return WHERE(vfloor((count[v] + 0.5) * (1 / period)) * period == count[v]);
}

void widen_scales(batch *b, lane_set accepted, lane_set refused) {
    member_state *m = b->m;
    SET_WHERE(refused, m->refusals, m->refusals[v] + 1);
    if (refused)
        anticipate(b, refused);
    /* Rounding errors may hold the steps back without many refusals. */
    lane_set due =
        refused & (is_multiple(m->refusals, 16) | (b->just_rejected & is_multiple(m->refusals, 3)));
    due |= refused & b->struggling;
    due |= accepted & is_multiple(m->steps, 256) & WHERE(m->steps[v] > 0);
    if (!due)
        return;
    allow_for_rounding(b, due);
    allow_for_cancellation(b, due);
}
