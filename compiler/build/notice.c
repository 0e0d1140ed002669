/* A long silence looks like a hang, in a job's log as much as on a terminal. */
#include "build/export.h"

#include "runtime/base/launcher.h"

#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

enum { SILENT_SECONDS = 3, STACK_SIZE = 1 << 20 };

/* The end of odec, or the start of the simulator, ends this thread too. */
static void *wait_and_speak(void *line) {
    sleep(SILENT_SECONDS);
    ssize_t written = write(STDERR_FILENO, line, strlen(line));
    (void)written;
    return NULL;
}

void announce_if_slow(const char *model_name) {
    if (odec_launcher_rank() > 0)
        return;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    /* It takes no signals, so a closed pipe cannot end the compile. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    pthread_create(&thread, &attributes, wait_and_speak,
                   format("odec: note: still compiling %s\n", model_name));
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
}
