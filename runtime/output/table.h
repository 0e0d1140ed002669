/* A small table of results: aligned and rounded on a terminal, and otherwise in full. */
#ifndef ODEC_OUTPUT_TABLE_H
#define ODEC_OUTPUT_TABLE_H

#include "output/format.h"

/* A number that is NaN leaves its cell empty. Texts must outlive the table. */
typedef struct {
    double number;
    const char *text;
} odec_table_cell;

/* Set the fields; the rest starts at 0. */
typedef struct {
    int field_count;
    const odec_field *fields;
    odec_buffer cells;
} odec_lab_table;

void odec_table_add(odec_lab_table *table, const odec_table_cell *row);
int odec_table_length(const odec_lab_table *table);
odec_table_cell *odec_table_row(const odec_lab_table *table, int row);

/* Both begin with the header. */
void odec_table_encode(const odec_lab_table *table, odec_encoding encoding, odec_buffer *out);
void odec_table_align(const odec_lab_table *table, odec_buffer *out);

#endif
