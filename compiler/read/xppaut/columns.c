/* The columns are XPPAUT's: the states, then the aux quantities. The name of an aux is only a
 * label, which may be any text and may repeat any name. */
#include "read/xppaut/xpp.h"

#include <string.h>

static int find_column(const Columns *columns, const char *label) {
    return map_get(&columns->by_label, hash_string(label));
}

static void add_column(Columns *columns, const char *label, const Syntax *formula) {
    PUSH(columns->labels, label);
    PUSH(columns->formulas, formula);
    map_put(&columns->by_label, hash_string(label), columns->labels.count);
}

void add_state_columns(Xpp *xpp, Columns *columns) {
    for (int i = 0; i < xpp->variables.count && xpp->variables.at[i]->kind != XPP_FIXED &&
                    xpp->variables.at[i]->kind != XPP_SOLVED;
         i++) {
        const Entity *state = xpp->variables.at[i];
        add_column(columns, state->name, name_at(state->place, state->name));
        if (state->ours == state->name)
            continue;
        ADD_HELPER(xpp, state->place, "output _1 = _2", string_at(state->place, state->name),
                   name_at(state->place, state->ours));
        xpp->hides_columns = true;
    }
}

static bool is_same(const Syntax *a, const Syntax *b) {
    bool same = a->kind == b->kind && a->op == b->op && a->number == b->number &&
                a->arguments.count == b->arguments.count && (!a->name || !strcmp(a->name, b->name));
    for (int i = 0; same && i < a->arguments.count; i++)
        same = is_same(a->arguments.at[i], b->arguments.at[i]);
    return same;
}

/* A label must fit between quotes and into a list. */
static const char *label_of(Piece name) {
    char *label = format("%s", piece_name(name));
    for (char *c = label; (c = strpbrk(c, "\",[]"));)
        *c = '_';
    return label;
}

/* A column that repeats another is left out; one that only repeats its name is numbered. */
void translate_aux(Xpp *xpp, Columns *columns, const Entry *entry) {
    Place place = entry->place;
    const char *label = label_of(entry->name), *written = label;
    int other = find_column(columns, label);
    if (other && is_same(columns->formulas.at[other - 1], entry->formula))
        return;
    while (other || !*label) {
        label = fresh_name(xpp, written);
        other = find_column(columns, label);
    }
    if (label != written)
        quirk(xpp, place, "another column is called '%s', so this one is '%s'", written, label);
    add_column(columns, label, entry->formula);
    const Entity *namesake = find_entity(xpp, label);
    Syntax *value = translate(xpp, entry->formula, (Context){0});
    if (value->kind == SYNTAX_NAME && strcmp(value->name, label) == 0 && strcmp(label, "pi") != 0)
        ADD_STATEMENT(xpp, place, "output _1", value);
    else
        ADD_STATEMENT(xpp, place, "output _1 = _2",
                      (namesake || !is_plain_name(label) ? string_at : name_at)(place, label),
                      value);
}

/* The translation has columns of its own, which `select` keeps out of sight. */
void select_columns(Xpp *xpp, const Columns *columns) {
    Text chosen = {0};
    for (int i = 0; i < xpp->entries.count; i++) {
        const Entry *entry = xpp->entries.at[i];
        for (int k = 0; entry->kind == ENTRY_ONLY && k < entry->items.count; k++) {
            const char *label = label_of(entry->items.at[k].name);
            if (find_column(columns, label))
                append(&chosen, ",%s", label);
        }
    }
    for (int i = chosen.count ? columns->labels.count : 1;
         xpp->hides_columns && i < columns->labels.count; i++)
        append(&chosen, ",%s", columns->labels.at[i]);
    Place place = xpp->numerics.place;
    if (chosen.count)
        ADD_STATEMENT(xpp, place, "option select = _1", string_at(place, chosen.at + 1));
}
