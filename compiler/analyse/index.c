/* Index reduction. The solver needs constraints that determine the states which no g does. Where
 * some cannot, as x^2 + y^2 = 1 cannot determine a tension, they are replaced by their derivatives,
 * and kept as invariants onto which the solver projects. No state is chosen to give way to the
 * others, so there is no position in which such a choice would fail.
 *
 * Pantelides' algorithm (SIAM J. Sci. Stat. Comput. 9, 1988) finds those constraints from their
 * pattern. What only the values of the matrix show is left to the elimination of rank.c. A
 * derivative that no equation gives outright becomes an inner state. */
#include "algebra/probe.h"
#include "analyse/matching.h"
#include "analyse/structure.h"

typedef struct {
    Model *model;
    Exprs rates; /* by state: the f of its equation x' = f, or an inner state, or 0 */
    Ints given;  /* by state: 1 + that equation */
    Ints fresh;  /* the states whose rates have become inner states, which no equation determines */
    Fold derivative, replace;
} Reducer;

static Expr rate_of_state(Reducer *r, int state) {
    if (!r->rates.at[state]) {
        const Element *element = r->model->states.at[state].element;
        Expr rate =
            add_inner_state(r->model, with_primes(element_name(element), 1), element->target);
        PUSH(r->rates, 0);
        PUSH(r->fresh, state);
        r->rates.at[state] = rate;
    }
    return r->rates.at[state];
}

static Expr visit_derivative(Fold *fold, Expr node, const Expr rates[3]) {
    if (rates[0])
        return chain_rule(node, rates);
    return op_of(node) == OP_STATE ? rate_of_state(fold->context, nodes[node].position)
                                   : number(op_of(node) == OP_TIME);
}

static Expr visit_replace(Fold *fold, Expr node, const Expr arguments[3]) {
    return op_of(node) == OP_RATE ? rate_of_state(fold->context, nodes[node].position)
                                  : reapply(node, arguments);
}

static void find_rates(Reducer *r) {
    const Model *model = r->model;
    r->rates.count = r->given.count = 0;
    for (int i = 0; i < model->states.count; i++) {
        PUSH(r->rates, 0);
        PUSH(r->given, 0);
    }
    for (int i = model->equations.count - 1; i >= 0; i--) {
        Expr g = model->equations.at[i].g;
        int state = op_of(g) == OP_STATE ? find_cell(model, g, NULL) : -1;
        if (state >= 0 && state < r->rates.count) {
            r->rates.at[state] = *right_side(model, i);
            r->given.at[state] = i + 1;
        }
    }
    fold_forget(&r->derivative);
    fold_forget(&r->replace);
}

static void add_scalar_equation(Model *model, Place place, Expr g, Expr f) {
    add_equation(model, place, g, 0);
    add_part(model, (Part){.place = place, .f = f});
}

/* Such states now follow their rates. */
static void integrate_fresh(Reducer *r) {
    for (int k = 0; k < r->fresh.count; k++) {
        Cell state = r->model->states.at[r->fresh.at[k]];
        add_scalar_equation(r->model, state.element->target->place, state.leaf,
                            r->rates.at[r->fresh.at[k]]);
    }
    r->fresh.count = 0;
}

/* The equation's determining side differentiated, as a constraint. */
static Expr differentiated(Reducer *r, int equation) {
    Expr g = r->model->equations.at[equation].g, f = *right_side(r->model, equation);
    return g ? subtract(fold(&r->derivative, g), f) : fold(&r->derivative, f);
}

/* That would follow a jump of the constraint, where another state would end the run. */
static bool holds_guess(const Model *model, Expr constraint) {
    Exprs states = parts_of(constraint, OP_STATE);
    for (int i = 0; i < states.count; i++) {
        Cell own = model->states.at[nodes[states.at[i]].position];
        if (!own.is_inner && own.element->target->is_guess)
            return true;
    }
    return false;
}

static void replace_by_derivative(Model *model, Ints equations, Expr derivative) {
    int number = equations.at[0];
    Equation *equation = &model->equations.at[number];
    if (has(derivative, HAS_NOISE))
        error_at(equation->place, "this equation has to be differentiated, and then holds noise, "
                                  "which no constraint can");
    else if (!has(derivative, HAS_STATE))
        report_dependent(model, equations);
    if (equation->g || holds_guess(model, *right_side(model, number)))
        doubt_derivative(determining_side(model, number), equation->place);
    if (!equation->g)
        PUSH(model->invariants, {equation->place, *right_side(model, number), number});
    equation->g = 0;
    *right_side(model, number) = derivative;
}

/* The equations that are too many for the states which they hold and which have no given rate. */
static Ints find_overdetermined(const Reducer *r) {
    const Model *model = r->model;
    Jacobian jacobian = determining_jacobian(model);
    Prober *prober = new_prober();
    Matching matching = new_matching(model->equations.count, model->states.count);
    bool *is_done = NEW_ARRAY(bool, model->equations.count);
    for (int k = 0; k < jacobian.entries.count; k++) {
        Entry entry = jacobian.entries.at[k];
        is_done[entry.row] |= r->given.at[entry.column] == entry.row + 1;
        if (!r->given.at[entry.column] && !cancels(prober, entry.value))
            PUSH(matching.edges[entry.row], entry.column);
    }
    Ints found = {0};
    for (int i = 0; i < model->equations.count; i++) {
        bool fails = !is_done[i] && !match_source(&matching, i);
        for (int k = 0; fails && k < matching.reached.count; k++) {
            if (!is_done[matching.reached.at[k]])
                PUSH(found, matching.reached.at[k]);
            is_done[matching.reached.at[k]] = true;
        }
    }
    release_matching(&matching);
    block_release(is_done);
    return found;
}

/* Differentiating comes to an end only if each equation holds a state of its own somewhere. */
static bool is_well_posed(const Model *model) {
    Matching matching = new_matching(model->equations.count, model->states.count);
    bool holds = model->equations.count == model->states.count;
    for (int i = 0; holds && i < model->equations.count; i++) {
        Expr sides[] = {determining_side(model, i), *right_side(model, i)};
        for (int side = 0; side < 2; side++) {
            Exprs states = parts_of(sides[side], OP_STATE);
            for (int k = 0; k < states.count; k++)
                PUSH(matching.edges[i], nodes[states.at[k]].position);
        }
        holds = match_source(&matching, i);
    }
    release_matching(&matching);
    return holds;
}

static bool is_plain(const Reducer *r) {
    bool holds = true;
    for (int i = 0; i < r->model->equations.count; i++) {
        Expr g = r->model->equations.at[i].g;
        holds &= op_of(g) == OP_STATE && r->given.at[find_cell(r->model, g, NULL)] == i + 1;
    }
    return holds;
}

static bool differentiate_until_regular(Reducer *r) {
    Model *model = r->model;
    for (int round = 0, most = model->equations.count;; round++) {
        Dependences found = expose_constraints(model);
        if (!found.list.count && found.is_complete)
            return true;
        find_rates(r);
        Ints excess = find_overdetermined(r);
        if (!excess.count && !found.list.count)
            return true;
        if (model->has_families)
            return false;
        if (round > most || (!round && !is_well_posed(model))) {
            for (int k = 0; k < found.list.count; k++)
                report_dependent(model, found.list.at[k].equations);
            report_diagnostics();
            return true; /* find_structure says why */
        }
        for (int k = 0; k < excess.count; k++)
            replace_by_derivative(model, (Ints){&excess.at[k], 1, 0},
                                  differentiated(r, excess.at[k]));
        for (int k = 0; !excess.count && k < found.list.count; k++)
            replace_by_derivative(model, found.list.at[k].equations, found.list.at[k].derivative);
        integrate_fresh(r);
        report_diagnostics();
    }
}

/* A derivative that only outputs and events read must not change how the model is solved. So the
 * equations that determine its state stay, and their derivatives are added. */
static void solve_for_read_rates(Reducer *r) {
    Model *model = r->model;
    Structure structure = find_structure(model);
    find_rates(r);
    rewrite_readers(model, &r->replace);
    for (int k = 0; k < r->fresh.count; k++) {
        int equation = structure.equation_of[r->fresh.at[k]];
        Place place = model->equations.at[equation].place;
        Expr constraint = differentiated(r, equation);
        if (has(constraint, HAS_NOISE))
            error_at(place, "this equation holds noise, so its state has no derivative to read");
        add_scalar_equation(model, place, 0, constraint);
    }
    report_diagnostics();
}

bool reduce_index(Model *model) {
    Reducer r = {.model = model,
                 .derivative = {visit_derivative, &r, .only_within = CONTINUOUS},
                 .replace = {visit_replace, &r, .only_within = HAS_STATE}};
    if (lowering.keeps_rates)
        expose_among_derivatives(model);
    find_rates(&r);
    for (int i = 0; lowering.keeps_rates && i < model->parts.count; i++)
        model->parts.at[i].f = fold(&r.replace, model->parts.at[i].f);
    bool is_solvable = !r.fresh.count && is_plain(&r);
    integrate_fresh(&r);
    if (!is_solvable) {
        bool *is_held = find_held(model, true);
        for (int i = 0; i < model->states.count; i++)
            model->states.at[i].is_algebraic = !is_held[i];
        block_release(is_held);
        is_solvable = differentiate_until_regular(&r);
    }
    if (lowering.keeps_rates)
        solve_for_read_rates(&r);
    fold_release(&r.derivative);
    fold_release(&r.replace);
    block_release(r.rates.at);
    block_release(r.given.at);
    return is_solvable;
}

/* Such an equation could have several solutions, and there is no guess to choose among them. */
void check_linearity(const Model *model, const Structure *structure) {
    if (!model->inner_count)
        return;
    int *block_of = NEW_ARRAY(int, model->states.count);
    for (int b = 1; b < structure->block_starts.count; b++)
        for (int k = structure->block_starts.at[b - 1]; k < structure->block_starts.at[b]; k++)
            block_of[structure->states.at[k]] =
                model->states.at[structure->states.at[k]].is_inner * b;
    for (int k = 0; k < structure->jacobian.entries.count; k++) {
        Entry entry = structure->jacobian.entries.at[k];
        int block = block_of[entry.column];
        Exprs states = block ? parts_of(entry.value, OP_STATE) : (Exprs){0};
        for (int s = 0; s < states.count; s++)
            if (block_of[nodes[states.at[s]].position] == block &&
                block_of[structure->state_of[entry.row]] == block)
                error_at(model->equations.at[entry.row].place,
                         "an equation must be linear in the derivatives that it determines, and "
                         "this one is not in %s; give that a name with 'guess' and a constraint",
                         element_name(model->states.at[entry.column].element));
    }
    block_release(block_of);
    report_diagnostics();
}
