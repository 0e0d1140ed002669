/* The past of a member with delays (odec.h): the polynomials of its steps, and its breaking points.
 */
#ifndef ODEC_BATCH_HISTORY_H
#define ODEC_BATCH_HISTORY_H

#include "engine/batch/batch.h"

/* Where a derivative of this order may jump; order 0 is the value itself. */
typedef struct {
    double time;
    int order;
    int64_t first_segment;
} breaking_point;

/* Segments and breaking points keep their numbers when those before them are forgotten. Each epoch
 * has a segment at least, which is constant until a step takes its place. */
typedef struct record {
    double *starts,
        *bodies; /* a body is 1/h, then for each channel a polynomial in (t - start)/h */
    int64_t first, end, room, next_sweep; /* the last is the count at which to forget some */
    breaking_point *breaks;
    int64_t first_break, end_break, break_room;
    double start, *before; /* by channel, its value before the start */
    bool is_open;          /* the last segment is only a constant */
    bool looks_ahead;      /* the last segment is that of the step which is being attempted */
    double longest;        /* delay so far */
    int passes;            /* over the step which is being attempted */
    double mismatch;       /* in the last of them */
    int number;
    struct record *next_free;
} record;

/* What all batches of a solver share. */
typedef struct history_space {
    int channel_count, degree, stride;
    int64_t least_room;
    int *positions, *is_discrete;
    record **records, *free, blank;
    int record_count;
} history_space;

/* On lanes, the segments that were last read are kept side by side, so that one pass serves all. A
 * step goes back and forth over a few, which take the ways in turn. Their numbers count from 1. */
enum { WAYS = 4 };

typedef struct {
    lanes number, epoch, start, end, per_time;
} bookmark;

typedef struct {
    lanes number, c[ODEC_MOST_DENSE_DEGREE + 1];
} excerpt;

/* A batch's view of it. */
typedef struct history {
    odec_history reader;
    history_space *space;
    record *of[ODEC_LANES];
    lane_set owned;            /* the others only have one to read */
    lane_set is_near;          /* some delay is short beside the step */
    lane_set unbounded;        /* nobody asks for their bounds just now, which are dear */
    _Atomic lane_set overlaps; /* a read has fallen within the step at hand */
    const member_state *m;
    bookmark bookmarks[ODEC_CURSORS][WAYS];
    excerpt *excerpts; /* by channel, cursor and way */
    _Atomic int64_t cursors[ODEC_CURSORS][ODEC_LANES];
} history;

void create_history(batch *b, int degree);
void destroy_histories(history_space *space);

void forget_bookmarks(history *h, lane_set lane);
/* Gives these lanes empty records. Any that gets no memory ends. */
void begin_records(batch *b, lane_set who);
/* For members that come from another batch. */
void take_up_records(batch *b, lane_set who);

/* The body of one more segment, or null if there is no memory. Whatever lies before `needed` may be
 * forgotten. */
double *add_segment(const history_space *space, record *r, double start, double needed);
void drop_look_ahead(record *r);
/* It begins with the last segment. */
bool add_breaking_point(record *r, double time, int order);

/* recall.c */
extern const odec_history history_reader;
/* The times between which an epoch lasts. */
void limits_of_epoch(const batch *b, int v, vec epoch, vec *low, vec *high);
/* How far a row strays, between two times, from what a few evenly spread reads of it show. */
vec hidden_in_history(const batch *b, int v, vec row, vec from, vec to, vec epoch);

#endif
