/* The names of files. */
#ifndef PATHS_H
#define PATHS_H

#include <stdbool.h>

/* What follows the last slash. */
const char *base_name(const char *path);

/* A path that the file `namer` holds, as seen from the working directory. */
const char *path_beside(const char *namer, const char *path);

/* Whether both paths lead to one plain file. */
bool is_same_file(const char *a, const char *b);

/* Whether something other than a plain file is there. */
bool is_special(const char *path);

/* The runtime, its headers and its sources lie beside the odec program. */
const char *own_file(const char *name);

/* The folder of the models that come with odec. */
const char *model_library(void);

#endif
