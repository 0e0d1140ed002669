#include "derive/derive.h"

#include "algebra/bounds.h"
#include "analyse/growth.h"

#define KERNEL_ROW(id, name, type, traits, purpose) {#name, purpose, traits},
const struct KernelRow kernel_table[] = {ODEC_KERNELS(KERNEL_ROW)};

static System as_written(Model *model) {
    System system = {.model = model};
    for (int i = 0; i < model->equations.count; i++)
        PUSH(system.written, model->equations.at[i]);
    for (int i = 0; i < model->parts.count; i++)
        PUSH(system.written_parts, model->parts.at[i]);
    return system;
}

System analyse(Model *model) {
    System system = as_written(model);
    if ((model->has_families && !suits_families(model)) || !reduce_index(model)) {
        write_out_model(model);
        system = as_written(model);
        reduce_index(model);
    }
    system.switches = hold_jumps(model);
    for (int i = 0; i < system.switches.count; i++) {
        Switch jump = system.switches.at[i];
        system.switch_count += size_of(space_of(jump.argument));
        system.timed_count = jump.slope ? system.switch_count : system.timed_count;
    }
    system.structure = find_structure(model);
    check_linearity(model, &system.structure);
    system.state_traits = find_growth(model, &system.structure);
    system.manifold = find_manifold(model, &system.structure, system.state_traits);
    return system;
}

static void put(Kernel *kernel, Address at, Expr value, Place place) {
    put_at(&kernel->out, at, value);
    PUSH(kernel->places, place);
}

typedef struct {
    int statement, turn;
    Entry entry;
} Sortable;

static int by_statement_and_turn(const void *left, const void *right) {
    const Sortable *a = left, *b = right;
    if (a->statement != b->statement)
        return a->statement - b->statement;
    return a->turn != b->turn ? a->turn - b->turn : a->entry.row - b->entry.row;
}

static void put_entry(Kernel *kernel, Address row, Address column, Expr value, Place place) {
    work_at(place);
    Address at = reserve(&kernel->out.length, joined(space_at(row), space_at(column)), 1);
    put(kernel, at, value, place);
    PUSH(kernel->pattern, {at, row, column});
}

/* A loop's first entries come first, then its second ones, so that its pattern is a few runs. */
static void derive_matrix(Kernel *kernel, const Kernel *of, int first) {
    int rows = of->out.values.count, statement = 0;
    if (of->places.count)
        work_at(of->places.at[0]);
    Jacobian jacobian = jacobian_of(of->out, OP_UNKNOWN, first, true);
    Sortable *order = NEW_ARRAY(Sortable, jacobian.entries.count);
    for (int row = 0; row + 1 < jacobian.row_starts.count; row++) {
        statement +=
            row >= rows || (row && of->places.at[row].start != of->places.at[row - 1].start);
        for (int k = jacobian.row_starts.at[row]; k < jacobian.row_starts.at[row + 1]; k++)
            order[k] =
                (Sortable){statement, k - jacobian.row_starts.at[row], jacobian.entries.at[k]};
    }
    sort(order, jacobian.entries.count, sizeof *order, by_statement_and_turn);
    for (int k = 0; k < jacobian.entries.count; k++) {
        Entry entry = order[k].entry;
        bool is_own = entry.row < rows;
        put_entry(kernel,
                  is_own ? of->out.at.at[entry.row] : jacobian.auxiliaries.at[entry.row - rows],
                  entry.column, entry.value, is_own ? of->places.at[entry.row] : (Place){0});
    }
    if (!jacobian.entries.count)
        put_entry(kernel, 0, 0, number(0), (Place){0});
    kernel->auxiliary_count = jacobian.auxiliary_count;
    block_release(order);
    block_release(jacobian.entries.at);
}

/* After what the listing has. */
static void add_rates(Listing *rates, Listing of, double time_rate, int unknown_count) {
    Fold rate = directional_derivative(number(time_rate), OP_UNKNOWN, unknown_count);
    int first = reserve(&rates->length, 0, of.length);
    for (int i = 0, count = of.values.count; i < count; i++)
        put_at(rates, moved(of.at.at[i], 1, first), fold(&rate, of.values.at[i]));
    fold_release(&rate);
}

static void derive_equations(System *system) {
    const Reduction *reduction = system->reduction;
    Kernel *kernels = system->kernels, *rhs = &kernels[KERNEL_RHS],
           *constraints = &kernels[KERNEL_CONSTRAINTS];
    int count = rhs->out.length = reduction->unknown_count, first = reduction->differential_count;
    bool depends_on_time = false;
    for (int i = 0; i < reduction->sides.count; i++) {
        Side side = reduction->sides.at[i];
        put(rhs, side.at, side.rhs, side.place);
        if (i >= reduction->differential_sides)
            put(constraints, moved(side.at, 1, -first), side.rhs, side.place);
        depends_on_time |= has(side.rhs, HAS_TIME);
    }
    derive_matrix(&kernels[KERNEL_JACOBIAN], rhs, 0);
    if (depends_on_time)
        add_rates(&kernels[KERNEL_RHS_RATE].out, rhs->out, 1, 0);
    if (count > ODEC_MOST_UNKNOWNS_ON_LANES && system->state_traits.count)
        add_rates(&kernels[KERNEL_PRODUCT].out, rhs->out, 0, count);
    if (!(constraints->out.length = count - first))
        return;
    derive_matrix(&kernels[KERNEL_CONSTRAINT_JACOBIAN], constraints, first);
    add_rates(&kernels[KERNEL_CONSTRAINT_RATE].out, constraints->out, 1, first);
}

static void derive_conversions(Kernel *kernels, const Reduction *reduction) {
    const Model *model = reduction->model;
    Listing states = {.length = model->state_count}, *deviation = &kernels[KERNEL_DEVIATION].out;
    bool same = reduction->unknown_count == model->state_count;
    for (int i = 0; i < model->states.count; i++) {
        Address at = nodes[model->states.at[i].leaf].position;
        put_at(&states, at, reduction->states.at[i]);
        same &= reduction->states.at[i] == leaf(OP_UNKNOWN, at);
    }
    if (same && !reduction->pivots.count)
        return;
    for (int i = 0; !same && i < reduction->unknowns.count; i++)
        put_at(&kernels[KERNEL_ENTER].out, reduction->unknowns.at[i].at,
               reduction->unknowns.at[i].of_states);
    if (!same)
        kernels[KERNEL_STATES].out = states;
    for (int i = 0; i < states.values.count; i++)
        put_at(deviation, states.at.at[i], states.values.at[i]);
    deviation->length = states.length;
    add_rates(deviation, states, 0, reduction->unknown_count);
    for (int i = 0; i < reduction->pivots.count; i++)
        put_last(deviation, reduction->pivots.at[i].value, space_of(reduction->pivots.at[i].value));
}

static void derive_manifold(System *system) {
    Kernel *residuals = &system->kernels[KERNEL_MANIFOLD];
    for (int i = 0; i < system->manifold.count; i++) {
        Condition condition = system->manifold.at[i];
        put(residuals, reserve(&residuals->out.length, space_of(condition.h), 1), condition.h,
            condition.place);
    }
    if (!system->manifold.count)
        return;
    Jacobian jacobian = jacobian_of(residuals->out, OP_STATE, 0, false);
    for (int k = 0; k < jacobian.entries.count; k++) {
        Entry entry = jacobian.entries.at[k];
        put_entry(&system->kernels[KERNEL_MANIFOLD_JACOBIAN], residuals->out.at.at[entry.row],
                  entry.column, entry.value, residuals->places.at[entry.row]);
    }
}

static void derive_switches(System *system) {
    Kernel *arguments = &system->kernels[KERNEL_SWITCH_ARGUMENTS];
    int unknown_count = system->reduction->unknown_count, timed = system->timed_count;
    Fold rate = directional_derivative(number(1), OP_UNKNOWN, unknown_count);
    Listing watched = {0};
    for (int i = 0; i < system->switches.count; i++) {
        Switch jump = system->switches.at[i];
        Address at = moved(point_number(space_of(jump.argument)), 1, jump.first);
        if (jump.slope) {
            put(arguments, moved(at, 2, 0), jump.slope, jump.place);
            put(arguments, moved(at, 2, 1), at_zero(jump.argument, OP_TIME), jump.place);
            continue;
        }
        put(arguments, moved(at, 1, timed), jump.argument, jump.place);
        Expr argument = in_unknowns(system->reduction, jump.argument);
        put_at(&watched, moved(at, 2, -2 * timed), argument);
        put_at(&watched, moved(at, 2, 1 - 2 * timed), fold(&rate, argument));
    }
    Exprs bounds = bounds_of(watched.values, unknown_count);
    for (int i = 0; i < 2 * watched.at.count; i++)
        put_at(&system->kernels[KERNEL_SWITCH_BOUNDS].out, moved(watched.at.at[i / 2], 2, i % 2),
               bounds.at[i]);
    fold_release(&rate);
}

/* Every variable as it was. Returns by which item of the listing, from 1, each scalar is set. */
static Map keep_variables(Listing *after, const Model *model) {
    Map items = {0};
    for (int is_state = 1; is_state >= 0; is_state--) {
        int count = is_state ? model->state_count : model->discrete_count;
        Op op = is_state ? OP_STATE : OP_DISCRETE;
        if (model->has_families && count) {
            Space space = space_of(axis_value(range_axis(0, count)));
            put_last(after, leaf(op, point_number(space)), space);
        }
        for (int i = 0; !model->has_families && i < count; i++) {
            Address at = put_last(after, leaf(op, i), 0);
            map_put(&items, (uint64_t)at, after->values.count);
        }
    }
    return items;
}

static void derive_events(Kernel *kernels, const Model *model) {
    Listing *after = &kernels[KERNEL_JUMP].out;
    Map items = model->events.count ? keep_variables(after, model) : (Map){0};
    for (int i = 0; i < model->events.count; i++) {
        Event event = model->events.at[i];
        work_at(event.place);
        Address number = reserve(&kernels[KERNEL_TRIGGERS].out.length, event.space, 1);
        put(&kernels[KERNEL_TRIGGERS], number, event.trigger, event.place);
        Expr runs =
            binary(OP_EQUAL, leaf(OP_SECOND, 0), number < 0 ? -number : index_number(number));
        for (int k = 0; k < event.block.count; k++) {
            Assignment assignment = event.block.at[k];
            Address at = moved(nodes[assignment.target].position, 1,
                               op_of(assignment.target) == OP_STATE ? 0 : model->state_count);
            bool is_scalar = at >= 0 && !event.space;
            int item = is_scalar ? map_get(&items, (uint64_t)at) : 0;
            if (!item) {
                put_at(after, at, leaf(OP_RESULT, at));
                item = after->values.count;
            }
            if (is_scalar)
                map_put(&items, (uint64_t)at, item);
            Expr *value = &after->values.at[item - 1];
            *value = if_else(runs, assignment.value, *value);
        }
    }
    map_release(&items);
}

/* An implicit method damps its corrections and its estimate by the Jacobian. If the stiffness ends
 * within the step, a state stays frozen. So the solver watches the diagonal entries that can
 * change. */
static void derive_decays(System *system) {
    const Kernel *jacobian = &system->kernels[KERNEL_JACOBIAN];
    for (int k = 0; !system->model->noise_count && k < jacobian->pattern.count; k++) {
        Pair place = jacobian->pattern.at[k];
        Expr value = jacobian->out.values.at[k];
        if (place.i == place.j && first_address(place.i) < system->reduction->differential_count &&
            has(value, CONTINUOUS))
            put_last(&system->kernels[KERNEL_DECAYS].out, value, space_of(value));
    }
}

enum { SMOOTH = 1, KINKED };

static int visit_kinks(Fold *fold, Expr node, const int verdicts[3]) {
    (void)fold;
    Op op = op_of(node);
    bool is_kink = has(node, HAS_STATE) && (op == OP_ABS || op == OP_MIN || op == OP_MAX);
    return is_kink || (verdicts[0] | verdicts[1] | verdicts[2]) & KINKED ? KINKED : SMOOTH;
}

static void mark_kinked_constraints(System *system) {
    const Reduction *reduction = system->reduction;
    Fold kinks = {.visit = visit_kinks, .only_within = HAS_STATE};
    for (int i = reduction->differential_sides; i < reduction->sides.count; i++)
        if (fold(&kinks, reduction->sides.at[i].rhs) == KINKED)
            system->state_traits.at[reduction->sides.at[i].part] |= ODEC_KINKED;
    fold_release(&kinks);
}

void derive(System *system) {
    Kernel *kernels = system->kernels;
    system->reduction = reduce(system->model, &system->structure);
    kernels[KERNEL_INITIAL].out = system->model->inputs;
    kernels[KERNEL_COLUMNS].out = system->model->columns;
    derive_noise(system);
    if (lowering.channel_count && !system->model->noise_count)
        couple_short_delays(system->reduction);
    derive_equations(system);
    derive_conversions(kernels, system->reduction);
    derive_manifold(system);
    derive_switches(system);
    derive_events(kernels, system->model);
    if (lowering.channel_count)
        derive_delays(system);
    derive_decays(system);
    if (system->state_traits.count) { /* the bare equations are never stepped */
        derive_unseen(system);
        derive_balances(system);
        mark_kinked_constraints(system);
    }
    separate_sums(kernels[KERNEL_RHS].out);
    prepare_kernels(system);
}
