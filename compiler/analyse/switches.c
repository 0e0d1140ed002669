#include "analyse/switches.h"

#include "algebra/derivative.h"

#include <float.h>
#include <math.h>

/* A switch in a right side may be released, after which the equations read its argument directly.
 * Newton's method must see the kinks of g and of the constraints, and events need their switches.
 */
typedef enum { IN_RATE, IN_DETERMINING_SIDE, IN_EVENT } Context;

typedef struct {
    Switches switches;
    Map numbers;
    int length;    /* of all the switches so far */
    Place place;   /* of the jump at hand */
    Place context; /* the statement at hand */
    Context within;
    Expr balanced; /* the g of the equation at hand */
    bool has_noise, has_warned;
    bool ignores_states; /* a noisy path crosses a level without end, so f is taken as it comes */
    bool closed; /* what is left needs no switch of its own, but shares those in `numbers` */
    bool may_slide;
    bool is_blend; /* the argument at hand only jumps with the states, but moves in a slide */
    Fold time_rate;
} Holder;

/* How far the rounding of t can move an expression of time alone. */
static Expr rounding_of(Holder *holder, Expr e) {
    Expr sweep = multiply(fold(&holder->time_rate, e), leaf(OP_TIME, 0));
    return multiply(number(8 * DBL_EPSILON), add(unary(OP_ABS, sweep), unary(OP_ABS, e)));
}

/* An event or a row that falls on a jump in time up to rounding reads it as if it fell there
 * exactly. */
static Expr forgiving(Holder *holder, odec_switch_kind kind, int table, Expr argument) {
    Expr slack = rounding_of(holder, argument), raised = add(argument, slack);
    if (kind == ODEC_SEGMENT)
        return apply_table(OP_SEGMENT, table, raised);
    if (kind == ODEC_FLOOR || kind == ODEC_EPOCH)
        return unary(kind == ODEC_FLOOR ? OP_FLOOR : OP_EPOCH, raised);
    return kind == ODEC_POSITIVE ? binary(OP_LESS, slack, argument)
                                 : binary(OP_AT_MOST, number(0), raised);
}

static bool share_a_state(Expr a, Expr b) {
    Exprs states = parts_of(a, OP_STATE), own = {0};
    for (int i = 0; i < states.count; i++)
        PUSH(own, states.at[i]);
    bool share = false;
    states = parts_of(b, OP_STATE);
    for (int i = 0; i < own.count; i++)
        for (int k = 0; k < states.count; k++)
            share |= own.at[i] == states.at[k];
    block_release(own.at);
    return share;
}

/* Of a jump that acts on its own argument, and so may hold it. */
static void warn_of_noisy_slide(Holder *holder, Expr argument) {
    if (holder->has_warned || !holder->balanced || !share_a_state(holder->balanced, argument))
        return;
    holder->has_warned = true;
    warning_at(holder->place,
               "sliding does not work with noise: where both sides push towards "
               "this switch, a path chatters across it, by as much as a step allows");
}

static uint64_t key_of(odec_switch_kind kind, int table, Expr argument) {
    return ((uint64_t)table << 3 | kind) << 32 | (uint64_t)argument;
}

/* The switch's leaf; `live` if there is none and none may be added. */
static Expr switch_on(Holder *holder, odec_switch_kind kind, int table, Expr argument, Expr live,
                      bool may_release) {
    if (holder->ignores_states && kind < ODEC_KINK)
        warn_of_noisy_slide(holder, argument);
    uint64_t key = key_of(kind, table, argument);
    if ((!has(argument, CONTINUOUS) && kind != ODEC_EPOCH && !holder->is_blend) ||
        (holder->ignores_states && has(argument, HAS_STATE)))
        return live;
    if (!map_get(&holder->numbers, key) && !holder->closed) {
        Expr slope =
            has(argument, HAS_STATE) || holder->is_blend ? 0 : fold(&holder->time_rate, argument);
        PUSH(holder->switches, {kind, table, argument, slope && !has(slope, HAS_TIME) ? slope : 0,
                                holder->place, holder->length, 0,
                                has(argument, HAS_STATE) && kind != ODEC_FLOOR &&
                                    kind != ODEC_SEGMENT && kind != ODEC_EPOCH,
                                holder->within != IN_EVENT});
        map_put(&holder->numbers, key, holder->switches.count);
        work_at(holder->place);
        reserve(&holder->length, space_of(argument), 1);
    }
    int number = map_get(&holder->numbers, key);
    if (number && !may_release)
        holder->switches.at[number - 1].may_be_released = false;
    if (number)
        return leaf(OP_SWITCH, moved(point_number(space_of(argument)), 1,
                                     holder->switches.at[number - 1].position));
    return has(argument, HAS_STATE) ? live : forgiving(holder, kind, table, argument);
}

static Expr comparison_switch(Holder *holder, Op op, Expr a, Expr b, bool may_release) {
    return switch_on(holder, op == OP_LESS ? ODEC_POSITIVE : ODEC_NONNEGATIVE, 0, subtract(b, a),
                     binary(op, a, b), may_release);
}

static Expr held_comparison(Holder *holder, Op op, Expr a, Expr b) {
    return comparison_switch(holder, op, a, b, false);
}

/* A switch that has been released is NaN. */
static Expr unless_released(Expr held_switch, Expr held, Expr live) {
    return op_of(held_switch) == OP_SWITCH && has(live, HAS_STATE)
               ? if_else(binary(OP_EQUAL, held_switch, held_switch), held, live)
               : held;
}

static Expr releasable_comparison(Holder *holder, Op op, Expr a, Expr b) {
    bool may_release = holder->within == IN_RATE;
    Expr held = comparison_switch(holder, op, a, b, may_release);
    return may_release ? unless_released(held, held, binary(op, a, b)) : held;
}

static Expr held_floor(Holder *holder, Expr a) {
    return switch_on(holder, ODEC_FLOOR, 0, a, unary(OP_FLOOR, a), false);
}

/* Halves round away from zero. */
static Expr held_round(Holder *holder, Expr a) {
    Expr up = held_floor(holder, add(a, number(0.5)));
    Expr down = negate(held_floor(holder, subtract(number(0.5), a)));
    return if_else(held_comparison(holder, OP_LESS, a, number(0)), down, up);
}

/* No jump, but a step that ends at a kink keeps its order. */
static Expr held_kink(Holder *holder, Op op, Expr a, Expr b, Expr live) {
    bool on_states = has(live, HAS_STATE);
    if (holder->closed ||
        (on_states && (holder->has_noise || holder->within == IN_DETERMINING_SIDE)))
        return live;
    Expr gap = op == OP_ABS ? negate(a) : subtract(b, a);
    Expr below = switch_on(holder, on_states ? ODEC_KINK : ODEC_POSITIVE, 0, gap,
                           binary(OP_LESS, number(0), gap), true);
    Expr held = op == OP_ABS   ? if_else(below, negate(a), a)
                : op == OP_MIN ? if_else(below, a, b)
                               : if_else(below, b, a);
    return unless_released(below, held, live);
}

/* What is held is evaluated a little past its switch, where it may not exist: the square root in
 * `if x > 0 then sqrt(x) else 0`, or in sqrt(mod(t, 1)). There the expression as written decides.
 */
static Expr unless_nan(Expr held, Expr written) {
    return if_else(binary(OP_EQUAL, held, held), held, written);
}

static Expr held_branch(Expr original, Expr held, const Expr arguments[3]) {
    Expr live = nodes[original].arguments[0];
    if (live == arguments[0] || !(has(arguments[1], HAS_PARTIAL) || has(arguments[2], HAS_PARTIAL)))
        return held;
    return unless_nan(held, if_else(live, arguments[1], arguments[2]));
}

static Expr hold(Holder *holder, Expr original, Expr live, const Expr arguments[3]) {
    Expr a = arguments[0], b = arguments[1], zero = number(0), whole;
    switch (op_of(original)) {
    case OP_LESS:
    case OP_AT_MOST:
        return releasable_comparison(holder, op_of(original), a, b);
    case OP_SIGN:
        whole = held_comparison(holder, OP_LESS, zero, a);
        whole = subtract(whole, held_comparison(holder, OP_LESS, a, zero));
        return has(whole, HAS_STATE) ? live : whole;
    case OP_FLOOR:
        return held_floor(holder, a);
    case OP_CEIL:
        return negate(held_floor(holder, negate(a)));
    case OP_ROUND:
        whole = held_round(holder, a);
        return has(whole, HAS_STATE) ? live : whole;
    case OP_MOD:
        whole = held_floor(holder, divide(a, b));
        return has(whole, HAS_STATE) ? live : subtract(a, multiply(b, whole));
    case OP_SEGMENT:
        return switch_on(holder, ODEC_SEGMENT, nodes[original].position, a, live, false);
    case OP_EPOCH:
        return switch_on(holder, ODEC_EPOCH, 0, a, live, false);
    case OP_IF:
        return held_branch(original, live, arguments);
    case OP_ABS:
    case OP_MIN:
    case OP_MAX:
        return held_kink(holder, op_of(original), a, b, live);
    case OP_EQUAL:
        if (!holder->closed || has(live, HAS_STATE))
            return live;
        return binary(OP_AT_MOST, unary(OP_ABS, subtract(a, b)),
                      rounding_of(holder, subtract(a, b)));
    default:

        return is_partial(live) && live != original ? unless_nan(live, original) : live;
    }
}

static Expr visit(Fold *fold, Expr node, const Expr arguments[3]) {
    Holder *holder = fold->context;
    Expr live = reapply(node, arguments);
    holder->is_blend = holder->may_slide && holder->within == IN_EVENT && has(node, HAS_STATE) &&
                       !has(live, HAS_STATE) &&
                       (op_of(live) == OP_LESS || op_of(live) == OP_AT_MOST);
    if (!arguments[0] || !(has(live, CONTINUOUS) || holder->is_blend))
        return live;
    holder->place = place_of_jump(node, holder->context);
    return name_node(hold(holder, node, live, arguments), nodes[node].name);
}

static int in_solver_order(const void *left, const void *right) {
    const Switch *a = left, *b = right;
    int keys[] = {!a->slope - !b->slope, a->place.source->number - b->place.source->number,
                  a->place.start - b->place.start, (int)a->kind - (int)b->kind};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (keys[i])
            return keys[i];
    return a->position - b->position;
}

bool may_slide(Switches switches) {
    for (int i = 0; i < switches.count; i++)
        if (switches.at[i].is_in_equations && has(switches.at[i].argument, HAS_STATE) &&
            switches.at[i].kind < ODEC_KINK)
            return true;
    return false;
}

Switches hold_jumps(Model *model) {
    Holder holder = {.has_noise = model->noise_count > 0,
                     .ignores_states = model->noise_count > 0,
                     .time_rate = directional_derivative(number(1), OP_STATE, 0)};
    Fold held = {.visit = visit, .context = &holder, .only_within = CONTINUOUS};
    for (holder.within = IN_RATE; holder.within < IN_EVENT; holder.within++) {
        for (int i = 0; i < model->parts.count; i++) {
            Part *part = &model->parts.at[i];
            Equation *equation = &model->equations.at[part->equation];
            Expr *side = holder.within == IN_RATE || !equation->g ? &part->f : &equation->g;
            holder.context = part->place;
            holder.balanced = equation->g;
            if (holder.within == IN_RATE ? equation->g != 0 : i == equation->first_part)
                *side = fold(&held, *side);
        }
        for (int i = 0; holder.within != IN_RATE && i < model->invariants.count; i++) {
            holder.context = model->invariants.at[i].place;
            model->invariants.at[i].h = fold(&held, model->invariants.at[i].h);
        }
        fold_forget(&held);
    }
    holder.ignores_states = false;
    holder.may_slide = may_slide(holder.switches);
    for (int i = 0; i < model->events.count; i++) {
        Event *event = &model->events.at[i];
        holder.context = event->place;
        event->trigger = fold(&held, event->trigger);
        if (event->kind != ODEC_CLOCK && has(event->trigger, CONTINUOUS))
            error_at(event->place,
                     "this condition asks whether moving values are exactly equal, which they "
                     "never are at the end of a step; use >= or <=, or for times 'at' or 'every'");
    }
    holder.closed = true;
    holder.within = IN_RATE; /* as far as it shares switches that may be released */
    fold_forget(&held);
    for (int i = 0; i < model->columns.values.count; i++)
        model->columns.values.at[i] = fold(&held, model->columns.values.at[i]);
    /* A row shows the values after its instant, but a block reads them at it. Those of the states
     * are the same but in a slide. */
    map_release(&holder.numbers);
    for (int i = 0; holder.may_slide && i < holder.switches.count; i++) {
        Switch own = holder.switches.at[i];
        if (has(own.argument, HAS_STATE) && own.kind < ODEC_KINK)
            map_put(&holder.numbers, key_of(own.kind, own.table, own.argument), i + 1);
    }
    fold_forget(&held);
    for (int i = 0; i < model->events.count; i++)
        for (int k = 0; k < model->events.at[i].block.count; k++) {
            Assignment *assignment = &model->events.at[i].block.at[k];
            assignment->value = fold(&held, assignment->value);
        }
    map_release(&holder.numbers);
    fold_release(&held);
    fold_release(&holder.time_rate);

    sort(holder.switches.at, holder.switches.count, sizeof(Switch), in_solver_order);
    for (int i = 0, length = 0; i < holder.switches.count; i++) {
        holder.switches.at[i].first = length;
        length += size_of(space_of(holder.switches.at[i].argument));
    }
    return holder.switches;
}
