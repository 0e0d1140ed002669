#include "emit/emit.h"

#include "emit/c_text.h"

#include <string.h>

static void emit_runs(Text *out, const char *name, Pairs pairs) {
    append(out, "static const odec_run %s[] = {", name);
    for (int first = 0, end; first < pairs.count; first = end) {
        Pair start = pairs.at[first], next = pairs.at[first + 1 < pairs.count ? first + 1 : first];
        Pair step = {next.i - start.i, next.j - start.j};
        for (end = first + 1; end < pairs.count; end++)
            if (pairs.at[end].i - pairs.at[end - 1].i != step.i ||
                pairs.at[end].j - pairs.at[end - 1].j != step.j)
                break;
        append_item(out, 4,
                    format("{%d, %d, %d, %d, %d}", end - first, start.i, step.i, start.j, step.j));
    }
    append_item(out, 4, "{0}");
    append(out, "\n};\n");
}

/* A list whose entries start with how many consecutive items they stand for. */
static void emit_counted(Text *out, const char *type, const char *name, Strings items) {
    append(out, "static const %s %s[] = {\n", type, name);
    for (int first = 0, end; first < items.count; first = end) {
        for (end = first + 1; end < items.count && strcmp(items.at[end], items.at[first]) == 0;)
            end++;
        append(out, "    {%d, %s},\n", end - first, items.at[first]);
    }
    append(out, "};\n");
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
} File;

static void set_count(File *file, const char *field, int count) {
    if (count)
        append(&file->fields, "    .%s = %d,\n", field, count);
}

static void set_own_name(File *file, const char *field) {
    append(&file->fields, "    .%s = %s,\n", field, field);
}

static void set_counted(File *file, const char *type, const char *field, Strings items) {
    if (!items.count)
        return;
    emit_counted(&file->out, type, field, items);
    set_own_name(file, field);
}

static void set_runs(File *file, const char *field, Pairs pairs) {
    if (!pairs.count)
        return;
    emit_runs(&file->out, field, pairs);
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

static void emit_own_stages(File *file, const System *system) {
    Exprs rhs = system->kernels[KERNEL_RHS].values;
    if (!rhs.count || system->model->noises.count ||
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
        if (!kernel->values.count)
            continue;
        append(&file->out, "/* %s */\n", kernel_table[kind].purpose);
        int slots = emit_kernel(&file->out, system, kind, name);
        scratch = slots > scratch ? slots : scratch;
        if (kernel_table[kind].traits == COUNTED)
            set_count(file, format("%s_length", name), kernel->values.count);
        if (!kernel->pattern.count) {
            set_own_name(file, name);
            continue;
        }
        emit_runs(&file->out, format("%s_entries", name), kernel->pattern);
        append(&file->out, "\n");
        append(&file->fields, "    .%s = {%s, %d, %s_entries},\n", name, name,
               kernel->auxiliary_count, name);
        if (kind == KERNEL_JACOBIAN && emit_substitutions(&file->out, system))
            set_own_name(file, "substitute");
    }
    set_count(file, "scratch_count", scratch);
    emit_own_stages(file, system);
}

static void emit_variables(File *file, const Model *model) {
    static const char *const roles[] = {"ODEC_CONST", "ODEC_PARAM", "ODEC_STATE", "ODEC_DISCRETE",
                                        "ODEC_OUTPUT"};
    Text list = {0};
    for (int i = 0; i < model->variables.count; i++) {
        Variable variable = model->variables.at[i];
        const char *elements = variable.rank ? format("elements_%d", i) : "0";
        if (variable.rank)
            emit_runs(&file->out, elements, variable.elements);
        append(&list, "    {%s, %s, %s, %d, %s, %s},\n", c_string(variable.name),
               c_string(variable.comment), roles[variable.role], variable.rank, elements,
               variable.rank || !variable.value ? "0" : c_double(variable.value));
    }
    append(&file->out, "static const odec_variable variables[] = {\n%s    {0},\n};\n", list.at);
    append(&file->out, "static const char *const options[] = {");
    for (int i = 0; i < model->options.count; i++)
        append(&file->out, "%s, ", c_string(model->options.at[i]));
    append(&file->out, "0};\n");
    set_own_name(file, "variables");
    set_own_name(file, "options");
}

static void emit_numbers(Text *out, const char *name, int table, const double *numbers, int count) {
    append(out, "static const double %s_%d[] = {", name, table);
    for (int i = 0; i < count; i++)
        append_item(out, 4, c_double(numbers[i]));
    append(out, "\n};\n");
}

static void emit_tables(File *file, const Model *model) {
    if (!model->tables.count)
        return;
    Text list = {0};
    for (int i = 0; i < model->tables.count; i++) {
        odec_table table = model->tables.at[i];
        emit_numbers(&file->out, "knots", i, table.knots, table.count);
        emit_numbers(&file->out, "levels", i, table.values, table.count);
        append(&list, "    {%s, %d, %d, knots_%d, levels_%d, %s, %s},\n", c_string(table.name),
               table.linear, table.count, i, i, c_string(table.knot_column),
               c_string(table.value_column));
    }
    append(&file->out, "static const odec_table tables[] = {\n%s};\n", list.at);
    set_own_name(file, "tables");
    set_count(file, "table_count", model->tables.count);
}

static void emit_unknowns(File *file, const Reduction *reduction) {
    Strings origins = {0}, pivot_origins = {0};
    Pairs states = {0}, pivot_states = {0};
    for (int i = 0; i < reduction->unknowns.count; i++) {
        PUSH(origins, origin_text(reduction->unknowns.at[i].place));
        PUSH(states, {reduction->unknowns.at[i].state, 0});
    }
    for (int i = 0; i < reduction->pivots.count; i++) {
        PUSH(pivot_origins, origin_text(reduction->pivots.at[i].place));
        PUSH(pivot_states, {reduction->pivots.at[i].state, 0});
    }
    set_count(file, "unknown_count", reduction->unknowns.count);
    set_count(file, "differential_count", reduction->differential_count);
    set_counted(file, "odec_origin", "equations", origins);
    set_runs(file, "unknown_states", states);
    set_count(file, "pivot_count", reduction->pivots.count);
    set_counted(file, "odec_origin", "pivot_origins", pivot_origins);
    set_runs(file, "pivot_states", pivot_states);
}

static void emit_traits(File *file, Ints traits) {
    Pairs pairs = {0};
    bool any = false;
    for (int i = 0; i < traits.count; i++) {
        PUSH(pairs, {traits.at[i], 0});
        any |= traits.at[i];
    }
    if (any)
        set_runs(file, "state_traits", pairs);
}

static void emit_switches(File *file, Switches switches) {
    static const char *const kinds[] = {"ODEC_POSITIVE", "ODEC_NONNEGATIVE", "ODEC_FLOOR",
                                        "ODEC_SEGMENT", "ODEC_KINK"};
    Strings items = {0}, origins = {0};
    int timed = 0;
    for (int i = 0; i < switches.count; i++) {
        Switch jump = switches.at[i];
        PUSH(items, format("%s, %d, %d, %d", kinds[jump.kind], jump.table,
                           has(jump.argument, HAS_STATE), jump.may_be_released));
        PUSH(origins, origin_text(jump.place));
        timed += jump.slope != 0;
    }
    set_count(file, "switch_count", switches.count);
    set_count(file, "timed_count", timed);
    set_counted(file, "odec_switch", "switches", items);
    set_counted(file, "odec_origin", "switch_origins", origins);
}

static void emit_events(File *file, const Model *model) {
    static const char *const kinds[] = {"ODEC_WHEN", "ODEC_STOP", "ODEC_CLOCK"};
    Strings items = {0}, origins = {0};
    for (int i = 0; i < model->events.count; i++) {
        PUSH(items, kinds[model->events.at[i].kind]);
        PUSH(origins, origin_text(model->events.at[i].place));
    }
    set_count(file, "event_count", model->events.count);
    set_counted(file, "odec_event", "events", items);
    set_counted(file, "odec_origin", "event_origins", origins);
}

Text emit(const System *system) {
    const Model *model = system->model;
    File file = {0};
    append(&file.out, "%s\n",
           c_comment(format("The model %s, as C, by odec " ODEC_VERSION ".", model->name)));
    append(
        &file.out,
        "/* odec.h describes the kernels. In them, v counts the vectors of a batch of members. */\n"
        "#include \"odec_math.h\"\n\n");
    append(
        &file.fields,
        "    .abi = ODEC_ABI,\n    .engine = &ODEC_ENGINE,\n    .name = %s,\n    .comment = %s,\n",
        c_string(model->name), c_string(model->comment));
    set_count(&file, "any_case", model->any_case);
    set_count(&file, "input_count", model->inputs.count);
    set_count(&file, "state_count", model->states.count);
    set_count(&file, "discrete_count", model->discretes.count);
    set_count(&file, "column_count", model->columns.count);
    set_count(&file, "value_count",
              model->inputs.count + model->discretes.count + system->switches.count +
                  system->kernels[KERNEL_PREPARE].values.count);
    static const char *const noise_kinds[] = {"ODEC_ADDITIVE", "ODEC_COMMUTING", "ODEC_GENERAL"};
    set_count(&file, "noise_count", model->noises.count);
    if (model->noises.count)
        append(&file.fields, "    .noise_kind = %s,\n", noise_kinds[system->noise_kind]);
    emit_kernels(&file, system);
    if (system->kernels[KERNEL_WITNESSES].values.count)
        append(&file.fields, "    .tape = %s,\n", emit_tape(&file.out, &system->tape));
    emit_variables(&file, model);
    emit_traits(&file, system->state_traits);
    emit_tables(&file, model);
    emit_unknowns(&file, system->reduction);
    emit_switches(&file, system->switches);
    emit_events(&file, model);
    append(&file.out, "\nconst odec_model ODEC_MODEL = {\n%s};\n", file.fields.at);
    return file.out;
}
