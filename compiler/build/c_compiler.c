#include "build/c_compiler.h"

#include "base/diagnostics.h"
#include "build/work_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <gnu/libc-version.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>
#ifdef __x86_64__
#include <cpuid.h>
#endif

static Ints running;
/* What they print. It is kept in memory, since the disk may be full. */
static int log_file = -1;

void add_words(Strings *words, const char *text) {
    while (text && *(text += strspn(text, " \t\n"))) {
        size_t length = strcspn(text, " \t\n");
        PUSH(*words, copy_bytes(text, length));
        text += length;
    }
}

static const char *c_compiler(void) {
    const char *chosen = getenv("CC");
    return chosen && chosen[strspn(chosen, " \t\n")] ? chosen : "cc";
}

static const char *find_on_path(const char *program) {
    for (const char *folder = getenv("PATH"); folder && *folder && !strchr(program, '/');) {
        int length = (int)strcspn(folder, ":");
        const char *path = format("%.*s/%s", length, folder, program);
        if (access(path, X_OK) == 0)
            return path;
        folder += length + (folder[length] == ':');
    }
    return program;
}

Strings compiler_with(const char *flags) {
    Strings words = {0};
    add_words(&words, c_compiler());
    add_words(&words, flags);
    add_words(&words, ODEC_SANITIZE);
    add_words(&words, getenv("CFLAGS"));
    return words;
}

/* Only from beside the usual linker is it likely to suit the compiler. */
bool has_gold(void) {
    return access(format("%s.gold", find_on_path("ld")), X_OK) == 0;
}

/* Its own temporary files go with the work folder, and its messages must be those looked for. */
static char **compiler_environment(void) {
    Strings variables = {0};
    for (char **variable = environ; *variable; variable++)
        if (strncmp(*variable, "TMPDIR=", 7) != 0 && strncmp(*variable, "LC_ALL=", 7) != 0)
            PUSH(variables, *variable);
    PUSH(variables, format("TMPDIR=%s", work_file("")));
    PUSH(variables, "LC_ALL=C");
    PUSH(variables, NULL);
    return (char **)variables.at;
}

void start_compiler(Strings words, const char *input) {
    if (log_file < 0 && (log_file = memfd_create("cc", MFD_CLOEXEC)) >= 0)
        fcntl(log_file, F_SETFL, O_APPEND);
    int output = log_file < 0 ? STDERR_FILENO : log_file;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, input, O_RDONLY, 0);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    PUSH(words, NULL);
    pid_t child;
    int error = posix_spawnp(&child, words.at[0], &actions, &attributes, (char **)words.at,
                             compiler_environment());
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    if (error)
        fail(1, "cannot run the C compiler '%s': %s; install gcc, or name another in CC",
             words.at[0], strerror(error));
    watch_child(child);
    PUSH(running, child);
}

static const char *take_log(void) {
    Text log = {0};
    char block[4096];
    for (ssize_t size; (size = pread(log_file, block, sizeof block, log.count)) > 0;)
        append_bytes(&log, block, (size_t)size);
    if (log_file >= 0)
        close(log_file);
    log_file = -1;
    return log.count ? log.at : "";
}

/* Whether a file meets the limit of `ulimit -f` before the disk is full. */
static bool size_limit_comes_first(void) {
    struct rlimit limit;
    struct statvfs disk;
    return getrlimit(RLIMIT_FSIZE, &limit) == 0 && statvfs(work_file(""), &disk) == 0 &&
           limit.rlim_cur / disk.f_frsize < disk.f_bavail;
}

void explain_failure(const char *log) {
    /* The assembler blames the disk for any write that is cut short. */
    if (strstr(log, "File size limit") ||
        (strstr(log, strerror(ENOSPC)) && size_limit_comes_first()))
        fail_to_write(EFBIG);
    const int lacks_of_room[] = {ENOSPC, EDQUOT, EFBIG};
    for (size_t i = 0; i < sizeof lacks_of_room / sizeof *lacks_of_room; i++)
        if (strstr(log, strerror(lacks_of_room[i])))
            fail_to_write(lacks_of_room[i]);
    if (strstr(log, "cannot find -lmpi"))
        fail(1, "cannot link with MPI; install libopenmpi-dev");
    if (strstr(log, "crt1.o: No such file") || strstr(log, "crti.o: No such file"))
        fail(1, "the C compiler '%s' lacks the C library's files; install libc6-dev", c_compiler());
    fputs(log, stderr);
    fail(1, "the C compiler '%s' failed; check CC and CFLAGS, and that the disk is not full",
         c_compiler());
}

const char *compilers_failure(void) {
    bool succeeded = true;
    while (running.count)
        succeeded &= child_succeeds(running.at[--running.count]);
    if (!succeeded)
        return take_log();
    fputs(take_log(), stderr);
    return NULL;
}

void await_compilers(void) {
    const char *log = compilers_failure();
    if (log)
        explain_failure(log);
}

void describe_file(Text *text, const char *path) {
    struct stat status = {0};
    stat(path, &status);
    append(text, "%lld %lld.%ld\n", (long long)status.st_size, (long long)status.st_mtim.tv_sec,
           status.st_mtim.tv_nsec);
}

/* CFLAGS, or a script in the compiler's place, may ask for -march=native. */
static void describe_processor(Text *text) {
    append(text, "%lx %lx\n", getauxval(AT_HWCAP), getauxval(AT_HWCAP2));
#ifdef __x86_64__
    unsigned model, features[4] = {0}, unused;
    __cpuid(1, model, unused, features[0], unused);
    __get_cpuid_count(7, 0, &unused, &features[1], &features[2], &features[3]);
    append(text, "%x %x %x %x %x\n", model, features[0], features[1], features[2], features[3]);
#endif
}

void describe_compiler(Text *text) {
    const char *flags = getenv("CFLAGS");
    append(text, "%s\n%s\n%s\n", c_compiler(), flags ? flags : "", gnu_get_libc_version());
    Strings words = {0};
    add_words(&words, c_compiler());
    for (int i = 0; i < words.count; i++)
        describe_file(text, find_on_path(words.at[i]));
    describe_processor(text);
}
