/* `odec build --shared`: the model, its bare equations and the runtime in one library, which shows
 * only libodec.h and a few functions that bear its name. */
#include "base/paths.h"
#include "build/export.h"
#include "build/toolchain.h"
#include "emit/c_text.h"
#include "emit/emit.h"

#include <stdio.h>
#include <string.h>

#define HEADER_MARK "/* Written by `odec build --shared`"

static const struct {
    const char *suffix, *part;
} parts[] = {{"f", "ODEC_F"}, {"g", "ODEC_G"}, {"df_dx", "ODEC_DF_DX"}, {"dg_dx", "ODEC_DG_DX"}};
enum { PART_COUNT = sizeof parts / sizeof *parts };

#define PART_PARAMETERS "(double t, const double *x, double *out, void *simulation)"

typedef struct {
    const char *file, *header_path;
    const char *prefix; /* of its functions; it ends in _ */
} Names;

static Names names_for(const char *path) {
    const char *file = base_name(path);
    const char *stem = file + (strncmp(file, "lib", 3) == 0 && file[3] && file[3] != '.' ? 3 : 0);
    const char *ending = strstr(stem, ".so");
    stem = ending ? copy_bytes(stem, (size_t)(ending - stem)) : stem;
    Names names = {file, format("%.*s%s.h", (int)(file - path), path, stem), c_identifier(stem)};
    if (!*stem || strcmp(names.prefix, "odec_") == 0)
        fail(2, "a library cannot be called '%s'; name it with -o, as in -o libtank.so", file);
    return names;
}

/* The user did not name the header, and so may have a file of their own there. */
static void check_header_is_ours(const char *path) {
    char start[sizeof HEADER_MARK] = "";
    FILE *file = is_special(path) ? NULL : fopen(path, "re");
    bool is_ours = file && fgets(start, sizeof start, file) && strcmp(start, HEADER_MARK) == 0;
    if (file)
        fclose(file);
    if (is_special(path) || (file && !is_ours))
        fail(2, "%s is in the way of the library's header; move it, or choose another name with -o",
             path);
}

static Text header_text(const Model *model, Names names) {
    const char *prefix = names.prefix;
    Text text = {0};
    append(&text,
           HEADER_MARK ", odec " ODEC_VERSION ". The model's own part is at the end. */\n\n");
    append(&text, "%s\n", read_own_file("include/libodec.h").at);
    append(&text, "%s\n#ifndef ODEC_MODEL_%sH\n#define ODEC_MODEL_%sH\n\n",
           c_comment(format("The model %s, in %s.", model->name, names.file)), prefix, prefix);
    append(&text, "#ifdef __cplusplus\nextern \"C\" {\n#endif\n\n");
    append(&text, "enum { %sstate_count = %d };\n\n", prefix,
           model->state_count - model->inner_count);
    append(&text, "/* Null if memory ran out. Release it with odec_free. */\n");
    append(&text, "odec_simulation *%snew(void);\n\n", prefix);
    append(&text, "/* The parts of d/dt g = f, as odec_evaluate gives them. */\n");
    for (int i = 0; i < PART_COUNT; i++)
        append(&text, "int %s%s" PART_PARAMETERS ";\n", prefix, parts[i].suffix);
    append(&text, "\n#ifdef __cplusplus\n}\n#endif\n\n#endif\n");
    return text;
}

static void append_entries(Text *code, const char *prefix) {
    append(
        code,
        "#include \"libodec.h\"\n"
        "extern const odec_model odec_bare_f;\n"
        "odec_simulation *odec_new_compiled(const odec_model *f, const odec_model *g);\n"
        "#pragma GCC visibility push(default)\n"
        "odec_simulation *%snew(void) { return odec_new_compiled(&odec_bare_f, &odec_bare_g); }\n",
        prefix);
    for (int i = 0; i < PART_COUNT; i++)
        append(code,
               "int %s%s" PART_PARAMETERS " { return odec_evaluate(simulation, %s, t, x, out); }\n",
               prefix, parts[i].suffix, parts[i].part);
    append(code, "#pragma GCC visibility pop\n");
}

/* Any flavour that was compiled takes the place of its blank: see runtime/options/linked.h. */
static void append_blanks(Text *code) {

#define FLAVOR_NAME(name, ...) #name,
    static const char *const flavors[] = {ODEC_FLAVORS(FLAVOR_NAME)};
    for (size_t i = 0; i < sizeof flavors / sizeof *flavors; i++)
        append(code, "__attribute__((weak)) const odec_model odec_model_%s = {0};\n", flavors[i]);
}

/* Another model's library has engines of the same names, perhaps of another release. */
static Strings link_command(Names names) {
    Text script = {0};
    append(&script, "{ local: odec_engine_*; };\n");
    Strings link = compiler_with("-shared -Wl,-Bsymbolic -Wl,-u,odec_new -Wl,-u,odec_solve");
    const char *rest[] = {"-Xlinker", format("-soname=%s", names.file), "-Xlinker",
                          format("--version-script=%s", write_work_file("symbols", script))};
    for (size_t i = 0; i < sizeof rest / sizeof *rest; i++)
        PUSH(link, rest[i]);
    return link;
}

void build_library(Model *model, bool portable, const char *path) {
    static const char flags[] = "-fPIC -fvisibility=hidden";
    path = path ? path : format("lib%s.so", model->name);
    if (is_special(path))
        fail(2, "cannot write a library to %s, which is not a plain file", path);
    Names names = names_for(path);
    check_header_is_ours(names.header_path);
    if (!has_bare_form(model))
        write_out_model(model);
    System system = analyse(model);
    derive(&system);
    Target target = {.one_lane = true,
                     .wide = system.reduction->unknown_count <= ODEC_MOST_UNKNOWNS_ON_LANES,
                     .portable = portable};
    check_runtime(target);

    begin_work(target_of(path));
    Strings link = link_command(names);
    start_flavors(emit(&system, false), target, flags, &link);
    Code f = emit_bare(&system, false, "odec_bare_f");
    Code g = emit_bare(&system, true, "odec_bare_g");
    append_entries(&g.text, names.prefix);
    append_blanks(&g.text);
    PUSH(link, start_object(write_source("f.c", f), flags, "f"));
    PUSH(link, start_object(write_source("g.c", g), flags, "g"));
    const char *made = link_with_runtime(link, target);
    write_result(names.header_path, header_text(model, names)); /* first, as it may find no room */
    put_in_place(made, path);
    end_work();
}
