/* Ways in which a step can be far off with a tiny error estimate, and what gives them away. */
#include "algebra/shapes.h"
#include "derive/derive.h"

#include <math.h>

enum { DEEPEST = 50, DEEPEST_VALLEY = 10 };

typedef struct {
    bool is_positive, has_exponential;
} Terms;

static bool cannot_be_negative(Expr e) {
    if (op_of(e) == OP_NUMBER)
        return nodes[e].value > 0;
    return even_base(e) || op_of(e) == OP_SQRT || op_of(e) == OP_ABS;
}

static void survey_terms(Expr e, int depth, Terms *terms) {
    if (is_sum(e) && depth < DEEPEST) {
        terms->is_positive &= op_of(e) == OP_ADD;
        survey_terms(nodes[e].arguments[1], DEEPEST, terms);
        survey_terms(nodes[e].arguments[0], depth + 1, terms);
        return;
    }
    terms->is_positive &= cannot_be_negative(e);
    terms->has_exponential |= is_exponential(e);
}

/* A sum with an exponential is a sigmoid's, or has a zero that its numerator shares. */
static bool may_be_pole(Expr sum) {
    Terms terms = {.is_positive = true};
    survey_terms(sum, 0, &terms);
    return !terms.is_positive && !terms.has_exponential;
}

/* A constraint x y = c says y = c/x, and has a second branch on which both are negative. */
static void mark_steady_products(const Reduction *reduction, bool *divides) {
    for (int i = reduction->differential_count; i < reduction->unknowns.count; i++) {
        Expr residual = reduction->unknowns.at[i].rhs;
        for (int k = 0; is_sum(residual) && k < 2; k++) {
            Expr product = unscaled(nodes[residual].arguments[k]);
            if (!has(nodes[residual].arguments[!k], HAS_STATE) && op_of(product) == OP_MULTIPLY)
                divides[product] = true;
        }
    }
}

/* Marks the factors of all divisors. */
static bool *mark_divisors(const Reduction *reduction, const int *uses) {
    bool *divides = NEW_ARRAY(bool, node_count);
    mark_steady_products(reduction, divides);
    for (Expr e = node_count - 1; e > 0; e--) {
        Op op = op_of(e);
        Expr a = nodes[e].arguments[0], b = nodes[e].arguments[1];
        if ((uses[e] && op == OP_DIVIDE) || (divides[e] && op == OP_MULTIPLY))
            divides[b] = true;
        if (divides[e] &&
            (op == OP_MULTIPLY || op == OP_POWER || op == OP_SQUARE || op == OP_NEGATE))
            divides[a] = true;
        if (uses[e] && op == OP_POWER && is_known(b) && nodes[b].value < 0)
            divides[a] = true;
    }
    return divides;
}

/* Saturating kinetics such as s/(K + s) have a pole just beyond s = 0, and past it they look as
 * they did before. The solver watches the signs of the sums and unknowns among the divisors'
 * factors. It watches the pivots anyway. */
static Exprs find_poles(const Reduction *reduction, bool *divides) {
    Exprs found = {0};
    for (int k = 0; k < reduction->pivots.count; k++)
        divides[reduction->pivots.at[k].value] = false;
    for (Expr e = 1; e < node_count; e++)
        if (divides[e] && has(e, HAS_STATE) &&
            (op_of(e) == OP_UNKNOWN || (is_sum(e) && may_be_pole(e))))
            PUSH(found, e);
    return found;
}

/* The highest degree in a sum of even powers of what moves with the states, and of terms that do
 * not. It is infinite for anything else. */
static double valley_degree(Expr e, int depth) {
    if (!has(e, HAS_STATE))
        return 0;
    e = unscaled(e);
    if (even_base(e) && even_degree(e) > 0)
        return even_degree(e);
    if (!is_sum(e) || depth == DEEPEST_VALLEY)
        return INFINITY;
    return fmax(valley_degree(nodes[e].arguments[0], depth + 1),
                valley_degree(nodes[e].arguments[1], depth + 1));
}

/* A divisor such as x^2 + y^2 has no pole, but it dips where a body passes close by another. It is
 * watched in a form that is a parabola along a straight path. */
static void add_dips(Exprs *found, const int *uses, const bool *divides, int node_end) {
    bool *may_divide = NEW_ARRAY(bool, node_end);
    for (Expr e = node_end - 1; e > 0; e--) {
        Expr a = nodes[e].arguments[0], b = nodes[e].arguments[1];
        if (uses[e] && op_of(e) == OP_POWER && !is_known(b))
            may_divide[a] = true;
        if (!(divides[e] || may_divide[e]) || !has(e, HAS_STATE))
            continue;
        double degree = is_sum(e) ? valley_degree(e, 0) : INFINITY;
        if (op_of(e) == OP_SQRT)
            may_divide[a] = true;
        else if (op_of(e) == OP_HYPOT)
            PUSH(*found, add(multiply(a, a), multiply(b, b)));
        else if (isfinite(degree))
            PUSH(*found, binary(OP_POWER, e, number(2 / degree)));
    }
    block_release(may_divide);
}

/* An implicit method damps its corrections and its estimate by the Jacobian. If the stiffness ends
 * within the step, a state stays frozen. The solver watches the diagonal entries that can change.
 */
static Exprs find_decays(const System *system) {
    const Kernel *jacobian = &system->kernels[KERNEL_JACOBIAN];
    Exprs found = {0};
    for (int k = 0; k < jacobian->pattern.count; k++) {
        Pair place = jacobian->pattern.at[k];
        if (place.i == place.j && place.i < system->reduction->differential_count &&
            has(jacobian->values.at[k], CONTINUOUS))
            PUSH(found, jacobian->values.at[k]);
    }
    return found;
}

/* With noise the steps are fixed, so none could be refused. */
void derive_guards(System *system) {
    if (system->model->noises.count)
        return;
    Exprs rhs = system->kernels[KERNEL_RHS].values,
          *watched = &system->kernels[KERNEL_DIVISORS].values;
    int *uses = count_uses(rhs.at, rhs.count);
    bool *divides = mark_divisors(system->reduction, uses);
    *watched = find_poles(system->reduction, divides);
    int node_end = node_count, pole_count = watched->count;
    add_dips(watched, uses, divides, node_end);
    system->dip_count = watched->count - pole_count;
    add_centres(watched, rhs, uses, divides, node_end);
    system->centre_count = watched->count - pole_count - system->dip_count;
    block_release(divides);
    block_release(uses);
    system->kernels[KERNEL_DECAYS].values = find_decays(system);
}
