/* Numbers that are not formulas: those of lists, starts and options. XPPAUT keeps as much of such a
 * text as makes a number. */
#include "read/xppaut/xpp.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static double warn_unless_whole(Xpp *xpp, Piece piece, double value) {
    const char *text = piece_text(trimmed(piece));
    char *end;
    double meant = strtod(text, &end);
    end += strspn(end, "; \t");
    if (*text && strchr("#%", *end) && meant == value)
        return value;
    quirk(xpp, place_of_piece(piece), "XPPAUT reads '%.60s' as %s", text, format_number(value));
    xpp->program->drops_text = true;
    return value;
}

double list_value(Xpp *xpp, Piece text) {
    double value = strtod(piece_text(text), NULL);
    if (isnan(value)) /* a name such as nan_in starts so */
        error_at(place_of_piece(text), "this is not a number");
    return warn_unless_whole(xpp, text, value);
}

/* In x(0)=..., a minus sign counts only right after the =. Otherwise the number must be followed by
 * an operator or by nothing. */
static double leading_number(Piece piece) {
    const char *text = piece_text(piece);
    if (text[0] == '-' && (isdigit((unsigned char)text[1]) || text[1] == '.'))
        return strtod(text, NULL);
    text = piece_name(piece);
    char *end;
    double value = strtod(text, &end);
    bool counts = (isdigit((unsigned char)*text) || *text == '.') && strchr("+-*/^,)|&<>=", *end);
    return counts ? value : 0;
}

static double start_value(Xpp *xpp, Piece piece) {
    char *end;
    double value = leading_number(piece), meant = strtod(piece_name(piece), &end);
    if (!*end && meant < 0 && value == 0)
        quirk(xpp, place_of_piece(piece), "XPPAUT reads this as 0, for the space after the =");
    return warn_unless_whole(xpp, piece, value);
}

/* The whole formula is the history, but the start is still its leading number. */
static void doubt_start(Xpp *xpp, const Entity *state) {
    Piece piece = state->history->text;
    char *end;
    double meant = strtod(piece_name(piece), &end);
    if (*end || meant != state->value)
        quirk(xpp, place_of_piece(piece),
              "XPPAUT takes this as the history only, and starts '%s' at %s; an init further "
              "down sets the start",
              state->name, format_number(state->value));
}

static Entity *state_named(const Xpp *xpp, Piece name, bool must_exist) {
    Entity *state = find_entity(xpp, piece_name(name));
    if (state && state->kind == XPP_STATE)
        return state;
    if (must_exist)
        error_at(place_of_piece(name), "'%s' has a start, but no equation", piece_name(name));
    return NULL;
}

static bool starts_remark(const Xpp *xpp, Piece name) {
    return strchr("#%", *piece_name(name)) && !state_named(xpp, name, false);
}

static void read_inits(Xpp *xpp, Entry *entry) {
    for (int i = 0; i < entry->items.count; i++) {
        Item item = entry->items.at[i];
        if (starts_remark(xpp, item.name)) {
            entry->remark = (Piece){entry->line, item.name.start, entry->line->text.count};
            return;
        }
        Entity *state = state_named(xpp, item.name, true);
        if (!state)
            continue;
        state->value = item.value.line ? list_value(xpp, item.value) : 0;
        state->starts_by_history = false;
    }
}

/* An array's formulas are worked out when the run begins, so they overrule all else. */
void read_starts(Xpp *xpp) {
    for (int i = 0; i < xpp->entries.count; i++) {
        Entry *entry = xpp->entries.at[i];
        if (entry->kind == ENTRY_INITS)
            read_inits(xpp, entry);
        if (entry->kind == ENTRY_START && starts_remark(xpp, entry->name))
            entry->kind = ENTRY_REMARK;
        Entity *state =
            entry->kind == ENTRY_START ? state_named(xpp, entry->name, !entry->formula) : NULL;
        if (state && entry->formula) {
            state->start = entry;
        } else if (state && state->is_delayed) {
            state->history = entry;
            state->value = leading_number(entry->text);
            state->starts_by_history = true;
        } else if (state) {
            state->value = start_value(xpp, entry->text);
        }
    }
    for (int i = 0; i < xpp->variables.count; i++)
        if (xpp->variables.at[i]->starts_by_history && !xpp->variables.at[i]->start)
            doubt_start(xpp, xpp->variables.at[i]);
}

/* A name counts if it starts with a known one. */
static double *number_option(Numerics *numerics, const char *name) {
    const struct {
        const char *start;
        double *value;
    } options[] = {
        {"total", &numerics->total},
        {"t0", &numerics->start},
        {"dtmin", NULL},
        {"dtmax", NULL},
        {"dt", &numerics->dt},
        {"trans", &numerics->transient},
        {"nout", &numerics->thinning},
        {"njmp", &numerics->thinning},
        {"seed", &numerics->seed},
        {"delay", &numerics->longest_delay},
    };
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        if (starts_with(name, options[i].start))
            return options[i].value;
    return NULL;
}

static void set_option(Xpp *xpp, double *option, Piece text) {
    Numerics *numerics = &xpp->numerics;
    double value = list_value(xpp, text);
    bool is_count = option == &numerics->thinning || option == &numerics->seed;
    bool fits = fabs(value) < 1e300 && (option != &numerics->dt || fabs(value) > 1e-300) &&
                (option != &numerics->thinning || value >= 1) &&
                (value >= 0 || (option != &numerics->total && option != &numerics->seed)) &&
                (!is_count || value < 1e15);
    if (fits)
        *option = is_count ? floor(value) : value;
    else
        warning_at(place_of_piece(text), "this value makes no sense here, and is ignored");
}

static void read_option(Xpp *xpp, Piece item) {
    const char *text = piece_name(item), *equals = strchr(piece_text(item), '=');
    double *option = number_option(&xpp->numerics, text);
    Place place = place_of_piece(item);
    Piece value = {item.line, item.end - (equals ? (int)strlen(equals) - 1 : 0), item.end};
    const char *word = piece_name(value);
    if (starts_with(text, "fold=") ||
        (starts_with(text, "poimap=") && *word && strchr("smp", *word)))
        quirk(xpp, place, "this option is ignored: the rows are those of the plain solution");
    if (!option && !starts_with(text, "meth"))
        return;
    if (item.start == 1)
        quirk(xpp, place, "XPPAUT ignores this option, since no space follows the @");
    else if (!*word)
        quirk(xpp, place, "XPPAUT ignores this option, since it is not NAME=VALUE without spaces");
    else if (option)
        set_option(xpp, option, value);
    else if (strchr("demragvbqsc582y", *word))
        xpp->numerics.method = *word;
}

void read_numerics(Xpp *xpp) {
    xpp->numerics = (Numerics){.total = 20, .dt = 0.05, .thinning = 1, .method = 'r'};
    xpp->numerics.place = (Place){xpp->program->sources.at[0], 0, 0};
    for (int i = 0; i < xpp->entries.count; i++) {
        const Entry *entry = xpp->entries.at[i];
        for (int k = 0; entry->kind == ENTRY_OPTIONS && k < entry->items.count; k++) {
            read_option(xpp, entry->items.at[k].name);
            xpp->numerics.place = entry->place;
        }
    }
    xpp->is_map |= xpp->numerics.method == 'd';
    if (xpp->is_map)
        xpp->numerics.dt = 1, xpp->numerics.method = 'd';
}
