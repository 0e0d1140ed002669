/* The values of the switches at an instant. A timed switch is judged by comparing t with the time
 * at which it changes, never by its argument, whose rounding could put it on the wrong side of the
 * very time that was stepped to. */
#include "engine/events/switches.h"
#include "engine/batch/batch.h"

enum { DEEPEST_NESTING = 1000 };

void create_event_space(odec_solver *solver) {
    const odec_model *model = solver->model;
    odec_arena *arena = &solver->arena;
    event_space *e = solver->events = TAKE_ALIGNED(arena, event_space, 1);
    int arguments = model->switch_count + model->timed_count,
        watched = model->switch_count - model->timed_count;
    solver->switches = TAKE_ALIGNED(arena, odec_switch, model->switch_count);
    for (int k = 0, group = 0; k < model->switch_count; group++)
        for (int i = 0; i < model->switches[group].count; i++)
            solver->switches[k++] = model->switches[group];
    e->kinds = TAKE_ALIGNED(arena, odec_event_kind, model->event_count);
    for (int k = 0, group = 0; k < model->event_count; group++)
        for (int i = 0; i < model->events[group].count; i++)
            e->kinds[k++] = model->events[group].kind;
    e->arguments = take_lanes(arena, arguments);
    e->before = take_lanes(arena, watched);
    e->after = take_lanes(arena, watched);
    e->ranges = take_lanes(arena, watched ? 2 * model->unknown_count : 0);
    e->rate_ranges = take_lanes(arena, watched ? 2 * model->unknown_count : 0);
    e->bounds = take_lanes(arena, 4 * watched);
    e->triggers = take_lanes(arena, model->event_count);
    e->jumped = take_lanes(
        arena, arguments || model->event_count ? model->state_count + model->discrete_count : 0);
    e->pending = TAKE_ALIGNED(arena, lane_set, model->event_count);
}

vec switch_value(const batch *b, int k, int v, vec argument) {
    odec_switch s = b->solver->switches[k];
    if (s.kind == ODEC_SEGMENT)
        return vsegment(&b->frame.tables[s.table], argument);
    if (s.kind == ODEC_FLOOR)
        return vfloor(argument);
    if (s.kind == ODEC_KINK)
        return vless(splat(0), argument) + 0 * b->switches[k][v];
    return s.kind == ODEC_POSITIVE ? vless(splat(0), argument) : vat_most(splat(0), argument);
}

static void limits_of(const batch *b, int k, vec value, vec *low, vec *high) {
    odec_switch s = b->solver->switches[k];
    vec infinity = splat(INFINITY);
    if (s.kind == ODEC_SEGMENT) {
        const odec_table *table = &b->frame.tables[s.table];
        *low = choose(value > 0, vknot(table, value), -infinity);
        *high = choose(value < (double)table->count, vknot(table, value + 1), infinity);
    } else if (s.kind == ODEC_FLOOR) {
        *low = value;
        *high = value + 1;
    } else {
        *low = choose(value > 0, splat(0), -infinity);
        *high = choose(value == 0, splat(0), infinity);
    }
}

void switch_limits(const batch *b, int k, int v, vec *low, vec *high) {
    limits_of(b, k, b->switches[k][v], low, high);
}

/* Starts from the value that the argument gives, which is wrong only beside a limit, and corrects
 * it by the times of its two limits. Brings `stop` forward to the next change. */
static vec timed_value(const batch *b, int k, int v, side when, vec *stop) {
    const member_state *m = b->m;
    vec slope = b->solver->events->arguments[2 * (size_t)k][v],
        offset = b->solver->events->arguments[2 * k + 1][v];
    vec t = m->t[v], direction = m->direction[v], margin = instant(m, t, v), low, high;
    vec value = switch_value(b, k, v, slope * t + offset);
    mask moves = (slope != 0) & is_finite(slope + offset), rises = slope * direction > 0;
    vec forward = choose(rises, splat(1), splat(-1)), ahead = t;
    /* Twice, since a table may have two knots at one time. */
    for (int pass = 0; pass < 3; pass++) {
        limits_of(b, k, value, &low, &high);
        ahead = (choose(rises, high, low) - offset) / slope;
        vec behind = (choose(rises, low, high) - offset) / slope;
        mask passed = (ahead - t) * direction <= margin, early = (t - behind) * direction <= margin;
        vec change = when == JUST_AFTER    ? vtruth(moves & passed)
                     : when == JUST_BEFORE ? -vtruth(moves & early)
                                           : splat(0);
        if (pass == 2 || !set_of(change != 0, 0))
            break;
        value += forward * change;
    }
    mask sooner = moves & ((*stop - ahead) * direction > instant(m, *stop, v));
    *stop = choose(sooner, ahead, *stop);
    return value;
}

/* Rises pile up if two come within rounding of each other, or if the gaps have shrunk by a steady
 * ratio to a millionth: then they have a limit, and rounding would soon lose them. So do ten
 * thousand in a row that each take a millionth of the span: that is chatter. A timed switch may
 * rise a few times at once, as a table's does where its last knot meets the wrap of mod(t, 1). */
static void watch_for_chatter(batch *b, int k, lane_set rose) {
    member_state *m = b->m;
    rise_record *r = &b->rises[k];
    bool is_timed = k < b->model->timed_count;
    lane_set piled = 0;
    FOR_VECTORS(v) {
        mask now = mask_of(rose, v), has_time = r->period[v] != 0;
        vec period = choose(has_time, vabs(m->t[v] - r->time[v]), splat(INFINITY)),
            ratio = period / r->period[v];
        mask steady = (ratio < 1) & (vabs(ratio - r->ratio[v]) < 0.1 * ratio);
        vec first = choose(steady, r->first_period[v], choose(ratio > 0, r->period[v], period));
        vec blur = larger(1e-11 * vabs(m->t[v] - m->start[v]), 100 * instant(m, m->t[v], v));
        mask is_short = is_timed ? period <= blur : period < 1e-6 * vabs(m->end[v] - m->start[v]);
        r->short_gaps[v] =
            choose(now, choose(is_short, r->short_gaps[v] + 1, splat(0)), r->short_gaps[v]);
        mask crowds = is_timed ? r->short_gaps[v] > 3 : (period <= blur) | (r->short_gaps[v] > 1e4);
        piled |= set_of(now & (crowds | (steady & (period < 1e-6 * first))), v);
        /* The step that was long enough to hold two of them may not resolve the next. */
        m->size[v] = choose(now & (period > blur), smaller(m->size[v], 2.3 * period), m->size[v]);
        r->first_period[v] = choose(now, first, r->first_period[v]);
        r->ratio[v] = choose(now, ratio, r->ratio[v]);
        r->period[v] = choose(now, period, r->period[v]);
        r->time[v] = choose(now, m->t[v], r->time[v]);
    }
    FOR_LANES_IN(lane, piled & b->running)
        end_member(b, lane, ODEC_EVENTS_PILE_UP, -1, odec_origin_of(b->model->switch_origins, k));
}

static void fill_kinks(batch *b, lane_set who, double value) {
    for (int k = b->model->timed_count; k < b->model->switch_count; k++)
        if (b->solver->switches[k].kind == ODEC_KINK)
            fill_where(who, &b->switches[k], value, 1);
}

/* Pulses can be missed meanwhile. So it lasts for n steps of at most n moments, and
 * n doubles only while the trouble comes back in a like time. */
void release_kinks(batch *b, lane_set who) {
    member_state *m = b->m;
    fill_kinks(b, who, NAN);
    lane_set again = WHERE(vabs(m->t[v] - m->released_at[v]) <=
                           30 * (m->release_length[v] * m->release_length[v] + 3) * moment(m, v));
    SET_WHERE(who, m->release_length,
              choose(mask_of(again, v), larger(2 * m->release_length[v], splat(1)), splat(1)));
    SET_WHERE(who, m->release_end, m->steps[v] + m->release_length[v]);
    SET_WHERE(who, m->released_at, m->t[v]);
}

/* The equations have the same values either way, so the method need not restart. */
void hold_kinks_again(batch *b, lane_set who) {
    member_state *m = b->m;
    if (!(who &= WHERE((m->release_length[v] > 0) & (m->steps[v] <= m->release_end[v]))))
        return;
    lane_set due = WHERE(m->steps[v] == m->release_end[v]);
    SET_WHERE(who & ~due, m->size, smaller(m->size[v], m->release_length[v] * moment(m, v)));
    who &= due;
    if (!who)
        return;
    fill_kinks(b, who, 0);
    settle_switches(b, who, JUST_AFTER, false);
}

/* The lanes in which a kink is crossed back and forth in no time. */
static lane_set restless_at_kink(batch *b, int k, lane_set rose) {
    const member_state *m = b->m;
    rise_record *r = &b->rises[k];
    lane_set restless = WHERE((r->period[v] != 0) & (vabs(m->t[v] - r->time[v]) < moment(m, v)));
    SET_WHERE(rose, r->time, m->t[v]);
    SET_WHERE(rose, r->period, splat(1));
    return rose & restless;
}

/* One sweep over the switches; returns the lanes where one changed. */
static lane_set update_switches(batch *b, lane_set who, side when, bool keep_time) {
    const odec_model *model = b->model;
    member_state *m = b->m;
    lanes *arguments = b->solver->events->arguments, stop, value;
    lane_set changed = 0, restless = 0;
    call(b, model->switch_arguments, m->t, b->x, arguments);
    copy_lanes(&stop, &m->end, 1);
    for (int k = 0; k < model->switch_count; k++) {
        vec *held = b->switches[k];
        FOR_VECTORS(v)
            value[v] = k < model->timed_count
                           ? timed_value(b, k, v, when, &stop[v])
                           : switch_value(b, k, v, arguments[model->timed_count + k][v]);
        lane_set differs =
            who & ~WHERE((value[v] == held[v]) | (is_nan(value[v]) & is_nan(held[v])));
        lane_set rose =
            keep_time && !b->stepper->is_rough ? differs & WHERE(value[v] > held[v]) : 0;
        if (rose && b->solver->switches[k].kind == ODEC_KINK)
            restless |= restless_at_kink(b, k, rose);
        else if (rose)
            watch_for_chatter(b, k, rose);
        copy_where(differs, &b->switches[k], &value, 1);
        changed |= differs;
    }
    copy_where(who, &m->stop, &stop, 1);
    if (restless)
        release_kinks(b, restless);
    return changed;
}

/* A switch's argument may hold other switches, so the sweep is repeated until nothing changes. */
lane_set settle_switches(batch *b, lane_set who, side when, bool keep_time) {
    lane_set changed = 0;
    for (int sweep = 0; who && b->model->switch_count; sweep++) {
        who = update_switches(b, who, when, keep_time && sweep == 0) & b->running;
        changed |= who;
        if (sweep < DEEPEST_NESTING)
            continue;
        FOR_LANES_IN(lane, who)
            end_member(b, lane, ODEC_EVENTS_PILE_UP, -1, NULL);
        who = 0;
    }
    return changed;
}
