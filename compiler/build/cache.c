/* Simulators that `odec run` has built, filed under a hash of all that went into them. */
#include "build/export.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    NAME_LENGTH = 32,
    MOST_BYTES = 256 << 20,
    SECONDS_KEPT = 60 * 24 * 60 * 60,
    SECONDS_BETWEEN_MARKS = 60 * 60,
};

__extension__ typedef unsigned __int128 Hash;

/* FNV-1a at 128 bits. The length goes in too, so that no two lists of parts read the same. */
static void absorb(Hash *hash, const void *bytes, size_t length) {
    const Hash prime = (Hash)1 << 88 | 0x13b;
    *hash = (*hash ^ length) * prime;
    for (size_t i = 0; i < length; i++)
        *hash = (*hash ^ ((const unsigned char *)bytes)[i]) * prime;
}

static void absorb_string(Hash *hash, const char *string) {
    absorb(hash, string, strlen(string));
}

static bool make_folders(char *path) {
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    return (mkdir(path, 0700) == 0 || errno == EEXIST) && access(path, W_OK | X_OK) == 0;
}

static char *cache_folder(void) {
    const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    if (!(cache && *cache) && !(home && *home))
        fail(1, "there is no place for compiled models: set XDG_CACHE_HOME to a folder");
    return cache && *cache ? format("%s/odec", cache) : format("%s/.cache/odec", home);
}

typedef struct {
    const char *name;
    time_t used;
    off_t size;
} Simulator;

static int by_last_use(const void *left, const void *right) {
    const Simulator *a = left, *b = right;
    return (a->used < b->used) - (a->used > b->used);
}

/* Keeps those that were used last. One that is running does not mind losing its name. */
static void prune(const char *folder) {
    DIR *list = opendir(folder);
    if (!list)
        return;
    VECTOR(Simulator) all = {0};
    struct stat status;
    for (const struct dirent *entry; (entry = readdir(list));)
        if (strspn(entry->d_name, "0123456789abcdef") == NAME_LENGTH &&
            !entry->d_name[NAME_LENGTH] &&
            fstatat(dirfd(list), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0)
            PUSH(all, {copy_bytes(entry->d_name, NAME_LENGTH), status.st_mtime, status.st_size});
    sort(all.at, all.count, sizeof *all.at, by_last_use);
    off_t total = 0;
    for (int i = 0; i < all.count; i++)
        if ((total += all.at[i].size) > MOST_BYTES || time(NULL) - all.at[i].used > SECONDS_KEPT)
            unlinkat(dirfd(list), all.at[i].name, 0);
    closedir(list);
}

/* A hit needs no right to write. The time of an entry is that of its last use. */
static void prepare_entry(char *folder, const char *path) {
    struct stat status;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode)) {
        if (time(NULL) - status.st_mtime > SECONDS_BETWEEN_MARKS)
            utimensat(AT_FDCWD, path, NULL, 0);
        return;
    }
    if (!make_folders(folder))
        fail(1, "cannot use %s for compiled models: %s; set XDG_CACHE_HOME to another folder",
             folder, strerror(errno));
    if (is_special(path) && remove(path))
        fail(1, "the cache is damaged: remove %s", path);
    prune(folder);
}

const char *cache_path(const Program *program, const Model *model, Settings settings,
                       Target target) {
    Hash hash = (Hash)0x6c62272e07bb0142 << 64 | 0x62b821756295c58d;
    absorb_string(&hash, describe_toolchain(target));
    for (int i = 0; i < program->sources.count; i++) {
        absorb_string(&hash, place_name((Place){program->sources.at[i], 0, 0}));
        absorb_string(&hash, program->sources.at[i]->text);
    }
    for (int i = 0; i < model->tables.count; i++) {
        odec_table table = model->tables.at[i];
        absorb(&hash, table.knots, (size_t)table.count * sizeof(double));
        absorb(&hash, table.values, table.values ? (size_t)table.count * sizeof(double) : 0);
    }
    for (int i = 0; i < symbols.count; i++)
        if (symbols.at[i]->file)
            absorb(&hash, &symbols.at[i]->file->hash, sizeof(uint64_t));
    absorb(&hash, &model->has_families, sizeof model->has_families);
    absorb(&hash, &lowering.shortest_family, sizeof lowering.shortest_family);
    for (int i = 0; i < settings.count; i++)
        if (settings.at[i].used)
            absorb_string(&hash, format("%s=%s", settings.at[i].name, settings.at[i].value));
    char *folder = cache_folder();
    const char *path = format("%s/%016llx%016llx", folder, (unsigned long long)(hash >> 64),
                              (unsigned long long)hash);
    prepare_entry(folder, path);
    return path;
}
