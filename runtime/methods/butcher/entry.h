/* The entries of a tableau file: arithmetic on numbers and on names that the file defines. */
#ifndef ODEC_BUTCHER_ENTRY_H
#define ODEC_BUTCHER_ENTRY_H

#include "base/words.h"

/* `doubt` is how far the value may lie from the one that was meant. A decimal of six or more
 * digits is taken to be rounded, and any other number to be exact. */
typedef struct {
    double value, doubt;
} odec_inexact;

enum { ODEC_MOST_DEFINITIONS = 128, ODEC_LONGEST_DEFINED_NAME = 31 };

typedef struct {
    int count;
    char names[ODEC_MOST_DEFINITIONS][ODEC_LONGEST_DEFINED_NAME + 1];
    odec_inexact values[ODEC_MOST_DEFINITIONS];
} odec_definitions;

/* Reads up to `most` entries, and returns how many, or -1 with the reason. Spaces part entries,
 * unless they are within parentheses or on both sides of a sign: `1 -2` is two, `1 - 2` is one. */
int odec_entries_read(const char *text, const odec_definitions *known, odec_inexact *entries,
                      int most, char why[ODEC_MESSAGE_SIZE]);

/* Takes in a line of the form NAME = ENTRY. */
bool odec_definition_read(const char *text, odec_definitions *known, char why[ODEC_MESSAGE_SIZE]);

#endif
