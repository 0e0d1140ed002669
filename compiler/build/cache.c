/* Simulators that `odec run` has built, filed under a hash of all that went into them. */
#include "build/export.h"

#include <dirent.h>
#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    NAME_LENGTH = 32,
    MOST_BYTES = 256 << 20,
    SECONDS_KEPT = 60 * 24 * 60 * 60,
    SECONDS_BETWEEN_MARKS = 60,
    SECONDS_SPARED = 5 * 60,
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

static bool is_named_as_entry(const char *name) {
    return strspn(name, "0123456789abcdef") == NAME_LENGTH && !name[NAME_LENGTH];
}

static bool is_own_program(const struct stat *status) {
    return S_ISREG(status->st_mode) && (status->st_mode & S_IXUSR) && status->st_uid == geteuid();
}

/* Asking for a lock takes none, so it needs no right to write, and keeps nobody from starting. */
static void remove_unless_in_use(int folder, const char *name) {
    int file = openat(folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return;
    char start[SELFMAG];
    struct flock lock = {.l_type = F_WRLCK};
    bool is_ours = read(file, start, SELFMAG) == SELFMAG && memcmp(start, ELFMAG, SELFMAG) == 0;
    bool is_in_use = fcntl(file, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
    close(file);
    if (is_ours && !is_in_use)
        unlinkat(folder, name, 0);
}

/* Keeps those that were used last. The very newest may be about to start, and have no lock yet. */
static void prune(const char *folder) {
    DIR *list = opendir(folder);
    if (!list)
        return;
    VECTOR(Simulator) all = {0};
    struct stat status;
    for (const struct dirent *entry; (entry = readdir(list));)
        if (is_named_as_entry(entry->d_name) &&
            fstatat(dirfd(list), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
            is_own_program(&status))
            PUSH(all, {copy_bytes(entry->d_name, NAME_LENGTH), status.st_mtime, status.st_size});
    sort(all.at, all.count, sizeof *all.at, by_last_use);
    off_t total = 0;
    for (int i = 0; i < all.count; i++) {
        time_t age = time(NULL) - all.at[i].used;
        total += all.at[i].size;
        if (age > (total > MOST_BYTES ? SECONDS_SPARED : SECONDS_KEPT))
            remove_unless_in_use(dirfd(list), all.at[i].name);
    }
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

/* The simulator inherits the lock, and so holds it until it ends. Over NFS, one that runs on
 * another machine would crash if its file went. */
void start_entry(const char *path, char **command) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return;
    int inherited = fcntl(file, F_DUPFD, STDERR_FILENO + 1);
    close(file);
    fcntl(inherited, F_OFD_SETLK, &(struct flock){.l_type = F_RDLCK});
    execv(path, command);
    int error = errno;
    close(inherited);
    if (error == EACCES || error == ENOEXEC || error == ENOENT)
        unlink(path);
    errno = error;
}

/* Of several that compile one model at once, the first wins: unlike rename, link replaces nothing.
 * For a damaged entry, or where there are no links, they take turns to look and replace. */
void put_in_cache(const char *made, const char *path) {
    if (link(made, path) == 0 || is_intact(path))
        return;
    int folder = open(path_beside(path, "."), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    flock(folder, LOCK_EX);
    if (!is_intact(path) && rename(made, path) != 0)
        fail_to_write(errno);
    close(folder);
}
