/* Advice that comes from looking at other models than the one that the user named. */
#include "read/load.h"

#include "base/ceilings.h"
#include "base/paths.h"
#include "base/text.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_model_name(const char *name) {
    const char *ending = strrchr(name, '.');
    return ending && strcmp(ending, ".ode") == 0;
}

/* In order, and without the hidden ones. `folder` is empty or ends with a slash. */
static Strings paths_in(const char *folder) {
    Strings paths = {0};
    struct dirent **entries = NULL;
    int count = scandir(*folder ? folder : ".", &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        if (*entries[i]->d_name != '.')
            PUSH(paths, format("%s%s", folder, entries[i]->d_name));
        free(entries[i]);
    }
    free(entries);
    return paths;
}

const char *library_hint(const char *path) {
    if (access(path, F_OK) == 0 || errno != ENOENT)
        return "";
    const char *name = format("%s%s", base_name(path), is_model_name(path) ? "" : ".ode");
    Strings subjects = paths_in(format("%s/", model_library()));
    for (int i = 0; i < subjects.count; i++) {
        const char *candidate = format("%s/%s", subjects.at[i], name);
        if (access(candidate, R_OK) == 0)
            return format("; the model library has %s", candidate);
    }
    return "";
}

/* The neighbour may be in any language or none, so its lines are matched and not parsed. */
static bool includes(const char *neighbour, const char *part) {
    if (!is_model_name(neighbour) || is_special(neighbour) || is_same_file(neighbour, part))
        return false;
    FILE *file = fopen(neighbour, "re");
    if (!file)
        return false;
    struct stat status;
    bool found = false, may_be_model = fstat(fileno(file), &status) == 0 &&
                                       status.st_size <= (off_t)LARGEST_MODEL_MIB << 20;
    for (char line[1024], name[sizeof line];
         may_be_model && !found && fgets(line, sizeof line, file);)
        found = sscanf(line, " include \"%1023[^\"]", name) == 1 &&
                is_same_file(path_beside(neighbour, name), part);
    fclose(file);
    return found;
}

const char *includer_hint(const char *path) {
    if (access(path, F_OK) != 0)
        return NULL;
    const char *folders[] = {path_beside(path, ""), path_beside(path, "../")};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        Strings neighbours = paths_in(folders[i]);
        for (int k = 0; k < neighbours.count; k++)
            if (includes(neighbours.at[k], path))
                return format("%s is included by %s; if it is not a whole model, give odec that "
                              "file instead",
                              base_name(path), neighbours.at[k]);
    }
    return NULL;
}
