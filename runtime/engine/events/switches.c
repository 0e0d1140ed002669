/* The values of the switches at an instant. A timed switch is judged by comparing t with the time
 * at which it changes, never by its argument, whose rounding could put it on the wrong side of the
 * very time that was stepped to. */
#include "engine/events/switches.h"
#include "engine/batch/history.h"

enum { DEEPEST_NESTING = 1000, MOST_CROWDED = 8 };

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
    e->given = take_lanes(arena, solver->has_mendables ? model->state_count : 0);
    e->pending = TAKE_ALIGNED(arena, lane_set, model->event_count);
}

ODEC_INLINE vec value_of(const batch *b, int k, int v, vec argument) {
    odec_switch s = b->solver->switches[k];
    if (s.kind == ODEC_SEGMENT)
        return vsegment(&b->frame.tables[s.table], argument);
    if (s.kind == ODEC_FLOOR)
        return vfloor(argument);
    if (s.kind == ODEC_EPOCH)
        return vepoch(&b->frame, v, argument);
    vec value =
        s.kind == ODEC_NONNEGATIVE ? vat_most(splat(0), argument) : vless(splat(0), argument);
    return s.may_be_released ? value + 0 * b->switches[k][v] : value;
}

vec switch_value(const batch *b, int k, int v, vec argument) {
    return value_of(b, k, v, argument);
}

ODEC_INLINE void limits_of(const batch *b, int k, int v, vec value, vec *low, vec *high) {
    odec_switch s = b->solver->switches[k];
    vec infinity = splat(INFINITY);
    if (s.kind == ODEC_SEGMENT) {
        const odec_table *table = &b->frame.tables[s.table];
        *low = choose(value > 0, vknot(table, value), -infinity);
        *high = choose(value < (double)table->count, vknot(table, value + 1), infinity);
    } else if (s.kind == ODEC_EPOCH) {
        vec limits[2]; /* so that the others can stay in registers */
        limits_of_epoch(b, v, value, &limits[0], &limits[1]);
        *low = limits[0];
        *high = limits[1];
    } else if (s.kind == ODEC_FLOOR) {
        *low = value;
        *high = value + 1;
    } else {
        *low = choose(value > 0, splat(0), -infinity);
        *high = choose(value == 0, splat(0), infinity);
    }
}

void switch_limits(const batch *b, int k, int v, vec *low, vec *high) {
    limits_of(b, k, v, b->switches[k][v], low, high);
}

/* Starts from the value that the argument gives, which is wrong only beside a limit, and corrects
 * it by the times of its two limits. Brings `stop` forward to the next change. */
static vec timed_value(const batch *b, int k, int v, side when, vec *stop) {
    const member_state *m = b->m;
    vec slope = b->solver->events->arguments[2 * (size_t)k][v],
        offset = b->solver->events->arguments[2 * k + 1][v];
    vec t = m->t[v], direction = m->direction[v], margin = instant(m, t, v), low, high;
    vec value = value_of(b, k, v, slope * t + offset);
    mask moves = (slope != 0) & is_finite(slope + offset), rises = slope * direction > 0;
    vec forward = choose(rises, splat(1), splat(-1)), ahead = t;
    /* Twice, since a table may have two knots at one time. */
    for (int pass = 0; pass < 3; pass++) {
        limits_of(b, k, v, value, &low, &high);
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
static lane_set chatters(batch *b, int k, lane_set rose) {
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
        vec blur = blur_of(b, v);
        mask is_short = is_timed ? period <= blur : period < 1e-6 * vabs(m->end[v] - m->start[v]);
        r->short_gaps[v] =
            choose(now, choose(is_short, r->short_gaps[v] + 1, splat(0)), r->short_gaps[v]);
        mask crowds = r->short_gaps[v] > (is_timed ? 3.0 : 1e4);
        if (b->solver->switches[k].kind ==
            ODEC_EPOCH) { /* breaking points may lie at any distance */
            piled |= set_of(now & crowds, v);
            r->time[v] = choose(now, m->t[v], r->time[v]);
            r->period[v] = choose(now, period, r->period[v]);
            continue;
        }
        piled |= set_of(now & (crowds | (period <= (is_timed ? splat(-1) : blur)) |
                               (steady & (period < 1e-6 * first))),
                        v);
        /* The step that was long enough to hold two of them may not resolve the next. */
        if (b->solver->switches[k].kind != ODEC_KINK)
            m->size[v] =
                choose(now & (period > blur), smaller(m->size[v], 2.3 * period), m->size[v]);
        r->first_period[v] = choose(now, first, r->first_period[v]);
        r->ratio[v] = choose(now, ratio, r->ratio[v]);
        r->period[v] = choose(now, period, r->period[v]);
        r->time[v] = choose(now, m->t[v], r->time[v]);
    }
    return piled;
}

/* Changes are crowded while the method has no time to get going between them. */
void note_crossing(batch *b, lane_set who) {
    member_state *m = b->m;
    lane_set soon = WHERE(m->steps[v] - m->crossed_at[v] <= 1.0 + b->stepper->restart_steps);
    SET_WHERE(who, m->crowded, choose(mask_of(soon, v), m->crowded[v] + 1, splat(0)));
    SET_WHERE(who, m->crossed_at, m->steps[v]);
}

/* Whether F is the same, as far as a step could tell, with this other value of switch k. */
static lane_set is_continuous(batch *b, lane_set who, int k, lanes *value) {
    lanes *before = b->solver->spare[0], *after = b->solver->spare[1], held, size;
    copy_lanes(&held, &b->switches[k], 1);
    evaluate(b, who, b->m->t, b->u, before);
    copy_where(who, &b->switches[k], value, 1);
    evaluate(b, who, b->m->t, b->u, after);
    copy_lanes(&b->switches[k], &held, 1);
    for (int i = 0; i < b->n; i++)
        FOR_VECTORS(v)
            after[i][v] = (after[i][v] - before[i][v]) * b->h[v];
    measure(b, b->m->t, b->u, after, size);
    return who & WHERE(size[v] <= 1);
}

/* Stopping at a switch across which F is continuous only saves steps, since unseen.c would shorten
 * them there. So where it costs more, it is released for good, with the others of its statement. */
static lane_set release(batch *b, lane_set who, int k, lanes *value) {
    if (!who || !b->solver->switches[k].may_be_released)
        return 0;
    if (b->solver->switches[k].kind != ODEC_KINK)
        who = is_continuous(b, who, k, value);
    const odec_origin *origin = b->model->switch_origins;
    int first = 0;
    for (; first + origin->count <= k; origin++)
        first += origin->count;
    for (int j = first; who && j < first + origin->count; j++)
        if (b->solver->switches[j].may_be_released)
            fill_where(who & ~slides_along(b, j), &b->switches[j], NAN, 1);
    fill_where(who, value, NAN, 1);
    return who;
}

lane_set holds_switches(const batch *b, lane_set who) {
    lane_set holding = 0;
    for (int k = b->model->timed_count; who & ~holding && k < b->model->switch_count; k++)
        holding |=
            b->solver->switches[k].may_be_released ? ~WHERE(is_nan(b->switches[k][v])) : ALL_LANES;
    return who & holding;
}

void bound_arguments(batch *b, lane_set who, const vec *times) {
    event_space *e = b->solver->events;
    if (b->history)
        b->history->unbounded = ~who;
    call_with(b, b->model->switch_bounds, times, e->ranges, e->rate_ranges, e->bounds);
    if (b->history)
        b->history->unbounded = 0;
}

/* The bounds of a rate over a single point are that rate. */
void find_argument_rates(batch *b, lane_set who, const vec *t, lanes *u, lanes *slope,
                         lanes *rates) {
    event_space *e = b->solver->events;
    lanes times[2];
    for (int end = 0; end < 2; end++) {
        copy_lanes(&times[end], (lanes *)t, 1);
        copy_lanes(e->ranges + (size_t)end * b->n, u, b->n);
        copy_lanes(e->rate_ranges + (size_t)end * b->n, slope, b->n);
    }
    bound_arguments(b, who, times[0]);
    for (int j = 0; j < watched_count(b); j++)
        copy_lanes(&rates[j], &e->bounds[4 * j + 2], 1);
}

/* Two pieces of a history meet only up to rounding. So a switch that has changed at the end of one
 * may seem to be back at the start of the next, though it is an instant from changing again. */
static lane_set is_about_to_return(batch *b, lane_set who, int k) {
    int j = k - b->model->timed_count;
    who &= WHERE(b->m->t[v] - b->delays->passed[v] <= blur_of(b, v));
    if (!who || j < 0)
        return 0;
    lanes *rates = b->solver->events->before, soon;
    find_argument_rates(b, who, b->m->t, b->u, b->slope, rates);
    FOR_VECTORS(v)
        soon[v] = b->solver->events->arguments[b->model->timed_count + k][v] +
                  blur_of(b, v) * rates[j][v];
    return who & WHERE(switch_value(b, k, v, soon[v]) == b->switches[k][v]);
}

void end_piled(batch *b, lane_set who) {
    event_space *e = b->solver->events;
    FOR_LANES_IN(lane, who & e->piled & b->running)
        end_member(b, lane, ODEC_EVENTS_PILE_UP, -1,
                   odec_origin_of(b->model->switch_origins, e->piled_switches[lane]));
    e->piled = 0;
}

/* One sweep over the switches; returns the lanes where one changed. */
static lane_set update_switches(batch *b, lane_set who, side when, bool keep_time) {
    const odec_model *model = b->model;
    member_state *m = b->m;
    event_space *e = b->solver->events;
    lanes *arguments = e->arguments, stop, value;
    lane_set changed = 0, crowded = keep_time ? WHERE(m->crowded[v] >= (double)MOST_CROWDED) : 0;
    call(b, model->switch_arguments, m->t, b->x, arguments);
    copy_lanes(&stop, &m->end, 1);
    for (int k = 0; k < model->switch_count; k++) {
        vec *held = b->switches[k];
        FOR_VECTORS(v)
            value[v] = k < model->timed_count
                           ? timed_value(b, k, v, when, &stop[v])
                           : value_of(b, k, v, arguments[model->timed_count + k][v]);
        lane_set differs = who & ~slides_along(b, k) &
                           ~WHERE((value[v] == held[v]) | (is_nan(value[v]) & is_nan(held[v])));
        if (b->solver->switches[k].kind == ODEC_EPOCH)
            copy_where(differs, &b->delays->passed, &m->t, 1);
        else if (b->history)
            differs &= ~is_about_to_return(b, differs, k);
        bool may_chatter = !b->stepper->is_rough &&
                           (k >= model->timed_count || b->solver->switches[k].kind != ODEC_EPOCH);
        lane_set rose = keep_time && may_chatter ? differs & WHERE(value[v] > held[v]) : 0;
        lane_set piled = rose ? chatters(b, k, rose) : 0;
        piled &= ~release(b, piled | (differs & crowded), k, &value);
        FOR_LANES_IN(lane, piled & ~e->piled)
            e->piled_switches[lane] = k;
        e->piled |= piled;
        if (piled && !b->contacts)
            end_piled(b, piled);
        copy_where(differs, &b->switches[k], &value, 1);
        changed |= differs;
    }
    copy_where(who, &m->stop, &stop, 1);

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
