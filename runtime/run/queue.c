/* The window is a ring of slots. There is no writing thread: whoever brings the chunk that is
 * next in order writes it, and any that wait behind it, while the others go on solving. */
#include "run/queue.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

/* Such a buffer is rarely needed, so it is not kept in every slot. */
enum { LARGE_TALLY = 1 << 16 };

typedef struct {
    bool full;
    odec_chunk chunk;
} slot;

struct odec_queue {
    const odec_sink *sink;
    int64_t first_member, member_count, chunk_size, chunk_count;
    int workers, window, pile_count;

    pthread_mutex_t lock; /* for this group */
    pthread_cond_t moved;
    int64_t *pile_tops;
    int64_t written;       /* chunks */
    int64_t frontier, cut; /* members: none from the frontier on has been handed out */
    bool writing;
    slot *slots;

    pthread_mutex_t sink_lock;
    atomic_bool called_off;
    _Atomic int64_t solved;
};

static bool has_rows(const odec_sink *sink) {
    return sink->products.rows || sink->products.points;
}

/* Chunks without rows cost nothing to hold. */
static int window_size(const odec_sink *sink, int workers) {
    if (workers == 1)
        return 1;
    return workers * (has_rows(sink) ? 4 : 64);
}

/* The most members whose rows fit a chunk's share of memory. Many workers go over the total, so as
 * to fill their lanes and not to swamp rank 0 with tiny chunks. */
static double members_that_fit(const odec_problem *problem, const odec_sink *sink, int workers) {
    const double total_bytes = 48e6, most_bytes = 6e6, least_bytes = 5e5, longest_number = 24;
    double numbers = odec_parameter_count(&problem->members) + problem->column_count + 3;
    double bytes = numbers * sizeof(double);
    if (!has_rows(sink))
        return most_bytes / bytes;
    bytes += problem->rows_per_member * numbers * longest_number;
    double share = total_bytes / (6.0 * workers); /* four slots, its own chunk, and raw rows */
    return fmin(most_bytes / bytes,
                fmax(fmax(share, least_bytes) / bytes, 2.0 * problem->model->engine->lanes));
}

/* Lanes run empty at the end of a chunk, which speaks for long chunks; balance and checkpoints
 * speak for many. */
static int64_t chunk_size(const odec_problem *problem, const odec_sink *sink, int64_t member_count,
                          int workers) {
    double lanes = problem->model->engine->lanes, members = (double)member_count;
    double fewest_chunks = lanes == 1 ? 16.0 * workers : workers > 1 ? 8.0 * workers : 1;
    double size = fmax(members / fewest_chunks, 32 * (lanes - 1));
    size = fmin(size, fmax(256 * lanes, 1024) * (has_rows(sink) ? 1 : ceil(workers / 16.0)));
    double fit = members_that_fit(problem, sink, workers);
    size = fmax(1, floor(fmin(size, fit > lanes ? lanes * floor(fit / lanes) : fit)));
    double rounds = ceil(members / (size * workers));
    return (int64_t)(rounds > 16 ? size : ceil(members / (rounds * workers)));
}

odec_queue *odec_queue_new(const odec_problem *problem, int workers, int pile_count,
                           const odec_sink *sink) {
    odec_queue *queue = calloc(1, sizeof *queue);
    if (!queue)
        return NULL;
    queue->sink = sink;
    queue->member_count = problem->member_count;
    queue->first_member = sink->first_member;
    int64_t left = queue->member_count - queue->first_member;
    queue->chunk_size = chunk_size(problem, sink, left, workers);
    queue->chunk_count = (left + queue->chunk_size - 1) / queue->chunk_size;
    queue->window = window_size(sink, workers);
    queue->workers = workers;
    queue->pile_count = pile_count;
    pthread_mutex_init(&queue->lock, NULL);
    pthread_mutex_init(&queue->sink_lock, NULL);
    pthread_cond_init(&queue->moved, NULL);
    queue->slots = calloc(queue->window, sizeof *queue->slots);
    queue->pile_tops = calloc(pile_count, sizeof *queue->pile_tops);
    if (!queue->slots || !queue->pile_tops) {
        odec_queue_free(queue);
        return NULL;
    }
    for (int pile = 0; pile < pile_count; pile++)
        queue->pile_tops[pile] = pile;
    return queue;
}

void odec_queue_free(odec_queue *queue) {
    if (!queue)
        return;
    for (int i = 0; queue->slots && i < queue->window; i++)
        odec_chunk_free(&queue->slots[i].chunk);
    pthread_mutex_destroy(&queue->lock);
    pthread_mutex_destroy(&queue->sink_lock);
    pthread_cond_destroy(&queue->moved);
    free(queue->slots);
    free(queue->pile_tops);
    free(queue);
}

static bool has_more(const odec_queue *queue, int pile) {
    return !queue->called_off && queue->pile_tops[pile] < queue->chunk_count;
}

static bool take_locked(odec_queue *queue, int pile, odec_chunk *chunk) {
    int64_t top = queue->pile_tops[pile];
    if (!has_more(queue, pile) || top >= queue->written + queue->window)
        return false;
    queue->pile_tops[pile] += queue->pile_count;
    chunk->first = queue->first_member + top * queue->chunk_size;
    int64_t left = queue->member_count - chunk->first;
    chunk->count = left < queue->chunk_size ? left : queue->chunk_size;
    chunk->cut = queue->cut <= chunk->first ? queue->cut : 0;
    if (queue->frontier < chunk->first + chunk->count)
        queue->frontier = chunk->first + chunk->count;
    return true;
}

bool odec_queue_try_take(odec_queue *queue, int pile, odec_chunk *chunk) {
    pthread_mutex_lock(&queue->lock);
    bool taken = take_locked(queue, pile, chunk);
    pthread_mutex_unlock(&queue->lock);
    return taken;
}

static bool take(void *context, odec_chunk *chunk) {
    odec_queue *queue = context;
    pthread_mutex_lock(&queue->lock);
    bool taken;
    while (!(taken = take_locked(queue, 0, chunk)) && has_more(queue, 0))
        pthread_cond_wait(&queue->moved, &queue->lock);
    pthread_mutex_unlock(&queue->lock);
    return taken;
}

/* Called with the lock held, which it lets go of while the sink works. */
static void write_ready_chunks(odec_queue *queue) {
    queue->writing = true;
    for (;;) {
        slot *next = &queue->slots[queue->written % queue->window];
        if (!next->full || queue->called_off)
            break;
        pthread_mutex_unlock(&queue->lock);
        pthread_mutex_lock(&queue->sink_lock);
        const odec_sink *sink = queue->sink;
        bool accepted = !sink->write || sink->write(sink->context, &next->chunk);
        bool cuts = accepted && sink->wants_cut && sink->wants_cut(sink->context);
        if (next->chunk.tally.capacity > LARGE_TALLY)
            odec_buffer_free(&next->chunk.tally);
        pthread_mutex_unlock(&queue->sink_lock);
        pthread_mutex_lock(&queue->lock);
        next->full = false;
        queue->written++;
        if (cuts)
            queue->cut = queue->frontier;
        if (!accepted)
            queue->called_off = true;
        pthread_cond_broadcast(&queue->moved);
    }
    queue->writing = false;
}

static void call_off(odec_queue *queue) {
    pthread_mutex_lock(&queue->lock);
    queue->called_off = true;
    pthread_cond_broadcast(&queue->moved);
    pthread_mutex_unlock(&queue->lock);
}

static void give(void *context, odec_chunk *chunk) {
    odec_queue *queue = context;
    if (chunk->failed) {
        call_off(queue);
        return;
    }
    pthread_mutex_lock(&queue->lock);
    int64_t number = (chunk->first - queue->first_member) / queue->chunk_size;
    slot *place = &queue->slots[number % queue->window];
    odec_chunk_swap(&place->chunk, chunk);
    place->full = true;
    if (!queue->writing)
        write_ready_chunks(queue);
    pthread_mutex_unlock(&queue->lock);
}

static bool pulse(void *context, int64_t solved) {
    odec_queue *queue = context;
    if (queue->sink->progress) {
        queue->solved += solved;
        if (pthread_mutex_trylock(&queue->sink_lock) == 0) {
            double share =
                (double)queue->solved / (double)(queue->member_count - queue->first_member);
            queue->sink->progress(queue->sink->context, share);
            pthread_mutex_unlock(&queue->sink_lock);
        }
    }
    return !queue->called_off;
}

odec_feed odec_queue_feed(odec_queue *queue) {
    return (odec_feed){queue, take, give, pulse};
}

bool odec_queue_has_plenty(odec_queue *queue) {
    pthread_mutex_lock(&queue->lock);
    bool plenty =
        queue->pile_count > 1 || queue->chunk_count - queue->pile_tops[0] > queue->workers;
    pthread_mutex_unlock(&queue->lock);
    return plenty;
}

odec_queue_state odec_queue_state_of(odec_queue *queue) {
    pthread_mutex_lock(&queue->lock);
    odec_queue_state state = queue->called_off                      ? ODEC_QUEUE_CALLED_OFF
                             : queue->written == queue->chunk_count ? ODEC_QUEUE_COMPLETE
                                                                    : ODEC_QUEUE_RUNNING;
    pthread_mutex_unlock(&queue->lock);
    return state;
}
