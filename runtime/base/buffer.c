#include "base/buffer.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *odec_buffer_grow(odec_buffer *buffer, size_t more) {
    size_t capacity = 2 * buffer->capacity + more + 256;
    char *bytes = buffer->failed || more > SIZE_MAX / 4 ? NULL : realloc(buffer->bytes, capacity);
    if (!bytes) {
        buffer->failed = 1;
        return NULL;
    }
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return bytes + buffer->size;
}

void odec_buffer_append(odec_buffer *buffer, const void *bytes, size_t size) {
    char *room = size ? odec_buffer_room(buffer, size) : NULL;
    if (room) {
        memcpy(room, bytes, size);
        buffer->size += size;
    }
}

void odec_buffer_print(odec_buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *room = odec_buffer_room(buffer, size);
    if (!room)
        return;
    va_start(arguments, format);
    buffer->size += (size_t)vsnprintf(room, size + 1, format, arguments);
    va_end(arguments);
}

void odec_buffer_free(odec_buffer *buffer) {
    free(buffer->bytes);
    *buffer = (odec_buffer){0};
}
