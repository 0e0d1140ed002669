/* A regular file is written under a temporary name in its own folder and then renamed, so a
 * reader sees the old result or the new one. It is not synced: a result can be made again, and a
 * sync takes longer than most runs.
 *
 * The temporary name follows from the file's, and the writer holds a lock on it. So what a killed
 * process left is known by its missing lock, and the next to write that file clears it away. */
#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40, MOST_NAMING_ATTEMPTS = 1000 };

static int report(odec_file *file, char why[ODEC_MESSAGE_SIZE]) {
    file->error = errno;
    snprintf(why, ODEC_MESSAGE_SIZE, "cannot write %.800s: %s", file->name,
             errno == ESPIPE ? "this format needs a file, not a pipe" : strerror(errno));
    return 0;
}

/* Sets `path` to `name` as seen from the folder of `neighbour`, which may be `path` itself. */
static int place_beside(char path[PATH_MAX], const char *neighbour, const char *name) {
    const char *slash = strrchr(neighbour, '/');
    size_t kept = slash && name[0] != '/' ? (size_t)(slash + 1 - neighbour) : 0;
    if (kept + strlen(name) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return 0;
    }
    memmove(path, neighbour, kept);
    memcpy(path + kept, name, strlen(name) + 1);
    return 1;
}

/* The descriptor that a path such as /dev/fd/3 stands for, or -1. */
static int descriptor_named(const char *path) {
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        size_t length = strlen(folders[i]);
        if (strncmp(path, folders[i], length) != 0)
            continue;
        char *end;
        long number = strtol(path + length, &end, 10);
        if (end > path + length && !*end && number >= 0 && number <= INT_MAX)
            return (int)number;
    }
    return -1;
}

/* Unlike realpath, this also follows a link to a file that is yet to be made. */
static int follow_links(char target[PATH_MAX], const char *path) {
    if (!place_beside(target, "", path))
        return 0;
    for (int i = 0; i < MOST_LINKS; i++) {
        char link[PATH_MAX];
        ssize_t length = readlink(target, link, sizeof link - 1);
        if (length < 0 || descriptor_named(target) >= 0)
            return 1;
        link[length] = '\0';
        if (!place_beside(target, target, link))
            return 0;
    }
    errno = ELOOP;
    return 0;
}

static int is_at(int descriptor, const char *path) {
    struct stat open, named;
    return fstat(descriptor, &open) == 0 && lstat(path, &named) == 0 && S_ISREG(open.st_mode) &&
           open.st_dev == named.st_dev && open.st_ino == named.st_ino;
}

/* -1 with EWOULDBLOCK if another process has it. A file system without locks lets anyone in. */
static int open_locked(const char *path, int flags, mode_t mode) {
    int descriptor = open(path, O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | flags, mode);
    if (descriptor < 0)
        return -1;
    if ((flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) &&
        is_at(descriptor, path))
        return descriptor;
    close(descriptor);
    errno = EWOULDBLOCK;
    return -1;
}

int odec_remove_abandoned(const char *path) {
    int descriptor = open_locked(path, 0, 0);
    if (descriptor < 0)
        return errno == ENOENT;
    int removed = unlink(path) == 0;
    close(descriptor);
    return removed;
}

/* The file's own name may leave no room for more, so a hash stands for it. */
static int create_temporary(odec_file *file, mode_t mode) {
    const char *slash = strrchr(file->target, '/');
    uint64_t hash = 0;
    for (const char *c = slash ? slash + 1 : file->target; *c; c++)
        hash = (hash ^ (unsigned char)*c) * 0x100000001b3;
    for (int attempt = 0; attempt < MOST_NAMING_ATTEMPTS; attempt++) {
        char name[64];
        snprintf(name, sizeof name, ".odec-%" PRIx64 "-%d.tmp", hash, attempt);
        if (!place_beside(file->temporary, file->target, name))
            return -1;
        odec_remove_abandoned(file->temporary);
        sigset_t all, old; /* a handler must find the file if, and only if, it is ours */
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, &old);
        int descriptor = open_locked(file->temporary, O_CREAT | O_EXCL, mode), error = errno;
        file->descriptor = descriptor;
        file->has_temporary = descriptor >= 0;
        pthread_sigmask(SIG_SETMASK, &old, NULL);
        errno = error;
        if (descriptor >= 0 || (errno != EEXIST && errno != EWOULDBLOCK))
            return descriptor;
    }
    return -1;
}

/* A rename would get round the protection. */
static int is_protected(const char *path) {
    return access(path, W_OK) != 0 && errno != ENOENT;
}

static int open_path(odec_file *file, const char *path) {
    if (!follow_links(file->target, path))
        return -1;
    /* Sharing the descriptor keeps its position, as after the shell's >>. */
    if (descriptor_named(file->target) >= 0)
        return fcntl(descriptor_named(file->target), F_DUPFD_CLOEXEC, 0);
    struct stat old;
    if (stat(path, &old) != 0)
        return errno == ENOENT && *path ? create_temporary(file, 0666) : -1;
    if (!S_ISREG(old.st_mode))
        return open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    if (is_protected(path))
        return -1;
    int descriptor = create_temporary(file, 0600);
    if (descriptor >= 0)
        fchmod(descriptor, old.st_mode & 0777); /* fails only where modes mean nothing */
    return descriptor;
}

/* If a standard stream was closed, what is meant for it must not land in a file of ours. */
static int clear_of_standard_streams(int descriptor) {
    if (descriptor < 0 || descriptor > STDERR_FILENO)
        return descriptor;
    int higher = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(descriptor);
    return higher;
}

int odec_file_open(odec_file *file, const char *path, char why[ODEC_MESSAGE_SIZE]) {
    int is_standard = !path || strcmp(path, "-") == 0;
    file->name = is_standard ? "standard output" : path;
    file->has_temporary = file->is_kept = file->error = 0;
    file->descriptor = clear_of_standard_streams(
        is_standard ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) : open_path(file, path));
    file->is_open = file->descriptor >= 0;
    return file->is_open || report(file, why);
}

int odec_file_write(odec_file *file, const void *bytes, size_t size, char why[ODEC_MESSAGE_SIZE]) {
    for (size_t done = 0; done < size;) {
        ssize_t count = write(file->descriptor, (const char *)bytes + done, size - done);
        if (count >= 0)
            done += (size_t)count;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = file->descriptor, .events = POLLOUT}, 1, -1);
        else if (errno != EINTR)
            return report(file, why);
    }
    return 1;
}

int odec_file_rewrite_start(odec_file *file, const void *bytes, size_t size,
                            char why[ODEC_MESSAGE_SIZE]) {
    if (fcntl(file->descriptor, F_GETFL) & O_APPEND) {
        errno = ESPIPE;
        return report(file, why);
    }
    off_t position = lseek(file->descriptor, 0, SEEK_CUR);
    if (position < 0 || lseek(file->descriptor, 0, SEEK_SET) < 0)
        return report(file, why);
    return odec_file_write(file, bytes, size, why) &&
           (lseek(file->descriptor, position, SEEK_SET) >= 0 || report(file, why));
}

int odec_file_keep_as(odec_file *file, const char *path, char why[ODEC_MESSAGE_SIZE]) {
    if (rename(file->temporary, path) != 0)
        return report(file, why);
    file->is_kept = 1;
    return place_beside(file->temporary, "", path);
}

int odec_file_take_up(odec_file *file, const char *path) {
    int descriptor = open_locked(path, 0, 0);
    if (descriptor < 0)
        return 0;
    odec_file_discard(file);
    file->descriptor = clear_of_standard_streams(descriptor);
    file->is_kept = 1;
    file->is_open = file->has_temporary = 1;
    return place_beside(file->temporary, "", path);
}

/* Closing is what reports a network disk's errors, but the lock must outlast the renaming. */
int odec_file_commit(odec_file *file, char why[ODEC_MESSAGE_SIZE]) {
    if (close(dup(file->descriptor)) != 0)
        return report(file, why);
    errno = ESTALE; /* a writer on another machine, which does not see our lock, took the name */
    if (file->has_temporary &&
        (!is_at(file->descriptor, file->temporary) || rename(file->temporary, file->target) != 0))
        return report(file, why);
    file->has_temporary = 0;
    odec_file_discard(file);
    return 1;
}

void odec_file_discard(odec_file *file) {
    odec_file_remove_temporary(file);
    file->has_temporary = 0;
    if (file->is_open)
        close(file->descriptor);
    file->is_open = 0;
}

void odec_file_remove_temporary(const odec_file *file) {
    if (file->has_temporary && !file->is_kept && is_at(file->descriptor, file->temporary))
        unlink(file->temporary);
}

int odec_file_find_target(const char *path, char target[PATH_MAX]) {
    return follow_links(target, path) && !is_protected(target);
}

int odec_file_move_in(const char *made, const char *path) {
    char target[PATH_MAX];
    struct stat old, new;
    if (!odec_file_find_target(path, target) || stat(made, &new) != 0)
        return 0;
    if (stat(target, &old) == 0)
        chmod(made, (old.st_mode & 0777) | (new.st_mode &S_IXUSR ? (old.st_mode & 0444) >> 2 : 0));
    return rename(made, target) == 0;
}

static bool is_same_node(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* The name that a new file would get, which lies in `target`, and its folder. Null on failure. */
static const char *find_place(const char *path, char target[PATH_MAX], struct stat *folder) {
    char here[PATH_MAX];
    if (!follow_links(target, path) || !place_beside(here, target, ".") || stat(here, folder) != 0)
        return NULL;
    const char *slash = strrchr(target, '/');
    return slash ? slash + 1 : target;
}

static bool is_same_place(const char *a, const char *b) {
    char targets[2][PATH_MAX];
    struct stat folders[2];
    const char *first = find_place(a, targets[0], &folders[0]);
    const char *second = find_place(b, targets[1], &folders[1]);
    return first && second && strcmp(first, second) == 0 && is_same_node(&folders[0], &folders[1]);
}

/* A name such as /dev/stdout shares the stream, and replaces nothing. */
static bool holds_standard_output(const char *path) {
    char target[PATH_MAX];
    return follow_links(target, path) && descriptor_named(target) < 0 &&
           is_at(STDOUT_FILENO, target);
}

bool odec_is_same_file(const char *a, const char *b) {
    struct stat first, second;
    if (!a || !b)
        return false;
    if (strcmp(a, "-") == 0 || strcmp(b, "-") == 0)
        return strcmp(a, b) == 0 || holds_standard_output(strcmp(a, "-") == 0 ? b : a);
    if (stat(a, &first) != 0 || stat(b, &second) != 0)
        return strcmp(a, b) == 0 || is_same_place(a, b);
    return S_ISREG(first.st_mode) && is_same_node(&first, &second);
}
