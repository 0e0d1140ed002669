/* XPPAUT's built-in names, and what they are in our language. */
#include "read/xppaut/xpp.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

/* A row ends after the last column that it needs. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define SAME(name)                                                                                 \
    { name, 1, false, name "(_1)" }

// clang-format off
const BuiltIn xpp_built_ins[] = {
    {"t", -1}, {"pi", -1}, {"i'", -1}, {"then", -1}, {"else", -1}, {"of", -1}, {"not", -1},
    SAME("sin"), SAME("cos"), SAME("tan"), SAME("asin"), SAME("acos"), SAME("atan"),
    SAME("sinh"), SAME("cosh"), SAME("tanh"), SAME("exp"), SAME("log"), SAME("log10"),
    SAME("sqrt"), SAME("abs"), SAME("sign"), SAME("erf"), SAME("erfc"),
    {"ln", 1, false, "log(_1)"},
    {"flr", 1, false, "floor(_1)"},
    {"ceil", 1, true, "ceil(_1)"},
    {"lgamma", 1, true, "lgamma(_1)"},
    {"atan2", 2, false, "atan2(_1, _2)"},
    {"max", 2, false, "max(_1, _2)"},
    {"min", 2, false, "min(_1, _2)"},
    {"besselj", 2, false, "besselj(_1, _2)"},
    {"bessely", 2, false, "bessely(_1, _2)"},
    {"besseli", 2, true, "besseli(_1, _2)"},
    {"if", 3, false, "if _1 then _2 else _3"},
    {"heav", 1}, {"mod", 2}, {"sum", 3}, {"shift", 2}, {"ran", 1}, {"normal", 2},
    {"poisson", 1, true}, {"delay", 2}, {"del_shft", 3},
    {"hom_bcs", 1, false, NULL, "boundary conditions in formulas (hom_bcs)"},
    {"ishift", 2, true, NULL, "addresses of variables (ishift)"},
    {"set", 3, true, NULL, "assignments within formulas (set)"},
    {0},
};
// clang-format on

/* ---- Random numbers. Each is a function of a key and of where it is drawn. */

Syntax *run_key(Xpp *xpp, Place place) {
    Syntax *key = shared_helper(xpp, place, "run_key", "param _1 = 0.5", NULL, NULL);
    xpp->key_name = key->name;
    return key;
}

/* The equations hold a random number for a step of dt. */
static Syntax *step_key(Xpp *xpp, Place place) {
    Syntax *steps = expression_like(xpp, place, xpp->numerics.start ? "(t - _2)/_1" : "t/_1",
                                    make_number(place, xpp->numerics.dt),
                                    make_number(place, xpp->numerics.start));
    return shared_helper(xpp, place, "step_key", "_1 = draw_uniform(_2, floor(_3))",
                         run_key(xpp, place), steps);
}

Syntax *new_draw(Xpp *xpp, Place place, Context context) {
    return expression_like(xpp, place, "draw_uniform(_1, _2)",
                           context.key ? context.key : step_key(xpp, place),
                           make_number(place, ++xpp->draw_count));
}

/* The Box-Muller transform. */
Syntax *new_normal_draw(Xpp *xpp, Place place, Context context) {
    Syntax *gaussian = shared_helper(
        xpp, place, "gaussian", "_1(u) = sqrt(-2*log(u))*cos(2*pi*draw_uniform(u, 0))", NULL, NULL);
    return expression_like(xpp, place, "_1(_2)", gaussian, new_draw(xpp, place, context));
}

/* ---- Sums and shifts */

static bool is_whole(const Syntax *formula) {
    if (formula->kind == SYNTAX_NUMBER)
        return formula->number == floor(formula->number);
    if (formula->kind != SYNTAX_OPERATION)
        return formula->kind == SYNTAX_NAME && strcmp(formula->name, "i'") == 0;
    return formula->op != OP_DIVIDE && formula->op != OP_POWER && is_whole(left_of(formula)) &&
           (formula->arguments.count == 1 || is_whole(right_of(formula)));
}

Syntax *truncated(Xpp *xpp, const Syntax *formula, Context context) {
    Syntax *value = translate(xpp, formula, context);
    if (is_whole(formula))
        return value;
    Syntax *whole = shared_helper(xpp, formula->place, "whole",
                                  "_1(x) = if x < 0 then -floor(-x) else floor(x)", NULL, NULL);
    return expression_like(xpp, formula->place, "_1(_2)", whole, value);
}

static Syntax *translate_sum(Xpp *xpp, const Syntax *call, Context context) {
    Place place = call->place;
    Syntax *first = truncated(xpp, left_of(call), context);
    Syntax *last = truncated(xpp, right_of(call), context);
    if (!xpp->index_name)
        xpp->index_name = fresh_name(xpp, "i");
    context.index = name_at(place, context.index ? fresh_name(xpp, "i") : xpp->index_name);
    int traits = traits_of(xpp, call->arguments.at[2]);
    if (traits & ON_SPENT_INDEX)
        refuse(place, "a sum that reads i' after an inner sum, where XPPAUT gives it "
                      "the inner sum's last value; write that part first");
    if (traits & DRAWS)
        context.key = expression_like(xpp, place, "draw_uniform(_1, _2)",
                                      new_draw(xpp, place, context), context.index);
    return expression_like(xpp, place, "sum(_1 for _2 in _3.._4)",
                           translate(xpp, call->arguments.at[2], context), context.index, first,
                           last);
}

enum {
    VARIABLES = -1,
    CONSTANTS = -2
}; /* keys among a moment's copies, beside those of entities */

static Syntax *row_as_list(Xpp *xpp, int row, Place place, Moment *moment) {
    const char *name = recall(moment, &moment->copies, row);
    if (name)
        return name_at(place, name);
    Entities entities = row == VARIABLES ? xpp->variables : xpp->constants;
    Syntax *list = make_syntax(SYNTAX_LIST, place, NULL, (SyntaxList){0});
    for (int i = 0; i < entities.count; i++) {
        count_node(xpp, place);
        list->arguments = list_with(list->arguments, translate_entity(xpp, entities.at[i], place,
                                                                      (Context){.moment = moment}));
    }
    name = fresh_name(xpp, row == VARIABLES ? "variables" : "parameters");
    remember(moment, &moment->copies, row, name);
    ADD_HELPER(xpp, place, "_1 = _2", name_at(place, name), list);
    return name_at(place, name);
}

/* Whether a shift that is worked out during the run can reach from one to the other. */
static bool is_neighbour(const Entity *a, const Entity *b) {
    size_t stem = strlen(a->name);
    while (stem && isdigit((unsigned char)a->name[stem - 1]))
        stem--;
    return a->kind == b->kind && (a->kind == XPP_STATE || strncmp(a->name, b->name, stem) == 0);
}

/* A function of the offset. A known one picks an element; any other tests them all. */
Syntax *shifter(Xpp *xpp, const Entity *base, bool is_known, Place place, Moment *moment) {
    int row = base->kind >= XPP_STATE ? VARIABLES : CONSTANTS;
    int key = CONSTANTS - 2 * base->number - is_known;
    if (recall(moment, &moment->copies, key))
        return name_at(place, recall(moment, &moment->copies, key));
    Entities entities = row == VARIABLES ? xpp->variables : xpp->constants;
    int first = is_known ? 1 : base->position, last = is_known ? entities.count : base->position;
    while (first > 1 && is_neighbour(base, entities.at[first - 2]))
        first--;
    while (last < entities.count && is_neighbour(base, entities.at[last]))
        last++;
    Syntax *name = name_at(place, fresh_name(xpp, format("after_%s", base->ours)));
    remember(moment, &moment->copies, key, name->name);
    ADD_HELPER(xpp, place,
               is_known ? "_1(k) = if _2 <= k and k <= _3 then _4[k + _5] else 0"
                        : "_1(k) = if _2 <= k and k <= _3 then "
                          "sum(if k == n then _4[n + _5] else 0 for n in _2.._3) else 0/0",
               name, make_number(place, first - base->position),
               make_number(place, last - base->position), row_as_list(xpp, row, place, moment),
               make_number(place, base->position));
    return name;
}

static Syntax *translate_shift(Xpp *xpp, const Syntax *call, Context context) {
    const Syntax *name = left_of(call);
    bool is_name = name->kind == SYNTAX_NAME && name->meaning != MEANS_LOCAL;
    const Entity *base = is_name ? find_entity(xpp, name->name) : NULL;
    if (!base || !base->position) {
        error_at(name->place, "shift starts from a state, a fixed quantity or a parameter");
        return make_number(call->place, 0);
    }
    Syntax *function = shifter(xpp, base, is_known_early(traits_of(xpp, right_of(call))),
                               call->place, context.moment ? context.moment : &xpp->in_equations);
    return expression_like(xpp, call->place, "_1(_2)", function,
                           truncated(xpp, right_of(call), context));
}

/* ---- The rest */

Syntax *compared_with_zero(Xpp *xpp, Place place, Syntax *value, bool is_above) {
    bool is_difference = value->kind == SYNTAX_OPERATION && value->op == OP_SUBTRACT;
    return expression_like(xpp, place, is_above ? "_1 >= _2" : "_1 <= _2",
                           is_difference ? left_of(value) : value,
                           is_difference ? right_of(value) : make_number(place, 0));
}

static bool is_literal(const Syntax *formula) {
    if (formula->kind != SYNTAX_OPERATION)
        return formula->kind == SYNTAX_NUMBER || strcmp(formula->name, "pi") == 0;
    return is_literal(left_of(formula)) &&
           (formula->arguments.count == 1 || is_literal(right_of(formula)));
}

/* XPPAUT adds the modulus to a negative remainder, even if the modulus is negative too. */
static Syntax *translate_mod(Xpp *xpp, const Syntax *call, Syntax *a, Syntax *b) {
    if (signs_of(xpp, right_of(call)) == POSITIVE && is_literal(right_of(call)))
        return expression_like(xpp, call->place, "mod(_1, _2)", a, b);
    Syntax *remainder = shared_helper(
        xpp, call->place, "remainder",
        "_1(a, b) = mod(a, abs(b)) + (if b < 0 and a < 0 and mod(a, abs(b)) != 0 then 2*b else 0)",
        NULL, NULL);
    return expression_like(xpp, call->place, "_1(_2, _3)", remainder, a, b);
}

Syntax *translate_built_in(Xpp *xpp, const Syntax *call, Context context) {
    const char *name = call->name;
    Place place = call->place;
    if (strcmp(name, "sum") == 0)
        return translate_sum(xpp, call, context);
    if (strcmp(name, "shift") == 0)
        return translate_shift(xpp, call, context);
    if (is_delay(call))
        return translate_delay(xpp, call, context);
    Syntax *given[3] = {
        (starts_with(name, "bessel") ? truncated : translate)(xpp, left_of(call), context)};
    for (int i = 1; i < call->arguments.count; i++)
        given[i] = translate(xpp, call->arguments.at[i], context);
    const char *pattern = xpp_built_ins[find_entity(xpp, name)->number - 1].pattern;
    if (pattern)
        return expression_like(xpp, place, pattern, given[0], given[1], given[2]);
    if (strcmp(name, "heav") == 0)
        return compared_with_zero(xpp, place, given[0], true);
    if (strcmp(name, "mod") == 0)
        return translate_mod(xpp, call, given[0], given[1]);
    if (!context.key && !strchr("ed", xpp->numerics.method))
        quirk(xpp, place,
              "odec holds this random number for a step of dt, as XPPAUT does only "
              "with Euler's method; its other methods draw several in a step");
    if (strcmp(name, "normal") == 0)
        return expression_like(xpp, place, "_1 + _2*_3", given[0], given[1],
                               new_normal_draw(xpp, place, context));
    return expression_like(xpp, place,
                           strcmp(name, "ran") == 0 ? "_1*_2" : "poisson_quantile(_1, _2)",
                           given[0], new_draw(xpp, place, context));
}
