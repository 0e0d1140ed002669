/* What XPPAUT does to the text before it parses: a backslash joins lines, #include reads a file,
 * and a range repeats a line or a block with a number pasted in for each [j]. */
#include "read/xppaut/xpp.h"

#include "base/ceilings.h"
#include "base/paths.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    DEEPEST_INCLUDE = 16,
    MOST_INCLUDES = 1000,
    MOST_LINES = CEILING(200000),
    MOST_BYTES = CEILING(8000000)
};

typedef VECTOR(const Line *) Lines;

typedef struct {
    Xpp *xpp;
    int depth, includes, bytes, lines;
} Expander;

typedef struct {
    int open, close; /* of the brackets; both 0 if the line has no range */
    long first, last;
} Range;

static const char *first_word(const Line *line) {
    return line->text.at + trimmed(whole_line(line)).start;
}

static bool is_comment(const Line *line) {
    const char *word = first_word(line), *prime = word + strcspn(word, " =/'([");
    bool is_rate = *word == '%' && *prime == '\'' && prime[1 + strspn(prime + 1, " ")] == '=';
    return strchr("#%\"", *word) && !is_rate;
}

static void warn_of_backslash(Xpp *xpp, const Line *line, int offset) {
    const char *rest = line->source->text + offset + 1, *next = strchrnul(rest, '\n');
    Place place = {line->source, offset, offset + 1};
    next += *next ? 1 + strspn(next + 1, " \t") : 0;
    if (!is_comment(line) && !strchr("\n", rest[strspn(rest, " \t\\")]))
        quirk(xpp, place, "XPPAUT drops what follows a backslash on its line");
    else if (is_comment(line) && *first_word(line) && !strchr("#\n", *next))
        quirk(xpp, place, "XPPAUT reads the next line as part of this comment, for its backslash");
}

/* Like XPPAUT's, a line ends with a space. */
static const Line *read_line(Xpp *xpp, const Source *source, int *offset) {
    Line *line = new_line(source);
    const char *text = source->text;
    int at = *offset;
    for (; text[at] && text[at] != '\n'; at += text[at] != '\0') {
        if (text[at] == '\r' && !strchr("\n", text[at + 1]))
            quirk(xpp, (Place){source, at, at + 1},
                  "XPPAUT does not end a line at a lone carriage return");
        if (text[at] != '\\') {
            add_byte(line, text[at], at);
            continue;
        }
        warn_of_backslash(xpp, line, at);
        at = (int)(strchrnul(text + at, '\n') - text);
    }
    add_byte(line, ' ', at);
    PUSH(line->offsets, at);
    *offset = at + (text[at] != '\0');
    return line;
}

/* atoi, kept within nine digits. */
static long whole_number(const char *text) {
    long value = strtol(text, NULL, 10);
    return value > 999999999 ? 999999999 : value < -999999999 ? -999999999 : value;
}

static bool is_whole_number(const char *text, const char *end) {
    char *stop;
    strtol(text, &stop, 10);
    return stop > text && stop + strspn(stop, " .") >= end;
}

/* The last range of a line is the one that counts. */
static Range find_range(Xpp *xpp, const Line *line) {
    const char *text = line->text.at, *open = NULL, *dots = NULL;
    Range range = {0};
    for (const char *c = text, *found = NULL; *c; c++) {
        if (*c == '[')
            open = c, found = NULL;
        else if (open && c[0] == '.' && c[1] == '.')
            found = c;
        if (*c == ']' && found) {
            range = (Range){(int)(open - text), (int)(c - text), whole_number(open + 1),
                            whole_number(found + 2)};
            dots = found;
        }
        if (*c == ']')
            open = found = NULL;
    }
    if (dots && !(is_whole_number(text + range.open + 1, dots) &&
                  is_whole_number(dots + 2, text + range.close)))
        quirk(xpp, place_of_piece((Piece){line, range.open, range.close + 1}),
              "XPPAUT reads this range as %ld..%ld", range.first, range.last);
    return range;
}

/* [j], [j+1], [j-1] and [j*2] work; of anything richer XPPAUT keeps the digits. */
static long index_value(Xpp *xpp, Piece index, const long *j) {
    const char *text = index.line->text.at + index.start + 1;
    const char *end = index.line->text.at + index.end - 1;
    if (*text != 'j') {
        if (!is_whole_number(text, end))
            quirk(xpp, place_of_piece(index), "XPPAUT reads this index as %ld", whole_number(text));
        return whole_number(text);
    }
    if (!j) {
        error_at(place_of_piece(index), "[j] needs a range such as [1..10] on its line");
        return 0;
    }
    char digits[24] = "", *next = digits, sign = '+';
    int signs = 0;
    bool multiplies = false;
    for (const char *c = text + 1; c < end; c++)
        if (strchr("+-*", *c))
            sign = *c, signs++, multiplies |= *c == '*';
        else if (next < digits + sizeof digits - 1)
            *next++ = *c;
    long number = whole_number(digits);
    if (signs > 1 || (signs ? !is_whole_number(digits, next) : digits[strspn(digits, " ")]))
        quirk(xpp, place_of_piece(index), "XPPAUT reads this index as j%c%ld",
              multiplies ? '*' : sign, number);
    return multiplies ? *j * number : sign == '-' ? *j - number : *j + number;
}

static const Line *with_indices(Xpp *xpp, const Line *line, Range range, const long *j) {
    const char *text = line->text.at, *last_close = strrchr(text, ']');
    if (!last_close || is_comment(line))
        return line;
    Line *result = new_line(line->source);
    result->is_array = range.close > 0;
    for (int i = 0; i < line->text.count; i++) {
        bool is_kernel = i >= 3 && !strncmp(text + i - 3, "int[", 4) && strchr(text + i, '{') &&
                         text[i + 1] != 'j' && i != range.open;
        if (text[i] != '[' || text + i > last_close || is_kernel) {
            add_byte(result, text[i], line->offsets.at[i]);
            continue;
        }
        int close = (int)(strchr(text + i, ']') - text);
        long value =
            j && close == range.close ? *j : index_value(xpp, (Piece){line, i, close + 1}, j);
        for (const char *c = format("%ld", value); *c; c++)
            add_byte(result, *c, line->offsets.at[i]);
        i = close;
    }
    PUSH(result->offsets, line->offsets.at[line->text.count]);
    return result;
}

static Entry *add_entry(Expander *expander, const Line *line) {
    Entry *entry = NEW(Entry);
    *entry = (Entry){.line = line, .place = place_of_piece(whole_line(line))};
    PUSH(expander->xpp->entries, entry);
    return entry;
}

static void spend(Expander *expander, const Line *line) {
    expander->bytes += line->text.count < MOST_BYTES ? line->text.count : MOST_BYTES;
    if (++expander->lines <= MOST_LINES && expander->bytes < MOST_BYTES)
        return;
    error_at(place_of_piece(whole_line(line)),
             "with its arrays written out, the file has over %d lines or %d bytes", MOST_LINES,
             MOST_BYTES);
    report_diagnostics();
}

/* Returns whether the file goes on. */
static bool repeat(Expander *expander, Lines lines, Range range, bool is_block) {
    for (long j = range.first;; j += range.first < range.last ? 1 : -1) {
        for (int i = 0; i < lines.count; i++) {
            spend(expander, lines.at[i]);
            if (j != range.first && is_comment(lines.at[i]))
                continue;
            Entry *entry = add_entry(expander, with_indices(expander->xpp, lines.at[i],
                                                            is_block ? (Range){0} : range,
                                                            range.close ? &j : NULL));
            parse_entry(expander->xpp, entry);
            if (entry->kind == ENTRY_DONE)
                return false;
        }
        if (j == range.last || !lines.count)
            return true;
    }
}

static void read_file(Expander *expander, const Source *source);

static void include(Expander *expander, const Line *line) {
    Piece name = trimmed((Piece){line, sizeof "#include" - 1, line->text.count});
    Place place = place_of_piece(name);
    if (expander->depth == DEEPEST_INCLUDE || ++expander->includes > MOST_INCLUDES) {
        error_at(place,
                 "includes are nested over %d deep or number over %d; does a file include "
                 "itself?",
                 DEEPEST_INCLUDE, MOST_INCLUDES);
        report_diagnostics();
    }
    const char *path = piece_text(name);
    bool is_prose = strchr(path, ' ') || !strchr(path, '.');
    if (is_prose && access(path_beside(line->source->path, path), F_OK) != 0) {
        add_entry(expander, line);
        quirk(expander->xpp, place,
              "there is no such file, so XPPAUT takes this line for a comment");
        return;
    }
    const Source *source = load_source(expander->xpp->program, path, place);
    expander->depth++;
    if (source)
        read_file(expander, source);
    expander->depth--;
}

/* XPPAUT takes x[2](0)=... for an array's start, finds no range, and drops it. */
static bool is_lost_start(const Line *line) {
    const char *start = strstr(line->text.at, "](0)");
    return start && start < strchrnul(line->text.at, '=') && !is_comment(line);
}

static bool read_statement(Expander *expander, const Line *line, int *offset) {
    Xpp *xpp = expander->xpp;
    const char *word = first_word(line);
    bool is_block = *word == '%' && word[1 + strspn(word + 1, " ")] == '[';
    Range range = is_block || !is_comment(line) ? find_range(xpp, line) : (Range){0};
    if (!range.close && is_lost_start(line)) {
        quirk(xpp, add_entry(expander, line)->place,
              "XPPAUT ignores a start that has an index but no range");
        return true;
    }
    Lines lines = {0};
    is_block &= range.close > 0;
    if (!is_block)
        PUSH(lines, line);
    while (is_block && line->source->text[*offset]) {
        const Line *next = read_line(xpp, line->source, offset);
        if (*(*line->text.at == '%' ? next->text.at : first_word(next)) == '%')
            break;
        spend(expander, next);
        PUSH(lines, next);
    }
    return repeat(expander, lines, range, is_block);
}

/* What follows the end of the model's own file is kept as remarks. */
static void read_file(Expander *expander, const Source *source) {
    int offset = 0;
    for (bool goes_on = true; goes_on && source->text[offset];) {
        const Line *line = read_line(expander->xpp, source, &offset);
        if (starts_with(line->text.at, "#include "))
            include(expander, line);
        else if (expander->depth && starts_with(line->text.at, "#done"))
            goes_on = false;
        else
            goes_on = read_statement(expander, line, &offset);
    }
    if (expander->depth || !source->text[offset + strspn(source->text + offset, " \t\n")])
        return;
    Entry *rest = NEW(Entry);
    rest->place = (Place){source, offset, source->length};
    PUSH(expander->xpp->entries, rest);
}

void read_entries(Xpp *xpp) {
    const Source *source = xpp->program->sources.at[0];
    size_t digits = strspn(source->text, "0123456789");
    if (digits && strchr("\n", source->text[digits + strspn(source->text + digits, " \t")])) {
        refuse((Place){source, 0, 1}, "XPPAUT's old format, which starts with the number of "
                                      "equations; `xppaut FILE -convert` renews it");
        report_diagnostics();
    }
    read_file(&(Expander){.xpp = xpp}, source);
}
