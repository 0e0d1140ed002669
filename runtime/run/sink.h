/* Where rows go. A sweep is solved in chunks of consecutive members:
 *
 *     queue --take--> worker (solves, sorts rows by member, has the sink take them) --give--> queue
 * --> sink
 *
 * The driver runs one worker on each thread. The queue hands chunks out and passes them to the sink
 * in order. Between processes, cluster.h carries chunks from and to the queue on rank 0. Nothing
 * that a member gives depends on its chunk, so neither does the output.
 *
 * To be resumable, a sweep needs the tally of exactly the members before some point, so workers
 * hand in theirs with their chunks. A tally without a summary goes with every chunk. One with a
 * summary is large, and goes only when the sink has asked for a cut: the queue draws that past all
 * that it has handed out, and each worker hands in before its first chunk beyond. Nobody waits. */
#ifndef ODEC_RUN_SINK_H
#define ODEC_RUN_SINK_H

#include "run/problem.h"

/* What is wanted of the members. */
typedef struct {
    bool rows, points, summary, tallies;
} odec_products;

typedef struct {
    int64_t first, count; /* members */
    int64_t cut;          /* the latest, if it is not past `first`; else 0 */
    int64_t row_count;
    bool failed;              /* memory ran out */
    odec_buffer rows, points; /* what the sink has made of the rows, for a table and a picture */
    odec_buffer tally;        /* packed, if the worker has handed it in */
} odec_chunk;

static inline void odec_chunk_swap(odec_chunk *a, odec_chunk *b) {
    odec_chunk kept = *a;
    *a = *b;
    *b = kept;
}

static inline void odec_chunk_free(odec_chunk *chunk) {
    odec_buffer_free(&chunk->rows);
    odec_buffer_free(&chunk->points);
    odec_buffer_free(&chunk->tally);
}

/* Where workers get chunks and leave them. Any thread may call. */
typedef struct {
    void *context;
    /* Waits for work and sets `first`, `count` and `cut`. False when there is no more. */
    bool (*take)(void *context, odec_chunk *chunk);
    /* Swaps the solved chunk for a spent one, whose buffers can be used again. */
    void (*give)(void *context, odec_chunk *chunk);
    /* Says that some more members are solved. False if the sweep has been called off. */
    bool (*pulse)(void *context, int64_t solved);
} odec_feed;

/* A member's rows, each of which is t and the problem's columns. A failed member's last row has its
 * last good values; `good_count` leaves that out unless a row was due at that time anyway. */
typedef struct {
    int64_t number;
    odec_status status;
    const double *parameters;
    const double *const *rows;
    int64_t row_count, good_count;
} odec_solved;

/* Any of the functions may be null. */
typedef struct {
    void *context;
    odec_products products; /* the same on every rank */
    int64_t first_member;   /* those before it were solved by an earlier run */

    /* If rows or points are wanted: adds a member's to its chunk, on the thread that solved it. */
    void (*take)(void *context, const odec_solved *member, odec_chunk *chunk);

    /* These come on rank 0 from any thread, but never two at once. Chunks come in order. */
    bool (*write)(void *context, const odec_chunk *chunk); /* false calls the sweep off */
    void (*progress)(void *context, double share);
    bool (*wants_cut)(void *context); /* asked after a write */

    /* For a problem with one thread: the engine's calls but `vary`, as they come. */
    odec_client live;
} odec_sink;

#endif
