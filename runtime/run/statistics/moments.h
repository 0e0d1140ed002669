/* The sum of values and the sum of their squares, without any rounding. So the order of the
 * values does not matter, and the variance loses nothing to cancellation. {0} is empty. */
#ifndef ODEC_STATISTICS_MOMENTS_H
#define ODEC_STATISTICS_MOMENTS_H

#include <stdint.h>

/* Doubles span 2098 bits, and their squares twice that. */
enum { ODEC_SUM_LIMBS = 33, ODEC_SQUARE_LIMBS = 66 };

/* Limb i counts units of 2^(64 i). Its upper half holds the carries of up to 2^63 values. */
typedef struct {
    __int128 sum[ODEC_SUM_LIMBS], squares[ODEC_SQUARE_LIMBS];
} odec_moments;

/* The results mean nothing once a value is not finite. */
void odec_moments_add(odec_moments *moments, double value);
void odec_moments_merge(odec_moments *moments, const odec_moments *other);

/* Of `count` values, at least one. The sd divides by count - 1. */
void odec_moments_mean_and_sd(const odec_moments *moments, int64_t count, double *mean, double *sd);

#endif
