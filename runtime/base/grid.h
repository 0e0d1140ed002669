/* Evenly spaced points that are the decimals a person expects: 0.3, not 3 * 0.1. */
#ifndef ODEC_BASE_GRID_H
#define ODEC_BASE_GRID_H

/* Point k is (start + k * step) / scale. */
typedef struct {
    double start, step, scale;
} odec_grid;

odec_grid odec_grid_make(double start, double step);

static inline double odec_grid_point(odec_grid grid, double k) {
    return (grid.start + k * grid.step) / grid.scale;
}

#endif
