#include "command/arguments.h"

#include "build/toolchain.h"
#include "odec.h"
#include "runtime/options/experiment.h"
#include "runtime/options/flags.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const command_names[] = {"run",     "converge", "compare", "build", "emit",
                                     "convert", "check",    "show",    "method"};

static const char usage[] =
    "odec turns a model of differential equations into a simulator.\n"
    "\n"
    "usage: odec run MODEL [flags]     compile and run; `odec run MODEL --help` lists the flags\n"
    "       odec build MODEL [-o FILE] [--mpi] [--portable]\n"
    "                                  make a standalone simulator\n"
    "       odec build MODEL --shared [-o FILE] [--portable]\n"
    "                                  make a library and its header, for your own program\n"
    "       odec emit MODEL [-o FILE]  write the generated C\n"
    "       odec emit MODEL --standalone DIR\n"
    "                                  write a folder of C that builds without odec\n"
    "       odec convert MODEL [-o FILE]\n"
    "                                  write an XPPAUT file's model in odec's language\n"
    "       odec check MODEL           report errors and warnings\n"
    "       odec show MODEL [--latex]  print the equations, df/dx and dg/dx\n"
    "       odec method [NAME or FILE] list the methods, or give one's order and stability\n"
    "       odec converge MODEL [--method A,B]\n"
    "                                  measure the order of methods on this model\n"
    "       odec compare MODEL [--method A,B]\n"
    "                                  work against precision; names the fastest method\n"
    "\n"
    "MODEL is a .ode file, or - for standard input. Every command takes --set NAME=V for a const.\n"
    "It may be in odec's language or XPPAUT's; --dialect odec or xppaut overrides the guess.\n"
    "CC and CFLAGS choose the C compiler; compiled models are kept under XDG_CACHE_HOME.\n";

static void answer_if_asked(const char *word) {
    bool help = odec_asks_for_help(word) || !strcmp(word, "help");
    if (!help && strcmp(word, "--version") != 0)
        return;
    if (help)
        printf("%sThe library of models is in %s\n", usage, model_library());
    else
        puts("odec " ODEC_VERSION);
    exit(fflush(stdout) != 0);
}

static Command find_command(const char *word) {
    Suggestion suggestion = {.wanted = word};
    for (Command command = COMMAND_RUN; command <= COMMAND_METHOD; command++) {
        if (strcmp(command_names[command], word) == 0)
            return command;
        suggest(&suggestion, command_names[command]);
    }
    if (strstr(word, ".ode"))
        fail(2, "a command comes first, as in: odec run %s", word);
    fail(2, "unknown command '%s'; %s", word,
         suggestion.best ? format("did you mean '%s'?", suggestion.best) : "see odec --help");
}

/* One --set may hold several settings; a comma within brackets belongs to an index. */
static void add_settings(Arguments *arguments, const char *list) {
    for (const char *start = list, *c = list, *equals = NULL;; c++) {
        if (*c == '[' && strchr(c, ']'))
            c = strchr(c, ']');
        if (*c == '=' && !equals)
            equals = c;
        if (*c && *c != ',')
            continue;
        if (!equals)
            fail(2, "--set %s: expected NAME=VALUE", list);
        PUSH(arguments->settings, {copy_bytes(start, (size_t)(equals - start)),
                                   copy_bytes(equals + 1, (size_t)(c - equals - 1)), false});
        if (!*c)
            return;
        start = c + 1;
        equals = NULL;
    }
}

static void take_flag(Arguments *arguments, const char *name, const char *value) {
    Command command = arguments->command;
    if (strcmp(name, "--set") == 0 && value) {
        add_settings(arguments, value);
    } else if (strcmp(name, "--dialect") == 0) {
        arguments->dialect = dialect_named(value ? value : "needs a value");
    } else if (is_experiment(command) && odec_asks_for_help(name)) {
        exit(odec_laboratory_help(command_names[command]));
    } else if (simulates(command)) {
        PUSH(arguments->flags, name);
        PUSH(arguments->flags, value);
    } else if ((!strcmp(name, "-o") || !strcmp(name, "--output")) && command <= COMMAND_CONVERT &&
               value) {
        arguments->output = value;
    } else if (!strcmp(name, "--mpi") && command == COMMAND_BUILD && !value) {
        arguments->mpi = true;
    } else if (!strcmp(name, "--portable") && command == COMMAND_BUILD && !value) {
        arguments->portable = true;
    } else if (!strcmp(name, "--shared") && command == COMMAND_BUILD && !value) {
        arguments->shared = true;
    } else if (!strcmp(name, "--standalone") && command == COMMAND_EMIT) {
        arguments->standalone = value ? value : "";
    } else if (!strcmp(name, "--latex") && command == COMMAND_SHOW && !value) {
        arguments->latex = true;
    } else {
        answer_if_asked(name);
        bool lacks_value = !value && (!strcmp(name, "--set") || !strcmp(name, "-o"));
        fail(2,
             lacks_value ? "odec %s: %s needs a value"
                         : "odec %s does not take %s; see odec --help",
             command_names[command], name);
    }
}

Arguments read_arguments(int count, char **words) {
    if (count < 2) {
        fputs(usage, stderr);
        exit(2);
    }
    answer_if_asked(words[1]);
    Arguments arguments = {.command = find_command(words[1])};
    if (arguments.command == COMMAND_METHOD)
        exit(odec_method_command(count - 2, words + 2));
    for (int i = 2; i < count; i++) {
        const char *word = words[i], *equals = strchr(word, '=');
        if (*word != '-' || !word[1]) {
            if (arguments.model)
                fail(2, "unexpected '%s': the model is %s", word, arguments.model);
            arguments.model = word;
        } else if (word[1] == '-' && equals) {
            take_flag(&arguments, copy_bytes(word, (size_t)(equals - word)), equals + 1);
        } else {
            /* An unknown flag of a run takes its value along, for the simulator to complain of. */
            bool is_own = !strcmp(word, "--dialect") || !strcmp(word, "--standalone");
            int takes = is_own ? 1 : odec_flag_takes_value(word);
            bool guessed = takes < 0 && simulates(arguments.command) && arguments.model;
            take_flag(&arguments, word,
                      (takes > 0 || guessed) && i + 1 < count ? words[++i] : NULL);
        }
    }
    for (int i = 0; !arguments.model && i < arguments.flags.count; i += 2)
        answer_if_asked(arguments.flags.at[i]);
    if (!arguments.model)
        fail(2, "odec %s needs a model: a .ode file, or - for standard input",
             command_names[arguments.command]);
    if (arguments.shared && arguments.mpi)
        fail(2, "--shared and --mpi cannot go together: a library leaves MPI to its program");
    if (arguments.standalone && arguments.output)
        fail(2, "--standalone and -o cannot go together: each says where to write");
    return arguments;
}
