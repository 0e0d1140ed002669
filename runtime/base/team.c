#include "base/team.h"

#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { SPINS = 40000, YIELDS = 2000 };

struct odec_team {
    _Alignas(64) atomic_int arrived;
    atomic_int round, sleepers;
    _Alignas(64) atomic_int size, next_rank;
    void (*job)(void *context, int rank); /* null ends the threads */
    void *context;
    pthread_t threads[];
};

static void await_round_after(odec_team *team, int round) {
    for (int tries = 0; atomic_load(&team->round) == round; tries += tries < SPINS + YIELDS) {
        if (tries < SPINS)
            continue;
        if (tries < SPINS + YIELDS) {
            sched_yield();
            continue;
        }
        atomic_fetch_add(&team->sleepers, 1);
        syscall(SYS_futex, &team->round, FUTEX_WAIT_PRIVATE, round, NULL, NULL, 0);
        atomic_fetch_sub(&team->sleepers, 1);
    }
}

void odec_team_meet(odec_team *team) {
    int round = atomic_load(&team->round);
    if (atomic_fetch_add(&team->arrived, 1) + 1 < team->size) {
        await_round_after(team, round);
        return;
    }
    atomic_store_explicit(&team->arrived, 0, memory_order_relaxed);
    atomic_fetch_add(&team->round, 1);
    if (atomic_load(&team->sleepers))
        syscall(SYS_futex, &team->round, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
}

static void *serve(void *context) {
    odec_team *team = context;
    int rank = atomic_fetch_add(&team->next_rank, 1);
    for (odec_team_meet(team); team->job; odec_team_meet(team)) {
        team->job(team->context, rank);
        odec_team_meet(team);
    }
    return NULL;
}

/* Signals stay with the thread that can act on them. */
odec_team *odec_team_create(int size) {
    size_t bytes = sizeof(odec_team) + (size_t)size * sizeof(pthread_t);
    odec_team *team = size > 1 ? aligned_alloc(64, (bytes + 63) / 64 * 64) : NULL;
    if (!team)
        return NULL;
    *team = (odec_team){.size = INT_MAX, .next_rank = 1};
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int started = 1;
    while (started < size && pthread_create(&team->threads[started], NULL, serve, team) == 0)
        started++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    team->size = started;
    if (started > 1)
        return team;
    free(team);
    return NULL;
}

int odec_team_size(const odec_team *team) {
    return team ? team->size : 1;
}

void odec_team_run(odec_team *team, void (*job)(void *context, int rank), void *context) {
    team->job = job;
    team->context = context;
    odec_team_meet(team);
    job(context, 0);
    odec_team_meet(team);
}

void odec_team_destroy(odec_team *team) {
    if (!team)
        return;
    team->job = NULL;
    odec_team_meet(team);
    for (int rank = 1; rank < team->size; rank++)
        pthread_join(team->threads[rank], NULL);
    free(team);
}
