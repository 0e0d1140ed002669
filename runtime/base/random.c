/* Random parameters. Philox is counter-based: a draw is a function of the seed, the member and
 * the variable, so it does not depend on who makes it or on what else is drawn. */
#include "base/random.h"

#include <Random123/philox.h>
#include <math.h>

/* The midpoints of 2^52 equal parts of (0, 1): never 0, never 1. */
static double open_unit(uint32_t high, uint32_t low) {
    uint64_t bits = (uint64_t)high << 32 | low;
    return ((double)(bits >> 12) + 0.5) * 0x1p-52;
}

double odec_draw_value(const odec_draw *draw, uint64_t seed, int64_t member) {
    philox4x32_key_t key = {{(uint32_t)seed, (uint32_t)(seed >> 32)}};
    philox4x32_ctr_t counter = {{(uint32_t)member, (uint32_t)(member >> 32), (uint32_t)draw->stream,
                                 (uint32_t)(draw->stream >> 32)}};
    philox4x32_ctr_t bits = philox4x32(counter, key);
    double u = open_unit(bits.v[0], bits.v[1]);
    if (draw->distribution == ODEC_UNIFORM)
        return draw->a + u * (draw->b - draw->a);
    /* The Box-Muller transform. */
    double z = sqrt(-2 * log(u)) * cos(2 * M_PI * open_unit(bits.v[2], bits.v[3]));
    double normal = draw->a + draw->b * z;
    return draw->distribution == ODEC_NORMAL ? normal : exp(normal);
}
