/* Rows as CSV, TSV or a NumPy record array. A row is one odec_put_* for each field, in the order
 * and of the types of the header, and then odec_end_row. The format is only read, so any number
 * of threads may encode rows, each into its own buffer. Look at buffer->failed afterwards. */
#ifndef ODEC_OUTPUT_FORMAT_H
#define ODEC_OUTPUT_FORMAT_H

#include "base/buffer.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum { ODEC_CSV, ODEC_TSV, ODEC_NPY } odec_encoding;
typedef enum { ODEC_NUMBER_FIELD, ODEC_INTEGER_FIELD, ODEC_TEXT_FIELD } odec_field_type;

typedef struct {
    const char *name; /* UTF-8. NumPy needs the names to differ, so in .npy a repeat gains a _ */
    odec_field_type type;
} odec_field;

typedef struct {
    odec_encoding encoding;
    int field_count;
    const odec_field *fields;
    int text_width; /* the length of the longest text; .npy spends 4 bytes a row on each unit */
    const bool *has_free_name; /* per field: see odec_put_free_text; null if none has */
} odec_format;

/* By the ending, in any letter case: .tsv, .npy, and CSV for all else and for null. */
odec_encoding odec_encoding_of(const char *path);

/* Only .npy records `row_count`, and the header's size does not depend on it: write it first
 * with 0, and at the end again with odec_file_rewrite_start. */
void odec_put_header(const odec_format *format, odec_buffer *buffer, int64_t row_count);

void odec_put_numbers(const odec_format *format, odec_buffer *buffer, const double *values,
                      int count);
void odec_put_empty(const odec_format *format, odec_buffer *buffer); /* a number; NaN in .npy */
void odec_put_integer(const odec_format *format, odec_buffer *buffer, int64_t value);
void odec_put_text(const odec_format *format, odec_buffer *buffer, const char *text);
/* For text that may be anything. A ' goes before what a spreadsheet would take for a formula. */
void odec_put_free_text(const odec_format *format, odec_buffer *buffer, const char *text);
void odec_end_row(const odec_format *format, odec_buffer *buffer);

#endif
