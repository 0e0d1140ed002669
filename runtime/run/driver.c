/* Threads for workers. A thread that the system refuses only makes the sweep slower, because
 * chunks go to whoever asks. */
#include "run/driver.h"

#include "base/machine.h"
#include "run/cluster.h"
#include "run/queue.h"
#include "run/worker.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    odec_worker *worker;
    const odec_feed *feed;
    const odec_sink *sink;
    pthread_t thread;
    bool started;
} seat;

struct odec_driver {
    const odec_problem *problem;
    int size;
    seat seats[];
};

odec_driver *odec_driver_new(const odec_problem *problem, const odec_job *job,
                             char why[ODEC_MESSAGE_SIZE]) {
    int64_t size = problem->member_count == 1 ? 1
                   : problem->threads         ? problem->threads
                                              : odec_usable_cores();
    size = size < problem->member_count ? size : problem->member_count;
    odec_driver *driver = calloc(1, sizeof *driver + size * sizeof(seat));
    if (!driver) {
        snprintf(why, ODEC_MESSAGE_SIZE, "out of memory");
        return NULL;
    }
    driver->problem = problem;
    for (; driver->size < size; driver->size++) {
        driver->seats[driver->size].worker = odec_worker_new(problem, job, why);
        if (!driver->seats[driver->size].worker) {
            if (driver->size > 0)
                snprintf(why, ODEC_MESSAGE_SIZE, "out of memory; ask for fewer --threads");
            odec_driver_free(driver);
            return NULL;
        }
    }
    return driver;
}

void odec_driver_free(odec_driver *driver) {
    for (int i = 0; driver && i < driver->size; i++)
        odec_worker_free(driver->seats[i].worker);
    free(driver);
}

const odec_problem *odec_driver_problem(const odec_driver *driver) {
    return driver->problem;
}

int odec_driver_threads(const odec_driver *driver) {
    return driver->size *
           driver->problem->model->engine->threads(odec_worker_solver(driver->seats[0].worker));
}

const char *odec_driver_method(const odec_driver *driver, int which) {
    return driver->problem->model->engine->method_name(odec_worker_solver(driver->seats[0].worker),
                                                       which);
}

static void *work(void *context) {
    seat *own = context;
    odec_worker_run(own->worker, own->feed, own->sink);
    return NULL;
}

static bool start_from(odec_driver *driver, int first, const odec_feed *feed,
                       const odec_sink *sink) {
    bool any = false;
    for (seat *next = driver->seats + first; next < driver->seats + driver->size; next++) {
        next->feed = feed;
        next->sink = sink;
        next->started = pthread_create(&next->thread, NULL, work, next) == 0;
        any |= next->started;
    }
    return any;
}

bool odec_driver_start(odec_driver *driver, const odec_feed *feed, const odec_sink *sink) {
    return start_from(driver, 0, feed, sink);
}

void odec_driver_finish(odec_driver *driver, odec_tally *tally) {
    for (seat *next = driver->seats; next < driver->seats + driver->size; next++) {
        if (next->started)
            pthread_join(next->thread, NULL);
        next->started = false;
        odec_worker_report(next->worker, tally);
    }
}

bool odec_drive(odec_driver *driver, const odec_launch *launch, const odec_sink *sink,
                odec_tally *tally) {
    if (launch && launch->rank_count > 1 && driver->problem->is_sweep)
        return launch->transport->sweep(launch->cluster, driver, sink, tally);
    odec_queue *queue = odec_queue_new(driver->problem, driver->size, 1, sink);
    if (!queue) {
        tally->out_of_memory = true;
        return false;
    }
    odec_feed feed = odec_queue_feed(queue);
    start_from(driver, 1, &feed, sink);
    odec_worker_run(driver->seats[0].worker, &feed, sink);
    odec_driver_finish(driver, tally);
    bool complete = odec_queue_state_of(queue) == ODEC_QUEUE_COMPLETE;
    odec_queue_free(queue);
    return complete && !tally->out_of_memory;
}
