/* A text file in whatever encoding it was saved, as UTF-8. */
#ifndef ODEC_DATA_TEXT_H
#define ODEC_DATA_TEXT_H

#include "base/words.h"

/* With \n line ends, and from malloc. What is not Unicode is read as Windows-1252, which sets
 * `is_guessed`. Returns null and says why not. */
char *odec_read_text(const char *path, int *is_guessed, char why[ODEC_MESSAGE_SIZE]);

/* The same with a limit of the caller's, in place of that for data. */
char *odec_read_text_within(const char *path, int most_mib, int *is_guessed,
                            char why[ODEC_MESSAGE_SIZE]);

/* Whether `name`, from such a guess, would be `wanted` under some other code page. */
int odec_is_misread(const char *name, const char *wanted);

#endif
