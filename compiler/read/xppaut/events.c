/* `global` lines, and difference equations, as our events.
 *
 * A global with sign 0 does not watch for crossings. It acts at the start if its condition is 0
 * there, and when another event's jump takes the condition to or across 0. For that, each other
 * event notes the condition's level before its jump, and makes the global due. */
#include "read/xppaut/xpp.h"

#include <stdlib.h>
#include <string.h>

long sign_of_global(const Entry *entry) {
    return strtol(piece_text(entry->name), NULL, 10);
}

static void add_assignment(Xpp *xpp, Statement *event, Place place, const char *name,
                           Syntax *value) {
    event->block =
        list_with(event->block,
                  statement_like(xpp, place, "_1 = _2", name_at(place, name), value)->items.at[0]);
}

/* The last assignment to a name is the one that counts. */
static void assign(Xpp *xpp, Statement *event, Place place, const char *name, Syntax *value) {
    for (int i = 0; i < event->block.count; i++)
        if (left_of(event->block.at[i])->name == name) {
            event->block.at[i]->arguments.at[1] = value;
            return;
        }
    add_assignment(xpp, event, place, name, value);
}

static Syntax *new_definition(Xpp *xpp, Place place, const char *stem, Syntax *value) {
    Syntax *name = name_at(place, fresh_name(xpp, stem));
    ADD_STATEMENT(xpp, place, "_1 = _2", name, value);
    return name;
}

static const char *new_discrete(Xpp *xpp, Place place, const char *stem, Syntax *start) {
    const char *name = fresh_name(xpp, stem);
    ADD_HELPER(xpp, place, "discrete _1 = _2", name_at(place, name), start);
    xpp->hides_columns = true;
    return name;
}

static bool may_read(Xpp *xpp, const Syntax *formula, const Entity *state) {
    if (formula->kind == SYNTAX_NAME)
        return strcmp(formula->name, state->name) == 0;
    if (formula->kind == SYNTAX_CALL &&
        (strcmp(formula->name, "shift") == 0 ||
         traits_of_entity(xpp, find_entity(xpp, formula->name)) & READS))
        return true;
    for (int i = 0; i < formula->arguments.count; i++)
        if (may_read(xpp, formula->arguments.at[i], state))
            return true;
    return false;
}

static bool is_read_later(Xpp *xpp, const Entry *entry, int position) {
    for (int i = position + 1; i < entry->items.count; i++)
        if (may_read(xpp, entry->items.at[i].formula, entry->items.at[position].entity))
            return true;
    return false;
}

/* `stop when` would also act on a condition that is true from the start. */
static const char *stop_flag(Xpp *xpp, Place place) {
    if (!xpp->stop_name) {
        xpp->stop_name = new_discrete(xpp, place, "stopped", make_number(place, 0));
        ADD_HELPER(xpp, place, "stop when _1 > 0", name_at(place, xpp->stop_name));
    }
    return xpp->stop_name;
}

/* XPPAUT assigns states one after another, and parameters when all is worked out. Our blocks read
 * only old values, so a new one that is read gets a name. `guard` may be null. */
static void fill_block(Xpp *xpp, Statement *event, const Entry *entry, Syntax *guard,
                       bool at_start) {
    Moment moment = {.is_before_run = at_start};
    for (int i = 0; i < entry->items.count; i++) {
        Item item = entry->items.at[i];
        Place place = place_of_piece(item.name);
        if (!item.entity && strcmp(piece_name(item.name), "out_put") == 0)
            quirk(xpp, place, "out_put adds no row here; --steps shows the rows of all events");
        if (!item.entity && strcmp(piece_name(item.name), "arret") != 0)
            continue;
        Syntax *key = traits_of(xpp, item.formula) & DRAWS
                          ? expression_like(xpp, place, "draw_uniform(_1, t)", run_key(xpp, place))
                          : NULL;
        Syntax *value = translate_at(xpp, item.formula, &moment, key);
        const char *target = item.entity ? item.entity->ours : stop_flag(xpp, place);
        if (item.entity && item.entity->kind == XPP_STATE && is_read_later(xpp, entry, i)) {
            value = new_definition(xpp, place, format("new_%s", target), value);
            remember(&moment, &moment.replaced, item.entity->number, value->name);
            map_release(&moment.copies);
        }
        if (guard)
            value = expression_like(xpp, place, "if _1 then _2 else _3", guard, value,
                                    name_at(place, target));
        assign(xpp, event, place, target, value);
    }
}

/* What the event's jump changes, as traits. */
static int changes_of(const Entry *entry) {
    int changes = 0;
    for (int i = 0; i < entry->items.count; i++)
        if (entry->items.at[i].entity)
            changes |= entry->items.at[i].entity->kind == XPP_STATE ? ON_STATE : ON_EVENTS;
    return changes;
}

/* Events of one instant all read the parameters and fixed quantities from before it, as the
 * assignments of one event do. So those with the same condition become one. */
static void merge_twins(Xpp *xpp) {
    Map firsts = {0};
    for (int i = 0; i < xpp->entries.count; i++) {
        Entry *entry = xpp->entries.at[i];
        if (entry->kind != ENTRY_GLOBAL)
            continue;
        uint64_t key = hash_string(piece_name(entry->text)) + (uint64_t)sign_of_global(entry);
        Entry *first = map_get(&firsts, key) ? xpp->entries.at[map_get(&firsts, key) - 1] : NULL;
        if (!first || first->items.count + entry->items.count > XPP_MOST_ASSIGNMENTS) {
            map_put(&firsts, key, i + 1);
            continue;
        }
        for (int k = 0; k < entry->items.count; k++)
            PUSH(first->items, entry->items.at[k]);
        entry->kind = ENTRY_DONE;
    }
    map_release(&firsts);
}

/* Whether the event gives a state that the other's condition reads a value from elsewhere. */
static bool resets(Xpp *xpp, const Entry *event, const Entry *other) {
    if (event == other || event->kind != ENTRY_GLOBAL || other->kind != ENTRY_GLOBAL ||
        !sign_of_global(event) || !sign_of_global(other))
        return false;
    for (int i = 0; i < event->items.count; i++) {
        Item item = event->items.at[i];
        if (item.entity && item.entity->kind == XPP_STATE &&
            may_read(xpp, other->formula, item.entity) && !may_read(xpp, item.formula, item.entity))
            return true;
    }
    return false;
}

/* A jump that lands a condition on 0 does not set it off, as when an angle is wrapped. */
static void prepare_landings(Xpp *xpp) {
    for (int i = 0; i < xpp->entries.count; i++) {
        Entry *entry = xpp->entries.at[i];
        for (int k = 0; entry->kind == ENTRY_GLOBAL && !entry->jumped_at && k < xpp->entries.count;
             k++)
            if (resets(xpp, xpp->entries.at[k], entry)) {
                entry->level = fresh_name(xpp, "level");
                entry->jumped_at =
                    new_discrete(xpp, entry->place, "jumped_at", make_number(entry->place, 1e300));
                PUSH(xpp->reset_events, entry);
            }
    }
}

void prepare_events(Xpp *xpp) {
    int changes = 0;
    merge_twins(xpp);
    prepare_landings(xpp);
    for (int i = 0; i < xpp->entries.count; i++)
        if (xpp->entries.at[i]->kind == ENTRY_GLOBAL && sign_of_global(xpp->entries.at[i]) != 0)
            changes |= changes_of(xpp->entries.at[i]);
    for (int i = 0; i < xpp->entries.count; i++) {
        Entry *entry = xpp->entries.at[i];
        if (entry->kind != ENTRY_GLOBAL || sign_of_global(entry) != 0 ||
            !(traits_of(xpp, entry->formula) & changes))
            continue;
        Place place = entry->place;
        entry->level = fresh_name(xpp, "level");
        entry->level_before = new_discrete(xpp, place, "level_before", make_number(place, 0));
        entry->due = new_discrete(xpp, place, "due", make_number(place, 0));
        PUSH(xpp->zero_events, entry);
    }
}

static void translate_crossing(Xpp *xpp, const Entry *entry) {
    Place place = entry->place;
    const Syntax *condition = entry->formula;
    if (condition->kind == SYNTAX_OPERATION
            ? condition->op >= OP_LESS
            : condition->kind == SYNTAX_CALL && strcmp(condition->name, "heav") == 0) {
        quirk(xpp, condition->place,
              "XPPAUT never sets this off: it waits for a change of sign, and this is 0 or 1");
        return;
    }
    if (condition->kind == SYNTAX_NAME && strcmp(condition->name, "t") == 0 && !xpp->numerics.start)
        quirk(xpp, condition->place,
              "XPPAUT never sets this off, since t starts at 0 and not below it");
    Syntax *level = translate(xpp, condition, (Context){0});
    Statement *event =
        statement_like(xpp, place, "when _1 {}",
                       compared_with_zero(xpp, condition->place, level, sign_of_global(entry) > 0));
    Syntax *guard = NULL;
    if (entry->jumped_at) {
        ADD_STATEMENT(xpp, place, "_1 = _2", name_at(place, entry->level),
                      translate(xpp, condition, (Context){0}));
        guard = expression_like(xpp, place, "_1 != 0 or t != _2", name_at(place, entry->level),
                                name_at(place, entry->jumped_at));
    }
    fill_block(xpp, event, entry, guard, false);
    for (int i = 0; i < xpp->reset_events.count; i++) {
        const Entry *other = xpp->reset_events.at[i];
        if (resets(xpp, entry, other))
            add_assignment(xpp, event, place, other->jumped_at,
                           expression_like(xpp, place, "if _1 != 0 then t else _2",
                                           name_at(place, other->level),
                                           name_at(place, other->jumped_at)));
    }
    for (int i = 0; i < xpp->zero_events.count; i++) {
        const Entry *other = xpp->zero_events.at[i];
        count_node(xpp, place);
        if (!(traits_of(xpp, other->formula) & changes_of(entry)))
            continue;
        add_assignment(xpp, event, place, other->level_before, name_at(place, other->level));
        add_assignment(xpp, event, place, other->due, make_number(place, 1));
    }
    add_statement(xpp, event);
}

/* XPPAUT acts at the start twice, before and after the first row. That shows only if the event
 * reads what has changed in between; fixed quantities have been worked out by then if there is an
 * aux. */
static void repeat_start(Xpp *xpp, const Entry *entry, Syntax *guard) {
    int traits = 0;
    for (int i = 0; i < entry->items.count; i++)
        traits |= traits_of(xpp, entry->items.at[i].formula);
    if (!(traits & (READS | ON_EVENTS)) ||
        (traits_of(xpp, entry->formula) & (ON_STATE | ON_EVENTS)))
        return;
    quirk(xpp, place_of_piece(entry->name),
          "XPPAUT makes these assignments before the first row, and again after it");
    Statement *event =
        statement_like(xpp, entry->place, "at _1 {}",
                       make_number(entry->place, xpp->numerics.start + 1e-6 * xpp->numerics.dt));
    fill_block(xpp, event, entry, guard, !xpp->has_aux);
    add_statement(xpp, event);
}

static void translate_start(Xpp *xpp, const Entry *entry) {
    Place place = entry->place;
    const Syntax *condition = entry->formula;
    Syntax *guard = NULL;
    if (condition->kind != SYNTAX_NAME || strcmp(condition->name, "t") != 0 ||
        xpp->numerics.start) {
        quirk(xpp, place,
              "with sign 0, XPPAUT sees no crossings: it acts only if the condition is "
              "0 at the start, or another event's jump reaches 0");
        guard =
            expression_like(xpp, place, "abs(_1) < 5e-16", translate_before_run(xpp, condition));
        guard = name_at(place, new_discrete(xpp, place, "starts_at_zero", guard));
    }
    Statement *event =
        statement_like(xpp, place, "at _1 {}", make_number(place, xpp->numerics.start));
    fill_block(xpp, event, entry, guard, true);
    add_statement(xpp, event);
    repeat_start(xpp, entry, guard);
}

static void translate_jump_to_zero(Xpp *xpp, const Entry *entry) {
    Place place = entry->place;
    Syntax *level = name_at(place, entry->level), *due = name_at(place, entry->due);
    ADD_STATEMENT(xpp, place, "_1 = _2", level, translate(xpp, entry->formula, (Context){0}));
    Syntax *guard = expression_like(xpp, place, "_1*_2 <= 0 and _2 != 0 and abs(_1 - _2) > 1e-10",
                                    level, name_at(place, entry->level_before));
    Statement *event = statement_like(xpp, place, "when _1 > 0 { _1 = 0 }", due);
    fill_block(xpp, event, entry, new_definition(xpp, place, "reaches_zero", guard), false);
    add_statement(xpp, event);
}

void translate_global(Xpp *xpp, Entry *entry) {
    long sign = sign_of_global(entry);
    if (sign == 0)
        translate_start(xpp, entry);
    else if (sign != 1 && sign != -1)
        quirk(xpp, entry->place, "XPPAUT never sets this off, since its sign is not 1, -1 or 0");
    else if (xpp->is_map)
        refuse(entry->place,
               "global events that interpolate between the steps of a difference equation");
    else
        translate_crossing(xpp, entry);
    if (entry->due)
        translate_jump_to_zero(xpp, entry);
}

/* The states stand still. At each whole time they take the values that were worked out at the last,
 * so that formulas see the same t as in XPPAUT. Events at the start come between the two. */
void translate_map(Xpp *xpp) {
    Place place = xpp->numerics.place;
    Statement *take = statement_like(xpp, place, "every 1 {}");
    Statement *work_out = statement_like(xpp, place, "every 1 {}");
    add_statement(xpp, take);
    for (int i = 0; i < xpp->entries.count; i++) {
        Entry *entry = xpp->entries.at[i];
        if (entry->kind == ENTRY_GLOBAL)
            translate_global(xpp, entry);
        if (entry->kind != ENTRY_RATE && entry->kind != ENTRY_MAP)
            continue;
        if (!take->block.count)
            take->place = work_out->place = entry->place;
        const char *state = entry->entity->ours;
        const char *next = new_discrete(xpp, entry->place, format("upcoming_%s", state),
                                        name_at(entry->place, state));
        add_assignment(xpp, take, entry->place, state, name_at(entry->place, next));
        add_assignment(xpp, work_out, entry->place, next,
                       name_at(entry->place, entry->entity->next));
    }
    add_statement(xpp, work_out);
}
