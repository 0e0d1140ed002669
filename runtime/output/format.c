/* In text, each cell is written with a separator after it, and the end of the row turns the last
 * one into a newline. A .npy file is a Python literal that describes the record, and then the
 * records as they lie in memory, without padding. */
#include "output/format.h"

#include "base/number.h"
#include "base/utf8.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum { MOST_INTEGER_LENGTH = 20, NPY_ALIGNMENT = 64, NPY_MAGIC_SIZE = 6 };
#define NPY_BYTE_ORDER (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>')

odec_encoding odec_encoding_of(const char *path) {
    const char *ending = path ? strrchr(path, '.') : NULL;
    if (ending && strcasecmp(ending, ".npy") == 0)
        return ODEC_NPY;
    return ending && strcasecmp(ending, ".tsv") == 0 ? ODEC_TSV : ODEC_CSV;
}

static char separator(const odec_format *format) {
    return format->encoding == ODEC_TSV ? '\t' : ',';
}

void odec_put_numbers(const odec_format *format, odec_buffer *buffer, const double *values,
                      int count) {
    if (format->encoding == ODEC_NPY) {
        odec_buffer_append(buffer, values, (size_t)count * sizeof *values);
        return;
    }
    char *end = odec_buffer_room(buffer, (size_t)count * ODEC_NUMBER_SIZE);
    if (!end)
        return;
    char after = separator(format);
    for (int i = 0; i < count; i++) {
        end += odec_format_double(values[i], end);
        *end++ = after;
    }
    buffer->size = (size_t)(end - buffer->bytes);
}

void odec_put_empty(const odec_format *format, odec_buffer *buffer) {
    if (format->encoding == ODEC_NPY)
        odec_put_numbers(format, buffer, &(double){NAN}, 1);
    else
        odec_put_text(format, buffer, "");
}

void odec_put_integer(const odec_format *format, odec_buffer *buffer, int64_t value) {
    if (format->encoding == ODEC_NPY) {
        odec_buffer_append(buffer, &value, sizeof value);
        return;
    }
    char text[MOST_INTEGER_LENGTH + 1], *end = text + sizeof text, *start = end;
    *--start = separator(format);
    uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;
    do
        *--start = (char)('0' + rest % 10);
    while (rest /= 10);
    if (value < 0)
        *--start = '-';
    odec_buffer_append(buffer, start, (size_t)(end - start));
}

/* NumPy's str type. With its bytes type, `status == "ok"` would be false without a word. */
static void put_utf32(odec_buffer *buffer, const char *text, int width) {
    size_t size = (size_t)width * sizeof(uint32_t);
    char *room = odec_buffer_room(buffer, size);
    if (!room)
        return;
    memset(room, 0, size);
    for (size_t at = 0; *text && at < size; at += sizeof(uint32_t))
        memcpy(room + at, &(uint32_t){odec_next_character(&text)}, sizeof(uint32_t));
    buffer->size += size;
}

static void put_text(const odec_format *format, odec_buffer *buffer, const char *text,
                     bool is_guarded) {
    if (format->encoding == ODEC_NPY) {
        put_utf32(buffer, text, format->text_width);
        return;
    }
    char after = separator(format);
    size_t length = 0;
    int quoted = 0;
    for (const char *c = text; *c; c++, length++)
        quoted |= *c == after || *c == '"' || *c == '\n' || *c == '\r';
    char *end = odec_buffer_room(buffer, 2 * length + 4);
    if (!end)
        return;
    if (quoted)
        *end++ = '"';
    if (is_guarded)
        *end++ = '\'';
    for (; *text; *end++ = *text++)
        if (*text == '"')
            *end++ = '"';
    if (quoted)
        *end++ = '"';
    *end++ = after;
    buffer->size = (size_t)(end - buffer->bytes);
}

void odec_put_text(const odec_format *format, odec_buffer *buffer, const char *text) {
    put_text(format, buffer, text, false);
}

void odec_put_free_text(const odec_format *format, odec_buffer *buffer, const char *text) {
    char first = text[strspn(text, " \t\r\n")];
    put_text(format, buffer, text, first && strchr("=+-@", first));
}

void odec_end_row(const odec_format *format, odec_buffer *buffer) {
    if (format->encoding != ODEC_NPY && !buffer->failed)
        buffer->bytes[buffer->size - 1] = '\n';
}

/* ---- The header of a .npy file */

/* Escapes keep the header in ASCII, which every version of the format can hold. */
static void put_python_string(odec_buffer *buffer, const char *text) {
    odec_buffer_append(buffer, "'", 1);
    for (;;) {
        size_t plain = 0;
        while (text[plain] >= ' ' && text[plain] <= '~' && text[plain] != '\'' &&
               text[plain] != '\\')
            plain++;
        odec_buffer_append(buffer, text, plain);
        if (!*(text += plain))
            break;
        uint32_t code = odec_next_character(&text);
        odec_buffer_print(buffer, code == '\'' || code == '\\' ? "\\%c" : "\\U%08x",
                          (unsigned)code);
    }
    odec_buffer_append(buffer, "'", 1);
}

static void describe_record(const odec_format *format, odec_buffer *buffer) {
    for (int i = 0; i < format->field_count; i++) {
        const odec_field *field = &format->fields[i];
        const char type[] = {
            ',',  '\'', NPY_BYTE_ORDER, field->type == ODEC_INTEGER_FIELD ? 'i' : 'f', '8',
            '\'', ')'};
        odec_buffer_append(buffer, i ? ",(" : "(", i ? 2 : 1);
        put_python_string(buffer, field->name);
        if (field->type == ODEC_TEXT_FIELD)
            odec_buffer_print(buffer, ",'%cU%d')", NPY_BYTE_ORDER, format->text_width);
        else
            odec_buffer_append(buffer, type, sizeof type);
    }
}

static void put_npy_header(const odec_format *format, odec_buffer *buffer, int64_t row_count) {
    odec_buffer literal = {0};
    odec_buffer_print(&literal, "{'descr': [");
    describe_record(format, &literal);
    odec_buffer_print(&literal, "], 'fortran_order': False, 'shape': (");
    size_t longest = literal.size + MOST_INTEGER_LENGTH + sizeof ",)}";
    odec_buffer_print(&literal, "%" PRId64 ",)}", row_count);

    /* Version 1 gives the literal's size in two bytes, and version 2 in four. */
    int version = longest + NPY_ALIGNMENT <= UINT16_MAX ? 1 : 2;
    size_t before = NPY_MAGIC_SIZE + 2 + 2 * (size_t)version;
    size_t padded = (before + longest + NPY_ALIGNMENT - 1) / NPY_ALIGNMENT * NPY_ALIGNMENT - before;
    unsigned char start[NPY_MAGIC_SIZE + 6] = {0x93, 'N', 'U', 'M', 'P', 'Y', version, 0};
    for (int i = 0; i < 4; i++)
        start[NPY_MAGIC_SIZE + 2 + i] = padded >> 8 * i & 0xff;
    odec_buffer_append(buffer, start, before);
    buffer->failed |= literal.failed;
    odec_buffer_append(buffer, literal.bytes, literal.size);
    odec_buffer_print(buffer, "%*s\n", (int)(padded - 1 - literal.size), "");
    odec_buffer_free(&literal);
}

void odec_put_header(const odec_format *format, odec_buffer *buffer, int64_t row_count) {
    if (format->encoding == ODEC_NPY) {
        put_npy_header(format, buffer, row_count);
        return;
    }
    for (int i = 0; i < format->field_count; i++)
        if (format->has_free_name && format->has_free_name[i])
            odec_put_free_text(format, buffer, format->fields[i].name);
        else
            odec_put_text(format, buffer, format->fields[i].name);
    odec_end_row(format, buffer);
}
