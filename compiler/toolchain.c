#include "toolchain.h"

#include "diagnostics.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

typedef enum { BASELINE, AVX2, AVX512 } Instructions;

/* The Makefile builds an engine for each of these, with the same flags. */
static const struct {
    const char *name, *flags;
    bool wide;
    Instructions instructions;
} flavors[] = {
#ifdef __x86_64__
    {"wide_avx512", "-DODEC_WIDTH=8 -mavx512f -mavx512dq -mavx512vl -mfma", true, AVX512},
    {"wide_avx2", "-DODEC_WIDTH=4 -mavx2 -mfma", true, AVX2},
    {"one_avx2", "-DODEC_WIDTH=1 -mavx2 -mfma", false, AVX2},
#endif
    {"wide", "-DODEC_WIDTH=2", true, BASELINE},
    {"one", "-DODEC_WIDTH=1", false, BASELINE},
};
enum { FLAVOR_COUNT = sizeof flavors / sizeof *flavors };

/* ODEC_CPU holds a build to a plainer processor, such as a cluster's nodes have. */
static Instructions best_instructions(void) {
    const char *limit = getenv("ODEC_CPU");
    if (limit && *limit && strcmp(limit, "baseline") != 0 && strcmp(limit, "avx2") != 0)
        fail(2, "ODEC_CPU is '%s', but it can be only 'baseline' or 'avx2'", limit);
#ifdef __x86_64__
    if ((limit && *limit == 'b') || !__builtin_cpu_supports("avx2") ||
        !__builtin_cpu_supports("fma"))
        return BASELINE;
    bool wider = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                 __builtin_cpu_supports("avx512vl");
    return wider && !(limit && *limit) ? AVX512 : AVX2;
#else
    return BASELINE;
#endif
}

static Ints flavors_for(Target target) {
    Ints chosen = {0};
    bool wanted[2] = {target.one_lane, target.wide};
    for (int i = 0; i < FLAVOR_COUNT; i++)
        if (wanted[flavors[i].wide] &&
            (target.portable || flavors[i].instructions <= best_instructions())) {
            PUSH(chosen, i);
            wanted[flavors[i].wide] = target.portable;
        }
    return chosen;
}

static void add_words(Strings *words, const char *text) {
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

/* The runtime lies beside the odec program. */
static const char *runtime_file(const char *name) {
    char *program = realpath("/proc/self/exe", NULL);
    if (!program)
        fail(1, "cannot find odec's own folder: %s", strerror(errno));
    const char *path = format("%.*s/%s", (int)(strrchr(program, '/') - program), program, name);
    free(program);
    return path;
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

static void describe_file(Text *text, const char *path) {
    struct stat status = {0};
    stat(path, &status);
    append(text, "%lld %lld.%ld\n", (long long)status.st_size, (long long)status.st_mtim.tv_sec,
           status.st_mtim.tv_nsec);
}

const char *describe_toolchain(Target target) {
    static const char *const parts[] = {"odec",
                                        "libodec.a",
                                        "odec_mpi.o",
                                        "include/odec.h",
                                        "include/odec_lanes.h",
                                        "include/odec_math.h"};
    Text text = {0};
    Strings compiler = {0};
    const char *flags = getenv("CFLAGS");
    append(&text, "%s\n%s\n%d\n", c_compiler(), flags ? flags : "", target.mpi);
    add_words(&compiler, c_compiler());
    for (int i = 0; i < compiler.count; i++)
        describe_file(&text, find_on_path(compiler.at[i]));
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        describe_file(&text, runtime_file(parts[i]));
    Ints chosen = flavors_for(target);
    for (int i = 0; i < chosen.count; i++)
        append(&text, "%s\n", flavors[chosen.at[i]].name);
    return text.at;
}

/* Files of the work in hand, which go however odec ends. The last is the folder that holds them. */
static const char *volatile temporaries[FLAVOR_COUNT + 3];
static volatile sig_atomic_t temporary_count;

static void remove_temporaries(void) {
    while (temporary_count > 1)
        unlink(temporaries[--temporary_count]);
    if (temporary_count)
        rmdir(temporaries[--temporary_count]);
}

static void end_by_signal(int number) {
    remove_temporaries();
    signal(number, SIG_DFL);
    raise(number);
}

static const char *temporary(const char *name) {
    temporaries[temporary_count] = format("%s/%s", temporaries[0], name);
    return temporaries[temporary_count++];
}

/* Beside the result, so that renaming needs no copy. */
static void make_work_folder(const char *path) {
    const char *slash = strrchr(path, '/');
    char *folder = format("%s%.*s.odec-XXXXXX", *path == '/' ? "" : "./",
                          slash ? (int)(slash - path) + 1 : 0, path);
    if (!mkdtemp(folder))
        fail(1, "cannot write %s: %s", path, strerror(errno));
    temporaries[0] = folder;
    temporary_count = 1;
    atexit(remove_temporaries);
    const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        if (signal(signals[i], end_by_signal) == SIG_IGN)
            signal(signals[i], SIG_IGN);
}

static void write_text(const char *path, Text text, const char *shown) {
    FILE *file = fopen(path, "w");
    if (!file || fwrite(text.at, 1, (size_t)text.count, file) != (size_t)text.count || fclose(file))
        fail(1, "cannot write %s: %s", shown, strerror(errno));
}

static void put_in_place(const char *made, const char *path) {
    if (rename(made, path))
        fail(1, "cannot write %s: %s", path, strerror(errno));
    remove_temporaries();
}

static bool is_special(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && !S_ISREG(status.st_mode);
}

void replace_file(const char *path, Text contents) {
    if (is_special(path)) {
        write_text(path, contents, path);
        return;
    }
    make_work_folder(path);
    const char *made = temporary("text");
    write_text(made, contents, path);
    put_in_place(made, path);
}

/* Nothing that the compiler prints may mix with a result on standard output. */
static pid_t start(Strings words, const char *input) {
    pid_t child;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, input, O_RDONLY, 0);
    PUSH(words, NULL);
    int error = posix_spawnp(&child, words.at[0], &actions, NULL, (char **)words.at, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error)
        fail(1, "cannot run the C compiler '%s': %s; install gcc, or name another in CC",
             words.at[0], strerror(error));
    return child;
}

static bool succeeds(pid_t child) {
    int status;
    return waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

static Strings compiler_with(const char *flags) {
    Strings words = {0};
    add_words(&words, c_compiler());
    add_words(&words, flags);
    add_words(&words, ODEC_SANITIZE);
    add_words(&words, getenv("CFLAGS"));
    return words;
}

/* The source goes in unnamed, so that ranks which each compile it get the same program. */
static pid_t start_compiling(int flavor, const char *source, const char *object) {
    Strings words = compiler_with(format("-std=c11 -O2 -ftree-vectorize -fno-tree-slp-vectorize "
                                         "-ffp-contract=fast -fno-math-errno -fno-trapping-math "
                                         "-pipe %s -DODEC_FLAVOR=%s",
                                         flavors[flavor].flags, flavors[flavor].name));
    const char *rest[] = {"-I", runtime_file("include"), "-c", "-xc", "-", "-o", object};
    for (size_t i = 0; i < sizeof rest / sizeof *rest; i++)
        PUSH(words, rest[i]);
    return start(words, source);
}

/* A program that a crash has cut short would still start. So a simulator ends with this mark. */
static const char SEAL[] = "odec simulator";

static void seal(const char *path, const char *shown) {
    FILE *file = fopen(path, "a");
    if (!file || fwrite(SEAL, sizeof SEAL, 1, file) != 1 || fclose(file))
        fail(1, "cannot write %s: %s", shown, strerror(errno));
}

bool is_intact(const char *path) {
    char end[sizeof SEAL];
    FILE *file = fopen(path, "r");
    if (!file)
        return false;
    bool has_end =
        fseek(file, -(long)sizeof end, SEEK_END) == 0 && fread(end, sizeof end, 1, file) == 1;
    fclose(file);
    return has_end && memcmp(end, SEAL, sizeof end) == 0;
}

void compile(Text code, Target target, const char *path) {
    if (access(runtime_file("libodec.a"), R_OK))
        fail(1, "cannot read odec's runtime, %s: %s", runtime_file("libodec.a"), strerror(errno));
    if (target.mpi && access(runtime_file("odec_mpi.o"), R_OK))
        fail(2, "this odec was built without MPI; install libopenmpi-dev and build it again");
    if (is_special(path))
        fail(2, "cannot write a simulator to %s, which is not a plain file", path);
    make_work_folder(path);
    const char *source = temporary("model.c"), *made = temporary("simulator");
    write_text(source, code, path);

    Strings link = compiler_with("-pthread");
    Ints chosen = flavors_for(target), children = {0};
    for (int i = 0; i < chosen.count; i++) {
        PUSH(link, temporary(format("%s.o", flavors[chosen.at[i]].name)));
        PUSH(children, start_compiling(chosen.at[i], source, link.at[link.count - 1]));
    }
    bool compiled = true;
    for (int i = 0; i < children.count; i++)
        compiled &= succeeds(children.at[i]);
    if (target.mpi)
        PUSH(link, runtime_file("odec_mpi.o"));
    PUSH(link, runtime_file("libodec.a"));
    add_words(&link, target.mpi ? ODEC_MPI_LIBRARIES : "");
    add_words(&link, "-lm -o");
    PUSH(link, made);
    if (!compiled || !succeeds(start(link, "/dev/null")))
        fail(1, "the C compiler '%s' failed; check CC and CFLAGS, and that the disk is not full",
             c_compiler());
    seal(made, path);
    put_in_place(made, path);
}
