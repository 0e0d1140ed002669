/* A file does not say which code page it is in, but digits and separators are the same in all of
 * them. So a wrong guess can only garble a column's name, and the name that is sought settles it.
 */
#include "data/text.h"

#include "base/buffer.h"
#include "base/utf8.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

/* GNU libiconv's header, where it comes first, renames these to those of a library that simulators
 * are not linked with. */
#ifdef _LIBICONV_VERSION
#undef iconv_open
#undef iconv
#undef iconv_close
iconv_t iconv_open(const char *, const char *);
size_t iconv(iconv_t, char **, size_t *, char **, size_t *);
int iconv_close(iconv_t);
#endif

#define GUESSED_CODE_PAGE "CP1252"
enum { BLOCK_SIZE = 1 << 16, LARGEST_DATA_MIB = 1024, END_OF_DOS_FILE = 0x1a };

typedef struct {
    const char *start;
    size_t size;
    const char *name;
    size_t unit; /* bytes in a code unit; 0 if the file is not text */
} signature;

static const signature SIGNATURES[] = {
    {"\xff\xfe\0\0", 4, "UTF-32LE", 4},
    {"\0\0\xfe\xff", 4, "UTF-32BE", 4},
    {"\xff\xfe", 2, "UTF-16LE", 2},
    {"\xfe\xff", 2, "UTF-16BE", 2},
    {"\xef\xbb\xbf", 3, "UTF-8", 1},
    {"PK\3\4", 4, "a workbook or a zip archive", 0},
    {"\xd0\xcf\x11\xe0", 4, "an Excel workbook", 0},
    {"%PDF-", 5, "a PDF document", 0},
    {"{\\rtf", 5, "a word processor's document", 0},
    {"\x1f\x8b", 2, "a gzip archive", 0},
    {"\x93NUMPY", 6, "a NumPy array", 0},
};

static signature recognise(const odec_buffer *raw) {
    for (size_t i = 0; i < sizeof SIGNATURES / sizeof *SIGNATURES; i++)
        if (raw->size >= SIGNATURES[i].size &&
            memcmp(raw->bytes, SIGNATURES[i].start, SIGNATURES[i].size) == 0)
            return SIGNATURES[i];
    /* Without a mark, UTF-16 shows in the zero that goes with each digit. */
    size_t zeros[2] = {0}, size = raw->size < BLOCK_SIZE ? raw->size : BLOCK_SIZE;
    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += !raw->bytes[i];
    for (int odd = 0; odd < 2; odd++)
        if (zeros[odd] > size / 4 && zeros[!odd] <= size / 16)
            return (signature){"", 0, odd ? "UTF-16LE" : "UTF-16BE", 2};
    if (zeros[0] + zeros[1] > size / 4)
        return (signature){"", 0, "binary data", 0};
    return (signature){"", 0, "UTF-8", 1};
}

/* Leaves a NUL after the bytes, and stops early at what is not text. Returns an errno. */
static int read_bytes(FILE *file, size_t most, odec_buffer *raw) {
    struct stat status = {0};
    fstat(fileno(file), &status);
    size_t size = S_ISREG(status.st_mode) ? (size_t)status.st_size : BLOCK_SIZE;
    if (size > most)
        return EFBIG;
    if (!odec_buffer_room(raw, size + 1))
        return ENOMEM;
    for (;;) {
        char *room = odec_buffer_room(raw, 1);
        if (!room)
            return ENOMEM;
        size_t free_size = raw->capacity - raw->size - 1;
        size_t count = fread(room, 1, free_size < BLOCK_SIZE ? free_size : BLOCK_SIZE, file);
        room[count] = '\0';
        raw->size += count;
        if (ferror(file) || raw->size > most)
            return ferror(file) ? errno : EFBIG;
        if (feof(file) || (raw->size == count && !recognise(raw).unit))
            return 0;
    }
}

/* Appends the converted bytes, with ? for each unit that cannot be converted. */
static void convert_with(iconv_t converter, odec_buffer *out, size_t unit, const char *bytes,
                         size_t size) {
    char *in = (char *)bytes;
    size_t room = 3 * size; /* no byte takes more in UTF-8 */
    char *end = odec_buffer_room(out, room);
    while (end && size && iconv(converter, &in, &size, &end, &room) == (size_t)-1 && room) {
        size_t skipped = size < unit ? size : unit;
        in += skipped;
        size -= skipped;
        *end++ = '?';
        room--;
    }
    if (end)
        out->size = (size_t)(end - out->bytes);
}

/* Leaves a NUL after the bytes. Returns 0 and sets errno. */
static int finish(iconv_t converter, odec_buffer *out) {
    iconv_close(converter);
    odec_buffer_print(out, "%s", "");
    errno = ENOMEM;
    return !out->failed;
}

static int convert(odec_buffer *out, const char *to, const char *from, size_t unit,
                   const char *bytes, size_t size) {
    iconv_t converter = iconv_open(to, from);
    if ((intptr_t)converter == -1)
        return 0;
    convert_with(converter, out, unit, bytes, size);
    return finish(converter, out);
}

static int is_utf8(const char *next, const char *end) {
    while (next < end) {
        const char *start = next;
        if (odec_next_character(&next) == ODEC_NOT_A_CHARACTER && next == start + 1)
            return 0;
    }
    return 1;
}

/* A file may have passed through several editors, so each line and each comment is judged alone. */
static int convert_guessing(odec_buffer *out, const char *bytes, const char *end) {
    iconv_t converter = iconv_open("UTF-8", GUESSED_CODE_PAGE);
    if ((intptr_t)converter == -1)
        return 0;
    for (size_t size; bytes < end; bytes += size) {
        size = 1 + strcspn(bytes + 1, "#\r\n");
        if (is_utf8(bytes, bytes + size))
            odec_buffer_append(out, bytes, size);
        else
            convert_with(converter, out, 1, bytes, size);
    }
    return finish(converter, out);
}

/* The length of a line end that is not LF, or 0: CR, or Unicode's NEL, LS or PS. */
static int foreign_line_end(const char *text) {
    if (text[0] == '\r')
        return 1;
    if (text[0] == '\xc2')
        return text[1] == '\x85' ? 2 : 0;
    return text[0] == '\xe2' && text[1] == '\x80' && (text[2] | 1) == '\xa9' ? 3 : 0;
}

/* A NUL becomes ?, which does no harm in a remark and is noticed in a number. */
static void tidy(char *text, const char *from, const char *end) {
    if (from < end && end[-1] == END_OF_DOS_FILE)
        end--;
    for (int length; from < end; from += length ? length : 1) {
        length = foreign_line_end(from);
        if (!length)
            *text++ = (char)(*from ? *from : '?');
        else if (length > 1 || (from[1] != '\n' && !(from[1] == '\r' && from[2] == '\n')))
            *text++ = '\n';
    }
    *text = '\0';
}

static int decode(const char *path, odec_buffer *text, int *is_guessed,
                  char why[ODEC_MESSAGE_SIZE]) {
    signature kind = recognise(text);
    if (!kind.unit) {
        snprintf(why, ODEC_MESSAGE_SIZE,
                 "%.500s: this is %s, not text; save it as plain text or CSV", path, kind.name);
        return 0;
    }
    *is_guessed = kind.unit == 1 && !is_utf8(text->bytes, text->bytes + text->size);
    if (kind.unit > 1 || *is_guessed) {
        const char *encoding = *is_guessed ? GUESSED_CODE_PAGE : kind.name;
        odec_buffer raw = *text;
        *text = (odec_buffer){0};
        const char *start = raw.bytes + kind.size;
        int done = *is_guessed
                       ? convert_guessing(text, start, raw.bytes + raw.size)
                       : convert(text, "UTF-8", encoding, kind.unit, start, raw.size - kind.size);
        if (!done)
            snprintf(why, ODEC_MESSAGE_SIZE, "%.500s: cannot decode %s (%s); save it as UTF-8",
                     path, encoding, strerror(errno));
        odec_buffer_free(&raw);
        if (!done)
            return 0;
        kind.size = 0;
    }
    tidy(text->bytes, text->bytes + kind.size, text->bytes + text->size);
    return 1;
}

char *odec_read_text_within(const char *path, int most_mib, int *is_guessed,
                            char why[ODEC_MESSAGE_SIZE]) {
    odec_buffer text = {0};
    FILE *file = fopen(path, "rbe");
    int error = file ? read_bytes(file, (size_t)most_mib << 20, &text) : errno;
    if (file)
        fclose(file);
    if (error == EFBIG)
        snprintf(why, ODEC_MESSAGE_SIZE, "%.800s is too large: the limit is %d MiB", path,
                 most_mib);
    else if (!file || error)
        snprintf(why, ODEC_MESSAGE_SIZE, "cannot read %.800s: %s", path, strerror(error));
    else if (decode(path, &text, is_guessed, why))
        return text.bytes;
    odec_buffer_free(&text);
    return NULL;
}

char *odec_read_text(const char *path, int *is_guessed, char why[ODEC_MESSAGE_SIZE]) {
    return odec_read_text_within(path, LARGEST_DATA_MIB, is_guessed, why);
}

int odec_is_misread(const char *name, const char *wanted) {
    static const char *const code_pages[] = {"UTF-8",  "CP1250", "CP1251", "CP1253", "CP1254",
                                             "CP1257", "CP932",  "CP936",  "CP949",  "CP950"};
    odec_buffer saved = {0}, read = {0};
    int found = 0;
    for (size_t i = 0; i < sizeof code_pages / sizeof *code_pages && !found; i++) {
        saved.size = read.size = 0;
        found = convert(&saved, code_pages[i], "UTF-8", 1, wanted, strlen(wanted)) &&
                !strchr(saved.bytes, '?') &&
                convert(&read, "UTF-8", GUESSED_CODE_PAGE, 1, saved.bytes, saved.size) &&
                strcmp(read.bytes, name) == 0;
    }
    odec_buffer_free(&saved);
    odec_buffer_free(&read);
    return found;
}
