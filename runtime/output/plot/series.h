/* Any number of rows, thinned to a bounded number for drawing. Each run of `stride` rows becomes
 * two, and the stride doubles whenever they fill their room. */
#ifndef ODEC_PLOT_SERIES_H
#define ODEC_PLOT_SERIES_H

#include "base/buffer.h"

#include <stdint.h>

/* Set the first three; the rest starts at 0. */
typedef struct {
    int width;
    size_t most_rows; /* a multiple of 4 */
    /* The two rows hold each column's extremes in the order they came, so that no spike is lost.
     * Otherwise they are the run's first and last rows, which keeps columns in step. */
    int keeps_extremes;

    int halvings; /* the stride is 2 << halvings */
    int64_t added;
    odec_buffer rows;
} odec_series;

void odec_series_add(odec_series *series, const double *row);

static inline size_t odec_series_count(const odec_series *series) {
    return series->rows.size / sizeof(double) / (size_t)series->width;
}

static inline double *odec_series_row(const odec_series *series, size_t row) {
    return (double *)series->rows.bytes + row * (size_t)series->width;
}

#endif
