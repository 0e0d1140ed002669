/* Noticing that a result hangs on digits that were lost. A state below its absolute tolerance has
 * none. That does no harm unless it grows again from what is left of it, rather than from a source.
 */
#include "engine/batch/scales.h"

/* A state's standing. Past LOST it holds the logarithm of how much an error has grown since. */
enum { DIPPED = -2, SOUND = -1, NEVER_SIZABLE = 0, LOST = 1 };

static const double HARMFUL_GROWTH = 100;
/* After an underflow, an error has far to go before it matters. */
static const double LOG_HARMFUL_FROM_UNDERFLOW = 300;

static void note_doubt(batch *b, lane_set who, int state) {
    who &= WHERE(b->m->doubted[v] == 0);
    fill_where(who, &b->m->doubted, state + 1, 1);
    SET_WHERE(who, b->m->doubted_at, b->m->t[v]);
    SET_WHERE(who, b->m->doubted_below, b->atol[state][v]);
}

/* F with the lost ones among these states, and with these traits, at `level` times their atol. */
static void probe(batch *b, lane_set who, int first, int end, int traits, double level,
                  lanes *out) {
    lanes *moved = b->solver->spare[0];
    for (int i = 0; i < b->n; i++) {
        int state = b->solver->unknown_states[i];
        bool counts = state >= first && state < end && b->solver->state_traits[state] & traits;
        FOR_VECTORS(v)
            moved[i][v] = counts ? choose(b->standing[state][v] >= (double)LOST,
                                          level * (b->u[i][v] + b->atol[state][v]), b->u[i][v])
                                 : b->u[i][v];
    }
    evaluate(b, who, b->m->t, moved, out);
}

/* A long step may hold a lost state at zero, so its own rate is added up whatever it does. Each
 * variable is moved alone, or the coupling in a damped wave would pass for growth. */
static void follow_own_rates(batch *b, lane_set who) {
    lanes *before = b->solver->spare[1], *after = b->solver->spare[2];
    evaluate(b, who, b->m->t, b->u, before);
    for (int i = 0, probed_end = -1; i < b->model->differential_count; i++) {
        int state = b->solver->unknown_states[i], end = b->solver->array_ends[state], first = state;
        vec *standing = b->standing[state];
        lane_set lost = who & WHERE(standing[v] >= (double)LOST);
        if (!lost || !(b->solver->state_traits[state] & ODEC_GROWS_ITSELF))
            continue;
        if (end != probed_end) {
            while (first > 0 && b->solver->array_ends[first - 1] == end)
                first--;
            lane_set any = 0;
            for (int k = first; k < end; k++)
                any |= WHERE(b->standing[k][v] >= (double)LOST);
            probe(b, who & any, first, probed_end = end, ODEC_GROWS_ITSELF, 1, after);
        }
        SET_WHERE(lost, standing,
                  larger(standing[v] + b->h[v] * (after[i][v] - before[i][v]) / b->atol[state][v],
                         splat(LOST)));
        lane_set underflowed = lacks_scale(b, state);
        note_doubt(b,
                   lost & WHERE(standing[v] - (double)LOST >
                                choose(mask_of(underflowed, v), splat(LOG_HARMFUL_FROM_UNDERFLOW),
                                       splat(log(HARMFUL_GROWTH)))),
                   state);
    }
}

static lane_set has_returned(const batch *b, int state) {
    return WHERE((b->standing[state][v] >= (double)LOST) &
                 (vabs(b->x[state][v]) > HARMFUL_GROWTH * b->atol[state][v]));
}

/* It grew from what was lost if most of its rate goes when the lost states are put at zero. */
static void judge_returns(batch *b, lane_set who) {
    lanes *with = b->solver->spare[1], *without = b->solver->spare[2];
    evaluate(b, who, b->m->t, b->u, with);
    probe(b, who, 0, b->model->state_count, ODEC_MAGNIFIED, 0, without);
    for (int i = 0; i < b->model->differential_count; i++) {
        int state = b->solver->unknown_states[i];
        note_doubt(b,
                   who & has_returned(b, state) &
                       WHERE((b->h[v] * with[i][v] * b->u[i][v] > 0) &
                             (vabs(without[i][v]) < 0.5 * vabs(with[i][v]))),
                   state);
    }
    for (int i = 0; i < b->model->state_count; i++)
        fill_where(who & has_returned(b, i), &b->standing[i], SOUND, 1);
}

/* The far tail of an array's profile is fed by the rest, and so is not lost at the start. */
void start_standings(batch *b, lane_set who) {
    for (int i = 0; b->solver->has_standings && i < b->model->state_count; i++) {
        int traits = b->solver->state_traits[i];
        bool is_scalar =
            b->solver->array_ends[i] == i + 1 && (!i || b->solver->array_ends[i - 1] == i);
        if (traits & ODEC_MAGNIFIED)
            SET_WHERE(who, b->standing[i],
                      choose(vabs(b->x[i][v]) > b->atol[i][v], splat(SOUND),
                             vtruth(b->x[i][v] != 0) * (double)(is_scalar || traits & ODEC_ALONE)));
    }
}

/* The first state from `first` on whose standing may change. One lane looks at a block at a time.
 */
static int skip_settled(const batch *b, int first, int end) {
    const double *x = (double *)b->x, *atol = (double *)b->atol, *standing = (double *)b->standing;
    while (ODEC_LANES == 1 && first % SHARED_BLOCK == 0 && first + SHARED_BLOCK <= end) {
        long stirs = 0;
#pragma omp simd reduction(| : stirs)
        for (int i = first; i < first + SHARED_BLOCK; i++)
            stirs |=
                (long)(((standing[i] != SOUND) | (fabs(x[i]) < atol[i])) &
                       ((standing[i] != NEVER_SIZABLE) | (fabs(x[i]) > HARMFUL_GROWTH * atol[i])));
        if (stirs)
            break;
        first += SHARED_BLOCK;
    }
    return first;
}

static void look_at_share(batch *b, share *own, void *stirs) {
    while (next_stretch(b, own)) {
        int end = own->end / SHARED_BLOCK * SHARED_BLOCK;
        if (skip_settled(b, own->first, end) < end)
            *(_Atomic bool *)stirs = true;
    }
}

void follow_standings(batch *b, lane_set who) {
    lane_set returned = 0, growing = 0;
    int count = b->model->state_count;
    _Atomic bool stirs = !has_team(b) || count != b->n;
    if (!stirs)
        share_out(b, look_at_share, (void *)&stirs);
    for (int i = stirs ? 0 : count / SHARED_BLOCK * SHARED_BLOCK;
         (i = skip_settled(b, i, count)) < count; i++) {
        int traits = b->solver->state_traits[i];
        vec *standing = b->standing[i];
        if (!(traits & ODEC_MAGNIFIED))
            continue;
        lane_set is_small = WHERE(vabs(b->x[i][v]) < b->atol[i][v]);
        if (!(who & (is_small | WHERE(standing[v] != (double)SOUND))))
            continue;
        /* An event may make it exactly zero. */
        lane_set fell = is_small & WHERE((standing[v] == (double)SOUND) & (b->x[i][v] != 0));
        /* One that changes its sign may only be passing through zero. */
        SET_WHERE(who & WHERE(standing[v] == (double)DIPPED), standing,
                  choose(vabs(b->x[i][v]) < 3 * b->atol[i][v], splat(LOST), splat(SOUND)));
        fill_where(who & fell, &b->standing[i], traits & ODEC_RELATIVE ? LOST : DIPPED, 1);
        fill_where(who & WHERE((standing[v] == (double)NEVER_SIZABLE) &
                               (vabs(b->x[i][v]) > HARMFUL_GROWTH * b->atol[i][v])),
                   &b->standing[i], SOUND, 1);
        returned |= has_returned(b, i);
        growing |= traits & ODEC_GROWS_ITSELF ? WHERE(standing[v] >= (double)LOST) : 0;
    }
    if (who & growing)
        follow_own_rates(b, who & growing);
    if (who & returned)
        judge_returns(b, who & returned);
}
