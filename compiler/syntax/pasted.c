#include "syntax/pasted.h"

#include "base/text.h"
#include "runtime/base/utf8.h"

#include <string.h>

typedef struct {
    const char *typeset, *plain; /* any one of these characters stands for this */
} Likeness;

#define INVISIBLE "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u2063\ufeff"

static const Likeness SIGNS[] = {
    {"\u00a0\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f"
     "\u3000\u202a\u202c" INVISIBLE,
     " "},
    {"−–—‐‑‒⁻", "-"},
    {"⁺", "+"},
    {"×·⋅∗∙•\u2062", "*"},
    {"÷∕⁄", "/"},
    {"′’‘´ʹʼ", "'"},
    {"ˆ", "^"},
};

static const Likeness LETTERS[] = {
    {"⁰₀", "0"}, {"¹₁", "1"}, {"²₂", "2"},     {"³₃", "3"},     {"⁴₄", "4"},
    {"⁵₅", "5"}, {"⁶₆", "6"}, {"⁷₇", "7"},     {"⁸₈", "8"},     {"⁹₉", "9"},
    {"ﬀ", "ff"}, {"ﬁ", "fi"}, {"ﬂ", "fl"},     {"ﬃ", "ffi"},    {"ﬄ", "ffl"},
    {"ℎ", "h"},  {"µ", "μ"},  {"\u2126", "Ω"}, {"\u212a", "K"}, {"π𝜋", "pi"},
};

static const char *look_up(const Likeness *table, size_t size, const char *text) {
    const char *end = text;
    if (!*text || odec_next_character(&end) == ODEC_NOT_A_CHARACTER)
        return NULL;
    for (const Likeness *row = table; row < table + size / sizeof *table; row++)
        if (memmem(row->typeset, strlen(row->typeset), text, (size_t)(end - text)))
            return row->plain;
    return NULL;
}

char plain_sign(const char *text) {
    enum { WIDE_FIRST = 0xff01, WIDE_LAST = 0xff5e }; /* from East Asian keyboards */
    if (!(*text & 0x80))
        return (char)(*text && strchr("\t\f\v", *text) ? ' ' : *text);
    const char *plain = look_up(SIGNS, sizeof SIGNS, text);
    uint32_t code = odec_next_character(&text);
    if (code >= WIDE_FIRST && code <= WIDE_LAST)
        return (char)(code - WIDE_FIRST + '!');
    return (char)(plain ? *plain : 0);
}

const char *skip_spaces(const char *text) {
    while (plain_sign(text) == ' ')
        odec_next_character(&text);
    return text;
}

/* Unicode's mathematical italics run through A-Z and a-z, and through Α-Ω and α-ω. */
static bool append_upright(Text *text, uint32_t code) {
    enum { LATIN = 0x1d434, CAPITAL_GREEK = 0x1d6e2, SMALL_GREEK = 0x1d6fc, GREEK_COUNT = 25 };
    uint32_t greek = code - CAPITAL_GREEK < GREEK_COUNT ? code - CAPITAL_GREEK + 0x391
                     : code - SMALL_GREEK < GREEK_COUNT ? code - SMALL_GREEK + 0x3b1
                                                        : 0;
    if (greek)
        append(text, "%c%c", 0xc0 | greek >> 6, 0x80 | (greek & 0x3f));
    else if (code - LATIN < 52)
        append(text, "%c", (code - LATIN < 26 ? 'A' : 'a') + (code - LATIN) % 26);
    return greek || code - LATIN < 52;
}

static bool is_ascii(const char *text) {
    while (*text && !(*text & 0x80))
        text++;
    return !*text;
}

const char *plain_spelling(const char *text) {
    if (is_ascii(text))
        return text;
    Text plain = {0};
    while (*text) {
        const char *start = text, *letter = look_up(LETTERS, sizeof LETTERS, text);
        uint32_t code = odec_next_character(&text);
        if (letter)
            append(&plain, "%s", letter);
        else if (plain_sign(start))
            append(&plain, "%c", plain_sign(start));
        else if (!append_upright(&plain, code))
            append_bytes(&plain, start, (size_t)(text - start));
    }
    return plain.at;
}

const char *visible_part(const char *name) {
    char *copy = arena_allocate(strlen(name) + 1), *end = copy;
    while (*name) {
        const char *start = name;
        if (odec_next_character(&name) < 0x80 || plain_sign(start) != ' ')
            end = mempcpy(end, start, (size_t)(name - start));
    }
    return copy;
}
