/* Reading the members' past. Within a step the epoch is held, so a time may lie a little outside
 * it. The solution is then continued smoothly from inside. */
#include "engine/batch/history.h"

#include <stdatomic.h>

/* In steps. Further from its own, a polynomial goes on along its tangent. */
static const double FARTHEST = 1;

#define RELAXED memory_order_relaxed

ODEC_INLINE void raise_flag(_Atomic lane_set *flags, lane_set who) {
    if (who)
        atomic_store_explicit(flags, atomic_load_explicit(flags, RELAXED) | who, RELAXED);
}

static double epoch_at(const record *r, double time) {
    int64_t low = 0, high = r->end_break - r->first_break;
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (r->breaks[middle].time <= time)
            low = middle + 1;
        else
            high = middle;
    }
    /* The start is never forgotten. */
    return isnan(time) ? time : time < r->start ? 0 : (double)(r->first_break + low);
}

static vec read_epoch(odec_history *reader, int v, vec time) {
    const history *h = (history *)reader;
    for (int k = 0; k < ODEC_WIDTH; k++)
        ODEC_ELEMENT(time, k) = epoch_at(h->of[v * ODEC_WIDTH + k], ODEC_ELEMENT(time, k));
    return time;
}

void limits_of_epoch(const batch *b, int v, vec epoch, vec *low, vec *high) {
    *low = splat(-INFINITY);
    *high = splat(INFINITY);
    for (int k = 0; k < ODEC_WIDTH; k++) {
        const record *r = b->history->of[v * ODEC_WIDTH + k];
        double next = ODEC_ELEMENT(epoch, k) - (double)r->first_break;
        double count = (double)(r->end_break - r->first_break);
        if (next >= 1 && next <= count)
            ODEC_ELEMENT(*low, k) = r->breaks[(int64_t)next - 1].time;
        if (next < count)
            ODEC_ELEMENT(*high, k) = ODEC_ELEMENT(epoch, k) == 0
                                         ? r->start
                                         : r->breaks[next > 0 ? (int64_t)next : 0].time;
    }
}

/* The segments of an epoch, as places in the record. Empty if it is not kept. */
typedef struct {
    int64_t first, end;
} stretch;

ODEC_INLINE stretch segments_of(const record *r, double epoch) {
    if (!(epoch > (double)r->first_break && epoch <= (double)r->end_break))
        return (stretch){0, 0};
    const breaking_point *own = &r->breaks[(int64_t)epoch - 1 - r->first_break];
    int64_t first = own->first_segment - r->first;
    int64_t end = (int64_t)epoch < r->end_break ? own[1].first_segment : r->end;
    return (stretch){first > 0 ? first : 0, end - r->first};
}

static int64_t search(const record *r, stretch within, double time) {
    while (within.end - within.first > 1) {
        int64_t middle = (within.first + within.end) / 2;
        *(r->starts[middle] <= time ? &within.first : &within.end) = middle;
    }
    return within.first;
}

/* The last that starts by this time, or the first. It is mostly at the cursor, or beside it. */
ODEC_INLINE int64_t find_segment(const record *r, stretch within, double time,
                                 _Atomic int64_t *cursor) {
    int64_t last = within.end - 1, at = atomic_load_explicit(cursor, RELAXED);
    if (at < within.first || at > last) {
        at = search(r, within, time);
    } else if (at < last && r->starts[at + 1] <= time) {
        if (++at < last && r->starts[at + 1] <= time)
            at = search(r, (stretch){at, within.end}, time);
    } else if (at > within.first && r->starts[at] > time) {
        if (--at > within.first && r->starts[at] > time)
            at = search(r, (stretch){within.first, at}, time);
    }
    atomic_store_explicit(cursor, at, RELAXED);
    return at;
}

/* Turns the coefficients into those of the same polynomial about this point. */
static void expand_about(double *c, int degree, double point) {
    for (int done = 0; done < degree; done++)
        for (int power = degree - 1; power >= done; power--)
            c[power] += point * c[power + 1];
}

/* Those of a row, in (t - start)/h. */
static void find_polynomial(const history_space *space, const record *r, int64_t segment, int row,
                            double *c) {
    const double *body = r->bodies + segment * space->stride;
    int degree = space->degree;
    memcpy(c, body + 1 + (size_t)(row / ODEC_ROWS_PER_CHANNEL) * (degree + 1),
           (degree + 1U) * sizeof *c);
    for (int order = row % ODEC_PRESENT; order > 0; order--)
        for (int power = 0; power <= degree; power++)
            c[power] = power < degree ? (power + 1) * body[0] * c[power + 1] : 0;
}

ODEC_INLINE double share_of_segment(const history_space *space, const record *r, int64_t segment,
                                    double time) {
    return (time - r->starts[segment]) * r->bodies[segment * space->stride];
}

static double value_in_general(const history_space *space, const record *r, int64_t segment,
                               int row, double share) {
    double c[ODEC_MOST_DENSE_DEGREE + 1], inside = fmax(-FARTHEST, fmin(share, 1 + FARTHEST));
    find_polynomial(space, r, segment, row, c);
    expand_about(c, space->degree, inside);
    return c[0] + c[1] * (share - inside);
}

static double value_before_start(const record *r, int row) {
    return row < 0 || row % ODEC_PRESENT ? 0 : r->before[row / ODEC_ROWS_PER_CHANNEL];
}

ODEC_INLINE int cursor_of(int row) {
    return (row < 0 ? ODEC_PLACE_ROW - row : row / ODEC_ROWS_PER_CURSOR) % ODEC_CURSORS;
}

ODEC_INLINE double read_one(history *h, int lane, int row, double time, double epoch) {
    const history_space *space = h->space;
    const record *r = h->of[lane];
    if (epoch == 0)
        return value_before_start(r, row);
    stretch within = segments_of(r, epoch);
    if (within.first >= within.end)
        return NAN;
    int64_t segment = find_segment(r, within, time, &h->cursors[cursor_of(row)][lane]);
    double share = share_of_segment(space, r, segment, time);
    if (row < 0)
        return 2 * ((double)(r->first + segment) + fmax(0, fmin(share, 1)));
    if (row % ODEC_PRESENT || !(fabs(share - 0.5) <= 0.5 + FARTHEST))
        return value_in_general(space, r, segment, row, share);
    const double *c = r->bodies + segment * space->stride + 1 +
                      (size_t)(row / ODEC_ROWS_PER_CHANNEL) * (space->degree + 1);
    double sum = c[space->degree];
    for (int power = space->degree - 1; power >= 0; power--)
        sum = sum * share + c[power];
    return sum;
}

/* The number of a bookmark on what lies before the start. */
static const double BEFORE_START = -1;

ODEC_INLINE void fill_excerpt(const history *h, int lane, int row, int way, double number) {
    const history_space *space = h->space;
    const record *r = h->of[lane];
    excerpt *own = &h->excerpts[row / ODEC_ROWS_PER_CURSOR * WAYS + way];
    int degree = space->degree;
    int64_t at = (int64_t)number - 1 - r->first;
    LANE(own->number, lane) = number;
    if (at >= 0) {
        const double *c = r->bodies + at * space->stride + 1 +
                          (size_t)(row / ODEC_ROWS_PER_CHANNEL) * (degree + 1);
        for (int power = 0; power <= degree; power++)
            LANE(own->c[power], lane) = c[power];
        return;
    }
    LANE(own->c[0], lane) = number == BEFORE_START ? value_before_start(r, row) : NAN;
    for (int power = 1; power <= degree; power++)
        LANE(own->c[power], lane) = 0;
}

/* False if the time is not within a segment that another follows: the last may yet change. */
ODEC_INLINE bool move_bookmark(history *h, int lane, int row, double time, double epoch) {
    const record *r = h->of[lane];
    double number = BEFORE_START, start = -1e300, end = 1e300, per_time = 0;
    int way = WAYS - 1;
    if (epoch != 0) {
        stretch within = segments_of(r, epoch);
        if (within.first >= within.end)
            return false;
        int64_t at = find_segment(r, within, time, &h->cursors[cursor_of(row)][lane]);
        if (r->first + at + 1 == r->end)
            return false;
        number = (double)(r->first + at + 1);
        start = r->starts[at], end = r->starts[at + 1];
        per_time = r->bodies[at * h->space->stride];
        way = (int)((uint64_t)(r->first + at) % WAYS);
    }
    if (!(time >= start && time < end))
        return false;
    bookmark *mark = &h->bookmarks[cursor_of(row)][way];
    LANE(mark->number, lane) = number;
    LANE(mark->epoch, lane) = epoch;
    LANE(mark->start, lane) = start;
    LANE(mark->end, lane) = end;
    LANE(mark->per_time, lane) = per_time;
    if (row >= 0)
        fill_excerpt(h, lane, row, way, number);
    return true;
}

/* Returns the lanes that can have none, whose values are then in `others`. */
static __attribute__((noinline)) lane_set move_bookmarks(history *h, lane_set who, int row,
                                                         vec time, vec epoch, vec *others) {
    lane_set left = 0;
    FOR_LANES_IN(lane, who) {
        double own = ODEC_ELEMENT(time, lane % ODEC_WIDTH),
               of = ODEC_ELEMENT(epoch, lane % ODEC_WIDTH);
        if (move_bookmark(h, (int)lane, row, own, of))
            continue;
        *others = choose(mask_of(1U << lane, (int)lane / ODEC_WIDTH),
                         splat(read_one(h, (int)lane, row, own, of)), *others);
        left |= 1U << lane;
    }
    return left;
}

/* Returns the lanes whose time no way holds. */
ODEC_INLINE lane_set find_ways(const bookmark *marks, int v, vec time, vec epoch, mask *holds) {
    mask any = splat(0) != 0;
    UNROLLED for (int w = 0; w < WAYS; w++) any |= holds[w] =
        (epoch == marks[w].epoch[v]) & (time >= marks[w].start[v]) & (time < marks[w].end[v]);
    return set_of(any == 0, v);
}

#define OF_WAY(holds, ways, field)                                                                 \
    choose(holds[0], ways[0].field,                                                                \
           choose(holds[1], ways[1].field, choose(holds[2], ways[2].field, ways[3].field)))

static __attribute__((noinline)) vec read_side_by_side(history *h, int v, int row, vec time,
                                                       vec epoch) {
    const bookmark *marks = h->bookmarks[cursor_of(row)];
    mask holds[WAYS];
    vec others = splat(0);
    lane_set left = find_ways(marks, v, time, epoch, holds);
    if (left) {
        left = move_bookmarks(h, left, row, time, epoch, &others);
        find_ways(marks, v, time, epoch, holds);
    }
    vec share = (time - OF_WAY(holds, marks, start[v])) * OF_WAY(holds, marks, per_time[v]);
    if (row < 0)
        return choose(mask_of(left, v), others, 2 * (OF_WAY(holds, marks, number[v]) - 1 + share));
    excerpt *own = h->excerpts + (size_t)(row / ODEC_ROWS_PER_CURSOR) * WAYS;
    lane_set stale =
        ~left & set_of(OF_WAY(holds, own, number[v]) != OF_WAY(holds, marks, number[v]), v);
    vec way = choose(holds[0], splat(0),
                     choose(holds[1], splat(1), choose(holds[2], splat(2), splat(3))));
    FOR_LANES_IN(lane, stale) {
        int w = (int)ODEC_ELEMENT(way, lane % ODEC_WIDTH);
        fill_excerpt(h, (int)lane, row, w, LANE(marks[w].number, lane));
    }
    vec sum = splat(0);
    for (int power = h->space->degree; power >= 0; power--)
        sum = sum * share + OF_WAY(holds, own, c[power][v]);
    return choose(mask_of(left, v), others, sum);
}

static __attribute__((noinline)) vec read_each(history *h, int v, int row, vec time, vec epoch) {
    bool is_present = row >= 0 && row & ODEC_PRESENT;
    vec value = splat(0);
    for (int k = 0; k < ODEC_WIDTH; k++) {
        int lane = v * ODEC_WIDTH + k;
        double own = is_present ? (double)h->of[lane]->end_break : ODEC_ELEMENT(epoch, k);
        if (!is_present || h->is_near >> lane & 1)
            ODEC_ELEMENT(value, k) = read_one(h, lane, row, ODEC_ELEMENT(time, k), own);
    }
    return value;
}

static vec read(odec_history *reader, int v, vec rows, vec time, vec epoch) {
    history *h = (history *)reader;
    int row = (int)ODEC_ELEMENT(rows, 0);
    if (row >= 0 && row & ODEC_PRESENT)
        return h->is_near ? read_each(h, v, row, time, epoch) : splat(0);
    if (set_of(time > h->m->t[v], v))
        raise_flag(&h->overlaps, set_of(time > h->m->t[v] + instant(h->m, time, v), v));
    return ODEC_LANES > 1 && (row < 0 || row % ODEC_ROWS_PER_CURSOR == 0)
               ? read_side_by_side(h, v, row, time, epoch)
               : read_each(h, v, row, time, epoch);
}

/* The greatest of `side` times the row. */
static double bound_one(const history_space *space, const record *r, double piece, double from,
                        double to, double side) {
    double epoch = floor(piece / ODEC_MOST_ROWS), most = -INFINITY;
    stretch within = segments_of(r, epoch);
    if (epoch != 0 && (within.first >= within.end || !(from <= to)))
        return INFINITY;
    int row = (int)(piece - epoch * ODEC_MOST_ROWS);
    if (epoch == 0)
        return side * value_before_start(r, row);
    int64_t first = search(r, within, from), last = search(r, within, to);
    for (int64_t segment = first; segment <= last; segment++) {
        double c[ODEC_MOST_DENSE_DEGREE + 1], spread = 0;
        double low =
            share_of_segment(space, r, segment, segment > first ? r->starts[segment] : from);
        double high =
            share_of_segment(space, r, segment, segment < last ? r->starts[segment + 1] : to);
        if (!(low >= -FARTHEST && high <= 1 + FARTHEST))
            return INFINITY;
        find_polynomial(space, r, segment, row, c);
        expand_about(c, space->degree, 0.5 * (low + high));
        for (int power = space->degree; power >= 1; power--)
            spread = (spread + fabs(c[power])) * 0.5 * (high - low);
        most = side * c[0] + spread > most ? side * c[0] + spread : most;
    }
    return most;
}

static vec bound(odec_history *reader, int v, vec piece, vec from, vec to, double side) {
    const history *h = (history *)reader;
    for (int k = 0; k < ODEC_WIDTH; k++)
        ODEC_ELEMENT(piece, k) =
            h->unbounded >> (v * ODEC_WIDTH + k) & 1
                ? INFINITY
                : bound_one(h->space, h->of[v * ODEC_WIDTH + k], ODEC_ELEMENT(piece, k),
                            ODEC_ELEMENT(from, k), ODEC_ELEMENT(to, k), side);
    return side * piece;
}

const odec_history history_reader = {read_epoch, read, bound};

/* Whatever happened in the past has left steps behind. So the starts of those are compared with the
 * polynomial through Chebyshev's points, of about the highest degree that a method would follow. */
static double hidden_in_one(const history_space *space, const record *r, int row, double from,
                            double to, double epoch) {
    enum { DEGREE = 8, SURELY_SEEN = 3 };
    stretch within = segments_of(r, epoch);
    if (within.first >= within.end)
        return 0;
    from = fmax(from, r->starts[within.first]);
    int64_t first = search(r, within, from), last = search(r, within, to);
    if (last - first < SURELY_SEEN)
        return 0;
    to = fmin(to, r->starts[last] + 1 / r->bodies[last * space->stride]);
    double times[DEGREE + 1], values[DEGREE + 1], most = 0;
    for (int k = 0; k <= DEGREE; k++) {
        times[k] = from + (to - from) * (0.5 - 0.5 * cos(M_PI * k / DEGREE));
        int64_t segment = search(r, within, times[k]);
        values[k] =
            value_in_general(space, r, segment, row, share_of_segment(space, r, segment, times[k]));
    }
    for (int64_t segment = first + 1; segment <= last; segment++) {
        double above = 0, below = 0, own = value_in_general(space, r, segment, row, 0);
        for (int k = 0; k <= DEGREE; k++) {
            double weight =
                (k % 2 ? -1 : 1) * (k % DEGREE ? 1 : 0.5) / (r->starts[segment] - times[k]);
            above += weight * (values[k] - own);
            below += weight;
        }
        most = fmax(most, fabs(above / below));
    }
    return most;
}

vec hidden_in_history(const batch *b, int v, vec row, vec from, vec to, vec epoch) {
    const history *h = b->history;
    for (int k = 0; k < ODEC_WIDTH; k++)
        ODEC_ELEMENT(to, k) =
            hidden_in_one(h->space, h->of[v * ODEC_WIDTH + k], (int)ODEC_ELEMENT(row, k),
                          ODEC_ELEMENT(from, k), ODEC_ELEMENT(to, k), ODEC_ELEMENT(epoch, k));
    return to;
}
