/* Makes an entity of each name that the file defines, and then reads the formulas. */
#include "read/xppaut/xpp.h"

#include <string.h>

enum { MOST_ARGUMENTS = 20, CUT_LENGTH = 10 };

static uint64_t extend_hash(uint64_t hash, char byte) {
    return scramble(hash ^ (unsigned char)byte);
}

static uint64_t key_of(const char *name, size_t length) {
    uint64_t hash = 0;
    for (size_t i = 0; i < length; i++)
        hash = extend_hash(hash, name[i]);
    return hash;
}

static Entity *filed_under(const Xpp *xpp, uint64_t key, const char *text, size_t length) {
    int number = map_get(&xpp->by_name, key);
    Entity *entity = number ? xpp->entities.at[number - 1] : NULL;
    return entity && strncmp(entity->name, text, length) == 0 ? entity : NULL;
}

Entity *find_entity(const Xpp *xpp, const char *name) {
    return filed_under(xpp, key_of(name, strlen(name)), name, strlen(name));
}

Entity *entity_at(const Xpp *xpp, const char *text, int *length) {
    Entity *longest = NULL;
    uint64_t key = 0;
    for (int i = 0; i < xpp->longest_name && text[i]; i++) {
        key = extend_hash(key, text[i]);
        Entity *entity = filed_under(xpp, key, text, (size_t)i + 1);
        if (entity)
            longest = entity, *length = i + 1;
    }
    return longest;
}

static Entity *add_entity(Xpp *xpp, EntityKind kind, const char *name) {
    Entity *entity = NEW(Entity);
    int length = (int)strlen(name);
    PUSH(xpp->entities, entity);
    *entity = (Entity){.kind = kind, .name = name, .number = xpp->entities.count, .arity = -1};
    map_put(&xpp->by_name, key_of(name, (size_t)length), entity->number);
    xpp->longest_name = length > xpp->longest_name ? length : xpp->longest_name;
    return entity;
}

static bool is_usable(const char *name) {
    return *name && strlen(name) <= XPP_LONGEST_NAME && !strpbrk(name, "[]{},\"") &&
           !strchr("+-*/^<>&|!()'", *name);
}

/* Null after an error. */
static Entity *declare(Xpp *xpp, EntityKind kind, Entry *entry, Piece piece) {
    const char *name = piece_name(piece);
    const Entity *other = find_entity(xpp, name);
    Place place = place_of_piece(piece);
    if (!is_usable(name) && kind <= XPP_NUMBER)
        quirk(xpp, place, "this is ignored, since no formula can name it");
    else if (strlen(name) > XPP_LONGEST_NAME)
        error_at(place, "this cannot be a name: it has over %d bytes", XPP_LONGEST_NAME);
    else if (!is_usable(name))
        error_at(place, "this cannot be a name");
    else if (other && other->kind == XPP_BUILT_IN && !xpp_built_ins[other->number - 1].is_free)
        error_at(place, "'%s' is built in, and XPPAUT lets no file define it", name);
    else if (other && other->kind != XPP_BUILT_IN)
        error_at(place, "duplicate name: '%s' is already defined, at %s", name,
                 place_name(other->place));
    else {
        if (strchr(piece_text(trimmed(piece)), '\t'))
            quirk(xpp, place, "a tab does not separate words, so XPPAUT reads the name '%s'", name);
        Entity *entity = add_entity(xpp, kind, name);
        entity->place = place;
        entity->entry = entry;
        return entity;
    }
    return NULL;
}

/* A list has no comments, so the words of one are items too. They count only where the file would
 * not load without them, and likewise for whatever else has no value. */
static void declare_list(Xpp *xpp, Entry *entry, bool strays) {
    EntityKind kind = entry->kind == ENTRY_PARAMS    ? XPP_PARAM
                      : entry->kind == ENTRY_NUMBERS ? XPP_NUMBER
                                                     : XPP_WIENER;
    bool in_comment = false;
    for (Item *item = entry->items.at; item && item < entry->items.at + entry->items.count;
         item++) {
        const char *name = piece_name(item->name);
        if (!in_comment && strchr("#%", *name)) {
            in_comment = true;
            entry->remark = (Piece){entry->line, item->name.start, entry->line->text.count};
        }
        bool is_stray = in_comment || (!item->value.line && kind != XPP_WIENER);
        if (is_stray != strays || (strays && (!is_usable(name) || find_entity(xpp, name))))
            continue;
        if (!(item->entity = declare(xpp, kind, entry, item->name)))
            continue;
        item->entity->is_stray = in_comment || !is_plain_name(name);
        item->entity->is_stray &= strays;
    }
}

static void declare_function(Xpp *xpp, Entry *entry) {
    Entity *function = entry->entity = declare(xpp, XPP_FUNCTION, entry, entry->name);
    if (entry->items.count > MOST_ARGUMENTS)
        error_at(entry->place, "a function has at most %d arguments", MOST_ARGUMENTS);
    for (int i = 0; function && i < entry->items.count && i < MOST_ARGUMENTS; i++) {
        const char *name = piece_name(entry->items.at[i].name);
        bool is_integral = strstr(piece_name(entry->text), "int{");
        if ((!is_usable(name) || strchr(name, '(')) && !is_integral)
            error_at(place_of_piece(entry->items.at[i].name), "an argument must be a name");
        PUSH(function->arguments, is_usable(name) ? name : "");
        take_name(xpp, name);
    }
    if (function)
        function->arity = function->arguments.count;
}

static void declare_entry(Xpp *xpp, Entry *entry) {
    static const EntityKind kinds[] = {
        [ENTRY_DERIVED] = XPP_DERIVED, [ENTRY_FIXED] = XPP_FIXED,  [ENTRY_RATE] = XPP_STATE,
        [ENTRY_MAP] = XPP_STATE,       [ENTRY_SOLVE] = XPP_SOLVED, [ENTRY_TABLE] = XPP_TABLE,
        [ENTRY_SPECIAL] = XPP_SPECIAL, [ENTRY_GLOBAL] = 0};
    if (entry->kind >= ENTRY_PARAMS && entry->kind <= ENTRY_WIENERS)
        declare_list(xpp, entry, false);
    else if (entry->kind == ENTRY_FUNCTION)
        declare_function(xpp, entry);
    else if (entry->kind == ENTRY_AUX)
        take_name(xpp, piece_name(entry->name));
    else if (kinds[entry->kind])
        entry->entity = declare(xpp, kinds[entry->kind], entry, entry->name);
    if ((entry->kind == ENTRY_TABLE || entry->kind == ENTRY_SPECIAL) && entry->entity)
        entry->entity->arity = 1;
    if (entry->kind == ENTRY_AUX && !entry->text.line)
        error_at(entry->place, "a column is written: aux NAME=FORMULA");
    if (entry->kind == ENTRY_RATE && entry->line->text.at[entry->name.end + 1] == '\'') {
        quirk(xpp, entry->place, "XPPAUT reads this as a first derivative");
        xpp->program->drops_text = true;
    }
    if (entry->entity && entry->entity->kind == XPP_STATE && *entry->entity->name == '%')
        quirk(xpp, entry->place,
              "XPPAUT reads this as a state called '%s'; a comment starts with #",
              entry->entity->name);
    xpp->has_aux |= entry->kind == ENTRY_AUX;
    xpp->is_map |= entry->kind == ENTRY_MAP;
}

static bool is_among(Strings names, int count, const char *name) {
    for (int i = 0; i < count; i++)
        if (strcmp(names.at[i], name) == 0)
            return true;
    return false;
}

/* XPPAUT cuts names short, so a formula may have a long one either way. */
static void choose_names(Xpp *xpp) {
    for (int i = 0; i < xpp->entities.count; i++)
        take_name(xpp, xpp->entities.at[i]->name);
    for (int i = 0; i < xpp->entities.count; i++) {
        Entity *entity = xpp->entities.at[i];
        const char *name = entity->name;
        bool must_change = !is_plain_name(name) && (xpp->for_printing || is_needed_built_in(name));
        entity->ours = must_change && entity->kind != XPP_BUILT_IN ? fresh_name(xpp, name) : name;
        if (strlen(name) > CUT_LENGTH && !map_get(&xpp->by_name, key_of(name, CUT_LENGTH)))
            map_put(&xpp->by_name, key_of(name, CUT_LENGTH), entity->number);
        for (int k = 0; k < entity->arguments.count; k++) {
            name = entity->arguments.at[k];
            bool stays = (is_plain_name(name) || strcmp(name, "t") == 0) &&
                         !is_among(entity->arguments, k, name);
            PUSH(entity->our_arguments, stays ? name : fresh_name(xpp, name));
        }
    }
}

static void read_block(Xpp *xpp, Entry *entry) {
    if (entry->items.count > XPP_MOST_ASSIGNMENTS)
        error_at(entry->place, "an event has at most %d assignments", XPP_MOST_ASSIGNMENTS);
    for (Item *item = entry->items.at; item < entry->items.at + entry->items.count; item++) {
        const char *name = piece_name(item->name);
        Entity *target = item->entity = find_entity(xpp, name);
        item->formula = parse_formula(xpp, item->value, NULL);
        bool is_switch =
            !strcmp(name, "arret") || !strcmp(name, "out_put") || !strcmp(name, "no_interp");
        if (target && (target->kind <= XPP_NUMBER || target->kind == XPP_STATE))
            target->is_used = target->is_assigned = true;
        else if ((target || !is_switch) && !xpp->is_damaged)
            error_at(place_of_piece(item->name),
                     "an event can assign only to states and parameters, and '%s' is neither",
                     name);
        xpp->assigns_parameters |= target && target->kind <= XPP_NUMBER;
    }
}

static void read_formulas(Xpp *xpp, Entry *entry) {
    if (entry->kind == ENTRY_SPECIAL)
        return;
    bool is_number = entry->kind == ENTRY_START && !entry->line->is_array;
    bool is_file = entry->kind == ENTRY_TABLE && !entry->items.count;
    if (entry->kind >= ENTRY_START && entry->text.line && !is_number && !is_file)
        entry->formula =
            parse_formula(xpp, entry->text, entry->kind == ENTRY_FUNCTION ? entry->entity : NULL);
    if (entry->kind == ENTRY_GLOBAL)
        read_block(xpp, entry);
}

static void read_values(Xpp *xpp, const Entry *entry) {
    for (int i = 0; entry->kind <= ENTRY_WIENERS && i < entry->items.count; i++) {
        Item *item = &entry->items.at[i];
        Entity *entity = item->entity;
        if (entity && entity->is_stray && !entity->is_used)
            item->entity = NULL;
        else if (entity && entity->is_stray)
            quirk(xpp, entity->place, "XPPAUT has no comments in a list, and reads '%s' as a name",
                  entity->name);
        if (item->entity && item->value.line)
            entity->value = list_value(xpp, item->value);
        else if (item->entity && entity->kind != XPP_WIENER)
            quirk(xpp, entity->place, "'%s' has no value, so XPPAUT takes 0", entity->name);
    }
}

static void join_row(Entities *row, Entity *entity) {
    if (!entity)
        return;
    PUSH(*row, entity);
    entity->position = row->count;
}

/* The order in which XPPAUT stores its values. */
static void make_rows(Xpp *xpp) {
    join_row(&xpp->variables, find_entity(xpp, "t"));
    for (EntityKind kind = XPP_STATE; kind <= XPP_SOLVED; kind++)
        for (int i = 0; i < xpp->entities.count; i++)
            if (xpp->entities.at[i]->kind == kind)
                join_row(&xpp->variables, xpp->entities.at[i]);
    for (int i = 0; i < xpp->entries.count; i++) {
        const Entry *entry = xpp->entries.at[i];
        for (int k = 0; entry->kind <= ENTRY_WIENERS && k < entry->items.count; k++)
            join_row(&xpp->constants, entry->items.at[k].entity);
        if (entry->kind == ENTRY_DERIVED)
            join_row(&xpp->constants, entry->entity);
    }
}

void declare_entities(Xpp *xpp) {
    for (const BuiltIn *built_in = xpp_built_ins; built_in->name; built_in++)
        add_entity(xpp, XPP_BUILT_IN, built_in->name)->arity = built_in->arity;
    for (int i = 0; i < xpp->entries.count; i++)
        declare_entry(xpp, xpp->entries.at[i]);
    for (int i = 0; i < xpp->entries.count; i++)
        if (xpp->entries.at[i]->kind >= ENTRY_PARAMS && xpp->entries.at[i]->kind <= ENTRY_WIENERS)
            declare_list(xpp, xpp->entries.at[i], true);
    choose_names(xpp);
    xpp->is_damaged = has_errors();
    for (int i = 0; i < xpp->entries.count; i++)
        read_formulas(xpp, xpp->entries.at[i]);
    for (int i = 0; i < xpp->entries.count; i++)
        read_values(xpp, xpp->entries.at[i]);
    make_rows(xpp);
    for (int i = 0; i < xpp->entries.count && !xpp->is_damaged; i++)
        if (xpp->entries.at[i]->kind == ENTRY_SPECIAL)
            read_special(xpp, xpp->entries.at[i]);
}
