/* `odec emit --standalone`: the model's C, and a copy of the folder `standalone` that lies beside
 * odec, which holds the runtime's sources and a Makefile. */
#include "build/export.h"
#include "build/toolchain.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

static _Noreturn void fail_to_read(const char *name, int error) {
    fail(1, "cannot read %s, which is part of odec: %s", own_file(name), strerror(error));
}

Text read_own_file(const char *name) {
    FILE *file = fopen(own_file(name), "re");
    if (!file)
        fail_to_read(name, errno);
    Text text = {0};
    char block[4096];
    for (size_t size; (size = fread(block, 1, sizeof block, file)) > 0;)
        append_bytes(&text, block, size);
    if (ferror(file))
        fail_to_read(name, errno);
    fclose(file);
    return text;
}

/* To the same name in the work folder. */
static void copy_tree(const char *name) {
    DIR *list = opendir(own_file(name));
    if (!list && errno != ENOTDIR)
        fail_to_read(name, errno);
    if (!list) {
        write_work_file(name, read_own_file(name));
        return;
    }
    if (mkdir(work_file(name), 0777))
        fail_to_write(errno);
    for (const struct dirent *entry; (entry = readdir(list));)
        if (*entry->d_name != '.')
            copy_tree(format("%s/%s", name, entry->d_name));
    closedir(list);
}

static bool is_free(const char *folder) {
    DIR *list = opendir(folder);
    if (!list)
        return errno != ENOTDIR;
    bool is_empty = true;
    for (const struct dirent *entry; (entry = readdir(list));)
        is_empty &= !strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..");
    closedir(list);
    return is_empty;
}

/* Into a folder that is there already, which may be somebody's working directory. */
static void move_entries(const char *from, const char *to) {
    DIR *list = opendir(from);
    if (!list)
        fail_to_write(errno);
    for (const struct dirent *entry; (entry = readdir(list));)
        if (*entry->d_name != '.')
            put_in_place(format("%s/%s", from, entry->d_name), format("%s/%s", to, entry->d_name));
    closedir(list);
}

void write_standalone(Code code, const char *folder) {
    size_t length = strlen(folder);
    while (length > 1 && folder[length - 1] == '/')
        length--;
    folder = copy_bytes(folder, length);
    if (!length)
        fail(2, "--standalone needs the name of a folder");
    if (!is_free(folder))
        fail(2,
             "%s is in the way: --standalone needs a new or empty folder. To renew only the "
             "model in one, use: odec emit MODEL -o %s/model.c",
             folder, folder);
    bool exists = is_special(folder);
    begin_work(exists ? format("%s/", folder) : folder);
    copy_tree("standalone");
    write_source("standalone/model.c", code);
    (exists ? move_entries : put_in_place)(work_file("standalone"), folder);
    end_work();
}
