/* A growable run of bytes; {0} is an empty one, and setting `size` to 0 reuses it. When memory
 * runs out `failed` is set and stays set, so a writer need only look once, at the end. */
#ifndef ODEC_BASE_BUFFER_H
#define ODEC_BASE_BUFFER_H

#include <stddef.h>

typedef struct {
    char *bytes;
    size_t size, capacity;
    int failed;
} odec_buffer;

char *odec_buffer_grow(odec_buffer *buffer, size_t more);

/* Where `more` bytes can be written, or null. The caller adds what it wrote to `size`. */
static inline char *odec_buffer_room(odec_buffer *buffer, size_t more) {
    return buffer->capacity - buffer->size > more ? buffer->bytes + buffer->size
                                                  : odec_buffer_grow(buffer, more);
}

void odec_buffer_append(odec_buffer *buffer, const void *bytes, size_t size);

/* Leaves a NUL after the text, which `size` does not count. */
void odec_buffer_print(odec_buffer *buffer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

void odec_buffer_free(odec_buffer *buffer);

#endif
