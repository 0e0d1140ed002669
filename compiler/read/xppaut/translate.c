/* From XPPAUT's lines to our statements, in the file's order. */
#include "read/xppaut/xpp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void add_remark(Xpp *xpp, const char *text) {
    PUSH(xpp->program->remarks, {xpp->program->statements.count, text});
}

/* Each line of the source at the place becomes a comment. */
static void keep_as_remarks(Xpp *xpp, Place place) {
    const char *text = place.source->text + place.start, *end = place.source->text + place.end;
    do {
        size_t length = strcspn(text, "\r\n");
        const char *line = copy_bytes(text, length);
        add_remark(xpp, !length || *line == '#' ? line
                        : strchr("%\"", *line)  ? format("#%s", line + 1)
                                                : format("# %s", line));
        text += length + 1;
    } while (text < end);
}

static void translate_wiener(Xpp *xpp, const Entity *wiener) {
    Place place = wiener->place;
    ADD_STATEMENT(xpp, place, "_1 = _2/sqrt(_3)", name_at(place, wiener->ours),
                  new_normal_draw(xpp, place, (Context){0}),
                  make_number(place, fabs(xpp->numerics.dt)));
}

static StatementKind kind_of_constant(const Entity *entity) {
    if (entity->kind == XPP_WIENER)
        return STATEMENT_NOISE;
    if (entity->is_assigned)
        return STATEMENT_DISCRETE;
    return entity->kind == XPP_NUMBER || entity->is_settled ? STATEMENT_CONST : STATEMENT_PARAM;
}

static void translate_list(Xpp *xpp, const Entry *entry) {
    Statement *statement = NULL;
    for (int i = 0; i < entry->items.count; i++) {
        const Entity *entity = entry->items.at[i].entity;
        if (entity && entity->kind == XPP_WIENER && !xpp->has_white_noise)
            translate_wiener(xpp, entity);
        if (!entity || (entity->kind == XPP_WIENER && !xpp->has_white_noise))
            continue;
        if (!statement || statement->kind != kind_of_constant(entity)) {
            statement = make_statement(kind_of_constant(entity), (SyntaxList){0}, (SyntaxList){0});
            statement->place = entry->place;
            add_statement(xpp, statement);
        }
        Syntax *item = name_at(entity->place, entity->ours);
        if (entity->kind != XPP_WIENER)
            item = make_pair(SYNTAX_BINDING, entity->place, item,
                             make_number(entity->place, entity->value));
        statement->items = list_with(statement->items, item);
        xpp->hides_columns |= entity->is_assigned;
    }
}

/* It is worked out before the run, and again when an event changes a parameter. XPPAUT has values
 * for the fixed quantities by then only if it has needed them for an aux. */
static void translate_derived(Xpp *xpp, const Entry *entry) {
    int traits = traits_of(xpp, entry->formula);
    bool is_start = traits & (ON_TIME | ON_STATE);
    const char *pattern = is_start                    ? "discrete _1 = _2"
                          : traits & ON_EVENTS        ? "_1 = _2"
                          : entry->entity->is_settled ? "const _1 = _2"
                                                      : "param _1 = _2";
    if (is_start && xpp->assigns_parameters)
        refuse(entry->place,
               "a derived parameter that reads t or a state beside events that assign parameters");
    if ((traits & ON_TIME) && xpp->numerics.start != 0)
        quirk(xpp, entry->place, "XPPAUT works this out at t = 0, but odec at t0");
    xpp->hides_columns |= is_start;
    ADD_STATEMENT(xpp, entry->place, pattern, name_at(entry->entity->place, entry->entity->ours),
                  translate_at(xpp, entry->formula,
                               xpp->has_aux ? &xpp->in_equations : &xpp->before_run,
                               traits & DRAWS ? run_key(xpp, entry->place) : NULL));
}

static void translate_state(Xpp *xpp, const Entry *entry) {
    Entity *state = entry->entity;
    Place place = entry->place;
    Syntax *name = name_at(state->place, state->ours);
    if (state->start && (traits_of(xpp, state->start->formula) & ON_TIME) &&
        xpp->numerics.start != 0)
        quirk(xpp, state->start->place, "XPPAUT works this out at t = 0, but odec at t0");
    ADD_STATEMENT(xpp, place, "state _1 = _2", name,
                  state->start ? translate_before_run(xpp, state->start->formula)
                               : make_number(place, state->value));
    if (state->is_delayed)
        translate_history(xpp, state);
    Syntax *side = translate(xpp, entry->formula, (Context){0});
    ADD_STATEMENT(xpp, place, "_1' = _2", name, xpp->is_map ? make_number(place, 0) : side);
    if (!xpp->is_map)
        return;
    state->next = fresh_name(xpp, format("next_%s", state->ours));
    ADD_STATEMENT(xpp, place, "_1 = _2", name_at(place, state->next), side);
}

static void translate_entry(Xpp *xpp, Columns *columns, Entry *entry) {
    Place place = entry->place;
    Entity *entity = entry->entity;
    switch (entry->kind) {
    case ENTRY_PARAMS:
    case ENTRY_NUMBERS:
    case ENTRY_WIENERS:
        translate_list(xpp, entry);
        break;
    case ENTRY_DERIVED:
        translate_derived(xpp, entry);
        break;
    case ENTRY_FIXED:
        ADD_STATEMENT(xpp, place, "_1 = _2", name_at(entity->place, entity->ours),
                      translate(xpp, entry->formula, (Context){.fixed = entity}));
        break;
    case ENTRY_RATE:
    case ENTRY_MAP:
        translate_state(xpp, entry);
        break;
    case ENTRY_CONSTRAINT:
        ADD_STATEMENT(xpp, place, "0 = _1", translate(xpp, entry->formula, (Context){0}));
        break;
    case ENTRY_SOLVE:
        ADD_STATEMENT(xpp, place, "state _1 = _2", name_at(entity->place, entity->ours),
                      entry->formula ? translate_before_run(xpp, entry->formula)
                                     : make_number(place, 0));
        xpp->hides_columns = true;
        break;
    case ENTRY_AUX:
        translate_aux(xpp, columns, entry);
        break;
    case ENTRY_FUNCTION:
        add_statement(xpp, define_function(xpp, entity, entity->ours, NULL));
        break;
    case ENTRY_TABLE:
        translate_table(xpp, entry);
        break;
    case ENTRY_SPECIAL:
        translate_special(xpp, entry);
        break;
    case ENTRY_GLOBAL:
        if (!xpp->is_map)
            translate_global(xpp, entry);
        break;
    default:
        break;
    }
}

/* XPPAUT holds a wiener for a step. That is our white noise if it enters the equations alone, and
 * linearly. With a factor that holds a state, it is Ito's only under Euler's method. In all other
 * cases the translation holds a random number too. Returns the traits of the equations. */
static int find_traits(Xpp *xpp) {
    int in_equations = 0, elsewhere = 0;
    for (int i = 0; i < xpp->entries.count; i++) {
        const Entry *entry = xpp->entries.at[i];
        int traits = entry->formula ? traits_of(xpp, entry->formula) : 0;
        for (int k = 0; entry->kind == ENTRY_GLOBAL && k < entry->items.count; k++)
            traits |= traits_of(xpp, entry->items.at[k].formula);
        if (entry->kind == ENTRY_SPECIAL)
            traits_of_entity(xpp, entry->entity); /* settles the parameters of its indices */
        if (traits & ON_SPECIAL)
            check_reader_of_special(xpp, entry);
        if (traits & ON_PAST)
            check_reader_of_delay(xpp, entry);
        if (entry->kind == ENTRY_RATE && !xpp->is_map)
            in_equations |= traits;
        else if (entry->kind != ENTRY_FIXED && entry->kind != ENTRY_FUNCTION)
            elsewhere |= traits;
    }
    bool is_ito = !(in_equations & SCALES_NOISE) || xpp->numerics.method == 'e';
    xpp->has_white_noise = is_ito && !(in_equations & BENDS_NOISE) && !(elsewhere & ON_NOISE);
    return in_equations;
}

/* Without the digits that sums and products of decimals add. */
static Syntax *decimal(Place place, double value) {
    return make_number(place, strtod(format("%.15g", value), NULL));
}

/* XPPAUT takes whole steps, and goes on to a row. Its adaptive methods write a row every dt. */
static void translate_numerics(Xpp *xpp, int in_equations) {
    Numerics given = xpp->numerics;
    Place place = given.place;
    double thinning = strchr("qscg582", given.method) ? 1 : given.thinning;
    double rows = ceil(floor(given.total / fabs(given.dt) + 0.1) / thinning);
    ADD_STATEMENT(xpp, place, "time _1 to _2", make_number(place, given.start),
                  decimal(place, given.start + rows * thinning * given.dt));
    ADD_STATEMENT(xpp, place, "option interval = _1", decimal(place, fabs(given.dt) * thinning));
    if (given.transient > 0)
        ADD_STATEMENT(xpp, place, "option after = _1",
                      make_number(place, copysign(given.transient, given.dt)));
    Syntax *step = make_number(place, fabs(given.dt));
    if (xpp->has_white_noise && (in_equations & ON_NOISE))
        ADD_STATEMENT(xpp, place, "option step = _1", step);
    else if (given.method == 'e' && (in_equations & (ON_NOISE | ON_STEP_CHANCE)))
        ADD_STATEMENT(xpp, place, "option step = _1, method = \"euler\"", step);
    if (xpp->delays_vary)
        ADD_STATEMENT(xpp, place, "option longest_delay = _1",
                      make_number(place, given.longest_delay));
    if (xpp->key_name)
        ADD_STATEMENT(xpp, place, "option random = _1", string_at(place, xpp->key_name));
    if (given.seed && (xpp->key_name || (in_equations & ON_NOISE)))
        ADD_STATEMENT(xpp, place, "option seed = _1", make_number(place, given.seed));
}

static void translate_entries(Xpp *xpp, Columns *columns) {
    Place last = {xpp->program->sources.at[0], -1, -1};
    for (int i = 0; i < xpp->entries.count; i++) {
        Entry *entry = xpp->entries.at[i];
        bool repeats = entry->place.source == last.source && entry->place.start == last.start;
        last = entry->place;
        if (!repeats && (entry->kind == ENTRY_REMARK || entry->kind == ENTRY_OPTIONS))
            keep_as_remarks(xpp, entry->place);
        if (!repeats && entry->remark.line)
            keep_as_remarks(xpp, place_of_piece(entry->remark));
        translate_entry(xpp, columns, entry);
    }
}

void read_xppaut(Program *program, bool for_printing) {
    Xpp *xpp = NEW(Xpp);
    *xpp =
        (Xpp){.program = program, .for_printing = for_printing, .before_run.is_before_run = true};
    read_entries(xpp);
    declare_entities(xpp);
    read_numerics(xpp);
    if (!has_errors()) {
        read_delays(xpp);
        read_starts(xpp);
    }
    bool has_state = xpp->variables.count > 1 && xpp->variables.at[1]->kind == XPP_STATE;
    if (!has_state && !has_errors())
        error_at((Place){program->sources.at[0], 0, 0},
                 "the model has no states; XPPAUT's language defines one as in x'=-x, and odec's "
                 "declares it as in: state x = 1");
    if (has_errors())
        return;
    int in_equations = find_traits(xpp);
    Columns columns = {0};
    prepare_events(xpp);
    add_state_columns(xpp, &columns);
    translate_entries(xpp, &columns);
    add_remark(xpp, "");
    if (xpp->is_map)
        translate_map(xpp);
    translate_numerics(xpp, in_equations);
    select_columns(xpp, &columns);
    if (xpp->helpers.count) {
        add_remark(xpp, "");
        add_remark(xpp, "# What XPPAUT has built in.");
    }
    for (int i = 0; i < xpp->helpers.count; i++)
        add_statement(xpp, xpp->helpers.at[i]);
}
