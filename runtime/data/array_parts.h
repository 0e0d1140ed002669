/* What the files that read an array from a sheet share. */
#ifndef ODEC_DATA_ARRAY_PARTS_H
#define ODEC_DATA_ARRAY_PARTS_H

#include "data/sheet_parts.h"

#include <string.h>

typedef struct {
    odec_sheet *sheet;
    odec_array_shape shape;
    int *columns, count; /* that are read */
    bool has_header, has_labels;
    char *why;
} odec_array_reading;

static inline odec_cell cell_at(const odec_sheet *sheet, size_t row, int column) {
    odec_cursor cursor = odec_sheet_cursor(sheet, row);
    odec_cell cell = {cursor.at, cursor.at};
    for (int i = 0; i <= column; i++)
        if (!odec_next_cell(&cursor, &cell) && i < column)
            return (odec_cell){cell.end, cell.end};
    return cell;
}

static inline bool holds_any(odec_cell cell, const char *characters) {
    while (cell.start < cell.end && !strchr(characters, *cell.start))
        cell.start++;
    return cell.start < cell.end;
}

/* array_doubts.c: each returns 0 and says why, if the file could be meant another way. */
int odec_check_array_rows(const odec_array_reading *r, bool are_columns_named);
int odec_check_array_headings(const odec_array_reading *r, const odec_numbers *numbers);

#endif
