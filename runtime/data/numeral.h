/* A number as people write it, with a point or a comma for decimals and perhaps the other for
 * thousands. The locale plays no part. */
#ifndef ODEC_DATA_NUMERAL_H
#define ODEC_DATA_NUMERAL_H

#include "data/cells.h"

typedef struct {
    odec_cell digits; /* with their marks, without sign and exponent */
    int is_negative, exponent;
    char decimal_mark; /* as the numeral shows or implies it; 0 if it gives no hint */
    int is_doubtful;   /* as in 1,234: the mark may as well part thousands */
    int is_grouped;    /* a point or comma surely parts thousands */
} odec_numeral;

/* Returns 0 if the cell is not a numeral. */
int odec_scan_numeral(odec_cell cell, odec_numeral *numeral);
int odec_is_numeral(odec_cell cell);

/* The nearest double, if decimals follow `decimal_mark`. */
double odec_numeral_value(const odec_numeral *numeral, char decimal_mark);

#endif
