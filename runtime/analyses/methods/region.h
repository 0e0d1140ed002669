/* A stability region: the z = h lambda for which a method does not amplify x' = lambda x. */
#ifndef ODEC_METHODS_REGION_H
#define ODEC_METHODS_REGION_H

#include "output/plot/canvas.h"

#include <complex.h>
#include <stdbool.h>

/* It is symmetric about the real axis. */
typedef struct {
    bool (*holds)(const void *method, double complex z);
    const void *method;
    int order; /* tells it from the others in one picture */
} odec_region;

/* The length of the part of the negative real axis that it holds from 0 on; may be infinite. */
double odec_real_interval(odec_region region);

/* One region is shaded. Of several, characters show the highest order that is stable, and a canvas
 * shades the last and outlines each. */
void odec_regions_sketch(const odec_region *regions, int count, odec_buffer *out);
void odec_regions_draw(const odec_region *regions, int count, const char *title,
                       odec_canvas *canvas);

#endif
