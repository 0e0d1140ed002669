/* Where the table lies in a text, and what separates its cells. */
#ifndef ODEC_DATA_LAYOUT_H
#define ODEC_DATA_LAYOUT_H

#include "data/cells.h"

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
    int width;       /* up to the last cell that is not empty */
    int unit_count;  /* like [mol/L], (h) or - */
    int value_count; /* cells that are numbers, or were meant as such, like 5% or n/a */
    size_t number_length;
} odec_record;

/* Reads the record at the cursor. */
odec_record odec_survey_record(odec_cursor *cursor);

#endif
