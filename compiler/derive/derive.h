/* From the model to the kernels of odec_model, as lists of expressions. */
#ifndef DERIVE_H
#define DERIVE_H

#include "analyse/manifold.h"
#include "analyse/switches.h"
#include "derive/reduce.h"

#define KERNEL_ID(id, ...) KERNEL_##id,
typedef enum { ODEC_KERNELS(KERNEL_ID) KERNEL_COUNT } KernelKind;

typedef enum {
    PLAIN,
    HOT,     /* runs at every stage or step, so it is worth a rounding error to spare a division */
    COUNTED, /* the descriptor's NAME_length says how many values it gives */
} KernelTraits;

extern const struct KernelRow {
    const char *name, *purpose;
    KernelTraits traits;
} kernel_table[KERNEL_COUNT];

/* Two whole numbers at each point of an address, such as the row and the column of an entry. */
typedef struct {
    Address at, i, j;
} Pair;

typedef VECTOR(Pair) Pairs;

typedef struct {
    Listing out;          /* empty if the model needs no such kernel */
    VECTOR(Place) places; /* the source of each value, if the kernel has them */
    Pairs pattern;        /* of a matrix */
    int auxiliary_count;
} Kernel;

/* What becomes an odec_tape. */
typedef struct {
    Ints code;
    VECTOR(Op) functions;
    Pairs positions;
    int span_count, base_count, position_count, kept_count;
} Tape;

typedef struct {
    Model *model;
    Equations written; /* with their parts, before the jumps were held */
    Parts written_parts;
    Switches switches;
    int switch_count, timed_count;
    Structure structure;
    Conditions manifold;
    Reduction *reduction;
    Kernel kernels[KERNEL_COUNT];
    odec_noise_kind noise_kind;
    bool delays_vary, delays_follow_states, is_neutral;
    Tape tape;
    Ints state_traits; /* by part */
} System;

/* Finds the switches and the structure; returns only if the model can be solved. It may write the
 * model out. */
System analyse(Model *model);

void derive(System *system);

/* prepare.c: turns powers into products, and moves what depends on the inputs alone into the
 * `prepare` kernel. */
void prepare_kernels(System *system);

/* noise.c: leaves only the drift in the right sides, and derives the kernels for the rest. */
void derive_noise(System *system);

/* delays.c: before the right sides are differentiated, and once the other kernels are there. */
void couple_short_delays(Reduction *reduction);
void derive_delays(System *system);

/* balances.c */
void derive_balances(System *system);

/* unseen.c: fills the tape and its two kernels. */
void derive_unseen(System *system);
Exprs separate_spans(Exprs spans);
void separate_sums(Listing listing);

/* divisions.c: rewrites the values in place; they may change in their last digit. */
void spare_divisions(Exprs values);

#endif
