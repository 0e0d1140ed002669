/* A family is analysed as if it were one scalar. That misses whatever holds at only some of its
 * points, so a model in which such a thing could matter is written out. */
#include "analyse/structure.h"

enum { HARMLESS = 1, FOUND };

static int found_within(const int verdicts[3]) {
    return (verdicts[0] | verdicts[1] | verdicts[2]) & FOUND ? FOUND : HARMLESS;
}

static int visit_vanishing(Fold *fold, Expr node, const int verdicts[3]) {
    (void)fold;
    if (!is_fixed(node) || !space_of(node))
        return found_within(verdicts);
    Interval range = interval_of(node);
    if (range.low <= 0 && range.high >= 0)
        range = interval_of(tabulate(unary(OP_ABS, node)));
    return range.low <= 0 && range.high >= 0 ? FOUND : HARMLESS;
}

/* A coefficient that is zero at one point makes a constraint there. */
static bool is_regular_at_all_points(const Model *model) {
    Jacobian jacobian = determining_jacobian(model);
    Fold vanishing = {.visit = visit_vanishing, .only_within = HAS_INPUT | CHANGING};
    bool holds = true;
    for (int k = 0; holds && k < jacobian.entries.count; k++)
        holds = fold(&vanishing, jacobian.entries.at[k].value) == HARMLESS;
    fold_release(&vanishing);
    int unmatched = 0; /* a family of equations cannot determine a scalar */
    for (int i = 0; i < model->states.count; i++)
        unmatched += !space_of(model->states.at[i].leaf);
    for (int i = 0; i < model->equations.count; i++)
        unmatched -= !model->equations.at[i].space;
    return holds && !unmatched && is_regular(model);
}

static int visit_reductions(Fold *fold, Expr node, const int verdicts[3]) {
    return is_reduction(op_of(node)) && has(node, fold->only_within) ? FOUND
                                                                     : found_within(verdicts);
}

static bool reduces(Exprs expressions, int flags) {
    Fold reductions = {.visit = visit_reductions, .only_within = flags};
    bool found = false;
    for (int i = 0; i < expressions.count; i++)
        found |= fold(&reductions, expressions.at[i]) == FOUND;
    fold_release(&reductions);
    return found;
}

/* Milstein's term is known for a family where each state has one noise, of a strength that holds no
 * other state. Additive noise needs none. */
static bool has_simple_noise(const Model *model) {
    Exprs sides = {0}, strengths = {0};
    for (int i = 0; i < model->parts.count; i++)
        PUSH(sides, model->parts.at[i].f);
    Jacobian sigma = diffusion_of(sides);
    bool is_additive = true, are_plain = true, is_diagonal = true;
    for (int k = 0; k < sigma.entries.count; k++) {
        PUSH(strengths, sigma.entries.at[k].value);
        is_additive &= !has(sigma.entries.at[k].value, HAS_STATE);
        is_diagonal &= !k || sigma.entries.at[k].row != sigma.entries.at[k - 1].row;
    }
    for (int i = 0; i < model->equations.count; i++)
        are_plain &= op_of(model->equations.at[i].g) == OP_STATE;
    if (is_additive || !are_plain || !is_diagonal || reduces(sides, HAS_NOISE) ||
        reduces(strengths, HAS_STATE))
        return is_additive;
    Jacobian slopes = jacobian_of((Listing){.values = strengths}, OP_STATE, 0, false);
    for (int k = 0; k < slopes.entries.count; k++) {
        const Part *part = &model->parts.at[sigma.entries.at[slopes.entries.at[k].row].row];
        Address own = nodes[model->equations.at[part->equation].g].position;
        is_diagonal &= slopes.entries.at[k].column == within_part(model, part, own);
    }
    return is_diagonal;
}

bool suits_families(const Model *model) {
    return (!model->has_coupled_families || is_regular_at_all_points(model)) &&
           (!model->noise_count || has_simple_noise(model));
}
