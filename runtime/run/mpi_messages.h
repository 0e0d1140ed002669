/* How mpi.c waits and carries bytes. MPI's blocking calls spin, so all waiting is done by testing
 * and sleeping. */
#ifndef ODEC_RUN_MPI_MESSAGES_H
#define ODEC_RUN_MPI_MESSAGES_H

#include "base/buffer.h"

#include <mpi.h>
#include <stdbool.h>
#include <time.h>

enum { TAG_GRANT, TAG_CHUNK, TAG_TALLY, TAG_BYTES, TAG_BUFFER /* and up */ };
enum { PIECE_SIZE = 1 << 22, BUFFER_COUNT = 3 };
enum { TESTS_BEFORE_DOZING = 16 }; /* the shortest sleep takes longer than most messages */

/* Sleeps for a share of the time already waited, so a short wait ends promptly and a long
 * one costs a few hundred wake-ups a second. */
static inline void doze(long *waited_ns) {
    const long shortest = 20000, longest = 2000000;
    long pause = shortest + *waited_ns / 4;
    if (pause < longest)
        *waited_ns += pause;
    nanosleep(&(struct timespec){.tv_nsec = pause}, NULL);
}

static inline void doze_until_complete(MPI_Request request) {
    long waited = 0;
    for (int complete = 0, tests = 0; !complete; tests++) {
        if (tests >= TESTS_BEFORE_DOZING)
            doze(&waited);
        MPI_Request_get_status(request, &complete, MPI_STATUS_IGNORE);
    }
}

static inline void send_bytes(const void *bytes, size_t size, int rank, int tag) {
    MPI_Request request;
    MPI_Isend(bytes, (int)size, MPI_BYTE, rank, tag, MPI_COMM_WORLD, &request);
    doze_until_complete(request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static inline void receive_bytes(void *bytes, size_t size, int rank, int tag) {
    MPI_Request request;
    MPI_Irecv(bytes, (int)size, MPI_BYTE, rank, tag, MPI_COMM_WORLD, &request);
    doze_until_complete(request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static inline size_t piece_size(size_t left) {
    return left < PIECE_SIZE ? left : PIECE_SIZE;
}

/* All are on offer at once, so that rank 0 never waits for the sender to wake between two. */
static inline void send_buffers(const odec_buffer *const buffers[BUFFER_COUNT]) {
    for (size_t sent = 0, count = 1; count > 0; sent += PIECE_SIZE) {
        MPI_Request requests[BUFFER_COUNT];
        count = 0;
        for (int i = 0; i < BUFFER_COUNT; i++)
            if (sent < buffers[i]->size)
                MPI_Isend(buffers[i]->bytes + sent, (int)piece_size(buffers[i]->size - sent),
                          MPI_BYTE, 0, TAG_BUFFER + i, MPI_COMM_WORLD, &requests[count++]);
        for (size_t i = 0; i < count; i++) {
            doze_until_complete(requests[i]);
            MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
        }
    }
}

/* What there is no memory for must still be received, and goes to `spare`. */
static inline void receive_buffers(char spare[PIECE_SIZE], odec_buffer *const buffers[BUFFER_COUNT],
                                   const size_t sizes[BUFFER_COUNT], int rank) {
    for (int i = 0; i < BUFFER_COUNT; i++) {
        buffers[i]->size = 0;
        buffers[i]->size = sizes[i] && odec_buffer_room(buffers[i], sizes[i]) ? sizes[i] : 0;
    }
    for (size_t received = 0; received < sizes[0] + sizes[1] + sizes[2]; received += PIECE_SIZE)
        for (int i = 0; i < BUFFER_COUNT; i++)
            if (received < sizes[i])
                receive_bytes(buffers[i]->size ? buffers[i]->bytes + received : spare,
                              piece_size(sizes[i] - received), rank, TAG_BUFFER + i);
}

/* A probe looks before it makes progress, so one that finds nothing is worth repeating once. */
static inline bool has_arrived(int rank, int tag, MPI_Status *status) {
    int arrived = 0;
    for (int attempt = 0; attempt < 2 && !arrived; attempt++)
        MPI_Iprobe(rank, tag, MPI_COMM_WORLD, &arrived, status);
    return arrived;
}

#endif
