#include "emit/schedule.h"
#include "resolve/lower.h"

enum {
    LARGEST_STATEMENT = 48, /* operations */
    LARGEST_UNROLLED = 2000,
    LARGEST_UNROLLED_FOR_EVENTS = 200, /* the C compiler takes quadratic time over their stores */
    LARGEST_UNROLLED_WITH_LOOPS = 16,
};

typedef struct {
    Schedule *schedule;
    const int *uses;
    int origin;
    Map shapes, pool_places;
    int *step_of; /* by node */
    Gatherings gatherings;
} Scheduler;

static void add_step(Scheduler *scheduler, Expr node, const Gathering *gathering) {
    Schedule *schedule = scheduler->schedule;
    scheduler->step_of[node] = schedule->steps.count;
    schedule->slots[node] = schedule->steps.count + 1;
    PUSH(schedule->steps,
         {.value = node, .output = -1, .origin = scheduler->origin, .gathering = gathering});
}

static void add_gathering(Fold *cut, const Gathering *gathering) {
    for (int k = 0; k < gathering->count; k++)
        fold(cut, gathered_argument(gathering->members[k]));
    for (int k = 0; k < gathering->count; k++)
        add_step(cut->context, gathering->members[k], gathering);
}

/* Gives the size of the node's expression as its user sees it. */
static int visit_cut(Fold *cut, Expr node, const int sizes[3]) {
    Scheduler *scheduler = cut->context;
    const Gatherings *gatherings = &scheduler->gatherings;
    if (gatherings->number_of && gatherings->number_of[node]) {
        if (!scheduler->schedule->slots[node])
            add_gathering(cut, &gatherings->all.at[gatherings->number_of[node] - 1]);
        return 1;
    }
    int size = 1 + sizes[0] + sizes[1] + sizes[2];
    bool named = nodes[node].name && !scheduler->schedule->rolled && op_of(node) != OP_RESULT;
    if (!named && (size == 1 || (scheduler->uses[node] == 1 && size <= LARGEST_STATEMENT)))
        return size;
    add_step(scheduler, node, NULL);
    return 1;
}

static int shape_of(Scheduler *scheduler, const Step *step, Expr node) {
    if (is_operand(scheduler->schedule, step, node))
        return -1 - (int)(arity_of(node) ? OP_COUNT : op_of(node));
    int shape = map_number(&scheduler->shapes, -1 - (int)op_of(node), nodes[node].position);
    for (int k = 0; k < arity_of(node); k++)
        shape = map_number(&scheduler->shapes, shape,
                           shape_of(scheduler, step, nodes[node].arguments[k]));
    return shape;
}

/* A step of the same shape does not push the depth up, so a recurrence stays one group. */
static int depth_of(const Scheduler *scheduler, const Step *step, Expr node) {
    const Schedule *schedule = scheduler->schedule;
    int depth = 0;
    if (arity_of(node) && is_operand(schedule, step, node)) {
        const Step *needed = &schedule->steps.at[scheduler->step_of[node]];
        return needed->depth + (needed->shape != step->shape);
    }
    for (int k = 0; k < arity_of(node); k++) {
        int below = depth_of(scheduler, step, nodes[node].arguments[k]);
        depth = below > depth ? below : depth;
    }
    return depth;
}

static int pool_place(Scheduler *scheduler, Expr node) {
    int place = map_number(&scheduler->pool_places, node, 0);
    if (place > scheduler->schedule->pool.count)
        PUSH(scheduler->schedule->pool, nodes[node].value);
    return place - 1;
}

static void gather_operands(Scheduler *scheduler, const Step *step, Expr node) {
    Schedule *schedule = scheduler->schedule;
    if (op_of(node) == OP_NUMBER)
        PUSH(schedule->operands, pool_place(scheduler, node));
    else if (is_operand(schedule, step, node))
        PUSH(schedule->operands, arity_of(node) ? schedule->slots[node] - 1 : nodes[node].position);
    else
        for (int k = 0; k < arity_of(node); k++)
            gather_operands(scheduler, step, nodes[node].arguments[k]);
}

/* Until the groups are made, first_operand holds a step's first position, for a stable order. */
static int by_depth_and_shape(const void *left, const void *right) {
    const Step *a = left, *b = right;
    if (a->depth != b->depth)
        return a->depth - b->depth;
    return a->shape != b->shape ? a->shape - b->shape : a->first_operand - b->first_operand;
}

static bool needs_slot_from(const Schedule *schedule, const Step *step, Expr node, int first_slot) {
    if (is_operand(schedule, step, node))
        return arity_of(node) && schedule->slots[node] > first_slot;
    for (int k = 0; k < arity_of(node); k++)
        if (needs_slot_from(schedule, step, nodes[node].arguments[k], first_slot))
            return true;
    return false;
}

static void number_slots(Schedule *schedule, int first, int end, int first_slot) {
    for (int i = first; i < end && schedule->steps.at[i].output < 0; i++)
        schedule->slots[schedule->steps.at[i].value] = first_slot + (i - first) + 1;
}

/* Scratch slots follow the final order of the steps, so that they too grow by a stride. */
static void make_group(Scheduler *scheduler, int first, int end) {
    Schedule *schedule = scheduler->schedule;
    Group group = {0};
    int first_slot = schedule->slot_count;
    number_slots(schedule, first, end, first_slot);
    for (int i = first; i < end; i++) {
        Step *step = &schedule->steps.at[i];
        step->first_operand = schedule->operands.count;
        PUSH(schedule->operands, step->output);
        gather_operands(scheduler, step, step->value);
        group.operand_count = schedule->operands.count - step->first_operand;
        group.in_order |= needs_slot_from(schedule, step, step->value, first_slot);
    }
    add_group(schedule, first, end, group);
    number_slots(schedule, first, end, first_slot);
    for (int i = first; i < end && schedule->steps.at[i].output < 0; i++)
        operands_of(schedule, i)[0] = schedule->slot_count++;
}

static void roll(Scheduler *scheduler) {
    Schedule *schedule = scheduler->schedule;
    Step *steps = schedule->steps.at;
    for (int i = 0; i < schedule->steps.count; i++) {
        int shape = shape_of(scheduler, &steps[i], steps[i].value);
        steps[i].shape = map_number(&scheduler->shapes, steps[i].output < 0 ? -1000 : -1001, shape);
        steps[i].depth = depth_of(scheduler, &steps[i], steps[i].value);
        steps[i].first_operand = i;
    }
    sort(steps, schedule->steps.count, sizeof(Step), by_depth_and_shape);
    for (int first = 0, end = 0; first < schedule->steps.count; first = end) {
        while (end < schedule->steps.count && steps[end].shape == steps[first].shape &&
               steps[end].depth == steps[first].depth)
            end++;
        make_group(scheduler, first, end);
    }
}

/* A variable that many events assign is a chain of choices. Counted as shared, each link and each
 * value becomes a step of its own, so that the links have one shape and roll into one loop. */
static void separate_choices(int *uses) {
    for (Expr e = 1; e < node_count; e++)
        if (uses[e] && op_of(e) == OP_IF && op_of(nodes[e].arguments[0]) == OP_EQUAL &&
            op_of(nodes[nodes[e].arguments[0]].arguments[0]) == OP_SECOND) {
            uses[nodes[e].arguments[1]]++;
            uses[nodes[e].arguments[2]]++;
        }
}

Schedule schedule_stores(const Store *stores, int count, Use use, int first_slot) {
    Expr *values = NEW_ARRAY(Expr, count);
    for (int i = 0; i < count; i++)
        values[i] = stores[i].value;
    int *uses = count_uses(values, count), size = count;
    block_release(values);
    for (Expr e = 1; e < node_count; e++)
        size += uses[e] && arity_of(e);
    int most = lowering.has_long_loops ? LARGEST_UNROLLED_WITH_LOOPS
               : use == AS_EVENT_CODE  ? LARGEST_UNROLLED_FOR_EVENTS
                                       : LARGEST_UNROLLED;
    Schedule schedule = {.slots = NEW_ARRAY(int, node_count),
                         .rolled = use != AS_LOOP_BODY && size > most,
                         .slot_count = first_slot};
    Scheduler scheduler = {
        .schedule = &schedule, .uses = uses, .step_of = NEW_ARRAY(int, node_count)};
    if (use == AS_EVENT_CODE && schedule.rolled)
        separate_choices(uses);
    if (use == AS_HOT_CODE && !schedule.rolled)
        scheduler.gatherings = gather(uses);
    Fold cut = {.visit = visit_cut, .context = &scheduler};
    for (int i = 0; i < count; i++) {
        scheduler.origin = i;
        fold(&cut, stores[i].value);
        PUSH(
            schedule.steps,
            {.value = stores[i].value, .output = stores[i].at < 0 ? 0 : stores[i].at, .origin = i});
    }
    if (schedule.rolled)
        roll(&scheduler);
    fold_release(&cut);
    map_release(&scheduler.shapes);
    map_release(&scheduler.pool_places);
    block_release(scheduler.step_of);
    block_release(uses);
    return schedule;
}

void release_schedule(Schedule *schedule) {
    block_release(schedule->steps.at);
    block_release(schedule->operands.at);
    block_release(schedule->slots);
}
