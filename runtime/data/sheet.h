/* The one reader of data files, for tables, arrays and --cases. It takes them as people save them
 * (docs/data-files.md), and refuses what is ambiguous. Open a sheet, choose columns by their
 * names, and read those as numbers; the other columns may hold anything.
 * Messages begin with "file:line: ". Functions that fail return 0 or null and say why. Those
 * that take a path leave a warning in its place if they succeed, or "". */
#ifndef ODEC_DATA_SHEET_H
#define ODEC_DATA_SHEET_H

#include "base/words.h"
#include "odec.h"

#include <stddef.h>

typedef struct odec_sheet odec_sheet;

/* Finds the encoding, the separator and the header. A file without rows is an error.
 * `path` must outlive the sheet. */
odec_sheet *odec_sheet_open(const char *path, char why[ODEC_MESSAGE_SIZE]);
void odec_sheet_close(odec_sheet *sheet);

int odec_sheet_column_count(const odec_sheet *sheet);
size_t odec_sheet_row_count(const odec_sheet *sheet);

/* Lines count from 1. The header's is 0 if the file has none. */
size_t odec_sheet_header_line(const odec_sheet *sheet);
size_t odec_sheet_row_line(const odec_sheet *sheet, size_t row);

/* In UTF-8, without quotes and outer spaces; "" if the column has no name. */
const char *odec_sheet_name(const odec_sheet *sheet, int column);

/* The most that any row has in a column. One without numbers is for remarks or labels. */
typedef enum { ODEC_HOLDS_NOTHING, ODEC_HOLDS_TEXT, ODEC_HOLDS_NUMBERS } odec_content;
odec_content odec_sheet_content(const odec_sheet *sheet, int column);

/* How well a header's name fits a wanted one. Take the best fit; two equally good are ambiguous.
 * A loose fit differs only in letter case or spaces, as `C[1, 2]` does from `c[1,2]`. */
typedef enum { ODEC_NO_FIT, ODEC_LOOSE_FIT, ODEC_EXACT_FIT } odec_fit;
odec_fit odec_name_fit(const char *name, const char *wanted);

/* The column that best fits `wanted`, or -1 with a message that lists the columns. */
int odec_sheet_find(const odec_sheet *sheet, const char *wanted, char why[ODEC_MESSAGE_SIZE]);

/* Reads `count` columns as finite numbers, all in one call, because together they settle what a
 * comma means. Column columns[i] of a row is at [row * count + i] of the result, from malloc. */
double *odec_sheet_numbers(const odec_sheet *sheet, const int *columns, int count,
                           char why[ODEC_MESSAGE_SIZE]);

/* Fills the table's count, knots and values from a file, by its two column names if it has them.
 * The arrays come from malloc. */
int odec_read_table(const char *path, odec_table *table, char why[ODEC_MESSAGE_SIZE]);

/* array.c: the numbers of a model's array. Both lists come from malloc, and are null on failure. */
typedef struct {
    double *values; /* row by row */
    size_t *lines;  /* by row */
    size_t row_count;
    int column_count;
} odec_numbers;

typedef enum { ODEC_MATRIX, ODEC_COLUMN, ODEC_ENTRIES } odec_array_shape;

/* `names` are those of the columns to read, and end with null. With none, the shape decides.
 * Over `most` numbers are refused before they take any memory. */
int odec_read_array(const char *path, odec_array_shape shape, const char *const *names, size_t most,
                    odec_numbers *numbers, char why[ODEC_MESSAGE_SIZE]);

#endif
