/* Keeping the records of the members' past. */
#include "engine/batch/history.h"

#include <stdlib.h>

/* A delay that varies may yet grow, so nothing is forgotten until there are this many bytes. */
enum { KEPT_ANYWAY = 1 << 18 };

static history_space *create_space(odec_solver *solver, int degree) {
    const odec_model *model = solver->model;
    odec_arena *arena = &solver->arena;
    history_space *space = TAKE(arena, history_space, 1);
    int count = space->channel_count = odec_runs_length(model->channels);
    space->degree = degree;
    space->stride = 1 + count * (degree + 1);
    space->positions = TAKE(arena, int, count);
    space->is_discrete = TAKE(arena, int, count);
    odec_runs_expand(model->channels, space->positions, space->is_discrete);
    space->blank.before = TAKE(arena, double, count);
    space->least_room = model->delays_vary ? KEPT_ANYWAY / (int)sizeof(double) / space->stride : 0;
    return space;
}

static size_t count_excerpts(const history *h) {
    return ODEC_LANES > 1 ? (size_t)h->space->channel_count * ODEC_CURSORS * WAYS : 0;
}

void create_history(batch *b, int degree) {
    odec_solver *solver = b->solver;
    if (!solver->histories)
        solver->histories = create_space(solver, degree);
    history *h = b->history = TAKE_ALIGNED(&solver->arena, history, 1);
    h->reader = history_reader;
    h->space = solver->histories;
    h->m = b->m;
    h->excerpts = TAKE_ALIGNED(&solver->arena, excerpt, count_excerpts(h));
    for (int lane = 0; lane < ODEC_LANES; lane++)
        h->of[lane] = &h->space->blank;
    b->frame.history = &h->reader;
}

void destroy_histories(history_space *space) {
    for (int i = 0; space && i < space->record_count; i++) {
        record *r = space->records[i];
        free(r->starts);
        free(r->bodies);
        free(r->breaks);
        free(r);
    }
    if (space)
        free(space->records);
}

static record *take_record(history_space *space) {
    record *r = space->free;
    if (r) {
        space->free = r->next_free;
        return r;
    }
    record **records = realloc(space->records, (space->record_count + 1U) * sizeof(record *));
    space->records = records ? records : space->records;
    r = records ? calloc(1, sizeof *r + (size_t)space->channel_count * sizeof(double)) : NULL;
    if (!r)
        return NULL;
    r->before = (double *)(r + 1);
    r->number = space->record_count;
    return records[space->record_count++] = r;
}

void forget_bookmarks(history *h, lane_set lane) {
    for (size_t i = 0; i < count_excerpts(h); i++)
        LANE(h->excerpts[i].number, lane) = 0;
    for (int i = 0; i < ODEC_CURSORS * WAYS; i++)
        LANE(h->bookmarks[i / WAYS][i % WAYS].epoch, lane) = NAN;
}

/* A member that has ended keeps its record until its lane is filled, since it may be prolonged. */
static void hand_over(history *h, lane_set lane, record *r) {
    if (h->owned >> lane & 1) {
        h->of[lane]->next_free = h->space->free;
        h->space->free = h->of[lane];
    }
    forget_bookmarks(h, lane);
    h->of[lane] = r ? r : &h->space->blank;
    h->owned = (h->owned & ~(1U << lane)) | (lane_set)(r != NULL) << lane;
}

void begin_records(batch *b, lane_set who) {
    history *h = b->history;
    FOR_LANES_IN(lane, who) {
        hand_over(h, lane, NULL);
        record *r = take_record(h->space);
        if (!r) {
            end_member(b, lane, ODEC_OUT_OF_MEMORY, -1, NULL);
            continue;
        }
        hand_over(h, lane, r);
        r->first = r->end = r->first_break = r->end_break = r->passes = 0;
        r->is_open = r->looks_ahead = false;
        r->longest = 0;
        r->next_sweep = h->space->least_room + 16;
        LANE(b->delays->record, lane) = r->number;
    }
}

void take_up_records(batch *b, lane_set who) {
    history *h = b->history;
    FOR_LANES_IN(lane, who)
        hand_over(h, lane, h->space->records[(int)LANE(b->delays->record, lane)]);
}

/* The breaking point that begins the earliest epoch which is kept stays too. */
static void forget(const history_space *space, record *r, double needed) {
    int64_t count = 0, breaks = 0;
    while (r->first + count + 1 < r->end && r->starts[count + 1] < needed)
        count++;
    r->first += count;
    size_t left = (size_t)(r->end - r->first);
    memmove(r->starts, r->starts + count, left * sizeof(double));
    memmove(r->bodies, r->bodies + count * space->stride, left * space->stride * sizeof(double));
    while (r->first_break + breaks + 1 < r->end_break &&
           r->breaks[breaks + 1].first_segment <= r->first)
        breaks++;
    r->first_break += breaks;
    memmove(r->breaks, r->breaks + breaks,
            (size_t)(r->end_break - r->first_break) * sizeof *r->breaks);
    r->next_sweep = (int64_t)fmax(2.0 * (double)left, (double)space->least_room) + 16;
}

static bool grow(double **numbers, size_t count) {
    double *larger = realloc(*numbers, count * sizeof(double));
    *numbers = larger ? larger : *numbers;
    return larger;
}

void drop_look_ahead(record *r) {
    r->end -= r->looks_ahead;
    r->looks_ahead = false;
}

/* When a record forgets does not depend on its room, which its last member has left it. */
double *add_segment(const history_space *space, record *r, double start, double needed) {
    if (r->end - r->first >= r->next_sweep)
        forget(space, r, needed);
    int64_t count = r->end - r->first;
    if (count == r->room) {
        size_t room = (size_t)(count + count / 2 + 8);
        if (!grow(&r->starts, room) || !grow(&r->bodies, room * space->stride))
            return NULL;
        r->room = (int64_t)room;
    }
    r->end++;
    r->starts[count] = start;
    return r->bodies + count * space->stride;
}

bool add_breaking_point(record *r, double time, int order) {
    int64_t count = r->end_break - r->first_break;
    if (count == r->break_room) {
        breaking_point *larger = realloc(r->breaks, (size_t)(2 * count + 8) * sizeof *larger);
        if (!larger)
            return false;
        r->breaks = larger;
        r->break_room = 2 * count + 8;
    }
    r->breaks[count] = (breaking_point){time, order, r->end - 1};
    r->end_break++;
    return true;
}
