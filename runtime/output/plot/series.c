#include "output/plot/series.h"

#include <math.h>
#include <string.h>

static size_t row_size(const odec_series *series) {
    return (size_t)series->width * sizeof(double);
}

/* Takes one more row into the pair that starts at `early`. */
static void absorb(const odec_series *series, double *early, const double *row) {
    double *late = early + series->width;
    if (!series->keeps_extremes) {
        memcpy(late, row, row_size(series));
        return;
    }
    for (int i = 0; i < series->width; i++) {
        double least = fmin(early[i], late[i]), most = fmax(early[i], late[i]);
        if (isnan(row[i]) || (row[i] >= least && row[i] <= most))
            continue;
        early[i] = row[i] > most ? least : most;
        late[i] = row[i];
    }
}

static void halve(odec_series *series) {
    for (size_t row = 0; row < series->most_rows; row += 4) {
        double *pair = odec_series_row(series, row / 2);
        memmove(pair, odec_series_row(series, row), 2 * row_size(series));
        absorb(series, pair, odec_series_row(series, row + 2));
        absorb(series, pair, odec_series_row(series, row + 3));
    }
    series->rows.size /= 2;
    series->halvings++;
}

void odec_series_add(odec_series *series, const double *row) {
    if (series->rows.failed)
        return;
    int64_t place_in_run = series->added++ & ((INT64_C(2) << series->halvings) - 1);
    if (place_in_run >= 2) {
        absorb(series, (double *)(series->rows.bytes + series->rows.size) - 2L * series->width,
               row);
        return;
    }
    if (series->rows.size == series->most_rows * row_size(series))
        halve(series);
    odec_buffer_append(&series->rows, row, row_size(series));
}
