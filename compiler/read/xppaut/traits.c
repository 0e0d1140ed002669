/* What XPPAUT's formulas depend on, and which signs they can have. A cycle gives some answer here,
 * and is reported when the model is resolved. */
#include "read/xppaut/xpp.h"

#include <math.h>
#include <string.h>

static Entity *entity_of(const Xpp *xpp, const Syntax *syntax) {
    bool is_named = syntax->kind == SYNTAX_CALL ||
                    (syntax->kind == SYNTAX_NAME && syntax->meaning != MEANS_LOCAL);
    return is_named ? find_entity(xpp, syntax->name) : NULL;
}

static bool is_built_in(const Entity *entity, const char *name) {
    return entity && entity->kind == XPP_BUILT_IN && strcmp(entity->name, name) == 0;
}

bool is_known_early(int traits) {
    return !(traits & ~(ON_INDEX | READS | SUMS | ON_SPENT_INDEX));
}

/* The parameters in a range or an index become constants. */
void settle(Xpp *xpp, const Syntax *formula) {
    Entity *entity = entity_of(xpp, formula);
    descend(formula->place);
    if (entity && entity->kind != XPP_BUILT_IN && !entity->is_settled) {
        entity->is_settled = true;
        if (entity->entry->formula && entity->kind != XPP_STATE)
            settle(xpp, entity->entry->formula);
    }
    for (int i = 0; i < formula->arguments.count; i++)
        settle(xpp, formula->arguments.at[i]);
    ascend();
}

static int traits_of_built_in(const Entity *entity) {
    if (is_built_in(entity, "ran") || is_built_in(entity, "normal") ||
        is_built_in(entity, "poisson"))
        return ON_CHANCE | ON_STEP_CHANCE | DRAWS;
    if (is_built_in(entity, "sum"))
        return SUMS;
    if (is_built_in(entity, "delay") || is_built_in(entity, "del_shft"))
        return ON_PAST;
    return is_built_in(entity, "t") ? ON_TIME : is_built_in(entity, "i'") ? ON_INDEX : 0;
}

static int traits_by_kind(Xpp *xpp, Entity *entity) {
    if (entity->kind == XPP_BUILT_IN)
        return traits_of_built_in(entity);
    if (entity->kind == XPP_STATE || entity->kind == XPP_SOLVED)
        return ON_STATE | READS;
    if (entity->kind == XPP_WIENER)
        return ON_NOISE;
    if (entity->kind == XPP_SPECIAL)
        return traits_of_special(xpp, entity);
    if (!entity->entry->formula)
        return entity->is_assigned ? ON_EVENTS : 0;
    int traits = traits_of(xpp, entity->entry->formula);
    if (entity->kind == XPP_FUNCTION)
        return traits & ~ON_ARGUMENT;
    traits &= ~(ON_INDEX | DRAWS | READS | SUMS | ON_SPENT_INDEX);
    if (entity->kind == XPP_FIXED)
        return traits | READS;
    traits &= ~(ON_STEP_CHANCE | (entity->kind == XPP_TABLE ? ON_TIME : 0));
    return traits & (ON_TIME | ON_STATE) ? (traits & ~(ON_TIME | ON_STATE)) | ON_EVENTS : traits;
}

int traits_of_entity(Xpp *xpp, Entity *entity) {
    if (!entity->has_traits) {
        entity->has_traits = true;
        entity->traits = traits_by_kind(xpp, entity);
    }
    return entity->traits;
}

/* How an operation treats the noise in its operands. */
static int noise_traits(const Syntax *formula, const Entity *callee, const int parts[3], int all) {
    const int moving = ON_STATE | ON_ARGUMENT;
    Op op = formula->kind == SYNTAX_OPERATION ? formula->op : OP_COUNT;
    if (!(all & ON_NOISE) || op == OP_ADD || op == OP_SUBTRACT || op == OP_NEGATE ||
        is_built_in(callee, "sum"))
        return 0;
    int factor = op == OP_DIVIDE || (op == OP_MULTIPLY && (parts[0] & ON_NOISE)) ? parts[1]
                 : op == OP_MULTIPLY || is_built_in(callee, "if")                ? parts[0]
                 : is_built_in(callee, "shift")                                  ? parts[1]
                                                                                 : ON_NOISE;
    return factor & ON_NOISE ? BENDS_NOISE : factor & moving ? SCALES_NOISE : 0;
}

static int traits_of_shift(Xpp *xpp, const Syntax *call, int index) {
    const Entity *base = entity_of(xpp, left_of(call));
    if (is_known_early(index))
        settle(xpp, right_of(call));
    if (!base || base->kind >= XPP_STATE)
        return SHIFTS | ON_STATE | READS;
    return SHIFTS | (xpp->assigns_parameters ? ON_EVENTS : 0);
}

static int spent_index(int earlier, int later) {
    return (earlier & SUMS) && (later & ON_INDEX) ? ON_SPENT_INDEX : 0;
}

int traits_of(Xpp *xpp, const Syntax *formula) {
    if (formula->kind == SYNTAX_NAME && formula->meaning == MEANS_LOCAL)
        return ON_ARGUMENT;
    Entity *entity = entity_of(xpp, formula);
    int parts[3] = {0}, all = 0;
    descend(formula->place);
    for (int i = 0; i < formula->arguments.count; i++) {
        int part = traits_of(xpp, formula->arguments.at[i]);
        if (is_built_in(entity, "sum") && i == 2)
            part &= ~(ON_INDEX | ON_SPENT_INDEX);
        else if (is_built_in(entity, "sum") && is_known_early(part & ~ON_ARGUMENT))
            settle(xpp, formula->arguments.at[i]);
        all |= spent_index(all, part);
        all |= parts[i < 2 ? i : 2] = part;
    }
    int own = entity ? traits_of_entity(xpp, entity) : 0;
    ascend();
    if (is_built_in(entity, "shift"))
        own = traits_of_shift(xpp, formula, parts[1]);
    if (is_built_in(entity, "del_shft") && is_known_early(parts[1]))
        settle(xpp, right_of(formula));
    if (entity && entity->kind == XPP_SPECIAL && is_known_early(parts[0]))
        settle(xpp, left_of(formula));
    return all | own | spent_index(all, own) | noise_traits(formula, entity, parts, all);
}

/* ---- Signs. Parameters count with the file's values, and underflow is disregarded: where either
 * misleads, a division by zero gives infinity or NaN, never a wrong number. */

static int sign_of(double value) {
    return value < 0 ? NEGATIVE : value > 0 ? POSITIVE : ZERO;
}

static int opposite(int signs) {
    return (signs & ZERO) | (signs & NEGATIVE ? POSITIVE : 0) | (signs & POSITIVE ? NEGATIVE : 0);
}

static int signs_of_sum(int a, int b) {
    int sides = (a | b) & ~ZERO;
    return sides == (NEGATIVE | POSITIVE) ? ANY_SIGN : sides | (a & b & ZERO);
}

static int signs_of_product(int a, int b) {
    return (a & POSITIVE ? b : 0) | (a & NEGATIVE ? opposite(b) : 0) | (a & ZERO);
}

static int signs_of_operation(Xpp *xpp, const Syntax *formula) {
    int a = signs_of(xpp, left_of(formula));
    if (formula->arguments.count == 1)
        return formula->op == OP_NEGATE ? opposite(a) : ZERO | POSITIVE;
    const Syntax *right = right_of(formula);
    int b = signs_of(xpp, right);
    bool is_even = right->kind == SYNTAX_NUMBER && fmod(right->number, 2) == 0;
    switch (formula->op) {
    case OP_ADD:
        return signs_of_sum(a, b);
    case OP_SUBTRACT:
        return signs_of_sum(a, opposite(b));
    case OP_MULTIPLY:
        return signs_of_product(a, b);
    case OP_DIVIDE:
        return signs_of_product(a, b & ZERO ? (b & ~ZERO) | POSITIVE : b);
    case OP_POWER:
        return (is_even ? a & ZERO : a) | POSITIVE;
    default:
        return ZERO | POSITIVE;
    }
}

static int signs_of_entity(Xpp *xpp, Entity *entity) {
    if (entity->kind <= XPP_NUMBER)
        return entity->is_assigned ? ANY_SIGN : sign_of(entity->value);
    if (entity->kind != XPP_DERIVED && entity->kind != XPP_FIXED && entity->kind != XPP_FUNCTION)
        return ANY_SIGN;
    if (!entity->has_signs) {
        entity->has_signs = true;
        entity->signs = ANY_SIGN;
        entity->signs = signs_of(xpp, entity->entry->formula);
    }
    return entity->signs;
}

int signs_of(Xpp *xpp, const Syntax *formula) {
    Entity *entity = entity_of(xpp, formula);
    int signs = ANY_SIGN;
    descend(formula->place);
    if (formula->kind == SYNTAX_NUMBER)
        signs = sign_of(formula->number);
    else if (formula->kind == SYNTAX_OPERATION)
        signs = signs_of_operation(xpp, formula);
    else if (is_built_in(entity, "exp") || is_built_in(entity, "cosh") || is_built_in(entity, "pi"))
        signs = POSITIVE;
    else if (is_built_in(entity, "sqrt") || is_built_in(entity, "abs"))
        signs = (signs_of(xpp, left_of(formula)) & ZERO) | POSITIVE;
    else if (entity)
        signs = signs_of_entity(xpp, entity);
    ascend();
    return signs;
}
