/* Random parameters. */
#ifndef ODEC_BASE_RANDOM_H
#define ODEC_BASE_RANDOM_H

#include <stdint.h>

typedef enum { ODEC_UNIFORM, ODEC_NORMAL, ODEC_LOGNORMAL } odec_distribution;

typedef struct {
    odec_distribution distribution;
    double a, b;     /* the ends, or the mean and standard deviation of the underlying normal */
    uint64_t stream; /* tells this variable's numbers from those of the others */
} odec_draw;

double odec_draw_value(const odec_draw *draw, uint64_t seed, int64_t member);

#endif
