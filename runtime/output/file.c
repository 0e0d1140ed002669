/* A regular file is written under a temporary name in its own folder and then renamed, so a
 * reader sees the old result or the new one. It is not synced: a result can be made again, and a
 * sync takes longer than most runs. */
#include "output/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { MOST_LINKS = 40, MOST_NAMING_ATTEMPTS = 100 };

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

/* mkstemp would ignore the umask, and a signal could come before the name is known. */
static int create_temporary(odec_file *file, mode_t mode) {
    for (int attempt = 0; attempt < MOST_NAMING_ATTEMPTS; attempt++) {
        struct timespec now;
        clock_gettime(CLOCK_REALTIME, &now);
        char name[64];
        snprintf(name, sizeof name, ".odec-%d-%lx.tmp", (int)getpid(), now.tv_nsec + attempt);
        if (!place_beside(file->temporary, file->target, name))
            return -1;
        atomic_signal_fence(memory_order_seq_cst);
        file->has_temporary = 1;
        int descriptor = open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        file->has_temporary = descriptor >= 0;
        if (descriptor >= 0 || errno != EEXIST)
            return descriptor;
    }
    return -1;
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
    if (access(path, W_OK) != 0) /* a rename would get round the protection */
        return -1;
    int descriptor = create_temporary(file, 0600);
    if (descriptor >= 0)
        fchmod(descriptor, old.st_mode & 0777); /* fails only where modes mean nothing */
    return descriptor;
}

int odec_file_open(odec_file *file, const char *path, char why[ODEC_MESSAGE_SIZE]) {
    int is_standard = !path || strcmp(path, "-") == 0;
    file->name = is_standard ? "standard output" : path;
    file->has_temporary = file->error = 0;
    file->descriptor =
        is_standard ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) : open_path(file, path);
    /* If a standard stream was closed, what is meant for it must not land in this file. */
    if (file->descriptor >= 0 && file->descriptor <= STDERR_FILENO) {
        int low = file->descriptor;
        file->descriptor = fcntl(low, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
        close(low);
    }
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

int odec_file_commit(odec_file *file, char why[ODEC_MESSAGE_SIZE]) {
    file->is_open = 0;
    if (close(file->descriptor) != 0 ||
        (file->has_temporary && rename(file->temporary, file->target) != 0))
        return report(file, why);
    file->has_temporary = 0;
    return 1;
}

void odec_file_discard(odec_file *file) {
    if (file->is_open)
        close(file->descriptor);
    odec_file_remove_temporary(file);
    file->is_open = file->has_temporary = 0;
}

void odec_file_remove_temporary(const odec_file *file) {
    if (file->has_temporary)
        unlink(file->temporary);
}
