#include "base/paths.h"

#include "base/diagnostics.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_beside(const char *namer, const char *path) {
    return *path == '/' ? path : format("%.*s%s", (int)(base_name(namer) - namer), namer, path);
}

bool is_same_file(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

const char *own_file(const char *name) {
    char *program = realpath("/proc/self/exe", NULL);
    if (!program)
        fail(1, "cannot find odec's own folder: %s", strerror(errno));
    const char *path = format("%.*s/%s", (int)(strrchr(program, '/') - program), program, name);
    free(program);
    return path;
}

const char *model_library(void) {
    char *folder = realpath(own_file("models"), NULL);
    const char *path = folder ? format("%s", folder) : own_file("models");
    free(folder);
    return path;
}

bool is_special(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && !S_ISREG(status.st_mode);
}
