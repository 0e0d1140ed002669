/* What the files that make up the sheet reader share. */
#ifndef ODEC_DATA_SHEET_PARTS_H
#define ODEC_DATA_SHEET_PARTS_H

#include "base/buffer.h"
#include "data/cells.h"
#include "data/sheet.h"

#include <stdint.h>

typedef struct {
    char *name;
    odec_content content;
} odec_sheet_column;

/* A text is under 4 GB, even after decoding. */
typedef struct {
    uint32_t offset, line;
} odec_sheet_row;

struct odec_sheet {
    const char *path;
    char *text;
    int encoding_is_guessed;
    odec_layout layout;
    int column_count;
    odec_sheet_column *columns;
    size_t row_count;
    odec_sheet_row *rows;
};

odec_cursor odec_sheet_cursor(const odec_sheet *sheet, size_t row);

/* sheet_doubts.c: returns 0 and says why, or 1 and leaves a warning or "". */
int odec_sheet_doubt(const odec_sheet *sheet, char why[ODEC_MESSAGE_SIZE]);

/* Appends the columns' names, or the first few of many. */
void odec_sheet_list_columns(const odec_sheet *sheet, odec_buffer *list);

/* Writes "file:line: " and the message, and returns 0. */
int odec_sheet_fault(const odec_sheet *sheet, size_t line, char why[ODEC_MESSAGE_SIZE],
                     const char *format, ...) __attribute__((format(printf, 4, 5)));

#endif
