/* One kernel as a C function. A small one is straight-line code in the model's own names; a rolled
 * one is loops over the scratch array, in functions of bounded size, which compile in linear time.
 */
#include "emit/emit.h"

#include "emit/c_text.h"
#include "emit/schedule.h"

#include <string.h>

enum {
    MOST_SEPARATE_RUNS = 6, /* more runs than this, with the same strides, share a table */
    STATEMENTS_PER_PART = 60,
};

typedef struct {
    Text *out;
    const System *system;
    const Kernel *kernel;
    KernelKind kind;
    Schedule schedule;
    Place last_place;
    int indent;
    const char **local_names; /* by step, if not rolled */
    Map names_taken;
    /* For the rolled statement at hand. An operand is start + stride * i, or its table entry. */
    const int *starts, *strides, *columns;
    int next_operand;
    bool uses_pool;
} Writer;

static int offset_in_values(const Writer *writer, Op op) {
    const Model *model = writer->system->model;
    int offset = op == OP_INPUT ? 0 : model->inputs.count;
    offset += op == OP_SWITCH || op == OP_PREPARED ? model->discretes.count : 0;
    return offset + (op == OP_PREPARED ? writer->system->switches.count : 0);
}

static const char *take_operand(Writer *writer, int offset) {
    int k = writer->next_operand++, stride = writer->strides[k];
    const char *start = writer->columns[k] < 0 ? format("%d", writer->starts[k] + offset)
                        : offset ? format("%d + at[r][%d]", offset, writer->columns[k])
                                 : format("at[r][%d]", writer->columns[k]);
    if (!stride)
        return start;
    const char *term =
        stride == 1 || stride == -1 ? "i" : format("%d * i", stride < 0 ? -stride : stride);
    return !strcmp(start, "0") && stride > 0
               ? term
               : format("%s %c %s", start, stride < 0 ? '-' : '+', term);
}

static const char *position_of(Writer *writer, int position, int offset) {
    return writer->schedule.rolled ? take_operand(writer, offset) : format("%d", position + offset);
}

static const char *number_text(Writer *writer, Expr node) {
    int k = writer->next_operand;
    if (!writer->schedule.rolled || (!writer->strides[k] && writer->columns[k] < 0)) {
        writer->next_operand++;
        return c_double(nodes[node].value);
    }
    writer->uses_pool = true;
    return format("numbers_%d[%s]", writer->kind, take_operand(writer, 0));
}

/* C's operators take a scalar beside a vector; functions do not. */
static void write_leaf(Writer *writer, Expr node, bool scalar_will_do) {
    Op op = op_of(node);
    int position = nodes[node].position;
    if (op == OP_NUMBER) {
        const char *text = number_text(writer, node);
        append(writer->out, !scalar_will_do ? "splat(%s)" : *text == '-' ? "(%s)" : "%s", text);
    } else if (op == OP_INDEX) {
        append(writer->out, "splat(%s)", position_of(writer, position, 0));
    } else if (op <= OP_SWITCH) {
        append(writer->out, "p[%s][v]",
               position_of(writer, position, offset_in_values(writer, op)));
    } else {
        append(writer->out, "%s[%s][v]",
               op == OP_TIME     ? "t"
               : op == OP_SECOND ? "second"
                                 : "in",
               position_of(writer, position, 0));
    }
}

static int binding_of(Op op) {
    return op == OP_NEGATE ? 3 : op == OP_MULTIPLY || op == OP_DIVIDE ? 2 : 1;
}

/* `binding` is how tightly the surroundings bind; 0 if they need a vector. */
static void write_expression(Writer *writer, const Step *step, Expr node, int binding) {
    Text *out = writer->out;
    Node n = nodes[node];
    const Schedule *schedule = &writer->schedule;
    if (schedule->slots[node] && (step->output >= 0 || node != step->value)) {
        if (schedule->rolled)
            append(out, "w[%s][v]", take_operand(writer, 0));
        else
            append(out, "%s", writer->local_names[schedule->slots[node] - 1]);
    } else if (arity_of(node) == 0) {
        write_leaf(writer, node, binding > 0);
    } else if (operations[n.op].c_name) {
        append(out, "%s(", operations[n.op].c_name);
        if (is_on_table(n.op))
            append(out, "&frame->tables[%d], ", n.position);
        for (int k = 0; k < arity_of(node); k++) {
            append(out, "%s", k ? ", " : "");
            write_expression(writer, step, n.arguments[k], 0);
        }
        append(out, ")");
    } else {
        int own = binding_of(n.op);
        append(out, "%s", own < binding ? "(" : "");
        if (n.op != OP_NEGATE)
            write_expression(writer, step, n.arguments[0], own);
        append(out, n.op == OP_NEGATE ? "-" : " %s ", operations[n.op].name);
        write_expression(writer, step, n.arguments[arity_of(node) - 1], own + 1);
        append(out, "%s", own < binding ? ")" : "");
    }
}

static void write_origin(Writer *writer, const Step *step) {
    Place place =
        writer->kernel->places.count ? writer->kernel->places.at[step->origin] : (Place){0};
    if (place.source &&
        (place.source != writer->last_place.source || place.start != writer->last_place.start))
        append(writer->out, "%*s%s\n", writer->indent, "",
               c_comment(format("%s: %s", place_name(place), place_text(place))));
    writer->last_place = place;
}

static const char *name_local(Writer *writer, int number, Expr node) {
    if (!nodes[node].name)
        return format("e%d", number);
    const char *name = c_identifier(element_name(element_numbered(nodes[node].name)));
    uint64_t key = hash_string(name);
    if (map_get(&writer->names_taken, key))
        return format("%s%d", name, number);
    map_put(&writer->names_taken, key, 1);
    return name;
}

static void write_statement(Writer *writer, int number) {
    const Step *step = &writer->schedule.steps.at[number];
    bool prepares = writer->kind == KERNEL_PREPARE;
    writer->next_operand = 0;
    append(writer->out, "%*s", writer->indent, "");
    if (step->output >= 0) {
        append(writer->out, "%s[%s][v] = ", prepares ? "p" : "out",
               position_of(writer, step->output,
                           prepares ? offset_in_values(writer, OP_PREPARED) : 0));
    } else if (writer->schedule.rolled) {
        append(writer->out, "w[%s][v] = ", take_operand(writer, 0));
    } else {
        writer->local_names[number] = name_local(writer, number, step->value);
        append(writer->out, "const vec %s = ", writer->local_names[number]);
    }
    write_expression(writer, step, step->value, 0);
    append(writer->out, ";\n");
}

/* Returns how many steps that was. */
static int write_gathering(Writer *writer, int first) {
    const Step *steps = &writer->schedule.steps.at[first];
    const Gathering *gathering = steps->gathering;
    append(writer->out, "    vec e%d[] = {", first);
    for (int k = 0; k < gathering->count; k++) {
        append(writer->out, "%s", k ? ", " : "");
        write_expression(writer, &steps[k], gathered_argument(steps[k].value), 0);
        writer->local_names[first + k] = format("e%d[%d]", first, k);
    }
    append(writer->out, "};\n    %s(e%d, %d);\n", gathering->function, first, gathering->count);
    return gathering->count;
}

static void write_straight(Writer *writer, const char *name) {
    const Schedule *schedule = &writer->schedule;
    writer->local_names = NEW_ARRAY(const char *, schedule->steps.count);
    append(writer->out, "ODEC_KERNEL(%s) {\n", name);
    for (int i = 0; i < schedule->steps.count;) {
        write_origin(writer, &schedule->steps.at[i]);
        if (schedule->steps.at[i].gathering)
            i += write_gathering(writer, i);
        else
            write_statement(writer, i++);
    }
    append(writer->out, "}\n\n");
}

typedef VECTOR(Run) Runs;

static void write_table(Writer *writer, Runs runs, int width, int *columns) {
    const Schedule *schedule = &writer->schedule;
    int count = runs.at[0].count > 1;
    for (int k = 0; k < width; k++) {
        bool varies = false;
        for (int r = 1; r < runs.count; r++)
            varies |= operands_of(schedule, runs.at[r].first)[k] != writer->starts[k];
        columns[k] = varies ? count++ : -1;
    }
    append(writer->out, "%*sstatic const int at[%d][%d] = {", writer->indent, "", runs.count,
           count);
    for (int r = 0; r < runs.count; r++) {
        Text row = {0};
        if (runs.at[0].count > 1)
            append(&row, "%d", runs.at[r].count);
        for (int k = 0; k < width; k++)
            if (columns[k] >= 0)
                append(&row, "%s%d", row.count ? ", " : "",
                       operands_of(schedule, runs.at[r].first)[k]);
        append_item(writer->out, writer->indent + 4, format("{%s}", row.at));
    }
    append(writer->out, "\n%*s};\n", writer->indent, "");
}

static void open_loop(Writer *writer, const char *variable, const char *limit) {
    append(writer->out, "%*sfor (int %s = 0; %s < %s; %s++)\n", writer->indent, "", variable,
           variable, limit, variable);
    writer->indent += 4;
}

/* Runs with the same strides, as one statement. */
static void write_runs(Writer *writer, Runs runs, int width) {
    Run run = runs.at[0];
    int *strides = NEW_ARRAY(int, 2 * width), *columns = strides + width, indent = writer->indent;
    writer->starts = operands_of(&writer->schedule, run.first);
    writer->strides = strides;
    writer->columns = columns;
    for (int k = 0; k < width; k++) {
        strides[k] = run.count > 1
                         ? operands_of(&writer->schedule, run.first + 1)[k] - writer->starts[k]
                         : 0;
        columns[k] = -1;
    }
    write_origin(writer, &writer->schedule.steps.at[run.first]);
    if (runs.count > 1) {
        append(writer->out, "%*s{\n", indent, "");
        writer->indent += 4;
        write_table(writer, runs, width, columns);
        open_loop(writer, "r", format("%d", runs.count));
    }
    if (run.count > 1)
        open_loop(writer, "i", runs.count > 1 ? "at[r][0]" : format("%d", run.count));
    write_statement(writer, run.first);
    writer->indent = indent;
    if (runs.count > 1)
        append(writer->out, "%*s}\n", indent, "");
    block_release(strides);
}

static int stride_class(const Schedule *schedule, Map *classes, Run run, int width) {
    int class = map_number(classes, -1, run.count > 1);
    for (int k = 0; run.count > 1 && k < width; k++)
        class = map_number(classes, class,
                           operands_of(schedule, run.first + 1)[k] -
                               operands_of(schedule, run.first)[k]);
    return class;
}

/* Returns how many statements it took. */
static int write_group(Writer *writer, Group group) {
    VECTOR(Runs) batches = {0};
    RESERVE(batches, 1);
    Map classes = {0}, batch_of = {0};
    for (int r = 0; r < group.runs.count; r++) {
        uint64_t class = (uint64_t)stride_class(&writer->schedule, &classes, group.runs.at[r],
                                                group.operand_count);
        int batch = map_get(&batch_of, class);
        if (!batch || (group.in_order && batch != batches.count)) {
            PUSH(batches, {0});
            map_put(&batch_of, class, batch = batches.count);
        }
        PUSH(batches.at[batch - 1], group.runs.at[r]);
    }
    int statements = 0;
    for (int b = 0; b < batches.count; b++) {
        Runs runs = batches.at[b];
        int together = runs.count > MOST_SEPARATE_RUNS ? runs.count : 1;
        for (int r = 0; r < runs.count; r += together, statements++)
            write_runs(writer, (Runs){&runs.at[r], together, 0}, group.operand_count);
    }
    map_release(&classes);
    map_release(&batch_of);
    return statements;
}

static void write_rolled(Writer *writer, const char *name) {
    const Schedule *schedule = &writer->schedule;
    Text *file = writer->out, body = {0};
    Strings parts = {0};
    writer->out = &body;
    for (int g = 0; g < schedule->groups.count;) {
        Text part = {0};
        writer->out = &part;
        writer->last_place = (Place){0};
        for (int statements = 0; g < schedule->groups.count && statements < STATEMENTS_PER_PART;
             g++)
            statements += write_group(writer, schedule->groups.at[g]);
        PUSH(parts, part.at);
    }
    writer->out = file;
    if (writer->uses_pool) {
        append(file, "static const double numbers_%d[] = {", writer->kind);
        for (int i = 0; i < schedule->pool.count; i++)
            append_item(file, 4, c_double(schedule->pool.at[i]));
        append(file, "\n};\n");
    }
    for (int i = 0; i < parts.count; i++) {
        append(file, "ODEC_KERNEL(%s) {\n%s}\n\n",
               parts.count > 1 ? format("%s_%d", name, i) : name, parts.at[i]);
        append(&body, "    %s_%d(frame, t, in, out);\n", name, i);
    }
    if (parts.count > 1)
        append(file,
               "static void %s(const odec_frame *frame, const double *t, const double *in, double "
               "*out) {\n%s}\n\n",
               name, body.at);
}

int emit_kernel(Text *out, const System *system, KernelKind kind, const char *name) {
    Writer writer = {
        .out = out, .system = system, .kernel = &system->kernels[kind], .kind = kind, .indent = 4};
    writer.schedule = schedule_kernel(writer.kernel, kind == KERNEL_RHS);
    (writer.schedule.rolled ? write_rolled : write_straight)(&writer, name);
    release_schedule(&writer.schedule);
    return writer.schedule.slot_count;
}
