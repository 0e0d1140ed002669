/* Scalar statements that schedule.c has rolled: loops over the scratch array, in functions of
 * bounded size, which compile in linear time. */
#include "emit/writer.h"

#include "emit/c_text.h"

enum {
    MOST_SEPARATE_RUNS = 6, /* more runs than this, with the same strides, share a table */
    STATEMENTS_PER_PART = 60,
};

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

void write_rolled(Writer *writer) {
    const char *name = writer->name;
    const Schedule *schedule = &writer->schedule;
    Text *file = writer->out, body = {0};
    Strings parts = {0};
    writer->out = &body;
    for (int g = 0, done = 0; g < schedule->groups.count;) {
        Text part = {0};
        writer->out = &part;
        writer->last_place = (Place){0};
        for (int statements = 0; g < schedule->groups.count && statements < STATEMENTS_PER_PART;) {
            Group slice = schedule->groups.at[g];
            int left = slice.runs.count - done;
            slice.runs.at += done;
            slice.runs.count =
                slice.in_order && left > STATEMENTS_PER_PART ? STATEMENTS_PER_PART : left;
            statements += write_group(writer, slice);
            done = slice.runs.count == left ? 0 : done + slice.runs.count;
            g += !done;
        }
        PUSH(parts, part.at);
    }
    writer->out = file;
    if (writer->uses_pool) {
        append(file, "static const double %s_numbers[] = {", name);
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
