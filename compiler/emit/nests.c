/* A family as a nest of loops. The outermost is shared among the threads of a team, and the
 * innermost takes several points at once: see odec_loops.h. */
#include "emit/writer.h"

static char counter_of(Axes nest, int axis) {
    int depth = 0;
    while (nest.at[depth] != axis)
        depth++;
    return "ijklmnqr"[depth];
}

static const char *whole_text(Axes nest, Expr e) {
    Node n = nodes[e];
    if (is_known(e))
        return format("%.0f", n.value);
    if (n.op == OP_AXIS)
        return format("%c", counter_of(nest, n.position));
    if (n.op == OP_DATUM)
        return format("%s[%s]", data_name((int)n.value), address_text(nest, n.position));
    if (n.op == OP_NEGATE)
        return format("-%s", whole_text(nest, n.arguments[0]));
    /* The affine form needs no brackets. */
    const char *first = whole_text(nest, n.arguments[0]);
    return format("%s %s %s", first, operations[n.op].name, whole_text(nest, n.arguments[1]));
}

const char *address_text(Axes nest, Address address) {
    return address < 0 ? whole_text(nest, -address) : format("%d", address);
}

Axes order_nest(Space space, int inner) {
    Axes nest = axes_of(inner < 0 ? space : without(space, inner));
    if (inner >= 0)
        nest.at[nest.count++] = inner;
    return nest;
}

const char *loop_head(Axes nest, int depth, bool is_shared) {
    Axis axis = axis_numbered(nest.at[depth]);
    char counter = counter_of(nest, nest.at[depth]);
    if (axis.parents)
        return format("ODEC_FOR_ROW(%c, %s + (%s))", counter, data_name(axis.starts),
                      address_text(nest, point_number(axis.parents)));
    if (is_shared)
        return format("ODEC_FOR_SHARE(%c)", counter);
    return format("ODEC_FOR(%c, %d)", counter, axis.count);
}

static void open_loop(Writer *writer, int depth, const char *pragma, bool is_shared) {
    const char *head = loop_head(writer->nest, depth, is_shared && depth == 0);
    append(writer->out, "%*s%s%s {\n", writer->indent, "", pragma, head);
    writer->indent += 4;
}

static void close_loop(Writer *writer) {
    append(writer->out, "%*s}\n", writer->indent -= 4, "");
}

static void write_reductions(Writer *writer, int count, bool on_vectors) {
    Text sums = {0};
    on_vectors &= !has_short_rows(writer->stores->axis);

    for (int i = 0; i < count; i++) {
        Op op = writer->stores[i].reduction;
        append(writer->out, "%*svec s%d = splat(%s);\n", writer->indent, "", i,
               op == OP_SUM     ? "0"
               : op == OP_LEAST ? "__builtin_inf()"
                                : "-__builtin_inf()");
        append(&sums, "%ss%d", i ? ", " : "", i);
        on_vectors &= op == OP_SUM;
    }
    open_loop(writer, writer->nest.count - 1,
              on_vectors ? format("ODEC_SUMMING(%s) ", sums.at) : "", false);
    write_statements(writer);
    close_loop(writer);
    for (int i = 0; i < count; i++)
        append(writer->out, "%*s%s = s%d;\n", writer->indent, "",
               target_text(writer, &writer->stores[i]), i);
}

void write_nest(Writer *writer, int store_count, bool on_vectors) {
    const Store *first = writer->stores;
    writer->nest = order_nest(first->space, first->axis);
    int depth = writer->nest.count - (first->axis >= 0);

    if (depth)
        append(writer->out, "    ODEC_SHARE(%d, %d);\n", axis_numbered(writer->nest.at[0]).count,
               writer->nest.count == 1);
    for (int d = 0; d < depth; d++)
        open_loop(writer, d, d + 1 == writer->nest.count && on_vectors ? "ODEC_INDEPENDENT " : "",
                  true);
    if (first->axis >= 0)
        write_reductions(writer, store_count, on_vectors);
    else
        write_statements(writer);
    for (int d = 0; d < depth; d++)
        close_loop(writer);
}
