#include "emit/emit.h"

#include "emit/c_text.h"

#include <string.h>

/* A list whose entries start with how many consecutive items they stand for. */
typedef struct {
    Strings texts;
    Ints counts;
} Counted;

static void add_counted(Counted *list, const char *text, int count) {
    int last = list->texts.count - 1;
    if (last >= 0 && strcmp(list->texts.at[last], text) == 0) {
        list->counts.at[last] += count;
        return;
    }
    PUSH(list->texts, text);
    PUSH(list->counts, count);
}

static const char *origin_text(Place place) {
    static Place last;
    static const char *text;
    if (place.source != last.source || place.start != last.start || place.end != last.end)
        text = format("%s, %s", c_string(place_name(place)), c_string(place_text(place)));
    last = place;
    return text;
}

/* The descriptor's fields are gathered while the arrays that they point to are written. */
typedef struct {
    Text out, fields;
    Code head; /* with the data */
} File;

static void set_count(File *file, const char *field, int count) {
    if (count)
        append(&file->fields, "    .%s = %d,\n", field, count);
}

static void set_own_name(File *file, const char *field) {
    append(&file->fields, "    .%s = %s,\n", field, field);
}

static void set_counted(File *file, const char *type, const char *field, Counted list) {
    if (!list.texts.count)
        return;
    append(&file->out, "static const %s %s[] = {\n", type, field);
    for (int i = 0; i < list.texts.count; i++)
        append(&file->out, "    {%d, %s},\n", list.counts.at[i], list.texts.at[i]);
    append(&file->out, "};\n");
    set_own_name(file, field);
}

static void set_runs(File *file, const char *field, Pairs pairs, int length) {
    if (!pairs.count)
        return;
    emit_pairs(&file->out, field, pairs, length);
    set_own_name(file, field);
}

/* A longer F, or one that calls a function, gains little inline and keeps the C compiler long. */
static bool is_cheap(Exprs rhs) {
    enum { MOST_UNKNOWNS = 8, MOST_OPERATIONS = 50 };
    if (rhs.count > MOST_UNKNOWNS)
        return false;
    int *uses = count_uses(rhs.at, rhs.count), size = 0;
    for (Expr e = 1; e < node_count; e++) {
        Op op = op_of(e);
        bool calls = op == OP_POWER || (op > OP_SQUARE && op != OP_SQRT && op != OP_ABS);
        if (uses[e] && arity_of(e))
            size += calls ? MOST_OPERATIONS + 1 : 1;
    }
    block_release(uses);
    return size <= MOST_OPERATIONS;
}

/* In additions, roughly. It tells the solver what an evaluation weighs beside its own work. */
static double cost_of(Listing listing) {
    int end = node_count, *uses = count_uses(listing.values.at, listing.values.count);
    double cost = listing.length;
    for (Expr e = 1; e < end; e++) {
        Op op = op_of(e);
        double each = op == OP_DIVIDE || op == OP_SQRT                               ? 6
                      : op == OP_POWER || operations[op].span || operations[op].base ? 25
                                                                                     : 1;
        cost += uses[e] && arity_of(e) ? each * axes_of(space_within(e)).size : 0;
    }
    block_release(uses);
    return cost;
}

static void emit_own_stages(File *file, const System *system) {
    Exprs rhs = system->kernels[KERNEL_RHS].out.values;
    if (!rhs.count || system->model->has_families || system->model->noise_count ||
        system->reduction->differential_count < rhs.count || !is_cheap(rhs))
        return;
    append(&file->out,
           "/* Explicit steps, with rhs inline. */\n"
           "#define ODEC_UNKNOWNS %d\n#include \"odec_stages.h\"\n\n",
           rhs.count);
    append(&file->fields, "    .explicit_stages = ODEC_OWN_STAGES,\n");
}

static void emit_kernels(File *file, const System *system) {
    int scratch = 0;
    for (KernelKind kind = 0; kind < KERNEL_COUNT; kind++) {
        const Kernel *kernel = &system->kernels[kind];
        const char *name = kernel_table[kind].name;
        if (!kernel->out.values.count)
            continue;
        append(&file->out, "/* %s */\n", kernel_table[kind].purpose);
        int slots = emit_kernel(&file->out, system, kind, name);
        scratch = slots > scratch ? slots : scratch;
        if (kernel_table[kind].traits == COUNTED)
            set_count(file, format("%s_length", name), kernel->out.length);
        if (!kernel->pattern.count) {
            set_own_name(file, name);
            continue;
        }
        emit_pairs(&file->out, format("%s_entries", name), kernel->pattern, kernel->out.length);
        append(&file->out, "\n");
        append(&file->fields, "    .%s = {%s, %d, %s_entries},\n", name, name,
               kernel->auxiliary_count, name);
        if (kind == KERNEL_JACOBIAN && emit_substitutions(&file->out, system))
            set_own_name(file, "substitute");
    }
    set_count(file, "scratch_count", scratch);
    emit_own_stages(file, system);
}

static const char *indices_text(const int *numbers) {
    return format("{%d, %d, %d, %d}", numbers[0], numbers[1], numbers[2], numbers[3]);
}

static void emit_boxes(Text *out, const char *name, const Variable *variable) {
    append(out, "static const odec_box %s[] = {", name);
    for (int i = 0; i < variable->elements.count; i++) {
        const odec_box *box = &variable->elements.at[i];
        append_item(out, 4,
                    format("{%s, %s, %s}", indices_text(box->counts), indices_text(box->first),
                           indices_text(box->step)));
    }
    append_item(out, 4, "{.counts = {0}}");
    append(out, "\n};\n");
}

static void emit_variables(File *file, const Model *model) {
    static const char *const roles[] = {"ODEC_CONST",    "ODEC_PARAM",  "ODEC_STATE",
                                        "ODEC_DISCRETE", "ODEC_OUTPUT", "ODEC_INNER"};
    Text list = {0};
    for (int i = 0; i < model->variables.count; i++) {
        Variable variable = model->variables.at[i];
        const char *elements = variable.rank ? format("elements_%d", i) : "0";
        if (variable.rank)
            emit_boxes(&file->out, elements, &variable);
        append(&list, "    {%s, %s, %s, %d, %s, %s, %d},\n", c_string(variable.name),
               c_string(variable.comment), roles[variable.role], variable.rank, elements,
               variable.rank || !variable.value ? "0" : c_double(variable.value),
               variable.is_free_text);
    }
    append(&file->out, "static const odec_variable variables[] = {\n%s    {0},\n};\n", list.at);
    append(&file->out, "static const char *const options[] = {");
    for (int i = 0; i < model->options.count; i++)
        append(&file->out, "%s, ", c_string(model->options.at[i]));
    append(&file->out, "0};\n");
    set_own_name(file, "variables");
    set_own_name(file, "options");
}

static void emit_tables(File *file, const Model *model) {
    if (!model->tables.count)
        return;
    Text list = {0};
    for (int i = 0; i < model->tables.count; i++) {
        odec_table table = model->tables.at[i];
        const char *levels = table.values ? format("levels_%d", i) : "0";
        declare_numbers(&file->head, format("knots_%d", i), table.knots, table.count, false);
        if (table.values)
            declare_numbers(&file->head, levels, table.values, table.count, false);
        append(&list, "    {%s, %d, %d, knots_%d, %s, %s, %s},\n", c_string(table.name),
               table.linear, table.count, i, levels, c_string(table.knot_column),
               c_string(table.value_column));
    }
    append(&file->out, "static const odec_table tables[] = {\n%s};\n", list.at);
    set_own_name(file, "tables");
    set_count(file, "table_count", model->tables.count);
}

static void emit_unknowns(File *file, const Reduction *reduction) {
    Counted origins = {0};
    Pairs states = {0};
    for (int i = 0; i < reduction->sides.count; i++) {
        Side side = reduction->sides.at[i];
        add_counted(&origins, origin_text(side.place), 1);
        PUSH(states, {side.at, side.state, i});
    }
    set_count(file, "unknown_count", reduction->unknown_count);
    set_count(file, "differential_count", reduction->differential_count);
    set_counted(file, "odec_origin", "equations", origins);
    set_runs(file, "unknown_states", states, reduction->unknown_count);
}

static void emit_pivots(File *file, const Reduction *reduction) {
    Counted origins = {0};
    Pairs states = {0};
    int count = 0;
    for (int i = 0; i < reduction->pivots.count; i++) {
        Pivot pivot = reduction->pivots.at[i];
        Space space = space_of(pivot.value);
        Address state = nodes[reduction->model->states.at[pivot.state].leaf].position;
        add_counted(&origins, origin_text(pivot.place), size_of(space));
        PUSH(states, {reserve(&count, space, 1),
                      space_at(state) == space ? state : first_address(state), 0});
    }
    set_count(file, "pivot_count", count);
    set_counted(file, "odec_origin", "pivot_origins", origins);
    set_runs(file, "pivot_states", states, count);
}

static void emit_manifold(File *file, const System *system) {
    Counted origins = {0};
    for (int i = 0; i < system->manifold.count; i++) {
        Condition condition = system->manifold.at[i];
        const char *text = place_text(condition.place);
        if (condition.order)
            text = format("%s, differentiated %s", text, times_in_words(condition.order));
        add_counted(&origins,
                    format("%s, %s", c_string(place_name(condition.place)), c_string(text)),
                    size_of(space_of(condition.h)));
    }
    set_count(file, "has_invariants", system->model->invariants.count > 0);
    set_counted(file, "odec_origin", "manifold_origins", origins);
}

static void emit_delays(File *file, const System *system) {
    const Kernel *delays = &system->kernels[KERNEL_DELAYS];
    Counted origins = {0};
    if (!delays->out.length)
        return;
    for (int i = 0; i < delays->places.count; i++)
        add_counted(&origins, origin_text(delays->places.at[i]),
                    size_of(space_at(delays->out.at.at[i])));
    set_counted(file, "odec_origin", "delay_origins", origins);
    append(&file->out, "static const odec_run channels[] = {");
    for (int i = 0; i < lowering.channels.count; i++) {
        Channel channel = lowering.channels.at[i];
        append_item(&file->out, 4,
                    format("{%d, %d, 1, %d, 0, 0}", channel.count, channel.position,
                           channel.op == OP_DISCRETE));
    }
    append(&file->out, " {0},\n};\n");
    set_own_name(file, "channels");
    set_count(file, "delays_vary", system->delays_vary);
    set_count(file, "delays_follow_states", system->delays_follow_states);
    set_count(file, "recalls_jumps", lowering.recalls_jumps);
    set_count(file, "is_neutral", system->is_neutral);
}

static void emit_traits(File *file, const System *system) {
    const Model *model = system->model;
    Pairs pairs = {0};
    for (int i = 0; i < system->state_traits.count; i++)
        if (system->state_traits.at[i])
            PUSH(pairs, {state_of_part(model, &system->structure, &model->parts.at[i]),
                         system->state_traits.at[i], 0});
    set_runs(file, "state_traits", pairs, model->state_count);
}

static void emit_switches(File *file, const System *system) {
    static const char *const kinds[] = {"ODEC_POSITIVE", "ODEC_NONNEGATIVE", "ODEC_FLOOR",
                                        "ODEC_SEGMENT",  "ODEC_KINK",        "ODEC_EPOCH"};
    Counted items = {0}, origins = {0};
    bool states_jump = false;
    for (int i = 0; i < system->model->equations.count; i++)
        states_jump |= has(determining_side(system->model, i), HAS_DISCRETE);
    for (int i = 0; i < system->switches.count; i++) {
        Switch jump = system->switches.at[i];
        bool on_states = has(jump.argument, HAS_STATE);
        bool is_nested =
            !jump.slope && (has(jump.argument, HAS_DISCRETE) || (on_states && states_jump));
        int count = size_of(space_of(jump.argument));
        add_counted(&items,
                    format("%s, %d, %d, %d, %d", kinds[jump.kind], jump.table, on_states,
                           jump.may_be_released, is_nested),
                    count);
        add_counted(&origins, origin_text(jump.place), count);
    }
    set_count(file, "switch_count", system->switch_count);
    set_count(file, "may_slide", may_slide(system->switches));
    set_count(file, "timed_count", system->timed_count);
    set_counted(file, "odec_switch", "switches", items);
    set_counted(file, "odec_origin", "switch_origins", origins);
}

static void emit_events(File *file, const System *system) {
    static const char *const kinds[] = {"ODEC_WHEN", "ODEC_STOP", "ODEC_CLOCK"};
    Counted items = {0}, origins = {0};
    for (int i = 0; i < system->model->events.count; i++) {
        Event event = system->model->events.at[i];
        add_counted(&items, kinds[event.kind], size_of(event.space));
        add_counted(&origins, origin_text(event.place), size_of(event.space));
    }
    set_count(file, "event_count", system->kernels[KERNEL_TRIGGERS].out.length);
    set_counted(file, "odec_event", "events", items);
    set_counted(file, "odec_origin", "event_origins", origins);
}

static void emit_counts(File *file, const System *system) {
    static const char *const noise_kinds[] = {"ODEC_ADDITIVE", "ODEC_COMMUTING", "ODEC_GENERAL"};
    const Model *model = system->model;
    set_count(file, "any_case", model->any_case);
    set_count(file, "has_loops", model->has_families);
    set_count(file, "input_count", model->inputs.length);
    set_count(file, "state_count", model->state_count);
    set_count(file, "inner_count", model->inner_count);
    set_count(file, "discrete_count", model->discrete_count);
    set_count(file, "column_count", model->columns.length);
    set_count(file, "value_count",
              model->inputs.length + model->discrete_count +
                  system->switch_count * (lowering.channel_count ? 2 : 1) +
                  system->kernels[KERNEL_PREPARE].out.length);
    set_count(file, "noise_count", model->noise_count);
    if (model->noise_count)
        append(&file->fields, "    .noise_kind = %s,\n", noise_kinds[system->noise_kind]);
    if (system->reduction->unknown_count > ODEC_MOST_UNKNOWNS_ON_LANES)
        append(&file->fields, "    .rhs_cost = %s,\n",
               c_double(cost_of(system->kernels[KERNEL_RHS].out)));
}

Code emit(const System *system, bool is_self_contained) {
    const Model *model = system->model;
    File file = {.head.is_self_contained = is_self_contained};
    append(&file.out, "\n");
    append(&file.head.text, "\n");
    append(
        &file.fields,
        "    .abi = ODEC_ABI,\n    .engine = &ODEC_ENGINE,\n    .name = %s,\n    .comment = %s,\n",
        c_string(model->name), c_string(model->comment));
    emit_counts(&file, system);
    emit_kernels(&file, system);
    if (system->kernels[KERNEL_WITNESSES].out.length)
        append(&file.fields, "    .tape = %s,\n", emit_tape(&file.out, &system->tape));
    emit_variables(&file, model);
    emit_traits(&file, system);
    emit_tables(&file, model);
    emit_unknowns(&file, system->reduction);
    emit_pivots(&file, system->reduction);
    emit_manifold(&file, system);
    emit_delays(&file, system);
    emit_switches(&file, system);
    emit_events(&file, system);
    emit_data(&file.head);

    Code code = file.head;
    code.text = (Text){0};
    append(&code.text, "%s\n",
           c_comment(format("The model %s, as C, by odec " ODEC_VERSION ".", model->name)));
    append(
        &code.text,
        "/* odec.h describes the kernels. In them, v counts the vectors of a batch of members. */\n"
        "#include \"odec_%s.h\"\n",
        model->has_families || code.data.count ? "loops" : "math");
    if (code.data.count)
        append(&code.text, "\n#define ODEC_DATA_FILE \"%s\"", data_file_name(&code));
    append(&code.text, "%s%s\nconst odec_model ODEC_MODEL = {\n%s};\n",
           file.head.text.count > 1 ? file.head.text.at : "", file.out.at, file.fields.at);
    return code;
}
