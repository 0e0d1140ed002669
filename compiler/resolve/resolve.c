/* From statements to the model: the variables, the span and the equations. */
#include "resolve/model.h"

#include "base/paths.h"
#include "resolve/symbols.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

void describe_element(Variable *variable, const int *index) {
    odec_box *run =
        variable->elements.count ? &variable->elements.at[variable->elements.count - 1] : NULL;
    int *count = run ? &run->counts[ODEC_MOST_INDICES - 1] : NULL;
    bool continues = run;
    for (int k = 0; run && k < variable->rank; k++) {
        run->step[k] = *count == 1 ? index[k] - run->first[k] : run->step[k];
        continues &= index[k] == run->first[k] + (int64_t)*count * run->step[k];
    }
    if (continues) {
        ++*count;
        return;
    }
    odec_box box = {.counts = {1, 1, 1, 1}};
    memcpy(box.first, index, sizeof box.first);
    PUSH(variable->elements, box);
}

void describe_elements(Variable *variable, const Symbol *symbol) {
    const Layout *layout = &symbol->layout;
    for (int i = 0; !layout->is_full && i < layout->size; i++)
        describe_element(variable, element_numbered(layout->elements.at[i])->index);
    if (!layout->is_full || !symbol->rank)
        return;
    odec_box box = {.counts = {1, 1, 1, 1}};
    for (int k = 0; k < symbol->rank; k++) {
        box.first[k] = layout->box.first[k];
        box.counts[k + 1 < symbol->rank ? k : ODEC_MOST_INDICES - 1] =
            layout->box.last[k] - layout->box.first[k] + 1;
    }
    box.step[symbol->rank - 1] = 1;
    PUSH(variable->elements, box);
}

static Variable variable_for(Symbol *symbol) {
    static const odec_role roles[] = {ODEC_CONST, ODEC_PARAM, ODEC_STATE, ODEC_DISCRETE};
    Variable variable = {.name = symbol->name,
                         .role = roles[symbol->kind],
                         .rank = symbol->rank,
                         .comment = comment_after(symbol->declarations.at[0].value->place)};
    describe_elements(&variable, symbol);
    for (int i = 0; symbol->kind == SYMBOL_CONST && i < symbol->layout.elements.count; i++) {
        Expr value = value_of(element_in_turn(symbol, i), place_of(symbol));
        variable.value = nodes[value].value;
    }
    return variable;
}

static void size_arrays(void) {
    double total = 0;
    for (int i = 0; i < symbols.count; i++) {
        Symbol *symbol = symbols.at[i];
        if (symbol->kind < SYMBOL_FUNCTION)
            find_elements(symbol);
        lowering.has_whole_arrays |=
            lowering.shortest_family &&
            (symbol->layout.is_family || symbol->layout.size >= lowering.shortest_family);
        if (is_stored(symbol) && (total += symbol->layout.size) > MOST_VALUES) {
            error_at(place_of(symbol), "the model's arrays have over %d elements in all",
                     MOST_VALUES);
            report_diagnostics();
        }
    }
}

static void number_variables(Model *model) {
    lowering.sizing = true;
    size_arrays();
    for (int i = 0; i < symbols.count; i++)
        if (symbols.at[i]->kind <= SYMBOL_DISCRETE && symbols.at[i]->layout.size &&
            !symbols.at[i]->damaged)
            PUSH(model->variables, variable_for(symbols.at[i]));
    lowering.sizing = false;

    for (int i = 0; i < symbols.count; i++) {
        Symbol *symbol = symbols.at[i];
        int *count = symbol->kind == SYMBOL_STATE      ? &model->state_count
                     : symbol->kind == SYMBOL_DISCRETE ? &model->discrete_count
                     : symbol->kind == SYMBOL_NOISE    ? &model->noise_count
                                                       : NULL;
        if (count)
            symbol->layout.position = reserve(count, 0, symbol->layout.size);
        bool is_input = symbol->kind >= SYMBOL_PARAM && symbol->kind <= SYMBOL_DISCRETE;
        symbol->layout.input =
            reserve(&model->inputs.length, 0, is_input ? symbol->layout.size : 0);
        if (symbol->kind == SYMBOL_STATE && symbol->layout.size)
            PUSH(model->state_symbols, symbol);
        if (symbol->file)
            PUSH(model->files, symbol->file->path);
    }
}

/* A file is numbered before those it includes, so the lowest number wins. */
static const Statement *find_span(Statements statements) {
    const Statement *span = NULL;
    for (int i = 0; i < statements.count; i++) {
        const Statement *statement = statements.at[i];
        if (statement->kind != STATEMENT_TIME)
            continue;
        if (statement->loop)
            error_at(statement->place, "the span cannot have a for clause");
        else if (span && span->place.source == statement->place.source)
            error_at(statement->place, "duplicate span: it is already given at %s",
                     place_name(span->place));
        else if (!span || statement->place.source->number < span->place.source->number)
            span = statement;
    }
    return span;
}

static void resolve_span(Model *model, const Statement *span) {

    for (int end = 0; end < 2; end++) {
        Expr value = span ? lower(span->items.at[end], NULL) : number(end ? NAN : 0);
        if (span && (has(value, CHANGING) || (is_known(value) && !isfinite(nodes[value].value))))
            error_at(span->items.at[end]->place,
                     "the span must be finite, and made of constants and parameters");
        model->span[end] = binary(OP_GIVEN, leaf(OP_INPUT, model->inputs.length++), value);
    }
    lowering.start_time = model->span[0];
}

static void add_value(Model *model, const Symbol *symbol, Expr offset, Expr value) {
    if (symbol->kind >= SYMBOL_PARAM && symbol->kind <= SYMBOL_DISCRETE && !has(value, HAS_FAULT))
        put_at(&model->inputs, moved(address_of(offset), 1, symbol->layout.input), value);
}

static void add_columns(Model *model, Symbol *symbol) {
    int size = symbol->layout.size;
    if (symbol->layout.is_family) {
        Address at = point_number(size > 1 ? space_of(axis_value(range_axis(0, size))) : 0);
        put_last(&model->columns,
                 leaf(symbol->kind == SYMBOL_STATE ? OP_STATE : OP_DISCRETE,
                      moved(at, 1, symbol->layout.position)),
                 space_at(at));
    }
    for (int i = 0; i < symbol->layout.elements.count; i++)
        put_last(&model->columns, value_of(element_in_turn(symbol, i), place_of(symbol)), 0);
}

/* Lowers what nothing else has needed too, for its faults. */
static void resolve_values(Model *model) {
    for (int i = 0; i < symbols.count; i++) {
        Symbol *symbol = symbols.at[i];
        if (symbol->kind >= SYMBOL_NOISE || (symbol->damaged && symbol->layout.is_family))
            continue;
        Pieces pieces = symbol->layout.is_family ? lower_family(symbol) : (Pieces){0};
        for (int p = 0; p < pieces.count; p++)
            add_value(model, symbol, pieces.at[p].offset, pieces.at[p].value);
        block_release(pieces.at);
        for (int k = 0; k < symbol->layout.elements.count; k++) {
            Element *element = element_in_turn(symbol, k);
            add_value(model, symbol, index_number(k),
                      initial_value_of(element, element->target->place));
        }
        if (symbol->kind == SYMBOL_STATE || symbol->kind == SYMBOL_DISCRETE)
            add_columns(model, symbol);
    }
    for (int end = 0; end < 2; end++)
        put_at(&model->inputs, model->inputs.length - 2 + end, model->span[end]);
}

static void forget_idle_noises(Model *model) {
    bool noisy = false;
    for (int i = 0; i < model->parts.count; i++)
        noisy |= has(model->parts.at[i].f, HAS_NOISE);
    if (!noisy)
        model->noise_count = 0;
}

static void name_model(Model *model, const Source *source) {
    const char *file = base_name(source->path), *dot = strrchr(file, '.');
    model->name = dot && dot != file ? copy_bytes(file, (size_t)(dot - file)) : file;
    if (*source->text == '#')
        model->comment = comment_after((Place){source, 0, 0});
}

static const char *in_lower_case(const char *name) {
    char *copy = copy_bytes(name, strlen(name));
    for (char *c = copy; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return copy;
}

/* The solver needs something to advance, even where the model is all definitions and constraints.
 */
static void add_idle_state(Model *model) {
    for (int i = 0; i < model->equations.count; i++)
        if (model->equations.at[i].g)
            return;
    Place place = {model->program->sources.at[0], 0, 0};
    add_equation(model, place, add_inner_state(model, "(none)", make_number(place, 0)), 0);
    add_part(model, (Part){.place = place, .f = number(0)});
}

static void try_lowering(Model *model, int shortest_family) {
    const Program *program = model->program;
    Statements statements = program->statements;
    *model = (Model){.program = program, .any_case = program->any_case};
    lowering = (Lowering){.settings = lowering.settings,
                          .keeps_rates = lowering.keeps_rates,
                          .shortest_family = shortest_family,
                          .epoch = lowering.epoch + 1};
    for (int i = 0; i < symbols.count; i++) {
        symbols.at[i]->layout = (Layout){0};
        symbols.at[i]->progress = WAITING;
    }
    for (int i = 0; i < program->sources.count; i++)
        PUSH(model->files, program->sources.at[i]->path);
    name_model(model, program->sources.at[0]);
    number_variables(model);
    lowering.start_time = fault();
    resolve_tables(model);
    resolve_span(model, find_span(statements));
    check_passes_ahead(statements);
    (lowering.has_whole_arrays ? resolve_cells : resolve_equations)(model, statements);
    resolve_values(model);
    resolve_outputs(model, statements);
    resolve_events(model, statements);
    forget_calls();
    model->has_families = lowering.has_families || lowering.has_whole_arrays;
}

static void lower_model(Model *model, int shortest_family) {
    try_lowering(model, shortest_family);
    /* Once to write the loops out, and once more if that shows a need to keep the rates. */
    for (int again = 0; again < 2 && lowering.split.kind; again++)
        try_lowering(model, 0);
}

static void finish(Model *model) {
    if (lowering.keeps_rates && !has_errors())
        resolve_rates(model);
    if (!model->states.count && model->columns.length)
        add_idle_state(model);
    resolve_options(model, model->program->statements);
    check_noise(model);
    forget_idle_noises(model);
    check_model(model);
    report_diagnostics();
    add_idle_state(model);
}

void write_out_model(Model *model) {
    lower_model(model, 0);
    finish(model);
}

/* Written out, a model that fits the lanes gets its balances and its own code for solving. */
static bool is_cheap_to_write_out(const Model *model) {
    enum { MOST_OPERATIONS = 5000 };
    Exprs roots = {0};
    for (int i = 0; i < model->parts.count; i++)
        PUSH(roots, model->parts.at[i].f);
    int *uses = count_uses(roots.at, roots.count);
    double operations = 0;
    for (Expr e = 1; e < node_count; e++)
        operations += uses[e] && arity_of(e) ? axes_of(space_within(e)).size : 0;
    block_release(uses);
    block_release(roots.at);
    return model->state_count <= ODEC_MOST_UNKNOWNS_ON_LANES && operations <= MOST_OPERATIONS &&
           lowering.points <= 4 * MOST_OPERATIONS;
}

/* ODEC_LOOPS forces one way, so that each can be tested against the other. */
Model resolve(const Program *program, Settings *settings) {
    enum { SHORTEST_FAMILY = 20 }; /* shorter loops run faster unrolled */
    const char *way = getenv("ODEC_LOOPS");
    bool forces_families = way && strcmp(way, "families") == 0;
    bool writes_out = way && strcmp(way, "written") == 0;
    if (way && *way && !forces_families && !writes_out)
        fail(2, "ODEC_LOOPS is '%s', but it can be only 'families' or 'written'", way);
    if (has_errors()) /* a line that could not be parsed would show up again as unknown names */
        report_diagnostics();
    lowering.settings = settings;
    for (int i = 0; program->any_case && i < settings->count; i++)
        settings->at[i].name = in_lower_case(settings->at[i].name);
    check_chains(program->statements);
    declare_names(program->statements);
    bind_names(program->statements);
    Model model = {.program = program};
    lower_model(&model, writes_out ? 0 : forces_families ? 2 : SHORTEST_FAMILY);
    if (model.has_families && !forces_families && is_cheap_to_write_out(&model))
        lower_model(&model, 0);
    finish(&model);
    return model;
}
