/* From files to statements: reads a model and what it includes, and parses them. */
#ifndef LOAD_H
#define LOAD_H

#include "syntax.h"

typedef struct {
    VECTOR(Source *) sources;
    Statements statements; /* an included file's stand where its `include` stood */
} Program;

/* `path` may be "-" for standard input. */
Program load_program(const char *path);

/* A path that a source names, as seen from the working directory. */
const char *path_from(const Source *source, const char *path);

#endif
