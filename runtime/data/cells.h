/* Cutting text into records and cells, without changing it. A record is a line, or several if a
 * quoted cell runs on. */
#ifndef ODEC_DATA_CELLS_H
#define ODEC_DATA_CELLS_H

#include <stddef.h>

typedef struct {
    const char *at;
    size_t line;
    char separator; /* a space stands for any run of spaces and tabs */
} odec_cursor;

/* Without outer quotes and spaces. Inner quotes are still doubled. */
typedef struct {
    const char *start, *end;
} odec_cell;

/* Reads a cell. Returns 0 if it was its record's last; the cursor is then at the next line. */
int odec_next_cell(odec_cursor *cursor, odec_cell *cell);

/* Steps over comments and rows with nothing in them. Returns 0 at the end of the text. */
int odec_seek_record(odec_cursor *cursor);

/* What follows the # if the line is a comment, else null. */
const char *odec_comment_text(const char *line);

/* For printing a cell with %.*s: its length, cut short at a line's end or if it is long. */
int odec_shown_length(odec_cell cell);

#endif
