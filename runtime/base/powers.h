/* The leading 128 bits of each power of ten that printing a double needs, rounded up:
 * ceil(10^k * 2^(127 - floor(log2 10^k))). tests/unit/number.c checks every entry exactly. */
#ifndef ODEC_BASE_POWERS_H
#define ODEC_BASE_POWERS_H

#include <stdint.h>

enum { ODEC_LEAST_POWER = -292, ODEC_MOST_POWER = 324 };

typedef struct {
    uint64_t high, low;
} odec_power;

extern const odec_power odec_powers_of_ten[ODEC_MOST_POWER - ODEC_LEAST_POWER + 1];

#endif
