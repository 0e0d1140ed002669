/* Sweeps over MPI. On every rank the workers have threads of their own, and the main thread only
 * talks. Rank 0 owns the queue: it grants chunks, one more than a rank has threads so that none
 * waits for the reply, and each chunk that comes back asks for the next. The schedules differ
 * only in whether each rank has a pile of its own. At the end each rank sends its tally. */
#include "base/launcher.h"
#include "run/cluster.h"
#include "run/mpi_messages.h"
#include "run/queue.h"

#include <stdio.h>
#include <stdlib.h>

struct odec_cluster {
    int rank, rank_count;
    odec_standing *standings; /* of all ranks */
    int *granted;             /* on rank 0, the chunks that each rank owes */
    char spare[PIECE_SIZE];
};

/* What precedes a chunk's buffers. */
typedef struct {
    odec_grant grant;
    int64_t row_count, failed;
    size_t sizes[BUFFER_COUNT];
} envelope;

static int most_grants(const odec_cluster *cluster, int rank) {
    return cluster->standings[rank].threads + 1;
}

/* ---- The other ranks */

static void send_chunk(const odec_chunk *chunk, int tag) {
    envelope head = {{chunk->first, chunk->count, chunk->cut},
                     chunk->row_count,
                     chunk->failed,
                     {chunk->rows.size, chunk->points.size, chunk->tally.size}};
    send_bytes(&head, sizeof head, 0, tag);
    send_buffers((const odec_buffer *[]){&chunk->rows, &chunk->points, &chunk->tally});
}

static void send_tally(const odec_tally *tally) {
    odec_chunk last = {0};
    odec_tally_pack(tally, &last.tally);
    last.failed = last.tally.failed;
    send_chunk(&last, TAG_TALLY);
    odec_chunk_free(&last);
}

/* Carries chunks until rank 0 says stop. Without a mailbox, each goes back as failed. */
static void relay(odec_mailbox *mailbox) {
    odec_chunk chunk = {0};
    for (long waited = 0;;) {
        if (has_arrived(0, TAG_GRANT, MPI_STATUS_IGNORE)) {
            odec_grant next;
            receive_bytes(&next, sizeof next, 0, TAG_GRANT);
            if (next.count == 0) /* the end */
                break;
            if (mailbox)
                odec_mailbox_post(mailbox, next);
            else
                send_chunk(&(odec_chunk){.failed = true}, TAG_CHUNK);
        } else if (mailbox && odec_mailbox_collect(mailbox, &chunk)) {
            send_chunk(&chunk, TAG_CHUNK);
            waited = 0;
        } else {
            doze(&waited);
        }
    }
    odec_chunk_free(&chunk);
}

static void follow(odec_cluster *cluster, odec_driver *driver, const odec_sink *sink,
                   odec_tally *tally) {
    odec_mailbox *mailbox = odec_mailbox_new(most_grants(cluster, cluster->rank));
    odec_feed feed = odec_mailbox_feed(mailbox);
    bool working = mailbox && odec_driver_start(driver, &feed, sink);
    relay(working ? mailbox : NULL);
    if (working)
        odec_mailbox_close(mailbox);
    odec_driver_finish(driver, tally);
    odec_mailbox_free(mailbox);
    tally->out_of_memory |= !working;
    send_tally(tally);
}

/* ---- Rank 0 */

static void receive_chunk(odec_cluster *cluster, const MPI_Status *status, odec_chunk *chunk,
                          odec_tally *tally) {
    int rank = status->MPI_SOURCE;
    envelope head;
    receive_bytes(&head, sizeof head, rank, status->MPI_TAG);
    chunk->first = head.grant.first;
    chunk->count = head.grant.count;
    chunk->cut = head.grant.cut;
    chunk->row_count = head.row_count;
    receive_buffers(cluster->spare, (odec_buffer *[]){&chunk->rows, &chunk->points, &chunk->tally},
                    head.sizes, rank);
    chunk->failed =
        head.failed || chunk->rows.failed || chunk->points.failed || chunk->tally.failed;
    tally->out_of_memory |= chunk->failed;
}

/* Gives one chunk to each rank that has room, so that a short sweep reaches them all. A rank gets
 * the spare one only if `with_spare`. */
static bool grant_round(odec_cluster *cluster, odec_queue *queue, odec_schedule schedule,
                        bool with_spare) {
    bool any = false;
    for (int rank = 1; rank < cluster->rank_count; rank++) {
        odec_chunk next = {0};
        if (cluster->granted[rank] >= most_grants(cluster, rank) - !with_spare ||
            !odec_queue_try_take(queue, schedule == ODEC_STATIC ? rank : 0, &next))
            continue;
        send_bytes(&(odec_grant){next.first, next.count, next.cut}, sizeof(odec_grant), rank,
                   TAG_GRANT);
        cluster->granted[rank]++;
        any = true;
    }
    return any;
}

static void serve(odec_cluster *cluster, odec_queue *queue, odec_schedule schedule,
                  odec_tally *tally) {
    odec_feed feed = odec_queue_feed(queue);
    odec_chunk chunk = {0};
    for (long waited = 0; odec_queue_state_of(queue) == ODEC_QUEUE_RUNNING;) {
        MPI_Status status;
        if (grant_round(cluster, queue, schedule, odec_queue_has_plenty(queue)))
            continue;
        if (!has_arrived(MPI_ANY_SOURCE, TAG_CHUNK, &status)) {
            doze(&waited);
            continue;
        }
        receive_chunk(cluster, &status, &chunk, tally);
        cluster->granted[status.MPI_SOURCE]--;
        feed.pulse(queue, chunk.count);
        feed.give(queue, &chunk);
        waited = 0;
    }
    odec_chunk_free(&chunk);
}

/* Chunks may still be on their way if the sweep was called off; they are dropped. */
static void dismiss(odec_cluster *cluster, const odec_problem *problem, odec_tally *tally) {
    for (int rank = 1; rank < cluster->rank_count; rank++)
        send_bytes(&(odec_grant){0}, sizeof(odec_grant), rank, TAG_GRANT);
    odec_chunk last = {0};
    long waited = 0;
    for (int left = cluster->rank_count - 1; left > 0;) {
        MPI_Status status;
        if (has_arrived(MPI_ANY_SOURCE, TAG_CHUNK, &status)) {
            receive_chunk(cluster, &status, &last, tally);
        } else if (has_arrived(MPI_ANY_SOURCE, TAG_TALLY, &status)) {
            receive_chunk(cluster, &status, &last, tally);
            odec_tally_absorb_packed(tally, &last.tally, problem->time_count,
                                     problem->column_count);
            left--;
        } else {
            doze(&waited);
        }
    }
    odec_chunk_free(&last);
}

static bool lead(odec_cluster *cluster, odec_driver *driver, const odec_sink *sink,
                 odec_tally *tally) {
    const odec_problem *problem = odec_driver_problem(driver);
    odec_schedule schedule = problem->schedule;
    int workers = 0;
    for (int rank = 0; rank < cluster->rank_count; rank++)
        workers += cluster->standings[rank].threads;
    odec_queue *queue =
        odec_queue_new(problem, workers, schedule == ODEC_STATIC ? cluster->rank_count : 1, sink);
    odec_feed feed = odec_queue_feed(queue);
    bool working = queue && odec_driver_start(driver, &feed, sink);
    if (working)
        serve(cluster, queue, schedule, tally);
    odec_driver_finish(driver, tally);
    dismiss(cluster, problem, tally);
    tally->out_of_memory |= !working;
    bool complete = working && odec_queue_state_of(queue) == ODEC_QUEUE_COMPLETE;
    odec_queue_free(queue);
    return complete && !tally->out_of_memory;
}

/* ---- The transport */

static bool sweep(odec_cluster *cluster, odec_driver *driver, const odec_sink *sink,
                  odec_tally *tally) {
    if (cluster->rank == 0)
        return lead(cluster, driver, sink, tally);
    follow(cluster, driver, sink, tally);
    return true;
}

static odec_cluster *join(int *rank, int *rank_count) {
    int thread_support;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &thread_support);
    MPI_Comm_rank(MPI_COMM_WORLD, rank);
    MPI_Comm_size(MPI_COMM_WORLD, rank_count);
    odec_cluster *cluster = calloc(1, sizeof *cluster);
    odec_standing *standings = calloc(*rank_count, sizeof *standings);
    int *granted = calloc(*rank_count, sizeof *granted);
    if (!cluster || !standings || !granted) {
        free(cluster);
        free(standings);
        free(granted);
        return NULL;
    }
    cluster->rank = *rank;
    cluster->rank_count = *rank_count;
    cluster->standings = standings;
    cluster->granted = granted;
    return cluster;
}

/* Every rank sees all standings, so all stop at the same one. */
static bool rank_is_ready(const odec_cluster *cluster, int rank, char why[ODEC_MESSAGE_SIZE]) {
    if (cluster->standings[rank].ready)
        return true;
    if (rank > 0 && cluster->rank == rank)
        send_bytes(why, ODEC_MESSAGE_SIZE, 0, TAG_BYTES);
    if (rank > 0 && cluster->rank == 0) {
        char theirs[ODEC_MESSAGE_SIZE];
        receive_bytes(theirs, sizeof theirs, rank, TAG_BYTES);
        snprintf(why, ODEC_MESSAGE_SIZE, "on rank %d: %.990s", rank, theirs);
    }
    return false;
}

/* Another machine may lack rank 0's working folder, and the launcher then picks some other. */
static bool names_other_files(const odec_standing *first, const odec_standing *other) {
    return other->paths != first->paths ||
           (other->host == first->host && other->folder != first->folder);
}

static bool agree(odec_cluster *cluster, odec_standing *standing, char why[ODEC_MESSAGE_SIZE]) {
    MPI_Request request;
    MPI_Iallgather(standing, sizeof *standing, MPI_BYTE, cluster->standings, sizeof *standing,
                   MPI_BYTE, MPI_COMM_WORLD, &request);
    doze_until_complete(request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    const odec_standing *first = cluster->standings;
    for (int rank = 0; rank < cluster->rank_count; rank++) {
        const odec_standing *other = &cluster->standings[rank];
        if (!rank_is_ready(cluster, rank, why))
            return false;
        if (names_other_files(first, other))
            return REFUSE(why,
                          "ranks 0 and %d name different files to write, but ranks share one job, "
                          "and only rank 0 writes; " ODEC_HOW_TO_FARM,
                          rank);
        if (other->lanes != first->lanes) {
            snprintf(why, ODEC_MESSAGE_SIZE,
                     "rank 0 would solve on %d lanes and rank %d on %d, so results would depend on "
                     "the schedule; use machines of one kind, and the same flags on all",
                     first->lanes, rank, other->lanes);
            return false;
        }
        if (other->fingerprint != first->fingerprint) {
            snprintf(
                why, ODEC_MESSAGE_SIZE,
                "ranks 0 and %d differ in their model, instruction set, flags or data; start "
                "the same simulator in the same way, on machines of one kind; " ODEC_HOW_TO_FARM,
                rank);
            return false;
        }
        if (other->kernels != first->kernels)
            return REFUSE(
                why,
                "ranks 0 and %d differ in OpenBLAS or the kernels that it picks, so results "
                "would depend on the schedule; use one version, and set "
                "OPENBLAS_CORETYPE to a kind that all can run, such as Haswell",
                rank);
    }
    standing->products = first->products;
    return true;
}

/* Rank 0 may have a long single run or a picture ahead of it; the others sleep until then. */
static void leave(odec_cluster *cluster) {
    char farewell = 0;
    for (int rank = 1; cluster->rank == 0 && rank < cluster->rank_count; rank++)
        send_bytes(&farewell, 1, rank, TAG_BYTES);
    if (cluster->rank > 0)
        receive_bytes(&farewell, 1, 0, TAG_BYTES);
    MPI_Finalize();
    free(cluster->standings);
    free(cluster->granted);
    free(cluster);
}

const odec_transport odec_mpi_transport = {join, agree, sweep, leave};
