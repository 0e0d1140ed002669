/* One kernel as a C function. That of a model with families calls one for each of its loops, stage
 * by stage, and a team of threads may run it together. */
#include "emit/emit.h"
#include "emit/writer.h"

#include <math.h>

/* A grid has many boundary cases and a model many kernels, and the C compiler takes ten times as
 * long over a loop that it vectorises as over one that it does not optimise. So effort goes where
 * the time is spent. `share` is the loop's size over that of the kernel's largest. */
static const char *effort_for(const Writer *writer, double share) {
    KernelKind kind = writer->kind;
    bool is_rare = kind == KERNEL_INITIAL || kind == KERNEL_PREPARE ||
                   kind == KERNEL_COEFFICIENTS || kind == KERNEL_JACOBIAN || kind == KERNEL_JUMP ||
                   kind == KERNEL_COLUMNS;
    if (!writer->system->model->has_families)
        return "";
    if (!is_rare && writer->stores->space && !writer->stores->is_strided && share >= 0.25)
        return "";
    return kind == KERNEL_RHS || (!is_rare && writer->stores->space && share >= 0.25) ? "SCALAR_"
                                                                                      : "RARE_";
}

static bool serves_events(KernelKind kind) {
    return kind == KERNEL_SWITCH_ARGUMENTS || kind == KERNEL_TRIGGERS || kind == KERNEL_JUMP;
}

/* Returns the end of its scratch slots. */
static int write_function(Writer writer, int store_count, int first_slot, double share) {
    Use use = writer.stores->space         ? AS_LOOP_BODY
              : writer.kind == KERNEL_RHS  ? AS_HOT_CODE
              : serves_events(writer.kind) ? AS_EVENT_CODE
                                           : AS_PLAIN_CODE;
    const char *effort = effort_for(&writer, share);
    writer.schedule = schedule_stores(writer.stores, store_count, use, first_slot);
    if (writer.schedule.rolled) {
        write_rolled(&writer);
    } else {
        append(writer.out, "ODEC_%sKERNEL(%s) {\n", effort, writer.name);
        if (use == AS_LOOP_BODY)
            write_nest(&writer, store_count, !*effort);
        else
            write_statements(&writer);
        append(writer.out, "}\n\n");
    }
    release_schedule(&writer.schedule);
    map_release(&writer.names_taken);
    return writer.schedule.slot_count;
}

int emit_kernel(Text *out, const System *system, KernelKind kind, const char *name) {
    Stages stages = split_into_stages(system->kernels[kind].out, 0, kind == KERNEL_RHS);
    const Store *stores = stages.stores.at;
    Writer writer = {.out = out, .system = system, .kind = kind, .name = name, .indent = 4};
    bool has_parts = system->model->has_families;
    int scratch_count = stages.scratch_count;
    double largest = 1;
    for (int i = 0; has_parts && i < stages.stores.count; i++)
        largest = fmax(largest, axes_of(stores[i].space).size);
    Text calls = {0};
    for (int first = 0, end, part = 0; first < stages.stores.count; first = end, part++) {
        end = end_of_loop(&stages, first);
        writer.stores = &stores[first];
        writer.name = has_parts ? format("%s_part%d", name, part) : name;
        int slots = write_function(writer, end - first, stages.scratch_count,
                                   axes_of(stores[first].space).size / largest);
        scratch_count = slots > scratch_count ? slots : scratch_count;
        if (first && stores[first].stage > stores[first - 1].stage)
            append(&calls, "    odec_meet(frame);\n");
        bool is_shared = axes_of(stores[first].space).count > (stores[first].axis >= 0);
        append(&calls, "    %s%s(frame, t, in, out);\n",
               is_shared ? "" : "if (!frame->rank)\n        ", writer.name);
    }
    if (has_parts)
        append(out,
               "static void %s(const odec_frame *frame, const double *t, const double *in, double "
               "*out) {\n%s}\n\n",
               name, calls.at);
    block_release(stages.stores.at);
    return scratch_count;
}
