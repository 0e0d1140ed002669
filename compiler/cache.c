#include "cache.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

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

static const char *cache_folder(void) {
    const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    if (!(cache && *cache) && !(home && *home))
        fail(1, "there is no place for compiled models: set XDG_CACHE_HOME to a folder");
    char *folder = cache && *cache ? format("%s/odec", cache) : format("%s/.cache/odec", home);
    if (!make_folders(folder))
        fail(1, "cannot use %s for compiled models: %s; set XDG_CACHE_HOME to another folder",
             folder, strerror(errno));
    return folder;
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
        absorb(&hash, table.values, (size_t)table.count * sizeof(double));
    }
    for (int i = 0; i < settings.count; i++)
        if (settings.at[i].used)
            absorb_string(&hash, format("%s=%s", settings.at[i].name, settings.at[i].value));
    return format("%s/%016llx%016llx", cache_folder(), (unsigned long long)(hash >> 64),
                  (unsigned long long)hash);
}
