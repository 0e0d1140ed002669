/* `delay` and `del_shft` as our x(t - tau), and x(0)=... as our history. */
#include "read/xppaut/xpp.h"

#include <math.h>
#include <string.h>

bool is_delay(const Syntax *formula) {
    return formula->kind == SYNTAX_CALL &&
           (strcmp(formula->name, "delay") == 0 || strcmp(formula->name, "del_shft") == 0);
}

static bool is_shifted(const Syntax *call) {
    return call->arguments.count == 3;
}

static const Syntax *lag_of(const Syntax *call) {
    return call->arguments.at[call->arguments.count - 1];
}

static Entity *entity_named(const Xpp *xpp, const Syntax *name) {
    bool is_name = name->kind == SYNTAX_NAME && name->meaning != MEANS_LOCAL;
    return is_name ? find_entity(xpp, name->name) : NULL;
}

/* NaN unless it is a number, or a parameter that no event assigns. */
static double plain_value(const Xpp *xpp, const Syntax *formula) {
    const Entity *entity = entity_named(xpp, formula);
    if (entity && entity->kind <= XPP_NUMBER && !entity->is_assigned)
        return entity->value;
    return formula->kind == SYNTAX_NUMBER ? formula->number : NAN;
}

static void read_as_present(Xpp *xpp, Syntax *call) {
    quirk(xpp, call->place,
          "XPPAUT keeps no past without the option @ delay=LONGEST, and reads the present value");
    if (is_shifted(call)) {
        call->name = "shift";
        call->arguments.count--;
    } else {
        *call = *left_of(call);
    }
}

static void read_delay(Xpp *xpp, Syntax *call) {
    Entity *base = entity_named(xpp, left_of(call));
    bool is_variable = base && base->kind >= XPP_STATE && base->position;
    double lag = plain_value(xpp, lag_of(call));
    if (is_variable && xpp->numerics.longest_delay <= 0)
        read_as_present(xpp, call);
    else if (!is_variable)
        error_at(left_of(call)->place, "%s takes the name of a state first", call->name);
    else if (base->kind != XPP_STATE)
        refuse(call->place, "a delay of anything but a state, for which XPPAUT reads the past of "
                            "another variable");
    else if (xpp->numerics.dt < 0)
        refuse(call->place, "delays with a negative dt");
    else if (xpp->is_map && lag != floor(lag))
        refuse(call->place, "a delay in a difference equation, unless it is a whole number or a "
                            "parameter that holds one");
    else if (lag > xpp->numerics.longest_delay)
        quirk(xpp, call->place, "XPPAUT stops here, since %s is over @ delay=%s; odec goes on",
              format_number(lag), format_number(xpp->numerics.longest_delay));
    if (!is_variable || !is_delay(call))
        return;
    base->is_delayed = true;
    xpp->shifts_delays |= is_shifted(call);
}

/* The reader has limited the depth. */
static void read_delays_in(Xpp *xpp, Syntax *formula) {
    for (int i = 0; formula && i < formula->arguments.count; i++)
        read_delays_in(xpp, formula->arguments.at[i]);
    if (formula && is_delay(formula))
        read_delay(xpp, formula);
}

void read_delays(Xpp *xpp) {
    for (int i = 0; i < xpp->entries.count; i++) {
        const Entry *entry = xpp->entries.at[i];
        read_delays_in(xpp, entry->formula);
        for (int k = 0; entry->kind == ENTRY_GLOBAL && k < entry->items.count; k++)
            read_delays_in(xpp, entry->items.at[k].formula);
    }
    for (int i = 0; xpp->shifts_delays && i < xpp->variables.count; i++)
        xpp->variables.at[i]->is_delayed = xpp->variables.at[i]->kind == XPP_STATE;
}

void check_reader_of_delay(Xpp *xpp, const Entry *entry) {
    EntryKind kind = entry->kind;
    if (kind == ENTRY_START || kind == ENTRY_DERIVED || kind == ENTRY_SOLVE ||
        kind == ENTRY_TABLE || (kind == ENTRY_GLOBAL && sign_of_global(entry) == 0))
        refuse(entry->place, "a delay in what is worked out before the run");
    else if (kind == ENTRY_RATE && xpp->numerics.method == 'c')
        quirk(xpp, entry->place,
              "under meth=cvode, XPPAUT holds a delayed value for all of a step, however long; "
              "its results can be far from the solution that odec gives");
}

/* Without x(0)=..., XPPAUT's history is 0, whatever the start. */
void translate_history(Xpp *xpp, const Entity *state) {
    Place place = state->history ? state->history->place : state->entry->place;
    Syntax *formula =
        state->history ? parse_formula(xpp, state->history->text, NULL) : make_number(place, 0);
    if (!formula || has_errors())
        return;
    int traits = traits_of(xpp, formula);
    if (xpp->is_map && (traits & ON_TIME))
        refuse(place,
               "a history that reads t in a difference equation, which XPPAUT reads a step late");
    else if (traits & (ON_STATE | ON_EVENTS | ON_CHANCE | ON_PAST | ON_SPECIAL))
        refuse(place, "a history that reads a state, a random number or what an event assigns");
    else
        ADD_STATEMENT(xpp, place, "history _1 = _2", name_at(place, state->ours),
                      translate_before_run(xpp, formula));
}

/* XPPAUT reads a negative delay as none. */
static Syntax *earlier_time(Xpp *xpp, const Syntax *lag, Context context) {
    Place place = lag->place;
    xpp->delays_vary |= !is_known_early(traits_of(xpp, lag) & ~SHIFTS);
    Syntax *length = translate(xpp, lag, context);
    if (xpp->is_map && lag->kind != SYNTAX_NUMBER) /* --set could put it between two steps */
        length =
            expression_like(xpp, place, "_1(_2)",
                            shared_helper(xpp, place, "whole_steps",
                                          "_1(n) = if n == floor(n) then n else 0/0", NULL, NULL),
                            length);
    Syntax *now = context.hides_time ? shared_helper(xpp, place, "now", "_1 = t", NULL, NULL)
                                     : name_at(place, "t");
    return expression_like(
        xpp, place, signs_of(xpp, lag) & NEGATIVE ? "_1 - max(_2, 0)" : "_1 - _2", now, length);
}

static Syntax *list_of_states(Xpp *xpp, Place place) {
    Syntax *list = make_syntax(SYNTAX_LIST, place, NULL, (SyntaxList){0});
    for (int i = 0; !xpp->listed_states && i < xpp->variables.count; i++) {
        const Entity *variable = xpp->variables.at[i];
        if (variable->kind == XPP_STATE)
            list->arguments = list_with(list->arguments, name_at(place, variable->ours));
    }
    xpp->listed_states += list->arguments.count;
    return shared_helper(xpp, place, "states", "_1 = _2", list, NULL);
}

/* Beyond the states XPPAUT reads the past of other times, so that is an error here. An offset that
 * is known picks an element; any other tests them all. */
Syntax *translate_delay(Xpp *xpp, const Syntax *call, Context context) {
    Place place = call->place;
    const Entity *base = entity_named(xpp, left_of(call));
    Syntax *time = earlier_time(xpp, lag_of(call), context);
    if (!is_shifted(call))
        return make_pair(SYNTAX_EARLIER, place, name_at(left_of(call)->place, base->ours), time);
    Syntax *states = list_of_states(xpp, place);
    Syntax *index = expression_like(xpp, place, "_1 + _2", make_number(place, base->position - 1),
                                    truncated(xpp, right_of(call), context));
    if (is_known_early(traits_of(xpp, right_of(call))))
        return expression_like(xpp, place, "_1[_2](_3)", states, index, time);
    Syntax *function = shared_helper(xpp, place, "earlier_state",
                                     "_1(k, s) = if 1 <= k and k <= _3 then "
                                     "sum(if k == n then _2[n](s) else 0 for n in 1.._3) else 0/0",
                                     states, make_number(place, xpp->listed_states));
    return expression_like(xpp, place, "_1(_2, _3)", function, index, time);
}
