/* Wiener paths that depend only on the seed, the member and the noise, and are the same paths
 * whenever the step is halved or doubled.
 *
 * Time is cut in halves again and again from intervals far longer than any span, and each
 * interval's increment is split by variates that are a function of that interval (Levy's
 * construction). Along with its increment W, an interval has the mean height H of its path above
 * its chord, which the method of order 1.5 needs; the splitting formula is that of Foster, Lyons
 * and Oberhauser (2020). */
#ifndef ODEC_STEPPERS_WIENER_H
#define ODEC_STEPPERS_WIENER_H

#include <stdint.h>

enum { WIENER_BLOCK_LEVELS = 10, WIENER_BLOCK = 1 << WIENER_BLOCK_LEVELS };

typedef struct {
    uint64_t seed;
    int64_t member;
    int noise;
    double step;
} wiener_path;

/* W and H of the steps of block number `block`; `heights` may be null. */
void wiener_block(wiener_path path, int64_t block, double *increments, double *heights);

/* How far the path has moved at `fraction` of step number `step`. */
double wiener_within_step(wiener_path path, int64_t step, double fraction);

#endif
