#include "base/quota.h"

#include "base/words.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Of the file's first line, counting from 0. It is 0 for "max", and if there is no such file. */
static long read_number(const char *folder, const char *name, int place) {
    char path[PATH_MAX], line[64], *rest = line;
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        return 0;
    FILE *file = fopen(path, "re");
    if (!file)
        return 0;
    bool has_line = fgets(line, sizeof line, file);
    fclose(file);
    long number = 0;
    for (int i = 0; has_line && i <= place; i++)
        number = strtol(rest, &rest, 10);
    return number;
}

static long quota_in(const char *folder, bool is_v1) {
    long quota = read_number(folder, is_v1 ? "cpu.cfs_quota_us" : "cpu.max", 0);
    if (quota <= 0)
        return LONG_MAX;
    long period =
        is_v1 ? read_number(folder, "cpu.cfs_period_us", 0) : read_number(folder, "cpu.max", 1);
    return period > 0 ? (quota - 1) / period + 1 : LONG_MAX;
}

/* The quota of every group above counts too. A container may have its own group mounted as the
 * top, and then the folders below are missing. */
static long least_quota(const char *mount, const char *group, bool is_v1) {
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s%s%s", mount, is_v1 ? "/cpu" : "", group);
    size_t top = strlen(mount) + (is_v1 ? strlen("/cpu") : 0);
    for (long least = LONG_MAX;;) {
        long quota = quota_in(folder, is_v1);
        least = quota < least ? quota : least;
        char *slash = strrchr(folder, '/');
        if (!slash || (size_t)(slash - folder) < top)
            return least;
        *slash = '\0';
    }
}

static bool controls_cpu(odec_word controllers) {
    for (odec_word name; odec_word_next(&controllers, ',', &name);)
        if (odec_word_is(name, "cpu"))
            return true;
    return false;
}

/* A line is NUMBER:CONTROLLERS:GROUP, with no controllers in version 2. */
long odec_core_quota(const char *memberships, const char *mount) {
    FILE *file = fopen(memberships, "re");
    if (!file)
        return quota_in(mount, false);
    long least = LONG_MAX;
    for (char line[PATH_MAX]; fgets(line, sizeof line, file);) {
        line[strcspn(line, "\n")] = '\0';
        const char *first = strchr(line, ':'), *second = first ? strchr(first + 1, ':') : NULL;
        if (!second)
            continue;
        bool is_v1 = second > first + 1;
        if (is_v1 && !controls_cpu(odec_word_between(first + 1, second)))
            continue;
        long quota = least_quota(mount, strcmp(second + 1, "/") == 0 ? "" : second + 1, is_v1);
        least = quota < least ? quota : least;
    }
    fclose(file);
    return least;
}
