/* From a formula in XPPAUT's words to one in ours: its names, operators and calls. */
#include "read/xppaut/xpp.h"

#include <string.h>

const char *recall(const Moment *moment, const Map *map, int key) {
    int position = map_get(map, (uint64_t)key);
    return position ? moment->names.at[position - 1] : NULL;
}

void remember(Moment *moment, Map *map, int key, const char *name) {
    PUSH(moment->names, name);
    map_put(map, (uint64_t)key, moment->names.count);
}

/* Events do not recompute tables, so these read a copy that no event changes. */
static const char *frozen(Xpp *xpp, const Entity *entity, Place place, Moment *moment) {
    const char *name = fresh_name(xpp, format("first_%s", entity->ours));
    ADD_HELPER(xpp, place, "discrete _1 = _2", name_at(place, name), name_at(place, entity->ours));
    xpp->hides_columns = true;
    remember(moment, &moment->replaced, entity->number, name);
    return name;
}

Syntax *translate_entity(Xpp *xpp, Entity *entity, Place place, Context context) {
    Moment *moment = context.moment;
    if (strcmp(entity->name, "i'") == 0)
        return context.index ? name_at(place, context.index->name) : make_number(place, 0);
    if (!moment)
        return name_at(place, entity->ours);
    const char *name = recall(moment, &moment->replaced, entity->number);
    if (!name && moment->is_in_table && (traits_of_entity(xpp, entity) & ON_EVENTS) &&
        entity->kind < XPP_STATE)
        name = frozen(xpp, entity, place, moment);
    bool is_unset =
        entity->kind == XPP_FIXED || entity->kind == XPP_WIENER ||
        (moment->is_in_table && (entity->kind == XPP_STATE || entity->kind == XPP_SOLVED));
    if (!name && moment->is_before_run && is_unset)
        return make_number(place, 0);
    return name_at(place, name ? name : entity->ours);
}

static Syntax *translate_name(Xpp *xpp, const Syntax *name, Context context) {
    if (name->meaning == MEANS_LOCAL)
        return name_at(name->place, name->name);
    Entity *entity = find_entity(xpp, name->name);
    Syntax *result = translate_entity(xpp, entity, name->place, context);
    if (result->kind == SYNTAX_NUMBER && entity->kind != XPP_BUILT_IN)
        quirk(xpp, name->place, "XPPAUT works this out before the run, when '%s' is still 0",
              entity->name);
    else if (entity->kind == XPP_FIXED && context.fixed && entity->number > context.fixed->number)
        quirk(xpp, context.fixed->place,
              "'%s' is defined further down; XPPAUT would lag by one evaluation, and odec takes "
              "its current value",
              entity->name);
    return result;
}

static bool has_argument(const Entity *function, const char *name) {
    for (int i = 0; i < function->our_arguments.count; i++)
        if (strcmp(function->our_arguments.at[i], name) == 0)
            return true;
    return false;
}

/* In XPPAUT a function sees its caller's sum index, and the t of a table. Those, and the key of its
 * random numbers, are further arguments. */
static bool takes_time(Xpp *xpp, Entity *function, const Moment *moment) {
    return moment && moment->is_in_table && (traits_of_entity(xpp, function) & ON_TIME) &&
           !has_argument(function, "t");
}

Statement *define_function(Xpp *xpp, Entity *function, const char *name, Moment *moment) {
    Place place = function->entry->place;
    int traits = traits_of_entity(xpp, function);
    Context context = {.moment = moment, .hides_time = has_argument(function, "t")};
    SyntaxList arguments = {0};
    for (int i = 0; i < function->our_arguments.count; i++)
        arguments = list_with(arguments, name_at(place, function->our_arguments.at[i]));
    if (traits & DRAWS) {
        context.key = name_at(place, fresh_name(xpp, "key"));
        arguments = list_with(arguments, name_at(place, context.key->name));
    }
    if (traits & ON_INDEX) {
        context.index = name_at(place, fresh_name(xpp, "index"));
        arguments = list_with(arguments, name_at(place, context.index->name));
    }
    if (takes_time(xpp, function, moment))
        arguments = list_with(arguments, name_at(place, "t"));
    return statement_like(xpp, place, "_1 = _2", make_syntax(SYNTAX_CALL, place, name, arguments),
                          translate(xpp, function->entry->formula, context));
}

/* A copy is only promised here, so that a long chain of functions needs no deep recursion. */
static const char *function_at(Xpp *xpp, Entity *function, Moment *moment) {
    int changed = !moment                                           ? 0
                  : moment->is_in_table                             ? READS | ON_TIME | ON_EVENTS
                  : moment->is_before_run || moment->replaced.count ? READS
                                                                    : 0;
    if (function->kind == XPP_TABLE || !(traits_of_entity(xpp, function) & changed))
        return function->ours;
    if (!recall(moment, &moment->copies, function->number)) {
        remember(moment, &moment->copies, function->number, fresh_name(xpp, function->ours));
        PUSH(moment->promised, function);
    }
    return recall(moment, &moment->copies, function->number);
}

static Syntax *translate_call(Xpp *xpp, const Syntax *call, Context context) {
    Entity *callee = find_entity(xpp, call->name);
    Place place = call->place;
    if (callee->kind == XPP_BUILT_IN)
        return translate_built_in(xpp, call, context);
    if (callee->kind == XPP_SPECIAL)
        return translate_special_call(xpp, call, context);
    SyntaxList arguments = {0};
    for (int i = 0; i < call->arguments.count; i++)
        arguments = list_with(arguments, translate(xpp, call->arguments.at[i], context));
    int traits = traits_of_entity(xpp, callee);
    if (traits & DRAWS)
        arguments = list_with(arguments, new_draw(xpp, place, context));
    if (traits & ON_INDEX)
        arguments =
            list_with(arguments, translate_entity(xpp, find_entity(xpp, "i'"), place, context));
    if (callee->kind == XPP_FUNCTION && takes_time(xpp, callee, context.moment))
        arguments = list_with(arguments, name_at(place, "t"));
    return make_syntax(SYNTAX_CALL, place, function_at(xpp, callee, context.moment), arguments);
}

/* XPPAUT divides by a tiny number in place of 0, so 0/0 is 0. */
static Syntax *guard_divisor(Xpp *xpp, const Syntax *written, Syntax *divisor, Context context) {
    int signs = signs_of(xpp, written);
    bool has_unset =
        context.moment && context.moment->is_before_run && (traits_of(xpp, written) & READS);
    if (!(signs & ZERO) && !has_unset)
        return divisor;
    if (signs == ZERO)
        quirk(xpp, written->place, "this is 0, so XPPAUT divides by 2.23e-15 instead");
    Syntax *guard = shared_helper(xpp, written->place, "nonzero",
                                  "_1(x) = if x == 0 then 2.23e-15 else x", NULL, NULL);
    return expression_like(xpp, written->place, "_1(_2)", guard, divisor);
}

static Syntax *translate_operation(Xpp *xpp, const Syntax *formula, Context context) {
    Syntax *a = translate(xpp, left_of(formula), context);
    Syntax *b = formula->arguments.count == 2 ? translate(xpp, right_of(formula), context) : NULL;
    if (formula->op == OP_DIVIDE)
        b = guard_divisor(xpp, right_of(formula), b, context);
    return make_operation(formula->place, formula->op, a, b, NULL);
}

Syntax *translate(Xpp *xpp, const Syntax *formula, Context context) {
    count_node(xpp, formula->place);
    switch (formula->kind) {
    case SYNTAX_NUMBER:
        return make_number(formula->place, formula->number);
    case SYNTAX_NAME:
        return translate_name(xpp, formula, context);
    case SYNTAX_CALL:
        return translate_call(xpp, formula, context);
    default:
        return translate_operation(xpp, formula, context);
    }
}

Syntax *translate_at(Xpp *xpp, const Syntax *formula, Moment *moment, Syntax *key) {
    Syntax *result = translate(xpp, formula, (Context){.moment = moment, .key = key});
    while (moment->promised.count) {
        Entity *function = moment->promised.at[--moment->promised.count];
        const char *name = recall(moment, &moment->copies, function->number);
        add_helper(xpp, define_function(xpp, function, name, moment));
    }
    return result;
}

Syntax *translate_before_run(Xpp *xpp, const Syntax *formula) {
    bool draws = traits_of(xpp, formula) & DRAWS;
    return translate_at(xpp, formula, &xpp->before_run,
                        draws ? run_key(xpp, formula->place) : NULL);
}
