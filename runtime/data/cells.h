/* Cutting text into records and cells, without changing it. A record is a line, or several if a
 * quoted cell runs on. */
#ifndef ODEC_DATA_CELLS_H
#define ODEC_DATA_CELLS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *at;
    size_t line;
    char separator;       /* a space stands for any run of spaces and tabs */
    bool has_hash_labels; /* a first cell such as #2 is a label, and starts no comment */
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

/* The ### that a spreadsheet shows in a column that is too narrow. */
int odec_is_overflow(odec_cell cell);

/* For printing a cell with %.*s: its length, cut short at a line's end or if it is long. */
int odec_shown_length(odec_cell cell);

/* numeral.c: a number as people write it, with a point or a comma for decimals and perhaps the
 * other for thousands. The locale plays no part. */
typedef struct {
    odec_cell digits; /* with their marks, without sign and exponent */
    int is_negative, exponent;
    char decimal_mark; /* as the numeral shows or implies it; 0 if it gives no hint */
    int is_doubtful;   /* as in 1,234: the mark may as well part thousands */
    int is_grouped;    /* a point or comma surely parts thousands */
} odec_numeral;

/* Returns 0 if the cell is not a numeral. */
int odec_scan_numeral(odec_cell cell, odec_numeral *numeral);
int odec_is_numeral(odec_cell cell);
int odec_is_bracketed_numeral(odec_cell cell); /* as accountants write a negative one */

/* The nearest double, if decimals follow `decimal_mark`. */
double odec_numeral_value(const odec_numeral *numeral, char decimal_mark);

/* Each is at the start of a record, or at null if there is no such record. */
typedef struct {
    odec_cursor header, first_row;
    odec_cursor above; /* the last line of words above the header, or above the rows if none */
} odec_layout;

odec_layout odec_find_layout(const char *text);

/* What a record is made of. */
typedef struct {
    odec_cursor start;
    odec_cell first; /* the first cell that is not empty */
    int cell_count, filled_count, number_count;
    int width;           /* up to the last cell that is not empty */
    int unit_count;      /* like [mol/L], (h) or - */
    int value_count;     /* cells that are numbers, or were meant as such, like 5% or n/a */
    int bracketed_count; /* like (0.1), but not (1), which is also a unit */
    size_t number_length;
} odec_record;

/* Like 5% or n/a. */
int odec_is_meant_as_value(odec_cell cell);

/* Reads the record at the cursor. */
odec_record odec_survey_record(odec_cursor *cursor);

#endif
