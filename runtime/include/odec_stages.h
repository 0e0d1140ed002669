/* The stages of an explicit Runge-Kutta step, for any tableau. The runtime compiles them for any
 * model. A small model spends most of its time here, so it compiles them again for itself, with
 * its F inline: it defines ODEC_UNKNOWNS and includes this after its kernel `rhs`. */
#ifndef ODEC_STAGES_H
#define ODEC_STAGES_H

#include "odec_lanes.h"

typedef struct {
    double weight;
    const vec *stage;
} stage_term;

/* A weighted sum of one stage or more. It ends with a null stage. */
typedef const stage_term *stage_sum;

typedef struct {
    stage_sum row;
    double c;
    lanes *argument, *slope;
    int keeps_argument; /* if not, `argument` need not be written */
} explicit_stage;

struct odec_stage_work {
    const odec_model *model;
    const odec_frame *frame;
    lanes *u;
    const vec *t, *t_new, *h;
    const explicit_stage *stages;
};

/* A unit of work is the vectors of one unknown, or four unknowns of one lane. Each addition waits
 * for the last, so it takes several units at once to keep a core busy. */
#if ODEC_WIDTH == 1
enum { UNKNOWNS_IN_UNIT = 4, MOST_UNITS = 4 };
typedef double piece __attribute__((vector_size(8 * UNKNOWNS_IN_UNIT), may_alias, aligned(8)));
#else
enum { UNKNOWNS_IN_UNIT = 1, MOST_UNITS = 3 };
typedef vec piece;
#endif

#define FOR_PIECES(k) _Pragma("GCC unroll 16") for (int k = 0; k < units * ODEC_VECTORS; k++)

ODEC_INLINE const piece *pieces_from(const vec *stage, long first) {
    const piece *pieces = (const piece *)stage + first;
    __asm__("" : "+r"(pieces)); /* or gcc gives each piece's offset a register */
    return pieces;
}

/* `units`, `has_base` and `has_scale` must be constants, so that the totals stay in registers. */
ODEC_INLINE void add_units(piece *out, int has_base, const piece *base, int has_scale,
                           const vec *scale, stage_sum sum, long first, int units) {
    piece total[MOST_UNITS * ODEC_VECTORS];
    first *= ODEC_VECTORS;
    const piece *stage = pieces_from(sum->stage, first);
    FOR_PIECES(k)
        total[k] = sum->weight * stage[k];
    for (sum++; sum->stage; sum++) {
        stage = pieces_from(sum->stage, first);
        FOR_PIECES(k)
            total[k] = FUSED(sum->weight, stage[k], total[k]);
    }
    FOR_PIECES(k) {
        if (has_base && has_scale)
            total[k] = FUSED(scale[k % ODEC_VECTORS], total[k], base[first + k]);
        else if (has_scale)
            total[k] *= scale[k % ODEC_VECTORS];
        else if (has_base)
            total[k] += base[first + k];
    }
    FOR_PIECES(k)
        out[first + k] = total[k];
}

/* out = base + scale * sum, over n unknowns. With one lane, arrays need room for three more. */
ODEC_INLINE void add_up_inline(lanes *out, int has_base, lanes *base, int has_scale,
                               const vec *scale, stage_sum sum, int n) {
    piece *to = (piece *)out, *from = (piece *)base;
    long units = (n + UNKNOWNS_IN_UNIT - 1) / UNKNOWNS_IN_UNIT, first = 0;
    for (; first + MOST_UNITS <= units && first + MOST_UNITS + 1 != units; first += MOST_UNITS)
        add_units(to, has_base, from, has_scale, scale, sum, first, MOST_UNITS);
    for (; first + 2 <= units; first += 2)
        add_units(to, has_base, from, has_scale, scale, sum, first, 2);
    if (first < units)
        add_units(to, has_base, from, has_scale, scale, sum, first, 1);
}

#if defined(ODEC_UNKNOWNS) && ODEC_WIDTH > 1
ODEC_INLINE void take_stage(const odec_stage_work *work, const explicit_stage *stage, lanes *t) {
    const odec_frame *frame = work->frame;
    lanes argument[ODEC_UNKNOWNS];
    add_up_inline(argument, 1, work->u, 1, work->h, stage->row, ODEC_UNKNOWNS);
    if (stage->keeps_argument)
        UNROLLED for (int i = 0; i < ODEC_UNKNOWNS; i++) FOR_VECTORS(v) stage->argument[i][v] =
            argument[i][v];
    FOR_VECTORS(v)
        rhs_vector(frame, (lanes *)frame->values, (lanes *)frame->scratch, 0, t, argument,
                   stage->slope, v);
}
#define ODEC_OWN_STAGES take_explicit_stages
#else
ODEC_INLINE void take_stage(const odec_stage_work *work, const explicit_stage *stage, lanes *t) {
    add_up_inline(stage->argument, 1, work->u, 1, work->h, stage->row, work->model->unknown_count);
    work->model->rhs(work->frame, (double *)t, (double *)stage->argument, (double *)stage->slope);
}
#define ODEC_OWN_STAGES 0
#endif

/* Stage times at the end of a step are that end exactly. */
static inline void take_explicit_stages(const odec_stage_work *given, int first, int end) {
    const odec_stage_work work = *given;
    for (const explicit_stage *stage = &work.stages[first]; stage < &work.stages[end]; stage++) {
        const vec *from = stage->c == 1 ? work.t_new : work.t;
        double fraction = stage->c == 1 ? 0 : stage->c;
        lanes t;
        FOR_VECTORS(v)
            t[v] = FUSED(fraction, work.h[v], from[v]);
        take_stage(&work, stage, &t);
    }
}

#endif
