/* A point from which a sweep can go on, and its file. */
#ifndef ODEC_SIMULATOR_CHECKPOINT_H
#define ODEC_SIMULATOR_CHECKPOINT_H

#include "base/file.h"
#include "run/tally.h"
#include "simulator/extent.h"
#include "simulator/fingerprint.h"

/* All members before `member` are in the files, and no others. */
typedef struct {
    int64_t member, row_count;
    odec_extent rows, points;
} odec_mark;

/* Writes through `file`, which is closed before and after. */
bool odec_checkpoint_save(odec_file *file, const char *path, const odec_identity *identity,
                          const odec_mark *mark, const odec_tally *tally,
                          char why[ODEC_MESSAGE_SIZE]);

/* Refuses one that is damaged or belongs to another sweep. The caller frees `tally` in any case. */
bool odec_checkpoint_load(const char *path, const odec_identity *identity, odec_mark *mark,
                          odec_buffer *tally, char why[ODEC_MESSAGE_SIZE]);

#endif
