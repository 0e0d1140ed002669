/* The odec command: load, resolve, analyse, derive, emit, compile. */
#include "base/paths.h"
#include "base/stack.h"
#include "build/export.h"
#include "command/arguments.h"
#include "command/formula.h"
#include "command/shortage.h"
#include "emit/emit.h"
#include "read/load.h"
#include "runtime/base/launcher.h"

#include <errno.h>
#include <malloc.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void print(Text text) {
    if (fwrite(text.at, 1, (size_t)text.count, stdout) != (size_t)text.count || fflush(stdout))
        fail(1, "cannot write to standard output: %s", strerror(errno));
}

static void deliver(Text text, const char *output) {
    if (output && strcmp(output, "-") != 0)
        write_result(output, text);
    else
        print(text);
}

static System derive_system(Model *model) {
    System system = analyse(model);
    derive(&system);
    return system;
}

/* Only the arrays of data files are left out of the C, so that any other model is one file. */
static void deliver_code(Model *model, const char *output) {
    bool reads_arrays = false;
    for (int i = 0; i < symbols.count; i++)
        reads_arrays |= symbols.at[i]->file != NULL;
    System system = derive_system(model);
    Code code = emit(&system, !reads_arrays);
    if (code.data.count && output && strcmp(output, "-") != 0)
        write_result(path_beside(output, data_file_name(&code)), code.data);
    else if (code.data.count)
        fprintf(stderr, "odec: note: this C includes the file %s, which -o writes beside it\n",
                data_file_name(&code));
    deliver(code.text, output);
}

/* A large system gains nothing from lanes, and would need their memory. */
static void build(Model *model, Target target, const char *path, Placer *place) {
    announce_if_slow(model->name);
    System system = derive_system(model);
    if (system.reduction->unknown_count > ODEC_MOST_UNKNOWNS_ON_LANES) {
        target.one_lane = true;
        target.wide = false;
    }

    compile(emit(&system, false), target, path, place);
}

static void note_lanes(Strings flags, bool *sweeps, bool *one_lane) {
    for (int i = 0; i < flags.count; i += 2) {
        const char *name = flags.at[i] + strspn(flags.at[i], "-"), *value = flags.at[i + 1];
        *sweeps |= !strcmp(name, "sweep") || !strcmp(name, "cases") || !strcmp(name, "vary") ||
                   !strcmp(name, "samples");
        if (!strcmp(name, "lanes") && value)
            *one_lane = !strcmp(value, "1");
    }
}

static char **simulator_command(const Arguments *arguments) {
    Strings words = {0};
    PUSH(words, format("odec run %s", arguments->model));
    if (is_experiment(arguments->command))
        PUSH(words, command_names[arguments->command]);
    for (int i = 0; i < arguments->settings.count; i++) {
        Setting setting = arguments->settings.at[i];
        if (!setting.used)
            PUSH(words, format("--set=%s=%s", setting.name, setting.value));
    }
    for (int i = 0; i < arguments->flags.count; i += 2) {
        const char *name = arguments->flags.at[i], *value = arguments->flags.at[i + 1];
        PUSH(words, value && name[1] == '-' ? format("%s=%s", name, value) : name);
        if (value && name[1] != '-')
            PUSH(words, value);
    }
    PUSH(words, NULL);
    return (char **)words.at;
}

/* One rank needs no MPI, but with the same simulator it can resume what several began. */
static bool links_mpi(void) {
    odec_launcher launcher = odec_find_launcher();
    return odec_has_other_ranks(launcher) ||
           (launcher.offers_mpi && access(own_file("odec_mpi.o"), F_OK) == 0);
}

/* Compiles only the engine that this run needs. What is in the cache but cannot start is rebuilt.
 */
static void run(const Program *program, Model *model, Arguments *arguments) {
    bool sweeps = false, one_lane = false;
    note_lanes(model->options, &sweeps, &one_lane);
    note_lanes(arguments->flags, &sweeps, &one_lane);
    bool experiments = is_experiment(arguments->command);
    if (experiments && odec_has_other_ranks(odec_find_launcher()))
        fail(2, "odec %s runs in one process; start it without mpirun",
             command_names[arguments->command]);
    sweeps = experiments ? model->noise_count > 0 : sweeps;
    Target target = {.one_lane = !sweeps || one_lane,
                     .wide = sweeps && !one_lane,
                     .mpi = !experiments && links_mpi(),
                     .laboratory = experiments};
    const char *path = cache_path(program, model, arguments->settings, target);
    if (is_intact(path))
        start_entry(path, simulator_command(arguments));
    build(model, target, path, put_in_cache);
    start_entry(path, simulator_command(arguments));
    fail(1,
         "cannot start the simulator %s: %s; set XDG_CACHE_HOME to a folder where programs may run",
         path, strerror(errno));
}

static void check_output(const Model *model, const char *path) {
    for (int i = 0; path && i < model->files.count; i++)
        if (is_same_file(path, model->files.at[i]))
            fail(2, "%s is part of the model itself; write to another file", path);
}

static void check_outputs(const Model *model, Strings flags) {
    for (int i = 0; i < flags.count; i += 2)
        if (!strcmp(flags.at[i], "-o") || !strcmp(flags.at[i], "--output") ||
            !strcmp(flags.at[i], "--trace") || !strcmp(flags.at[i], "--plot"))
            check_output(model, flags.at[i + 1]);
}

static bool is_piped(const Arguments *arguments) {
    return strcmp(arguments->model, "-") == 0;
}

/* A simulator does not know the names of definitions, so it could not say this. */
static void check_is_no_definition(const Model *model, const char *flag, const char *assignment) {
    Symbol *symbol = find_symbol(copy_bytes(assignment, strcspn(assignment, "=[ ")));
    if (!symbol || symbol->kind != SYMBOL_DEFINITION ||
        (!symbol->rank && has(element_in_turn(symbol, 0)->meaning, CHANGING)))
        return;
    fail(2, "%s: '%s' is a definition, at %s; to give it other values, declare it with `%s`", flag,
         symbol->name, place_name(place_of(symbol)), model->any_case ? "par" : "param");
}

static void check_no_definition_is_set(const Model *model, const Arguments *arguments) {
    for (int i = 0; i < arguments->settings.count; i++)
        check_is_no_definition(model, "--set", arguments->settings.at[i].name);
    for (int i = 0; i < arguments->flags.count; i += 2) {
        const char *flag = arguments->flags.at[i], *value = arguments->flags.at[i + 1];
        if (value && (!strcmp(flag, "--sweep") || !strcmp(flag, "--vary")))
            check_is_no_definition(model, flag, value);
    }
}

static void check_settings_are_used(Settings settings) {
    for (int i = 0; i < settings.count; i++)
        if (!settings.at[i].used)
            fail(2,
                 "--set %s: the model has no const of that name; parameters and states are set "
                 "when the simulator runs",
                 settings.at[i].name);
}

/* Every command that starts no simulator. */
static void produce(Model *model, const Arguments *arguments, Text converted) {
    const char *output = arguments->output;
    if (!output && arguments->command == COMMAND_BUILD && !arguments->shared)
        output = is_piped(arguments) ? "simulator" : model->name;
    check_settings_are_used(arguments->settings);
    check_output(model, output);
    if (arguments->shared) {
        announce_if_slow(model->name);
        build_library(model, arguments->portable,
                      !output && is_piped(arguments) ? "libmodel.so" : output);
    } else if (arguments->standalone) {
        System system = derive_system(model);
        write_standalone(emit(&system, false), arguments->standalone);
    } else if (arguments->command == COMMAND_BUILD) {
        Target target = {
            .one_lane = true, .wide = true, .mpi = arguments->mpi, .portable = arguments->portable};
        build(model, target, target_of(output), put_in_place);
    } else if (arguments->command == COMMAND_EMIT) {
        deliver_code(model, output);
    } else if (arguments->command == COMMAND_CONVERT) {
        deliver(converted, output);
    } else {
        /* Showing comes first, since analysing rewrites the model. */
        Text shown = arguments->command == COMMAND_SHOW ? show(model, arguments->latex) : (Text){0};
        analyse(model);
        if (shown.count)
            print(show_reduction(shown, model, arguments->latex));
    }
}

static void *carry_out(void *context) {
    Arguments *arguments = context;
    if (is_piped(arguments) && odec_has_other_ranks(odec_find_launcher()))
        fail(2, "mpirun gives standard input to one rank only; name the model's file");
    if (arguments->command == COMMAND_CONVERT && arguments->settings.count)
        fail(2, "odec convert does not take --set; change the value in what it writes");
    advise_after_errors(includer_hint);
    Program program;
    Text converted = {0};
    if (arguments->command == COMMAND_CONVERT)
        converted = convert_model(arguments->model, arguments->dialect, &program);
    else
        program = load_model(arguments->model, arguments->dialect);
    Model model = resolve(&program, &arguments->settings);
    check_outputs(&model, arguments->flags);
    check_no_definition_is_set(&model, arguments);
    if (simulates(arguments->command))
        run(&program, &model, arguments);
    else
        produce(&model, arguments, converted);
    return NULL;
}

int main(int count, char **words) {
    const size_t stack_size = (size_t)(*ODEC_SANITIZE ? 2048 : 256) << 20;
    Arguments arguments = read_arguments(count, words);
    mallopt(M_ARENA_MAX, 1); /* a thread's own heap would reserve up to 128 MB more */
    explain_shortage_with(explain_shortage);
    int error = run_on_own_stack(stack_size, carry_out, &arguments);
    if (error)
        fail(1, "cannot reserve the compiler's stack: %s", strerror(error));
    return 0;
}
