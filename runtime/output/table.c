#include "output/table.h"

#include "base/arena.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_FIELDS = 16, CELL_SIZE = 32 };

void odec_table_add(odec_lab_table *table, const odec_table_cell *row) {
    odec_buffer_append(&table->cells, row, table->field_count * sizeof *row);
    if (table->cells.failed)
        odec_exit_out_of_memory();
}

int odec_table_length(const odec_lab_table *table) {
    return (int)(table->cells.size / sizeof(odec_table_cell)) / table->field_count;
}

odec_table_cell *odec_table_row(const odec_lab_table *table, int row) {
    return (odec_table_cell *)table->cells.bytes + row * table->field_count;
}

/* Row -1 is the header. */
static const char *shown(const odec_lab_table *table, int row, int field, char room[CELL_SIZE]) {
    if (row < 0)
        return table->fields[field].name;
    odec_table_cell cell = odec_table_row(table, row)[field];
    if (table->fields[field].type == ODEC_TEXT_FIELD)
        return cell.text ? cell.text : "";
    snprintf(room, CELL_SIZE, table->fields[field].type == ODEC_INTEGER_FIELD ? "%.0f" : "%.3g",
             cell.number);
    return isnan(cell.number) ? "" : room;
}

static int width_of(const odec_lab_table *table, int field) {
    char room[CELL_SIZE];
    int width = 0;
    for (int row = -1; row < odec_table_length(table); row++)
        width = (int)fmax(width, (double)strlen(shown(table, row, field, room)));
    return width;
}

void odec_table_align(const odec_lab_table *table, odec_buffer *out) {
    int widths[MOST_FIELDS];
    for (int field = 0; field < table->field_count; field++)
        widths[field] =
            width_of(table, field) * (table->fields[field].type == ODEC_TEXT_FIELD ? -1 : 1);
    for (int row = -1; row < odec_table_length(table); row++) {
        char room[CELL_SIZE];
        for (int field = 0; field < table->field_count; field++)
            odec_buffer_print(out, "%*s  ", widths[field], shown(table, row, field, room));
        while (out->size && out->bytes[out->size - 1] == ' ')
            out->size--;
        odec_buffer_print(out, "\n");
    }
}

void odec_table_encode(const odec_lab_table *table, odec_encoding encoding, odec_buffer *out) {
    odec_format format = {encoding, table->field_count, table->fields, 0, NULL};
    for (int field = 0; field < table->field_count; field++)
        format.text_width = (int)fmax(format.text_width, width_of(table, field));
    odec_put_header(&format, out, odec_table_length(table));
    for (int row = 0; row < odec_table_length(table); row++) {
        const odec_table_cell *cell = odec_table_row(table, row);
        for (int field = 0; field < table->field_count; field++, cell++)
            if (table->fields[field].type == ODEC_TEXT_FIELD)
                odec_put_free_text(&format, out, cell->text ? cell->text : "");
            else if (table->fields[field].type == ODEC_INTEGER_FIELD)
                odec_put_integer(&format, out, (int64_t)cell->number);
            else if (isnan(cell->number))
                odec_put_empty(&format, out);
            else
                odec_put_numbers(&format, out, &cell->number, 1);
        odec_end_row(&format, out);
    }
}
