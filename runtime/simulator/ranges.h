/* What stands after the equals sign of --sweep and --vary. */
#ifndef ODEC_SIMULATOR_RANGES_H
#define ODEC_SIMULATOR_RANGES_H

#include "simulator/words.h"
#include "sweep/members.h"

typedef enum { ODEC_LISTED, ODEC_BETWEEN, ODEC_AROUND } odec_range_kind;

typedef struct {
    odec_range_kind kind;
    int64_t count;
    double first, last; /* ODEC_BETWEEN */
    double percent;     /* ODEC_AROUND */
    bool is_log;
} odec_range;

/* The numbers of a list are checked and counted; the caller reads them. */
bool odec_range_read(odec_word word, odec_range *range, char why[ODEC_MESSAGE_SIZE]);

/* Fills all but the stream. */
bool odec_draw_read(odec_word word, odec_draw *draw, char why[ODEC_MESSAGE_SIZE]);

#endif
