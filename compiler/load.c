#include "load.h"

#include "odec.h"
#include "reader.h"

#include <errno.h>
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

const char *path_from(const Source *source, const char *path) {
    const char *slash = strrchr(source->path, '/');
    if (*path == '/' || !slash)
        return path;
    return format("%.*s/%s", (int)(slash - source->path), source->path, path);
}

static Source *read_source(Loader *loader, const char *path, const char *shown, char *why) {
    int is_guessed;
    char *text = odec_read_text(path, &is_guessed, why);
    if (!text)
        return NULL;
    Source *source = NEW(Source);
    *source = (Source){.path = shown,
                       .text = copy_bytes(text, strlen(text)),
                       .length = (int)strlen(text),
                       .number = loader->program.sources.count};
    free(text);
    PUSH(source->line_starts, 0);
    for (int i = 0; i < source->length; i++)
        if (source->text[i] == '\n')
            PUSH(source->line_starts, i + 1);
    PUSH(loader->program.sources, source);
    return source;
}

static void add_statements(Loader *loader, const Source *source, const struct stat *status);

/* A file that two others include is read once. */
static void include(Loader *loader, const Statement *statement) {
    const Syntax *name = statement->items.at[0];
    const char *path = path_from(name->place.source, name->name);
    struct stat status;
    if (stat(path, &status)) {
        error_at(name->place, "cannot include %s: %s", path, strerror(errno));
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
    else if (!(source = read_source(loader, path, path, why)))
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

Program load_program(const char *path) {
    Loader loader = {0};
    bool piped = strcmp(path, "-") == 0;
    char why[ODEC_MESSAGE_SIZE];
    const Source *source =
        read_source(&loader, piped ? "/dev/stdin" : path, piped ? "<stdin>" : path, why);
    if (!source)
        fail(2, "%s", why);
    struct stat status = {0};
    if (!piped)
        stat(path, &status);
    add_statements(&loader, source, &status);
    return loader.program;
}
