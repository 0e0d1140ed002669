/* Which surfaces a member slides on. That is decided at each instant at which a switch changes. */
#include "engine/batch/constraints.h"
#include "engine/events/sliding.h"

/* Of the sizes of the terms that make them up. */
static const double ROUNDING = 1e-13, PARALLEL = 1e-8, NO_RATE = 1e-12;

void create_slide_space(odec_solver *solver) {
    const odec_model *model = solver->model;
    odec_arena *arena = &solver->arena;
    slide_space *s = solver->slides = TAKE(arena, slide_space, 1);
    int watched = model->switch_count - model->timed_count, n = model->unknown_count;
    describe_sliding(s, model);
    solver->events->member = take_lanes(arena, solver->batches[0]->carried_count + watched);
    for (int i = 0; i < 2 && solver->batches[i]; i++)
        solver->batches[i]->frame.context = solver->batches[i];
    for (int k = 0; k < model->switch_count; k++)
        solver->has_nested_switches |= solver->switches[k].is_nested;
    lanes **by_switch[] = {&s->held,      &s->before,    &s->was_on,   &s->probes[0],
                           &s->probes[1], &s->probes[2], &s->probes[3]};
    for (size_t i = 0; i < sizeof by_switch / sizeof *by_switch; i++)
        *by_switch[i] = take_lanes(arena, watched);
    s->held_arguments = take_lanes(arena, model->switch_count + model->timed_count);
    s->arguments = take_lanes(arena, model->switch_count + model->timed_count);
    s->found = take_lanes(arena, watched);
    s->u = take_lanes(arena, n);
    s->point = take_lanes(arena, n);
    s->slope = take_lanes(arena, n);
    s->x = take_lanes(arena, model->state_count);
    s->blended = take_lanes(arena, model->state_count);
}

/* What grows with the number of surfaces is made once they are there. False without memory. */
static bool make_room(odec_solver *solver, int count) {
    slide_space *s = solver->slides;
    const odec_model *model = solver->model;
    odec_arena *arena = &solver->arena;
    if (count <= s->room)
        return true;
    if (setjmp(solver->escape))
        return false;
    slide_space larger = *s;
    int room = larger.room = count + count / 2 + MOST_MULTILINEAR;
    larger.width = room + model->unknown_count +
                   (int)fmax(fmax(model->column_count, model->state_count + model->discrete_count),
                             model->switch_count + model->timed_count);
    larger.table = TAKE_ALIGNED(arena, lanes, (size_t)(room + PRODUCT_TERMS + 2) * larger.width);
    larger.matrix = TAKE_ALIGNED(arena, lanes, (size_t)room * room);
    larger.weights = take_lanes(arena, room + PRODUCT_TERMS + 1);
    lanes **by_surface[] = {&larger.steps, &larger.shares, &larger.rates, &larger.slopes};
    for (size_t i = 0; i < sizeof by_surface / sizeof *by_surface; i++)
        *by_surface[i] = take_lanes(arena, room);
    larger.margins = take_lanes(arena, 2 * room);
    larger.samples =
        take_lanes(arena, SAMPLES * (2 * room + 2 * (model->switch_count - model->timed_count)));
    larger.is_dependent = TAKE(arena, lane_set, room);
    larger.stays = TAKE(arena, lane_set, room);
    larger.is_idle = TAKE(arena, lane_set, room);
    *s = larger;
    return true;
}

/* ---- The switches that a member is on */

lanes *own_arguments(batch *b, const vec *t, lanes *x) {
    const odec_model *model = b->solver->model;
    call(b, model->switch_arguments, t, x, b->solver->events->arguments);
    return b->solver->events->arguments + 2 * (size_t)model->timed_count;
}

vec nearest_limit(const batch *b, int j, int v, vec argument) {
    vec low, high;
    switch_limits(b, b->model->timed_count + j, v, &low, &high);
    return choose(argument - low < high - argument, low, high);
}

bool can_hold(const batch *b, int j) {
    odec_switch own = b->solver->switches[b->model->timed_count + j];
    return own.on_states && own.kind != ODEC_KINK && own.kind != ODEC_EPOCH;
}

static lane_set has_changed(const batch *b, int j) {
    return WHERE(vabs(watched_switches(b)[j][v] - b->solver->slides->before[j][v]) > 0);
}

/* The lanes in which a switch that has just changed is driven back, or rests on its very limit. */
static lane_set are_turned_back(batch *b, lane_set who) {
    slide_space *s = b->solver->slides;
    lane_set changed = 0, turned = s->resting = 0;
    for (int j = 0; j < watched_count(b); j++)
        changed |= can_hold(b, j) ? has_changed(b, j) : 0;
    if (!(who &= changed))
        return 0;
    lanes *arguments = own_arguments(b, b->m->t, b->x), *rates = s->probes[0];
    odec_work work = *b->work;
    find_slope(b, who, b->m->t, b->u, s->slope);
    *b->work = work;
    find_argument_rates(b, who, b->m->t, b->u, s->slope, rates);
    for (int j = 0; j < watched_count(b); j++)
        for (int v = 0; can_hold(b, j) && v < ODEC_VECTORS; v++) {
            vec low, high;
            switch_limits(b, b->model->timed_count + j, v, &low, &high);
            vec inward =
                choose(arguments[j][v] - low < high - arguments[j][v], splat(1), splat(-1));
            mask rests =
                (rates[j][v] == 0) & ((arguments[j][v] == low) | (arguments[j][v] == high));
            turned |= has_changed(b, j) & set_of(inward * b->m->direction[v] * rates[j][v] < 0, v);
            s->resting |= who & has_changed(b, j) & set_of(rests, v);
        }
    return who & (turned | s->resting);
}

/* The rates of the arguments in three arbitrary directions. The first two are of the size of the
 * unknowns over a step, and the last shows those that have no size. */
void probe_surfaces(batch *b) {
    slide_space *s = b->solver->slides;
    for (int k = 0; k < 3; k++) {
        for (int i = 0; i < b->n; i++) {
            double scatter = 0.618034 * (i + 1) * (i + k + 2) + 0.414214 * k;
            double weight = (k == 1 && i % 2 ? -1 : 1) * (0.5 + scatter - floor(scatter));
            double share = is_unjudged(b, i) ? 0 : 1 / b->settings->rtol;
            FOR_VECTORS(v) {
                vec size = vabs(b->u[i][v]) + vabs(b->h[v] * b->slope[i][v]) +
                           share * atol_of_unknown(b, i)[v];
                s->slope[i][v] =
                    weight * (k < 2 ? size / larger(vabs(b->h[v]), splat(DBL_MIN)) : splat(1));
            }
        }
        find_argument_rates(b, b->running, b->m->t, b->u, s->slope, s->probes[k]);
    }
}

/* A switch, as one member sees it. */
typedef struct {
    double limit, distance;
    double reach; /* how far its argument would go, if the unknowns changed by their own sizes */
    double rates[3];
} view;

static view look_at(const batch *b, lane_set lane, int j, lanes *arguments) {
    const slide_space *s = b->solver->slides;
    int v = (int)lane / ODEC_WIDTH;
    vec limit = nearest_limit(b, j, v, arguments[j][v]);
    view own = {.limit = ODEC_ELEMENT(limit, lane % ODEC_WIDTH)};
    own.distance = LANE(arguments[j], lane) - own.limit;
    for (int k = 0; k < 3; k++)
        own.rates[k] = LANE(s->probes[k][j], lane);
    own.reach = (fabs(own.rates[0]) + fabs(own.rates[1])) *
                    (fabs(LANE(b->h, lane)) + 1e-3 * fabs(LANE(b->m->t, lane))) +
                fabs(own.limit);
    return own;
}

/* By what factor the first argument is the second, near here; 0 if it is no multiple of it. */
static double proportion(view a, view of) {
    int largest = fabs(of.rates[1]) > fabs(of.rates[0]);
    largest = of.rates[largest] == 0 ? 2 : largest;
    double factor = a.rates[largest] / of.rates[largest];
    double size = fabs(a.rates[0]) + fabs(a.rates[1]);
    for (int k = 0; k < 3; k++)
        if (!(fabs(a.rates[k] - factor * of.rates[k]) <=
              PARALLEL * (k < 2 ? size : fabs(a.rates[2]))))
            return 0;
    double gap = fabs(a.distance - factor * of.distance);
    return gap <= ROUNDING * a.reach + 1e-3 * fabs(a.distance) ? factor : 0;
}

static double value_at(const batch *b, lane_set lane, int j, double argument) {
    vec value = switch_value(b, b->model->timed_count + j, (int)lane / ODEC_WIDTH, splat(argument));
    return ODEC_ELEMENT(value, lane % ODEC_WIDTH);
}

static void join_surface(batch *b, lane_set lane, int j, int surface, view own, bool rises) {
    contacts c = contacts_of(b);
    double hair = 2 * DBL_EPSILON * fabs(own.limit) + DBL_MIN;
    LANE(c.surfaces[j], lane) = surface + 1;
    LANE((rises ? c.lows : c.highs)[j], lane) = value_at(b, lane, j, own.limit - hair);
    LANE((rises ? c.highs : c.lows)[j], lane) = value_at(b, lane, j, own.limit + hair);
    LANE(watched_switches(b)[j], lane) = value_at(b, lane, j, own.limit);
}

static bool joins_a_surface(batch *b, lane_set lane, int j, view own, lanes *arguments) {
    contacts c = contacts_of(b);
    for (int k = 0; k < LANE(*c.count, lane); k++) {
        double factor = proportion(own, look_at(b, lane, (int)LANE(c.leaders[k], lane), arguments));
        if (factor != 0) {
            join_surface(b, lane, j, k, own, factor > 0);
            return true;
        }
    }
    return false;
}

static void add_surface(batch *b, lane_set lane, int j, view own, double pin) {
    contacts c = contacts_of(b);
    int k = (int)LANE(*c.count, lane)++;
    LANE(c.leaders[k], lane) = j;
    LANE(c.limits[k], lane) = own.limit;
    LANE(c.pins[k], lane) = pin;
    join_surface(b, lane, j, k, own, true);
}

/* Whether a switch has had a part in the changes that are piling up. */
static bool is_in_pile(const batch *b, lane_set lane, int j) {
    const event_space *e = b->solver->events;
    const rise_record *own = &b->rises[b->model->timed_count + j];
    return e->piled >> lane & 1 && can_hold(b, j) && LANE(own->period, lane) != 0 &&
           fabs(LANE(b->m->t, lane) - LANE(own->time, lane)) <=
               LANE(b->rises[e->piled_switches[lane]].period, lane);
}

/* Those that it was on, unless an event has moved it off; those whose switches have changed; and
 * then all other switches on the same surfaces. */
static void gather_surfaces(batch *b, lane_set lane, lanes *arguments, double reach) {
    contacts c = contacts_of(b);
    int old_count = (int)LANE(*c.count, lane);
    LANE(*c.count, lane) = 0;
    for (int j = 0; j < watched_count(b); j++)
        LANE(c.surfaces[j], lane) = 0;
    for (int k = 0; k < old_count; k++) {
        int j = (int)LANE(c.leaders[k], lane);
        view own = look_at(b, lane, j, arguments);
        if (fabs(LANE(arguments[j], lane) - LANE(c.limits[k], lane)) <= reach * own.reach)
            add_surface(b, lane, j, own, LANE(c.pins[k], lane));
    }
    for (int turn = 0; turn < 2; turn++)
        for (int j = 0; j < watched_count(b); j++) {
            double held = LANE(watched_switches(b)[j], lane);
            bool is_piled = is_in_pile(b, lane, j);
            bool is_new = is_piled || (can_hold(b, j) &&
                                       fabs(held - LANE(b->solver->slides->before[j], lane)) > 0);
            if (LANE(c.surfaces[j], lane) > 0 || isnan(held) || (!turn && !is_new) ||
                b->solver->switches[b->model->timed_count + j].kind == ODEC_EPOCH)
                continue;
            view own = look_at(b, lane, j, arguments);
            if ((is_piled || fabs(own.distance) <= reach * own.reach) &&
                !joins_a_surface(b, lane, j, own, arguments) && !turn)
                add_surface(b, lane, j, own,
                            held >
                                value_at(b, lane, j,
                                         own.limit - 2 * DBL_EPSILON * fabs(own.limit) - DBL_MIN));
        }
}

/* ---- Which of them hold */

static double size_of_rates(const slide_space *s, lane_set lane, int k) {
    double size = 0;
    for (int term = 0; term <= s->count; term++)
        size += fabs(LANE(row_of_term(s, term)[k], lane));
    return size;
}

/* A surface across which F hardly jumps cannot hold anything. */
static void find_idle(batch *b) {
    slide_space *s = b->solver->slides;
    for (int k = 0; k < s->count; k++) {
        lanes size;
        for (int i = 0; i < b->n; i++)
            FOR_VECTORS(v) {
                vec effect = vabs(row_of_term(s, 1 + k)[s->room + i][v]);
                for (int term = 1 + s->count; term < s->term_count; term++)
                    effect += choose(mask_of(s->multilinear & WHERE((*b->contacts)[v] >
                                                                    1.0 + (term > 1 + s->count)),
                                             v),
                                     vabs(row_of_term(s, term)[s->room + i][v]), splat(0));
                s->slope[i][v] = i < b->model->differential_count
                                     ? effect * (b->m->end[v] - b->m->start[v])
                                     : splat(0);
            }
        measure(b, b->m->t, b->u, s->slope, size);
        s->is_idle[k] = WHERE(size[v] <= 1);
    }
}

/* Mends the first surface whose pin does not fit (Murty's rule). False if there is none. */
static bool repin(const batch *b, lane_set lane) {
    const slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    double direction = LANE(b->m->direction, lane);
    for (int k = 0; k < LANE(*c.count, lane); k++) {
        double *pin = &LANE(c.pins[k], lane), share = LANE(s->shares[k], lane);
        double rate = direction * LANE(s->rates[k], lane),
               noise = NO_RATE * size_of_rates(s, lane, k);
        bool attracts = direction * LANE(s->slopes[k], lane) < 0 && !(s->is_idle[k] >> lane & 1);
        if (*pin == FREE_SHARE && (s->is_dependent[k] >> lane & 1 || !attracts))
            *pin = rate > 0;
        else if (*pin == FREE_SHARE && !(share > -NO_RATE && share < 1 + NO_RATE))
            *pin = share > 0;
        else if (*pin != FREE_SHARE && (*pin ? -rate : rate) > noise &&
                 !(s->is_idle[k] >> lane & 1))
            *pin = attracts ? FREE_SHARE : 1 - *pin;
        else
            continue;
        return true;
    }
    return false;
}

/* Returns the lanes for which no pins fit. */
static lane_set find_pins(batch *b, lane_set who) {
    find_idle(b);
    lane_set failed = 0;
    for (int round = 0; who; round++) {
        find_shares(b);
        FOR_LANES_IN(lane, who)
            who &= ~((lane_set)!repin(b, lane) << lane);
        failed |= who & WHERE(20 + 10 * (*b->contacts)[v] < (double)round);
        who &= ~failed;
    }
    return failed;
}

static bool stays_on(const batch *b, lane_set lane, int k) {
    const slide_space *s = b->solver->slides;
    if (LANE(contacts_of(b).pins[k], lane) == FREE_SHARE)
        return true;
    return fabs(LANE(s->rates[k], lane)) <= NO_RATE * size_of_rates(s, lane, k) &&
           !(s->is_idle[k] >> lane & 1);
}

/* Onto the surfaces that hold, and a hair off those that let go, on the side to which they do. */
static void settle_on_surfaces(batch *b, lane_set who, lanes *arguments) {
    slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    memset(s->steps, 0, (size_t)s->count * sizeof(lanes));
    FOR_LANES_IN(lane, who)
        for (int k = 0; k < LANE(*c.count, lane); k++) {
            int j = (int)LANE(c.leaders[k], lane);
            double distance = LANE(arguments[j], lane) - LANE(c.limits[k], lane);
            double side = LANE(c.pins[k], lane) > 0 ? 1 : -1;
            double hair = ROUNDING * look_at(b, lane, j, arguments).reach;
            LANE(s->steps[k], lane) = s->stays[k] >> lane & 1 ? -distance
                                      : s->is_idle[k] >> lane & 1
                                          ? 0
                                          : side * fmax(hair - side * distance, 0);
        }
    shift_arguments(b, who, b->u, false);
}

static void drop_surfaces(batch *b, lane_set lane) {
    contacts c = contacts_of(b);
    int count = (int)LANE(*c.count, lane), kept = 0;
    for (int k = 0; k < count; k++) {
        bool stays = b->solver->slides->stays[k] >> lane & 1;
        for (int j = 0; j < watched_count(b); j++)
            if (LANE(c.surfaces[j], lane) == k + 1) {
                LANE(c.surfaces[j], lane) = stays ? kept + 1 : 0;
                if (!stays)
                    LANE(watched_switches(b)[j], lane) =
                        LANE((LANE(c.pins[k], lane) > 0 ? c.highs : c.lows)[j], lane);
            }
        if (!stays)
            continue;
        LANE(c.leaders[kept], lane) = LANE(c.leaders[k], lane);
        LANE(c.limits[kept], lane) = LANE(c.limits[k], lane);
        LANE(c.pins[kept], lane) = LANE(c.pins[k], lane);
        LANE(c.units[kept], lane) = LANE(c.units[k], lane);
        kept++;
    }
    LANE(*c.count, lane) = kept;
}

/* A surface whose argument jumps with a switch on one is no surface to slide on. */
static lane_set have_jumping_arguments(batch *b, lane_set who, lanes *arguments, double reach) {
    const slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    lane_set jumping = 0;
    int first = s->room + b->n + 2 * b->model->timed_count;
    FOR_LANES_IN(lane, who)
        for (int k = 0; k < LANE(*c.count, lane); k++) {
            int j = (int)LANE(c.leaders[k], lane);
            double most = reach * look_at(b, lane, j, arguments).reach;
            for (int term = 1; term <= LANE(*c.count, lane); term++)
                jumping |= (lane_set)(fabs(LANE(row_of_term(s, term)[first + j], lane)) > most)
                           << lane;
        }
    return jumping;
}

static void end_on_surface(batch *b, lane_set who, odec_status status) {
    contacts c = contacts_of(b);
    FOR_LANES_IN(lane, who & b->running) {
        int last = (int)LANE(c.leaders[(int)LANE(*c.count, lane) - 1], lane);
        end_member(b, lane, status, -1,
                   odec_origin_of(b->model->switch_origins, b->model->timed_count + last));
        LANE(*c.count, lane) = 0;
    }
    note_contacts(b);
}

void end_sliding(batch *b, lane_set who) {
    end_on_surface(b, who, ODEC_CANNOT_SLIDE);
}

void remember_switches(batch *b) {
    copy_lanes(b->solver->slides->before, watched_switches(b), watched_count(b));
}

/* Where three surfaces meet in one line, as those of x = y, y = z and z = x do, two corners do not
 * exist. F there must then not count, which is so only if the effects add up. */
static bool blends_missing_corners(const batch *b, lane_set lane) {
    const slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    if (LANE(*c.count, lane) != MOST_MULTILINEAR)
        return false;
    double volume = 0, size = 0;
    for (int order = 0; order < 6; order++) {
        double term = order < 3 ? 1 : -1;
        for (int k = 0; k < 3; k++)
            term *= LANE(
                s->probes[(order + (order < 3 ? k : 2 * k)) % 3][(int)LANE(c.leaders[k], lane)],
                lane);
        volume += term;
        size += fabs(term);
    }
    for (int i = s->room; fabs(volume) <= PARALLEL * size && i < s->room + b->n; i++) {
        double sum = 0, products = 0;
        for (int term = 0; term < s->term_count; term++)
            *(term <= s->count ? &sum : &products) += fabs(LANE(row_of_term(s, term)[i], lane));
        if (products > PARALLEL * sum)
            return true;
    }
    return false;
}

/* Returns the lanes that have entered a surface. */
static lane_set choose_among(batch *b, lane_set who, lane_set crossing, lanes *arguments,
                             double reach) {
    slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    const odec_model *model = b->solver->model;
    tabulate(b, b->m->t, b->u, model->switch_arguments, model->switch_count + model->timed_count);
    lane_set failed = have_jumping_arguments(b, who, arguments, reach);
    failed |= find_pins(b, who & ~failed);
    lane_set holds = 0, entered = 0;
    FOR_LANES_IN(lane, who & ~failed)
        for (int k = 0; k < LANE(*c.count, lane); k++) {
            bool is_free = LANE(c.pins[k], lane) == FREE_SHARE;
            int j = (int)LANE(c.leaders[k], lane);
            holds |= (lane_set)is_free << lane;
            entered |= (lane_set)(is_free && LANE(s->was_on[j], lane) == 0) << lane;
            LANE(c.units[k], lane) = LANE(b->m->direction, lane) * size_of_rates(s, lane, k);
        }
    lane_set interacting = effects_interact(b, holds, b->m->t, b->u);
    FOR_LANES_IN(lane, holds | failed)
        interacting |= (lane_set)(model->recalls_jumps || blends_missing_corners(b, lane)) << lane;
    /* Without a free share, nothing holds the member on any surface. */
    for (int k = 0; k < s->count; k++) {
        s->stays[k] = 0;
        FOR_LANES_IN(lane, holds & WHERE((*c.count)[v] > (double)k))
            s->stays[k] |= (lane_set)stays_on(b, lane, k) << lane;
    }
    /* Where switches repel, several sets of pins fit. One that is only crossing keeps to its own.
     */
    crossing &= ~holds;
    settle_on_surfaces(b, who & ~failed & ~crossing, arguments);
    end_on_surface(b, interacting, ODEC_CANNOT_SLIDE);
    FOR_LANES_IN(lane, who & b->running)
        drop_surfaces(b, lane);
    copy_where(crossing & b->running, watched_switches(b), s->found, watched_count(b));
    return entered;
}

lane_set choose_anew(batch *b, lane_set who, lane_set *entered) {
    slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    double reach = fmax(b->settings->rtol, 1e3 * ROUNDING);
    probe_surfaces(b);
    lanes *arguments = own_arguments(b, b->m->t, b->x);
    copy_lanes(s->was_on, c.surfaces, watched_count(b));
    copy_lanes(s->found, watched_switches(b), watched_count(b));
    lane_set touched = who & b->sliding, crossing = who & ~b->sliding & ~s->resting;
    FOR_LANES_IN(lane, who)
        gather_surfaces(b, lane, arguments, reach);
    note_contacts(b);
    touched |= who &= b->sliding;
    FOR_LANES_IN(lane, who)
        if (!make_room(b->solver, (int)LANE(*c.count, lane)))
            end_on_surface(b, 1U << lane, ODEC_OUT_OF_MEMORY);
    if ((who &= b->running))
        *entered = choose_among(b, who, crossing, arguments, reach);
    note_contacts(b);
    make_consistent(b, who & b->running);
    return touched;
}

lane_set choose_surfaces(batch *b, lane_set who, lane_set *entered) {
    note_contacts(b);
    *entered = 0;
    who = (who & (b->sliding | b->solver->events->piled)) | are_turned_back(b, who & ~b->sliding);
    return who ? choose_anew(b, who, entered) : 0;
}

void end_on_surfaces(batch *b, lane_set who) {
    slide_space *s = b->solver->slides;
    contacts c = contacts_of(b);
    lanes *arguments = own_arguments(b, b->t_new, b->x_new);
    lane_set drifted = 0;
    FOR_LANES_IN(lane, who)
        for (int k = 0; k < LANE(*c.count, lane); k++)
            drifted |= (lane_set)(LANE(arguments[(int)LANE(c.leaders[k], lane)], lane) !=
                                  LANE(c.limits[k], lane))
                       << lane;
    if (!drifted)
        return;
    tabulate(b, b->t_new, b->u_new, NULL, 0);
    find_shares(b);
    memset(s->steps, 0, (size_t)s->count * sizeof(lanes));
    FOR_LANES_IN(lane, drifted)
        for (int k = 0; k < LANE(*c.count, lane); k++)
            LANE(s->steps[k], lane) =
                LANE(c.limits[k], lane) - LANE(arguments[(int)LANE(c.leaders[k], lane)], lane);
    shift_arguments(b, drifted, b->u_new, true);
    if (b->x_new != b->u_new)
        copy_where(drifted, b->x_new, states_of(b, b->t_new, b->u_new), b->model->state_count);
}

static void follow_members(batch *b, lane_set who) {
    if (who)
        note_contacts(b);
}

const extension sliding_extension = {.before_step = follow_members,
                                     .member_arrives = follow_members,
                                     .member_enters = follow_members};
