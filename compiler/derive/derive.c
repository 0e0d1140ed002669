#include "derive/derive.h"

#include "algebra/bounds.h"
#include "analyse/growth.h"

#define KERNEL_ROW(id, name, type, traits, purpose) {#name, purpose, traits},
const struct KernelRow kernel_table[] = {ODEC_KERNELS(KERNEL_ROW)};

System analyse(Model *model) {
    System system = {.model = model, .switches = hold_jumps(model)};
    expose_constraints(model);
    system.structure = find_structure(model);
    system.state_traits = find_growth(model, &system.structure);
    return system;
}

static void put(Kernel *kernel, Expr value, Place place) {
    PUSH(kernel->values, value);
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

/* A loop's first entries come first, then its second ones, so that its pattern is a few runs. */
static void derive_matrix(Kernel *kernel, const Kernel *of, int first) {
    int rows = of->values.count, statement = 0;
    Jacobian jacobian = jacobian_of(of->values.at, rows, OP_UNKNOWN, first, true);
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
        put(kernel, entry.value, entry.row < rows ? of->places.at[entry.row] : (Place){0});
        PUSH(kernel->pattern, {entry.row, entry.column});
    }
    if (!jacobian.entries.count) {
        put(kernel, number(0), (Place){0});
        PUSH(kernel->pattern, {0, 0});
    }
    kernel->auxiliary_count = jacobian.auxiliary_count;
    block_release(order);
    block_release(jacobian.entries.at);
}

static void add_rates(Exprs *rates, Exprs of, double time_rate, int unknown_count) {
    Fold rate = directional_derivative(number(time_rate), OP_UNKNOWN, unknown_count);
    for (int i = 0; i < of.count; i++)
        PUSH(*rates, fold(&rate, of.at[i]));
    fold_release(&rate);
}

static void derive_equations(Kernel *kernels, const Reduction *reduction) {
    bool depends_on_time = false;
    for (int i = 0; i < reduction->unknowns.count; i++) {
        Unknown unknown = reduction->unknowns.at[i];
        put(&kernels[KERNEL_RHS], unknown.rhs, unknown.place);
        if (i >= reduction->differential_count)
            put(&kernels[KERNEL_CONSTRAINTS], unknown.rhs, unknown.place);
        depends_on_time |= has(unknown.rhs, HAS_TIME);
    }
    derive_matrix(&kernels[KERNEL_JACOBIAN], &kernels[KERNEL_RHS], 0);
    if (depends_on_time)
        add_rates(&kernels[KERNEL_RHS_RATE].values, kernels[KERNEL_RHS].values, 1, 0);
    if (!kernels[KERNEL_CONSTRAINTS].values.count)
        return;
    derive_matrix(&kernels[KERNEL_CONSTRAINT_JACOBIAN], &kernels[KERNEL_CONSTRAINTS],
                  reduction->differential_count);
    add_rates(&kernels[KERNEL_CONSTRAINT_RATE].values, kernels[KERNEL_CONSTRAINTS].values, 1,
              reduction->differential_count);
}

static void derive_conversions(Kernel *kernels, const Reduction *reduction) {
    bool same = reduction->unknowns.count == reduction->states.count;
    for (int i = 0; same && i < reduction->states.count; i++)
        same = reduction->states.at[i] == leaf(OP_UNKNOWN, i);
    for (int i = 0; !same && i < reduction->unknowns.count; i++)
        PUSH(kernels[KERNEL_ENTER].values, reduction->unknowns.at[i].of_states);
    if (same && !reduction->pivots.count)
        return;
    Exprs *deviation = &kernels[KERNEL_DEVIATION].values;
    for (int i = 0; i < reduction->states.count; i++) {
        PUSH(*deviation, reduction->states.at[i]);
        if (!same)
            PUSH(kernels[KERNEL_STATES].values, reduction->states.at[i]);
    }
    add_rates(deviation, reduction->states, 0, reduction->unknowns.count);
    for (int i = 0; i < reduction->pivots.count; i++)
        PUSH(*deviation, reduction->pivots.at[i].value);
}

static void derive_switches(System *system) {
    Kernel *arguments = &system->kernels[KERNEL_SWITCH_ARGUMENTS];
    int unknown_count = system->reduction->unknowns.count;

    Fold rate = directional_derivative(number(1), OP_UNKNOWN, unknown_count);
    Exprs watched = {0};
    for (int i = 0; i < system->switches.count; i++) {
        Switch jump = system->switches.at[i];
        if (jump.slope) {
            put(arguments, jump.slope, jump.place);
            put(arguments, at_zero(jump.argument, OP_TIME), jump.place);
            continue;
        }
        put(arguments, jump.argument, jump.place);
        Expr argument = in_unknowns(system->reduction, jump.argument);
        PUSH(watched, argument);
        PUSH(watched, fold(&rate, argument));
    }
    system->kernels[KERNEL_SWITCH_BOUNDS].values = bounds_of(watched, unknown_count);

    fold_release(&rate);
}

static void derive_events(Kernel *kernels, const Model *model) {
    Exprs *after = &kernels[KERNEL_JUMP].values;
    for (int i = 0; model->events.count && i < model->states.count + model->discretes.count; i++)
        PUSH(*after, i < model->states.count ? leaf(OP_STATE, i)
                                             : leaf(OP_DISCRETE, i - model->states.count));
    for (int i = 0; i < model->events.count; i++) {
        Event event = model->events.at[i];
        put(&kernels[KERNEL_TRIGGERS], event.trigger, event.place);
        Expr runs = binary(OP_EQUAL, leaf(OP_SECOND, 0), index_number(i));
        for (int k = 0; k < event.block.count; k++) {
            Node target = nodes[event.block.at[k].target];
            Expr *value =
                &after->at[target.position + (target.op == OP_STATE ? 0 : model->states.count)];
            *value = if_else(runs, event.block.at[k].value, *value);
        }
    }
}

/* An implicit method damps its corrections and its estimate by the Jacobian. If the stiffness ends
 * within the step, a state stays frozen. So the solver watches the diagonal entries that can
 * change. */
static void derive_decays(System *system) {
    const Kernel *jacobian = &system->kernels[KERNEL_JACOBIAN];
    for (int k = 0; !system->model->noises.count && k < jacobian->pattern.count; k++) {
        Pair place = jacobian->pattern.at[k];
        if (place.i == place.j && place.i < system->reduction->differential_count &&
            has(jacobian->values.at[k], CONTINUOUS))
            PUSH(system->kernels[KERNEL_DECAYS].values, jacobian->values.at[k]);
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
    for (int i = reduction->differential_count; i < reduction->unknowns.count; i++)
        if (fold(&kinks, reduction->unknowns.at[i].rhs) == KINKED)
            system->state_traits.at[reduction->unknowns.at[i].state] |= ODEC_KINKED;
    fold_release(&kinks);
}

void derive(System *system) {
    Kernel *kernels = system->kernels;
    system->reduction = reduce(system->model, &system->structure);
    kernels[KERNEL_INITIAL].values = system->model->inputs;
    kernels[KERNEL_COLUMNS].values = system->model->columns;
    derive_noise(system);
    derive_equations(kernels, system->reduction);
    derive_conversions(kernels, system->reduction);
    derive_switches(system);
    derive_events(kernels, system->model);
    derive_decays(system);
    if (system->state_traits.count) { /* the bare equations are never stepped */
        derive_unseen(system);
        derive_balances(system);
        mark_kinked_constraints(system);
    }
    prepare_kernels(system);
}
