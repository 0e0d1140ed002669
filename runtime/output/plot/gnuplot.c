/* gnuplot never sees a path, and does not notice when it fails to write. So the picture comes
 * through a pipe, which no limit on files cuts short, and must end as its format does. The script
 * and the messages are files in memory, so that nothing else can block. */
#include "output/plot/canvas.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STREAM_COUNT = 3, READ_SIZE = 1 << 16, LONGEST_ENDING = 16 };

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

/* This and the next three return 0 or an errno. */
static int spawn(const char *program, const int streams[STREAM_COUNT], pid_t *child) {
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    for (int i = 0; i < STREAM_COUNT && !error; i++)
        error = posix_spawn_file_actions_adddup2(&actions, streams[i], i);
    /* Unless it is named as a file, gnuplot reads its input with a system call for each byte. */
    char *arguments[] = {"gnuplot", "--default-settings", "/dev/stdin", NULL};
    if (!error)
        error = posix_spawn(child, program, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static int read_to_end(int source, odec_buffer *bytes) {
    for (char *room; (room = odec_buffer_room(bytes, READ_SIZE));) {
        ssize_t count = read(source, room, READ_SIZE);
        if (count > 0)
            bytes->size += (size_t)count;
        else if (count == 0 || errno != EINTR)
            return count ? errno : 0;
    }
    return ENOMEM;
}

static int collect(const char *program, int script, int errors, odec_buffer *picture, int *status) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return errno;
    pid_t child = 0;
    int error = spawn(program, (int[]){script, ends[1], errors}, &child);
    bool has_started = !error;
    close(ends[1]);
    if (has_started)
        error = read_to_end(ends[0], picture);
    close(ends[0]);
    while (has_started && waitpid(child, status, 0) < 0)
        if (errno != EINTR)
            return errno;
    return error;
}

static int store(int descriptor, const odec_buffer *script) {
    if (script->failed)
        return ENOMEM;
    for (size_t done = 0; done < script->size;) {
        ssize_t count = pwrite(descriptor, script->bytes + done, script->size - done, (off_t)done);
        if (count < 0)
            return errno;
        done += (size_t)count;
    }
    return 0;
}

static bool is_whole(const odec_buffer *picture, odec_medium medium) {
    static const char *const endings[] = {[ODEC_SVG] = "</svg>",
                                          [ODEC_PNG] = "IEND\xae\x42\x60\x82",
                                          [ODEC_PDF] = "%%EOF",
                                          [ODEC_TERMINAL] = "\n"};
    size_t last = picture->size < LONGEST_ENDING ? picture->size : LONGEST_ENDING;
    return last && memmem(picture->bytes + picture->size - last, last, endings[medium],
                          strlen(endings[medium]));
}

/* The last line of what gnuplot said gives the cause. */
static void report_failure(int errors, int status, char why[ODEC_MESSAGE_SIZE]) {
    char tail[ODEC_MESSAGE_SIZE / 2];
    off_t size = lseek(errors, 0, SEEK_END), room = sizeof tail - 1;
    ssize_t length = pread(errors, tail, (size_t)room, size > room ? size - room : 0);
    while (length > 0 && (unsigned char)tail[length - 1] <= ' ')
        length--;
    tail[length > 0 ? length : 0] = '\0';
    const char *line = strrchr(tail, '\n') ? strrchr(tail, '\n') : tail;
    line += strspn(line, "\n\t ");
    snprintf(why, ODEC_MESSAGE_SIZE, "gnuplot drew no whole picture (%s %d)%s%s",
             WIFSIGNALED(status) ? "signal" : "exit",
             WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status), *line ? ": " : "", line);
}

int odec_run_gnuplot(const char *program, const odec_buffer *script, odec_medium medium,
                     odec_file *file, char why[ODEC_MESSAGE_SIZE]) {
    odec_buffer picture = {0};
    int input = memfd_create("script", MFD_CLOEXEC);
    int errors = input < 0 ? -1 : memfd_create("errors", MFD_CLOEXEC);
    int status = 0, done = 0, error = errors < 0 ? errno : store(input, script);
    if (!error)
        error = collect(program, input, errors, &picture, &status);
    if (error)
        odec_explain(why, "cannot run gnuplot for %s: %s", file->name, strerror(error));
    else if (status != 0 || !is_whole(&picture, medium))
        report_failure(errors, status, why);
    else
        done = odec_file_write(file, picture.bytes, picture.size, why);
    odec_buffer_free(&picture);
    if (input >= 0)
        close(input);
    if (errors >= 0)
        close(errors);
    return done;
}
