/* Doubles as text, independent of the locale. */
#ifndef ODEC_BASE_NUMBER_H
#define ODEC_BASE_NUMBER_H

enum { ODEC_NUMBER_SIZE = 32 };

/* Writes the shortest decimal that reads back as `value`, and a NUL, and returns the length.
 * Magnitudes from 1e-4 to below 1e16 are plain (`3`, `0.25`), others look like `1.5e-07`; the
 * rest are `nan`, `inf` and `-inf`. Any of the ODEC_NUMBER_SIZE bytes of `text` may be written. */
int odec_format_double(double value, char *text);

#endif
