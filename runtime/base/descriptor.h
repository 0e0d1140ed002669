/* Reading a model's descriptor. */
#ifndef ODEC_BASE_DESCRIPTOR_H
#define ODEC_BASE_DESCRIPTOR_H

#include "odec.h"

/* Among the inputs, the span comes after all the variables. */
static inline int odec_start_input(const odec_model *model) {
    return model->input_count - 2;
}

static inline int odec_end_input(const odec_model *model) {
    return model->input_count - 1;
}

/* How many pairs the list holds. */
static inline int odec_runs_length(const odec_run *runs) {
    int length = 0;
    for (; runs->count; runs++)
        length += runs->count;
    return length;
}

/* Writes the pairs out. */
static inline void odec_runs_expand(const odec_run *runs, int *i, int *j) {
    for (; runs->count; runs++)
        for (int k = 0; k < runs->count; k++) {
            *i++ = runs->i + k * runs->di;
            *j++ = runs->j + k * runs->dj;
        }
}

/* The statement behind one item of a list; null if the model gives no origins. */
static inline const odec_origin *odec_origin_of(const odec_origin *origins, int item) {
    for (; origins && item >= origins->count; origins++)
        item -= origins->count;
    return origins;
}

#endif
