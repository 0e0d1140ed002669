/* gnuplot's three standard streams are files in memory. So it never sees a path, no pipe can
 * block, and a failure to write the picture is ours to notice, which gnuplot would not. */
#include "output/plot/canvas.h"

#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STREAM_COUNT = 3 };

int odec_find_gnuplot(char program[PATH_MAX], char why[ODEC_MESSAGE_SIZE]) {
    const char *folder = getenv("PATH");
    for (folder = folder ? folder : "/usr/local/bin:/usr/bin:/bin";; folder++) {
        int length = (int)strcspn(folder, ":");
        struct stat status;
        if (snprintf(program, PATH_MAX, "%.*s%s/gnuplot", length, folder, length ? "" : ".") <
                PATH_MAX &&
            stat(program, &status) == 0 && S_ISREG(status.st_mode) && access(program, X_OK) == 0)
            return 1;
        folder += length;
        if (!*folder)
            break;
    }
    snprintf(why, ODEC_MESSAGE_SIZE,
             "pictures need gnuplot, which is not on the PATH; install it (on Debian or Ubuntu: "
             "apt install gnuplot-nox)");
    return 0;
}

/* Returns 0 or an errno. */
static int spawn_and_wait(const char *program, const int streams[STREAM_COUNT], int *status) {
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    for (int i = 0; i < STREAM_COUNT && !error; i++)
        error = posix_spawn_file_actions_adddup2(&actions, streams[i], i);
    /* Unless it is named as a file, gnuplot reads its input with a system call for each byte. */
    char *arguments[] = {"gnuplot", "--default-settings", "/dev/stdin", NULL};
    pid_t child;
    if (!error)
        error = posix_spawn(&child, program, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    while (!error && waitpid(child, status, 0) < 0)
        error = errno == EINTR ? 0 : errno;
    return error;
}

/* The last line of what gnuplot said gives the cause. */
static int report_failure(int errors, int status, char why[ODEC_MESSAGE_SIZE]) {
    char tail[ODEC_MESSAGE_SIZE / 2];
    off_t size = lseek(errors, 0, SEEK_END), room = sizeof tail - 1;
    ssize_t length = pread(errors, tail, (size_t)room, size > room ? size - room : 0);
    while (length > 0 && (unsigned char)tail[length - 1] <= ' ')
        length--;
    tail[length > 0 ? length : 0] = '\0';
    const char *line = strrchr(tail, '\n') ? strrchr(tail, '\n') : tail;
    line += strspn(line, "\n\t ");
    snprintf(why, ODEC_MESSAGE_SIZE, "gnuplot drew no picture (%s %d)%s%s",
             WIFSIGNALED(status) ? "signal" : "exit",
             WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status), *line ? ": " : "", line);
    return 0;
}

static int report_error(int error, char why[ODEC_MESSAGE_SIZE]) {
    snprintf(why, ODEC_MESSAGE_SIZE, "cannot run gnuplot: %s", strerror(error));
    return 0;
}

static int run_on(const char *program, const int streams[STREAM_COUNT], const odec_buffer *script,
                  odec_file *file, char why[ODEC_MESSAGE_SIZE]) {
    errno = ENOMEM;
    if (script->failed ||
        pwrite(streams[STDIN_FILENO], script->bytes, script->size, 0) != (ssize_t)script->size)
        return report_error(errno, why);
    int status = 0, error = spawn_and_wait(program, streams, &status);
    if (error)
        return report_error(error, why);
    off_t size = lseek(streams[STDOUT_FILENO], 0, SEEK_END);
    if (status != 0 || size <= 0)
        return report_failure(streams[STDERR_FILENO], status, why);
    void *picture = mmap(NULL, (size_t)size, PROT_READ, MAP_PRIVATE, streams[STDOUT_FILENO], 0);
    if (picture == MAP_FAILED)
        return report_error(errno, why);
    int done = odec_file_write(file, picture, (size_t)size, why);
    munmap(picture, (size_t)size);
    return done;
}

int odec_run_gnuplot(const char *program, const odec_buffer *script, odec_file *file,
                     char why[ODEC_MESSAGE_SIZE]) {
    int streams[STREAM_COUNT], count = 0;
    while (count < STREAM_COUNT && (streams[count] = memfd_create("gnuplot", MFD_CLOEXEC)) >= 0)
        count++;
    int done = count == STREAM_COUNT ? run_on(program, streams, script, file, why)
                                     : report_error(errno, why);
    while (count > 0)
        close(streams[--count]);
    return done;
}
