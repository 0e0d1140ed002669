/* Expressions and statements, in the model's own names where they are not rolled. */
#include "emit/writer.h"

#include "emit/c_text.h"

#include <string.h>

static int offset_in_values(const Writer *writer, Op op) {
    const Model *model = writer->system->model;
    if (op == OP_NEAR)
        return offset_in_values(writer, OP_PREPARED) +
               writer->system->kernels[KERNEL_PREPARE].out.length;
    int offset = op == OP_INPUT ? 0 : model->inputs.length;
    offset += op == OP_SWITCH || op == OP_PREPARED ? model->discrete_count : 0;
    return offset + (op == OP_PREPARED ? writer->system->switch_count : 0);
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

static const char *position_of(Writer *writer, Address position, int offset) {
    return writer->schedule.rolled ? take_operand(writer, offset)
                                   : address_text(writer->nest, moved(position, 1, offset));
}

static const char *number_text(Writer *writer, Expr node) {
    int k = writer->next_operand;
    if (!writer->schedule.rolled || (!writer->strides[k] && writer->columns[k] < 0)) {
        writer->next_operand++;
        return c_double(nodes[node].value);
    }
    writer->uses_pool = true;
    return format("%s_numbers[%s]", writer->name, take_operand(writer, 0));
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
    } else if (op == OP_AXIS || op == OP_DATUM) {
        append(writer->out, "splat((double)%s)", address_text(writer->nest, -node));
    } else if (op == OP_RESULT) {
        append(writer->out, "out[%s][v]", position_of(writer, position, 0));
    } else if (op <= OP_SWITCH) {
        append(writer->out, "p[%s][v]",
               position_of(writer, position, offset_in_values(writer, op)));
    } else {
        append(writer->out, "%s[%s][v]",
               op == OP_TIME      ? "t"
               : op == OP_SECOND  ? "second"
               : op == OP_SCRATCH ? "w"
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
        if (reads_history(n.op))
            append(out, "frame, v, ");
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

void write_origin(Writer *writer, const Step *step) {
    const Kernel *kernel = &writer->system->kernels[writer->kind];
    Place place =
        kernel->places.count ? kernel->places.at[writer->stores[step->origin].origin] : (Place){0};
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

const char *target_text(Writer *writer, const Store *store) {
    bool prepares = writer->kind == KERNEL_PREPARE && !store->to_scratch;
    return format(
        "%s[%s][v]",
        store->to_scratch ? "w"
        : prepares        ? "p"
                          : "out",
        position_of(writer, store->at, prepares ? offset_in_values(writer, OP_PREPARED) : 0));
}

void write_statement(Writer *writer, int number) {
    const Step *step = &writer->schedule.steps.at[number];
    const Store *store = &writer->stores[step->origin];
    const char *extreme = step->output >= 0 ? operations[store->reduction].c_name : NULL;
    writer->next_operand = 0;
    append(writer->out, "%*s", writer->indent, "");
    if (extreme) {
        append(writer->out, "s%d = %s(s%d, ", step->origin, extreme, step->origin);
    } else if (step->output >= 0 && store->reduction) {
        append(writer->out, "s%d += ", step->origin);
    } else if (step->output >= 0) {
        append(writer->out, "%s = ", target_text(writer, store));
    } else if (writer->schedule.rolled) {
        append(writer->out, "w[%s][v] = ", take_operand(writer, 0));
    } else {
        writer->local_names[number] = name_local(writer, number, step->value);
        append(writer->out, "const vec %s = ", writer->local_names[number]);
    }
    write_expression(writer, step, step->value, 0);
    append(writer->out, extreme ? ");\n" : ";\n");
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

void write_statements(Writer *writer) {
    const Schedule *schedule = &writer->schedule;
    writer->local_names = NEW_ARRAY(const char *, schedule->steps.count);
    for (int i = 0; i < schedule->steps.count;) {
        write_origin(writer, &schedule->steps.at[i]);
        if (schedule->steps.at[i].gathering)
            i += write_gathering(writer, i);
        else
            write_statement(writer, i++);
    }
}
