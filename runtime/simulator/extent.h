/* How far a file has come, with a hash of all its bytes by which to know it again. */
#ifndef ODEC_SIMULATOR_EXTENT_H
#define ODEC_SIMULATOR_EXTENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* {0} is that of an empty file. */
typedef struct {
    int64_t size;
    uint64_t hash;
} odec_extent;

/* The outcome does not depend on how the bytes are split among calls. */
void odec_extend(odec_extent *extent, const void *bytes, size_t size);

/* Reads the file's first `extent.size` bytes. */
bool odec_file_begins_with(int descriptor, odec_extent extent);

#endif
