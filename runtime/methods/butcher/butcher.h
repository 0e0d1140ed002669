/* A Butcher tableau as the laboratory sees it: of any shape, perhaps mistyped, and with a doubt on
 * each entry, so that one copied to eight digits is judged to eight digits. */
#ifndef ODEC_BUTCHER_BUTCHER_H
#define ODEC_BUTCHER_BUTCHER_H

#include "base/words.h"
#include "methods/tableau.h"

/* The rows of weights follow those of A. */
enum { ODEC_WEIGHTS = ODEC_MOST_STAGES, ODEC_EMBEDDED_WEIGHTS, ODEC_BUTCHER_ROWS };

typedef struct {
    int stages;
    bool has_embedded;
    double c[ODEC_MOST_STAGES], rows[ODEC_BUTCHER_ROWS][ODEC_MOST_STAGES];
    double c_doubts[ODEC_MOST_STAGES], doubts[ODEC_BUTCHER_ROWS][ODEC_MOST_STAGES];
    int lines[ODEC_BUTCHER_ROWS]; /* in the file */

    /* A Rosenbrock method has alpha in `rows`, and this too (Hairer and Wanner, IV.7). */
    bool is_rosenbrock;
    double gamma[ODEC_MOST_STAGES][ODEC_MOST_STAGES];
} odec_butcher;

/* `text` is UTF-8, and `path` is for messages. These check the layout, and not the numbers. */
bool odec_butcher_parse(const char *text, const char *path, odec_butcher *butcher,
                        char why[ODEC_MESSAGE_SIZE]);
bool odec_butcher_read(const char *path, odec_butcher *butcher, char why[ODEC_MESSAGE_SIZE]);

/* Whether the rows sum to c and the weights to 1. If not, says which do not. */
bool odec_butcher_check(const odec_butcher *butcher, const char *path, char why[ODEC_MESSAGE_SIZE]);

odec_butcher odec_butcher_of(const odec_tableau *tableau);

/* ODEC_EXPLICIT, ODEC_DIAGONALLY_IMPLICIT, ODEC_ROSENBROCK, or ODEC_RADAU for a full matrix. */
odec_family odec_butcher_family(const odec_butcher *butcher);

double odec_butcher_rounding(const odec_butcher *butcher); /* the largest doubt */

/* A copy with each entry moved by its doubt, in directions that depend on `shake`. What changes
 * between ODEC_SHAKES such copies, times ODEC_SHAKE_MARGIN, is taken to be rounding. */
enum { ODEC_SHAKES = 12, ODEC_SHAKE_MARGIN = 4 };
odec_butcher odec_butcher_shaken(const odec_butcher *butcher, int shake);

#endif
