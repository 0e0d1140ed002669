#include "build/work_folder.h"

#include "base/diagnostics.h"
#include "base/paths.h"
#include "runtime/base/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { MOST_CHILDREN = 16, SECONDS_IN_A_DAY = 24 * 60 * 60 };

#define PREFIX ".odec-work-"

/* The last is ignored instead, so that a limit on the size of files reads as a full disk does. */
static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXFSZ};
enum { SIGNAL_COUNT = sizeof signals / sizeof *signals };

static struct {
    const char *volatile folder, *result;
    int lock;
    odec_file file; /* the one being written */
    volatile pid_t children[MOST_CHILDREN];
    volatile sig_atomic_t is_interrupted;
    struct sigaction actions_before[SIGNAL_COUNT];
} work;

/* Follows no link, and is safe in a signal handler, as readdir is not. */
static void remove_tree(int parent, const char *name) {
    int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0) {
        unlinkat(parent, name, 0);
        return;
    }
    _Alignas(struct dirent64) char entries[2048];
    for (ssize_t size; (size = getdents64(folder, entries, sizeof entries)) > 0;)
        for (ssize_t at = 0; at < size;) {
            const struct dirent64 *entry = (const void *)(entries + at);
            if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
                remove_tree(folder, entry->d_name);
            at += entry->d_reclen;
        }
    close(folder);
    unlinkat(parent, name, AT_REMOVEDIR);
}

static void clear_away(void) {
    for (int i = 0; i < MOST_CHILDREN; i++) {
        pid_t child = work.children[i];
        if (child && kill(-child, SIGKILL) == 0)
            waitpid(child, NULL, 0);
    }
    odec_file_remove_temporary(&work.file);
    if (work.folder)
        remove_tree(AT_FDCWD, work.folder);
    work.folder = NULL;
}

static void end_by_signal(int number) {
    static const char message[] = "odec: error: interrupted before the model was compiled\n";
    work.is_interrupted = 1;
    clear_away();
    ssize_t written = write(STDERR_FILENO, message, sizeof message - 1);
    (void)written;
    signal(number, SIG_DFL);
    raise(number);
}

/* The handler may run on another thread, and has the last word. */
static void yield_to_signal(void) {
    while (work.is_interrupted)
        pause();
}

static void catch_signals(void) {
    for (int i = 0; i < SIGNAL_COUNT; i++) {
        struct sigaction action = {.sa_handler = signals[i] == SIGXFSZ ? SIG_IGN : end_by_signal};
        sigaction(signals[i], NULL, &work.actions_before[i]);
        if (work.actions_before[i].sa_handler != SIG_IGN)
            sigaction(signals[i], &action, NULL);
    }
}

static void restore_signals(void) {
    for (int i = 0; i < SIGNAL_COUNT; i++)
        sigaction(signals[i], &work.actions_before[i], NULL);
    yield_to_signal();
}

/* A folder is locked while it is in use. Its name tells the machine, since a lock may not be seen
 * from another one; there, and where locks do not work, only age can tell. */
static const char *own_prefix(void) {
    char host[256] = "";
    gethostname(host, sizeof host - 1);
    return format(PREFIX "%08x-", (unsigned)hash_string(host));
}

static void remove_if_abandoned(int parent, const char *name, bool is_own) {
    int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0)
        return;
    struct stat status;
    int error = flock(folder, LOCK_EX | LOCK_NB) ? errno : 0;
    bool is_old = fstat(folder, &status) == 0 && time(NULL) - status.st_mtime > SECONDS_IN_A_DAY;
    if ((is_own && !error) || (is_old && error != EWOULDBLOCK))
        remove_tree(parent, name);
    close(folder);
}

static void remove_abandoned(const char *parent, const char *prefix) {
    DIR *list = opendir(parent);
    if (!list)
        return;
    for (const struct dirent *entry; (entry = readdir(list));)
        if (strncmp(entry->d_name, PREFIX, strlen(PREFIX)) == 0)
            remove_if_abandoned(dirfd(list), entry->d_name,
                                strncmp(entry->d_name, prefix, strlen(prefix)) == 0);
    closedir(list);
}

/* False if another odec took the folder for abandoned, in the instant before it was locked. */
static bool lock_folder(void) {
    work.lock = open(work.folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (work.lock < 0 && errno != ENOENT)
        fail_to_write(errno);
    if (work.lock < 0)
        return false;
    flock(work.lock, LOCK_EX);
    if (access(work.folder, F_OK) == 0)
        return true;
    close(work.lock);
    return false;
}

const char *target_of(const char *path) {
    char target[PATH_MAX];
    if (is_special(path))
        return path;
    if (!odec_file_find_target(path, target))
        fail(1, "cannot write %s: %s", path, strerror(errno));
    return format("%s", target);
}

const char *begin_work(const char *path) {
    const char *parent = format("%s%s", *path == '/' ? "" : "./", path_beside(path, ""));
    const char *prefix = own_prefix();
    if (!work.result)
        atexit(clear_away);
    work.result = path;
    remove_abandoned(parent, prefix);
    catch_signals();
    do {
        work.folder = mkdtemp(format("%s%sXXXXXX", parent, prefix));
        if (!work.folder)
            fail_to_write(errno);
    } while (!lock_folder());
    return work.folder;
}

void end_work(void) {
    clear_away();
    close(work.lock);
    restore_signals();
}

const char *work_file(const char *name) {
    const char *folder = work.folder;
    yield_to_signal();
    return format("%s/%s", folder, name);
}

void fail_to_write(int error) {
    yield_to_signal();
    fail(1, "cannot write %s: %s", work.result, strerror(error));
}

static void write_whole(const char *path, Text contents, const char *result) {
    char why[ODEC_MESSAGE_SIZE];
    if (odec_file_open(&work.file, path, why) &&
        odec_file_write(&work.file, contents.at, (size_t)contents.count, why) &&
        odec_file_commit(&work.file, why))
        return;
    odec_file_discard(&work.file);
    work.result = result;
    fail_to_write(work.file.error);
}

const char *write_work_file(const char *name, Text contents) {
    const char *path = work_file(name);
    write_whole(path, contents, work.result);
    return path;
}

void write_result(const char *path, Text contents) {
    bool is_at_work = work.folder;
    if (!is_at_work)
        catch_signals();
    write_whole(path, contents, path);
    if (!is_at_work)
        restore_signals();
}

void put_in_place(const char *made, const char *path) {
    if (odec_file_move_in(made, path))
        return;
    work.result = path;
    fail_to_write(errno);
}

static void replace_child(pid_t old, pid_t new) {
    for (int i = 0; i < MOST_CHILDREN; i++)
        if (work.children[i] == old) {
            work.children[i] = new;
            return;
        }
}

void watch_child(pid_t child) {
    replace_child(0, child);
}

bool child_succeeds(pid_t child) {
    int status;
    bool has_ended = waitpid(child, &status, 0) == child;
    replace_child(child, 0);
    yield_to_signal();
    return has_ended && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}
