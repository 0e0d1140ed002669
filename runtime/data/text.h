/* A text file in whatever encoding it was saved, as UTF-8. */
#ifndef ODEC_DATA_TEXT_H
#define ODEC_DATA_TEXT_H

#include "odec.h"

/* The text, from malloc, ends in its only NUL, has no byte-order mark, and its lines end in \n.
 * What is not Unicode is read as Windows-1252, and `is_guessed` is then set.
 * Returns null and says why not. */
char *odec_read_text(const char *path, int *is_guessed, char why[ODEC_MESSAGE_SIZE]);

/* Whether `name`, from such a guess, would be `wanted` under some other code page. */
int odec_is_misread(const char *name, const char *wanted);

#endif
