/* Two rings under one lock, both first in, first out: rank 0 needs the oldest chunk most. */
#include "run/queue.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

typedef struct {
    odec_chunk *chunks;
    int64_t added, removed;
} ring;

struct odec_mailbox {
    pthread_mutex_t lock;
    pthread_cond_t posted;
    atomic_bool closed;
    int capacity;
    ring unsolved, solved;
    odec_chunk chunks[];
};

odec_mailbox *odec_mailbox_new(int capacity) {
    odec_mailbox *mailbox = calloc(1, sizeof *mailbox + 2 * sizeof(odec_chunk) * capacity);
    if (!mailbox)
        return NULL;
    pthread_mutex_init(&mailbox->lock, NULL);
    pthread_cond_init(&mailbox->posted, NULL);
    mailbox->capacity = capacity;
    mailbox->unsolved.chunks = mailbox->chunks;
    mailbox->solved.chunks = mailbox->chunks + capacity;
    return mailbox;
}

void odec_mailbox_free(odec_mailbox *mailbox) {
    if (!mailbox)
        return;
    for (int i = 0; i < mailbox->capacity; i++)
        odec_chunk_free(&mailbox->solved.chunks[i]);
    pthread_mutex_destroy(&mailbox->lock);
    pthread_cond_destroy(&mailbox->posted);
    free(mailbox);
}

void odec_mailbox_post(odec_mailbox *mailbox, odec_grant grant) {
    pthread_mutex_lock(&mailbox->lock);
    mailbox->unsolved.chunks[mailbox->unsolved.added++ % mailbox->capacity] =
        (odec_chunk){.first = grant.first, .count = grant.count, .cut = grant.cut};
    pthread_cond_signal(&mailbox->posted);
    pthread_mutex_unlock(&mailbox->lock);
}

static bool take(void *context, odec_chunk *chunk) {
    odec_mailbox *mailbox = context;
    ring *unsolved = &mailbox->unsolved;
    pthread_mutex_lock(&mailbox->lock);
    while (!mailbox->closed && unsolved->removed == unsolved->added)
        pthread_cond_wait(&mailbox->posted, &mailbox->lock);
    bool taken = !mailbox->closed;
    if (taken) {
        const odec_chunk *next = &unsolved->chunks[unsolved->removed++ % mailbox->capacity];
        chunk->first = next->first;
        chunk->count = next->count;
        chunk->cut = next->cut;
    }
    pthread_mutex_unlock(&mailbox->lock);
    return taken;
}

static void give(void *context, odec_chunk *chunk) {
    odec_mailbox *mailbox = context;
    pthread_mutex_lock(&mailbox->lock);
    odec_chunk_swap(&mailbox->solved.chunks[mailbox->solved.added++ % mailbox->capacity], chunk);
    pthread_mutex_unlock(&mailbox->lock);
}

bool odec_mailbox_collect(odec_mailbox *mailbox, odec_chunk *chunk) {
    ring *solved = &mailbox->solved;
    pthread_mutex_lock(&mailbox->lock);
    bool any = solved->removed < solved->added;
    if (any)
        odec_chunk_swap(&solved->chunks[solved->removed++ % mailbox->capacity], chunk);
    pthread_mutex_unlock(&mailbox->lock);
    return any;
}

static bool pulse(void *context, int64_t solved) {
    const odec_mailbox *mailbox = context;
    (void)solved; /* rank 0 counts the members when their chunk arrives */
    return !mailbox->closed;
}

odec_feed odec_mailbox_feed(odec_mailbox *mailbox) {
    return (odec_feed){mailbox, take, give, pulse};
}

void odec_mailbox_close(odec_mailbox *mailbox) {
    pthread_mutex_lock(&mailbox->lock);
    mailbox->closed = true;
    pthread_cond_broadcast(&mailbox->posted);
    pthread_mutex_unlock(&mailbox->lock);
}
