/* The file is a head, the packed tally, and a hash of both, all as they lie in memory: only the
 * program that wrote it may read it. */
#include "simulator/checkpoint.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { BLOCK_SIZE = 1 << 14 };

typedef struct {
    odec_identity identity;
    odec_mark mark;
} head;

static uint64_t hash_of(const odec_buffer *bytes) {
    uint64_t hash = ODEC_HASH_START;
    odec_hash_into(&hash, bytes->bytes, bytes->size);
    return hash;
}

bool odec_checkpoint_save(odec_file *file, const char *path, const odec_identity *identity,
                          const odec_mark *mark, const odec_tally *tally,
                          char why[ODEC_MESSAGE_SIZE]) {
    odec_buffer bytes = {0};
    odec_buffer_append(&bytes, &(head){*identity, *mark}, sizeof(head));
    odec_tally_pack(tally, &bytes);
    odec_buffer_append(&bytes, &(uint64_t){hash_of(&bytes)}, sizeof(uint64_t));
    bool saved = (!bytes.failed || REFUSE(why, "out of memory")) &&
                 odec_file_open(file, path, why) &&
                 odec_file_write(file, bytes.bytes, bytes.size, why) && odec_file_commit(file, why);
    odec_file_discard(file);
    odec_buffer_free(&bytes);
    return saved;
}

/* Leaves the bytes without their hash. */
static bool read_sound(const char *path, odec_buffer *bytes, char why[ODEC_MESSAGE_SIZE]) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return REFUSE(why, "cannot read %s: %s", path, strerror(errno));
    for (char *room; !feof(file) && !ferror(file) && (room = odec_buffer_room(bytes, BLOCK_SIZE));)
        bytes->size += fread(room, 1, BLOCK_SIZE, file);
    fclose(file);
    if (bytes->failed || !bytes->bytes)
        return REFUSE(why, "out of memory");
    if (bytes->size < sizeof(head) + sizeof(uint64_t))
        return REFUSE(why, "%s is damaged", path);
    bytes->size -= sizeof(uint64_t);
    return memcmp(bytes->bytes + bytes->size, &(uint64_t){hash_of(bytes)}, sizeof(uint64_t)) == 0 ||
           REFUSE(why, "%s is damaged", path);
}

static bool check_same(const odec_identity *then, const odec_identity *now,
                       char why[ODEC_MESSAGE_SIZE]) {
    if (then->program != now->program)
        return REFUSE(why, "the interrupted sweep had another model, another build of the "
                           "simulator, other lanes or another kind of processor");
    if (then->kernels != now->kernels)
        return REFUSE(why, "the interrupted sweep had another OpenBLAS, or other kernels of it "
                           "(OPENBLAS_CORETYPE chooses them)");
    for (odec_flag_id flag = 0; flag < FLAG_COUNT; flag++)
        if (then->flags[flag] != now->flags[flag])
            return REFUSE(why, "the interrupted sweep differs in --%s", odec_flags[flag].name);
    return true;
}

bool odec_checkpoint_load(const char *path, const odec_identity *identity, odec_mark *mark,
                          odec_buffer *tally, char why[ODEC_MESSAGE_SIZE]) {
    head saved;
    if (!read_sound(path, tally, why))
        return false;
    memcpy(&saved, tally->bytes, sizeof saved);
    tally->size -= sizeof saved;
    memmove(tally->bytes, tally->bytes + sizeof saved, tally->size);
    *mark = saved.mark;
    return check_same(&saved.identity, identity, why);
}
