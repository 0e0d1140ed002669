/* What the solver needs to know of a model's delays. */
#include "derive/derive.h"

static void add_all(Exprs *to, Exprs more) {
    for (int i = 0; i < more.count; i++)
        PUSH(*to, more.at[i]);
}

static Place place_of_lag(const System *system, Expr epoch) {
    for (int i = 0; op_of(epoch) == OP_SWITCH && i < system->switches.count; i++)
        if (system->switches.at[i].position == first_address(nodes[epoch].position))
            return system->switches.at[i].place;
    return lowering.channels.at[0].place;
}

/* A jump in the past comes back unsmoothed where a state is worked out from it, or from its slope.
 */
static bool is_neutral(const Model *model) {
    bool holds = false;
    for (int i = 0; i < model->equations.count && !holds; i++)
        holds = parts_of(determining_side(model, i), OP_PAST).count;
    for (int i = 0; i < model->parts.count && !holds; i++) {
        Exprs reads = parts_of(model->parts.at[i].f, OP_PAST);
        for (int k = 0; k < reads.count; k++)
            holds |= op_of(nodes[reads.at[k]].arguments[0]) == OP_ADD &&
                     !source_of_past(reads.at[k]) && !space_of(reads.at[k]);
    }
    return holds;
}

/* By node that holds a state: the condition under which its value counts, or 0 if it is unused. */
static Expr *find_relevance(Exprs roots) {
    Expr *when = NEW_ARRAY(Expr, node_count), always = number(1);
    int end = 0;
    for (int i = 0; i < roots.count; i++) {
        when[roots.at[i]] = always;
        end = roots.at[i] > end ? roots.at[i] : end;
    }
    for (Expr e = end; e > 0; e--)
        for (int k = 0; when[e] && k < arity_of(e); k++) {
            Expr part = nodes[e].arguments[k], test = nodes[e].arguments[0], own = when[e];
            if (!has(part, HAS_STATE))
                continue;
            /* A family's condition is only known at its own points. */
            if (space_of(part) != space_of(e))
                own = always;
            else if (op_of(e) == OP_IF && k > 0)
                own = k == 1 ? if_else(test, own, number(0)) : if_else(test, number(0), own);
            when[part] = !when[part] || when[part] == own        ? own
                         : when[part] == always || own == always ? always
                                                                 : binary(OP_MAX, when[part], own);
        }
    return when;
}

/* The future may be named in a branch that is not taken. */
void derive_delays(System *system) {
    const Model *model = system->model;
    Exprs roots = {0};
    for (KernelKind kind = 0; kind < KERNEL_COUNT; kind++)
        if (kind == KERNEL_COLUMNS || kind == KERNEL_JUMP || kind == KERNEL_SWITCH_ARGUMENTS ||
            kind == KERNEL_MANIFOLD)
            add_all(&roots, system->kernels[kind].out.values);
    for (int i = 0; i < model->parts.count; i++) {
        PUSH(roots, model->parts.at[i].f);
        PUSH(roots, determining_side(model, model->parts.at[i].equation));
    }
    int end = node_count;
    Expr *when = find_relevance(roots);
    Kernel *delays = &system->kernels[KERNEL_DELAYS];
    Fold time_rate = directional_derivative(number(1), OP_STATE, 0);
    Map listed = {0};
    for (Expr e = 1; e < end; e++) {
        Expr time = nodes[e].arguments[1];
        if (!when[e] || op_of(e) != OP_PAST)
            continue;
        Expr delay = subtract(leaf(OP_TIME, 0), time);
        if (space_of(e) == space_of(time))
            delay = if_else(when[e], delay, binary(OP_MAX, delay, number(0)));
        if (map_get(&listed, (uint64_t)delay))
            continue;
        map_put(&listed, (uint64_t)delay, 1);
        bool is_steady =
            !has(time, HAS_STATE | HAS_DISCRETE) && is_number(fold(&time_rate, time), 1);
        system->delays_vary |= !is_steady;
        system->delays_follow_states |= has(time, HAS_STATE);
        put_last(&delays->out, delay, space_of(time));
        PUSH(delays->places, place_of_lag(system, nodes[e].arguments[2]));
    }
    system->is_neutral = is_neutral(model);
    fold_release(&time_rate);
    map_release(&listed);
    block_release(when);
    block_release(roots.at);
}

static Expr visit_near(Fold *fold, Expr node, const Expr arguments[3]) {
    Expr live = reapply(node, arguments), state = source_of_past(node), epoch = arguments[2];
    if (op_of(state) != OP_STATE || op_of(epoch) != OP_SWITCH)
        return live;
    Expr present = apply(OP_PAST, add(arguments[0], number(ODEC_PRESENT)), leaf(OP_TIME, 0), epoch);
    Expr correction = subtract(in_unknowns(fold->context, state), present);
    return add(live, binary(OP_FIRM_PRODUCT, leaf(OP_NEAR, nodes[epoch].position), correction));
}

/* A delay that is short beside the step reads the step's own polynomial, which is found by
 * iteration. There x(t - tau) is taken as x plus the polynomial's change from t to t - tau. That is
 * the same once the iteration has converged, but leaves a stiff term to the method's Jacobian. */
void couple_short_delays(Reduction *reduction) {
    Fold near = {.visit = visit_near, .context = reduction, .only_within = HAS_STATE};
    for (int i = 0; i < reduction->differential_sides; i++)
        reduction->sides.at[i].rhs = fold(&near, reduction->sides.at[i].rhs);
    fold_release(&near);
}
