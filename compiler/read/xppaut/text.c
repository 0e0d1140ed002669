/* Lines that know where their bytes came from, pieces of them, and messages about those. */
#include "read/xppaut/xpp.h"

#include <ctype.h>
#include <string.h>

bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

Piece whole_line(const Line *line) {
    return (Piece){line, 0, line->text.count};
}

Piece trimmed(Piece piece) {
    const char *text = piece.line->text.at;
    while (piece.start < piece.end && isspace((unsigned char)text[piece.start]))
        piece.start++;
    while (piece.start < piece.end && isspace((unsigned char)text[piece.end - 1]))
        piece.end--;
    return piece;
}

Place place_of_piece(Piece piece) {
    piece = trimmed(piece);
    const int *offsets = piece.line->offsets.at;
    int start = offsets[piece.start], length = piece.line->source->length;
    int end = piece.end > piece.start ? offsets[piece.end - 1] + 1 : start;
    return (Place){piece.line->source, start, end < length ? end : length};
}

char *piece_text(Piece piece) {
    return copy_bytes(piece.line->text.at + piece.start, (size_t)(piece.end - piece.start));
}

Line *new_line(const Source *source) {
    Line *line = NEW(Line);
    line->source = source;
    append_bytes(&line->text, "", 0);
    return line;
}

void add_byte(Line *line, char byte, int offset) {
    append_bytes(&line->text, &byte, 1);
    PUSH(line->offsets, offset);
}

const Line *squeezed(Piece piece) {
    Line *line = new_line(piece.line->source);
    for (int i = piece.start; i < piece.end; i++) {
        unsigned char byte = (unsigned char)piece.line->text.at[i];
        if (!isspace(byte))
            add_byte(line, (char)tolower(byte), piece.line->offsets.at[i]);
    }
    PUSH(line->offsets, place_of_piece(piece).end);
    return line;
}

const char *piece_name(Piece piece) {
    return squeezed(piece)->text.at;
}

void quirk(Xpp *xpp, Place place, const char *pattern, ...) {
    size_t known = xpp->warned.count;
    map_number(&xpp->warned, place.source->number, place.start);
    if (xpp->warned.count == known)
        return;
    Text text = {0};
    va_list arguments;
    va_start(arguments, pattern);
    append_list(&text, pattern, arguments);
    va_end(arguments);
    warning_at(place, "%s", text.at);
}

void refuse(Place place, const char *what) {
    error_at(place, "odec does not run %s", what);
}
