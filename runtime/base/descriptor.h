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

/* Those that the model itself declares. */
static inline int odec_own_state_count(const odec_model *model) {
    return model->state_count - model->inner_count;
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
    for (int done = 0; runs->count; done += runs++->count)
        for (int k = 0; k < runs->count; k++) {
            i[done + k] = runs->i + k * runs->di;
            j[done + k] = runs->j + k * runs->dj;
        }
    if (runs->fill)
        runs->fill(i, j);
}

static inline int odec_box_size(const odec_box *box) {
    return box->counts[0] * box->counts[1] * box->counts[2] * box->counts[3];
}

static inline int odec_element_count(const odec_variable *variable) {
    int count = !variable->rank;
    for (const odec_box *box = variable->elements; box && box->counts[0]; box++)
        count += odec_box_size(box);
    return count;
}

/* The indices of an array's element at this place. */
static inline void odec_element_index(const odec_variable *variable, int place, int *index) {
    const odec_box *box = variable->elements;
    for (; place >= odec_box_size(box); box++)
        place -= odec_box_size(box);
    int last = place % box->counts[3];
    place /= box->counts[3];
    index[3] = box->first[3] + last * box->step[3];
    for (int k = 2; k >= 0; place /= box->counts[k--])
        index[k] = box->first[k] + place % box->counts[k] + last * box->step[k];
}

/* The statement behind one item of a list; null if the model gives no origins. */
static inline const odec_origin *odec_origin_of(const odec_origin *origins, int item) {
    for (; origins && item >= origins->count; origins++)
        item -= origins->count;
    return origins;
}

#endif
