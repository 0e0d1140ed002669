#include "read/load.h"

#include "base/ceilings.h"
#include "base/paths.h"
#include "read/ode/reader.h"
#include "read/xppaut/xpp.h"
#include "runtime/base/launcher.h"
#include "runtime/data/text.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { DEEPEST_INCLUDE = 64 };

typedef struct {
    dev_t device;
    ino_t inode;
    bool open; /* its includes are still being read */
} File;

typedef struct {
    Program program;
    VECTOR(File) files;
    int depth;
} Loader;

static Source *add_source(Program *program, const char *path, const char *text) {
    Source *source = NEW(Source);
    *source = (Source){.path = path,
                       .text = copy_bytes(text, strlen(text)),
                       .length = (int)strlen(text),
                       .number = program->sources.count};
    PUSH(source->line_starts, 0);
    for (int i = 0; i < source->length; i++)
        if (source->text[i] == '\n')
            PUSH(source->line_starts, i + 1);
    PUSH(program->sources, source);
    return source;
}

static Source *read_source(Program *program, const char *path, const char *shown, char *why) {
    int is_guessed;
    char *text = odec_read_text_within(path, LARGEST_MODEL_MIB, &is_guessed, why);
    if (!text)
        return NULL;
    Source *source = add_source(program, shown, text);
    free(text);
    return source;
}

/* Reading made a line end of each lone carriage return. To XPPAUT it is none, so they are put back
 * where the file has other line ends too. */
static void restore_returns(const Source *source) {
    struct stat status;
    FILE *file =
        !stat(source->path, &status) && S_ISREG(status.st_mode) ? fopen(source->path, "rb") : NULL;
    Ints lone = {0};
    int ends = 0, returns = 0;
    for (int byte = 0; file && byte != EOF;) {
        byte = getc(file);
        for (int paired = byte == '\n' ? 2 : 0; byte != '\r' && returns > paired; returns--)
            PUSH(lone, ++ends);
        returns = byte == '\r' ? returns + 1 : 0;
        ends += byte == '\n';
    }
    for (int i = 0;
         ends + 1 == source->line_starts.count && lone.count + 1 < ends && i < lone.count; i++)
        ((char *)source->text)[source->line_starts.at[lone.at[i]] - 1] = '\r';
    if (file)
        fclose(file);
}

const Source *load_source(Program *program, const char *name, Place place) {
    const char *path = path_beside(place.source->path, name);
    char why[ODEC_MESSAGE_SIZE];
    struct stat status;
    const Source *source = NULL;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        error_at(place, "%s is not a plain file", path);
    else if (!(source = read_source(program, path, path, why)))
        error_at(place, "%s", why);
    return source;
}

static void add_statements(Loader *loader, const Source *source, const struct stat *status);

/* A file that two others include is read once. */
static void include(Loader *loader, const Statement *statement) {
    const Syntax *name = statement->items.at[0];
    const char *path = path_beside(name->place.source->path, name->name);
    struct stat status;
    if (stat(path, &status)) {
        const char *reason = strerror(errno);
        error_at(name->place, "cannot include %s: %s%s", path, reason, library_hint(path));
        return;
    }
    for (int i = 0; i < loader->files.count; i++) {
        File file = loader->files.at[i];
        if (file.device != status.st_dev || file.inode != status.st_ino)
            continue;
        if (file.open)
            error_at(name->place, "%s includes itself, directly or through other files", path);
        return;
    }
    char why[ODEC_MESSAGE_SIZE];
    const Source *source = NULL;
    if (statement->loop)
        error_at(statement->place, "an include cannot have a for clause");
    else if (loader->depth == DEEPEST_INCLUDE)
        error_at(name->place, "includes are nested over %d deep", DEEPEST_INCLUDE);
    else if (!(source = read_source(&loader->program, path, path, why)))
        error_at(name->place, "%s", why);
    if (source)
        add_statements(loader, source, &status);
}

static void add_statements(Loader *loader, const Source *source, const struct stat *status) {
    int file = loader->files.count;
    PUSH(loader->files, {status->st_dev, status->st_ino, true});
    loader->depth++;
    Statements statements = parse_ode(source);
    for (int i = 0; i < statements.count; i++)
        if (statements.at[i]->kind == STATEMENT_INCLUDE)
            include(loader, statements.at[i]);
        else
            PUSH(loader->program.statements, statements.at[i]);
    loader->depth--;
    loader->files.at[file].open = false;
}

/* The program holds its first source. An empty second one tells apart, in the cache, the two
 * readings of one text. */
static Program parse_program(Program program, Dialect dialect, bool for_printing) {
    if (dialect == DIALECT_XPPAUT) {
        add_source(&program, "<xppaut>", "");
        program.any_case = program.keeps_unused = true;
        read_xppaut(&program, for_printing);
        return program;
    }
    Loader loader = {.program = program};
    struct stat status = {0};
    stat(program.sources.at[0]->path, &status);
    add_statements(&loader, program.sources.at[0], &status);
    return loader.program;
}

/* A file without marks is XPPAUT's if that reading takes all of it. If it drops text, the file is
 * ours, unless our grammar cannot read it. */
static Dialect try_dialects(const Source *source) {
    Program trial = {0};
    add_source(&trial, source->path, source->text);
    trial = parse_program(trial, DIALECT_XPPAUT, false);
    bool fails = has_errors();
    forget_diagnostics();
    if (fails || !trial.drops_text)
        return fails ? DIALECT_ODEC : DIALECT_XPPAUT;
    parse_ode(source);
    fails = has_errors();
    forget_diagnostics();
    return fails ? DIALECT_XPPAUT : DIALECT_ODEC;
}

static Dialect settle_dialect(const Source *source, Dialect dialect) {
    if (dialect != DIALECT_GUESS)
        return dialect;
    dialect = guess_dialect(source->text);
    dialect = dialect == DIALECT_GUESS ? try_dialects(source) : dialect;
    if (dialect == DIALECT_XPPAUT && odec_launcher_rank() <= 0)
        fprintf(stderr,
                "odec: note: reading %s as an XPPAUT file, since it has no state, time or "
                "include statement\n",
                source->path);
    return dialect;
}

static Program read_program(const char *path, Dialect *dialect) {
    Program program = {0};
    bool piped = strcmp(path, "-") == 0;
    char why[ODEC_MESSAGE_SIZE];
    const Source *source =
        read_source(&program, piped ? "/dev/stdin" : path, piped ? "<stdin>" : path, why);
    if (!source)
        fail(2, "%s%s", why, library_hint(path));
    *dialect = settle_dialect(source, *dialect);
    if (*dialect == DIALECT_XPPAUT)
        restore_returns(source);
    return program;
}

Program load_model(const char *path, Dialect dialect) {
    Program program = read_program(path, &dialect);
    return parse_program(program, dialect, false);
}

Program load_text(const char *path, const char *text, Dialect dialect) {
    Program program = {0};
    add_source(&program, path, text);
    return parse_program(program, settle_dialect(program.sources.at[0], dialect), false);
}

Text convert_model(const char *path, Dialect dialect, Program *program) {
    Program unparsed = read_program(path, &dialect);
    *program = parse_program(unparsed, dialect, true);
    Text text = {0};
    if (dialect == DIALECT_ODEC)
        append(&text, "%s", program->sources.at[0]->text);
    return dialect == DIALECT_ODEC || has_errors() ? text : print_program(program);
}
