/* Reading UTF-8 a character at a time. */
#ifndef ODEC_BASE_UTF8_H
#define ODEC_BASE_UTF8_H

#include <stdint.h>

enum { ODEC_NOT_A_CHARACTER = 0xfffd };

/* Steps over one character of a text that ends in NUL. A faulty byte is stepped over alone. */
static inline uint32_t odec_next_character(const char **text) {
    const unsigned char *bytes = (const unsigned char *)(*text)++;
    if (bytes[0] < 0x80)
        return bytes[0];
    int more = (bytes[0] >= 0xc0) + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
    uint32_t code = bytes[0] & 0x3fU >> more;
    for (int i = 1; i <= more; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return ODEC_NOT_A_CHARACTER;
        code = code << 6 | (bytes[i] & 0x3f);
    }
    static const uint32_t least[] = {0x80, 0x80, 0x800, 0x10000};
    if (bytes[0] > 0xf4 || code < least[more] || code > 0x10ffff || code >> 11 == 0xd800 >> 11)
        return ODEC_NOT_A_CHARACTER;
    *text += more;
    return code;
}

#endif
