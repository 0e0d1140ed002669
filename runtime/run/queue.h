/* Cuts a sweep into chunks, hands them out, and passes them to the sink in order. A chunk is
 * handed out only when it is within a window of the next one to be written, which bounds memory
 * however slow the sink or a member is. Any thread may call. */
#ifndef ODEC_RUN_QUEUE_H
#define ODEC_RUN_QUEUE_H

#include "run/sink.h"

typedef struct odec_queue odec_queue;
typedef enum { ODEC_QUEUE_RUNNING, ODEC_QUEUE_COMPLETE, ODEC_QUEUE_CALLED_OFF } odec_queue_state;

/* Chunks are dealt round-robin into `pile_count` piles; with one pile all draw from the same.
 * `workers` counts the threads of all ranks. Null if memory runs out. */
odec_queue *odec_queue_new(const odec_problem *problem, int workers, int pile_count,
                           const odec_sink *sink);
void odec_queue_free(odec_queue *queue);

/* For this process's workers, which draw from pile 0. */
odec_feed odec_queue_feed(odec_queue *queue);

/* Like the feed's `take`, for any pile, but false at once if no chunk can be had now. */
bool odec_queue_try_take(odec_queue *queue, int pile, odec_chunk *chunk);

/* Whether more chunks are left than there are workers, so that one may wait on another rank
 * without leaving a worker idle. */
bool odec_queue_has_plenty(odec_queue *queue);

odec_queue_state odec_queue_state_of(odec_queue *queue);

/* mailbox.c: the feed on a rank other than 0. It stands between the workers and the one thread that
 * talks to rank 0, and holds chunks that wait to be solved or to be sent back. */
typedef struct odec_mailbox odec_mailbox;

/* At most `capacity` chunks may be posted and not yet collected. Null if memory runs out. */
odec_mailbox *odec_mailbox_new(int capacity);
void odec_mailbox_free(odec_mailbox *mailbox);

odec_feed odec_mailbox_feed(odec_mailbox *mailbox);

/* What the queue says of a chunk that is yet to be solved. */
typedef struct {
    int64_t first, count, cut;
} odec_grant;

void odec_mailbox_post(odec_mailbox *mailbox, odec_grant grant);

/* Swaps `chunk` for a solved one, if there is any. */
bool odec_mailbox_collect(odec_mailbox *mailbox, odec_chunk *chunk);

/* Ends the feed, and calls off what is being solved. */
void odec_mailbox_close(odec_mailbox *mailbox);

#endif
