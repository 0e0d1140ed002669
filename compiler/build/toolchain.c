#include "build/toolchain.h"

#include "base/diagnostics.h"
#include "runtime/base/machine.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FLAVOR_ROW(name, is_wide, instructions, flags) {#name, flags, is_wide, instructions},
static const struct {
    const char *name, *flags;
    bool wide;
    odec_instructions instructions;
} flavors[] = {ODEC_FLAVORS(FLAVOR_ROW)};
enum { FLAVOR_COUNT = sizeof flavors / sizeof *flavors };

/* ODEC_CPU holds a build to a plainer processor, such as a cluster's nodes have. */
static odec_instructions best_instructions(void) {
    const char *limit = getenv("ODEC_CPU");
    if (limit && *limit && strcmp(limit, "baseline") != 0 && strcmp(limit, "avx2") != 0)
        fail(2, "ODEC_CPU is '%s', but it can be only 'baseline' or 'avx2'", limit);
    if ((limit && *limit == 'b') || !odec_can_run(ODEC_AVX2))
        return ODEC_BASELINE;
    return odec_can_run(ODEC_AVX512) && !(limit && *limit) ? ODEC_AVX512 : ODEC_AVX2;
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

const char *describe_toolchain(Target target) {
    static const char *const parts[] = {"odec",
                                        "libodec.a",
                                        "odec_mpi.o",
                                        "include/odec.h",
                                        "include/odec_kernels.h",
                                        "include/odec_lanes.h",
                                        "include/odec_loops.h",
                                        "include/odec_math.h",
                                        "include/odec_stages.h"};
    Text text = {0};
    describe_compiler(&text);
    const char *folder = own_file("");
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        describe_file(&text, format("%s%s", folder, parts[i]));
    append(&text, "%d %d\n", target.mpi, target.laboratory);
    Ints chosen = flavors_for(target);
    for (int i = 0; i < chosen.count; i++)
        append(&text, "%s\n", flavors[chosen.at[i]].name);
    return text.at;
}

void check_runtime(Target target) {
    if (access(own_file("libodec.a"), R_OK))
        fail(1, "cannot read odec's runtime, %s: %s", own_file("libodec.a"), strerror(errno));
    if (target.mpi && access(own_file("odec_mpi.o"), R_OK))
        fail(2, "this odec was built without MPI; install libopenmpi-dev and build it again");
}

/* What was compiled for the coming link, in case it has to be compiled again. */
typedef struct {
    Strings words;
    const char *source;
} Compilation;
static VECTOR(Compilation) compilations;

static Strings followed_by(Strings words, const char *flags) {
    Strings all = {0};
    for (int i = 0; i < words.count; i++)
        PUSH(all, words.at[i]);
    add_words(&all, flags);
    return all;
}

/* The source goes in unnamed, so that ranks which each compile it get the same program. */
const char *start_object(const char *source, const char *flags, const char *name) {
    Strings words = compiler_with(format(ODEC_MODEL_FLAGS " %s", flags));
    const char *object = work_file(format("%s.o", name));
    const char *rest[] = {"-I",  own_file("include"), "-I", work_file(""), "-c", "-xc", "-", "-o",
                          object};
    for (size_t i = 0; i < sizeof rest / sizeof *rest; i++)
        PUSH(words, rest[i]);
    PUSH(compilations, {words, source});
    start_compiler(words, source);
    return object;
}

const char *write_source(const char *name, Code code) {
    if (code.data.count)
        write_work_file(
            format("%.*s%s", (int)(base_name(name) - name), name, data_file_name(&code)),
            code.data);
    return write_work_file(name, code.text);
}

void start_flavors(Code code, Target target, const char *flags, Strings *objects) {
    const char *source = write_source("model.c", code);
    Ints chosen = flavors_for(target);
    for (int i = 0; i < chosen.count; i++) {
        const char *name = flavors[chosen.at[i]].name;
        const char *all =
            format("%s %s -DODEC_FLAVOR=%s", flags, flavors[chosen.at[i]].flags, name);
        PUSH(*objects, start_object(source, all, name));
    }
}

/* gold takes a third less time, but not every compiler can use it. A linker that CC or CFLAGS
 * names is the user's choice. Returns as compilers_failure does. */
static const char *link_failure(Strings link) {
    bool tries_gold = has_gold();
    for (int i = 0; i < link.count; i++)
        tries_gold &= strncmp(link.at[i], "-fuse-ld=", 9) != 0;
    if (tries_gold) {
        start_compiler(followed_by(link, "-fuse-ld=gold"), "/dev/null");
        if (!compilers_failure())
            return NULL;
    }
    start_compiler(link, "/dev/null");
    return compilers_failure();
}

static void compile_again_with(const char *flags) {
    for (int i = 0; i < compilations.count; i++)
        start_compiler(followed_by(compilations.at[i].words, flags), compilations.at[i].source);
    await_compilers();
}

const char *link_with_runtime(Strings link, Target target) {
    const char *made = work_file("linked");
    if (target.mpi)
        PUSH(link, own_file("odec_mpi.o"));
    PUSH(link, own_file("libodec.a"));
    add_words(&link, target.mpi ? ODEC_MPI_LIBRARIES : "");
    add_words(&link, "-pthread -ldl -lm -o");
    PUSH(link, made);
    await_compilers();
    const char *log = link_failure(link);
    /* CC may bring an older C library than odec was built with, which lacks vector functions. */
    if (log && strstr(log, "_ZGV")) {
        compile_again_with("-DODEC_WITHOUT_LIBMVEC");
        log = link_failure(link);
    }
    if (log)
        explain_failure(log);
    compilations.count = 0;
    return made;
}

void compile(Code code, Target target, const char *path, Placer *place) {
    check_runtime(target);
    if (is_special(path))
        fail(2, "cannot write a simulator to %s, which is not a plain file", path);
    begin_work(path);
    Strings link = compiler_with(target.laboratory ? "-Wl,-u,odec_laboratory" : "");
    start_flavors(code, target, "", &link);
    const char *made = link_with_runtime(link, target);
    if (!seal(made))
        fail_to_write(errno);
    place(made, path);
    end_work();
}
