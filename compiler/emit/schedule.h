/* Cuts a kernel into statements and, if it is large, rolls them into loops.
 *
 * Statements of the same shape differ only in their operands: array positions, loop indices and
 * numbers (by their place in a pool). Those that are ready at the same depth form a group, and a
 * group is split into runs over which every operand grows by a constant stride. A run is a loop.
 * This finds the model's own loops again, in every derivative too, and also the likeness in a
 * large network that was written without arrays. */
#ifndef SCHEDULE_H
#define SCHEDULE_H

#include "algebra/stages.h"
#include "emit/gather.h"

/* Computes `value` into out[output], or into its scratch slot if `output` is -1. */
typedef struct {
    Expr value;
    int output;
    int origin;                 /* the first store that needs it */
    const Gathering *gathering; /* or null; its members are consecutive steps */
    int shape, depth;
    int first_operand; /* the first is where it is stored; the others follow its leaves in order */
} Step;

typedef struct {
    int first, count; /* among the steps; the strides are the second's operands less the first's */
} Run;

typedef struct {
    VECTOR(Run) runs;
    int operand_count;
    bool in_order; /* its steps need each other */
} Group;

typedef struct {
    bool rolled;
    VECTOR(Step) steps;
    VECTOR(Group) groups; /* only if rolled */
    Ints operands;
    int *slots; /* by node: 1 + its scratch slot if a step of its own computes it, else 0 */
    int slot_count;
    VECTOR(double) pool;
} Schedule;

typedef enum {
    AS_LOOP_BODY,
    AS_PLAIN_CODE,
    AS_HOT_CODE,   /* which runs at every stage */
    AS_EVENT_CODE, /* which finds events and carries them out */
} Use;

/* Of stores that share a loop. Its scratch slots start at `first_slot`. */
Schedule schedule_stores(const Store *stores, int count, Use use, int first_slot);
void release_schedule(Schedule *schedule);

/* Whether the step's expression reads this node rather than computes it. */
static inline bool is_operand(const Schedule *schedule, const Step *step, Expr node) {
    bool is_own = step->output < 0 && node == step->value;
    return arity_of(node) == 0 || (schedule->slots[node] && !is_own);
}

static inline int *operands_of(const Schedule *schedule, int step) {
    return &schedule->operands.at[schedule->steps.at[step].first_operand];
}

/* runs.c: reorders the steps first..end, which share a shape, and adds their group. */
void add_group(Schedule *schedule, int first, int end, Group group);

#endif
