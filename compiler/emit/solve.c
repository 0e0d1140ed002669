/* The two substitutions of a small matrix's LU factors, as straight code. Following the list of
 * operations at run time takes three times as long, and a stiff step solves eight times or more. */
#include "emit/emit.h"

#include "runtime/linear/pattern.h"

/* Past this, the C compiler's time would outweigh what a run gains. */
enum { MOST_SLOTS = 300 };

static void write_substitutions(Text *out, const odec_pattern *pattern, int unknown_count) {
    const odec_elimination *plan = pattern->elimination;
    for (int i = 0; i < pattern->size; i++) {
        int row = pattern->order[i];
        append(out, "    vec x%d = %s", i,
               row < unknown_count ? format("out[%d][v]", row) : "splat(0)");
        for (int slot = plan->starts[i]; slot < plan->diagonal[i]; slot++)
            append(out, " - in[%d][v] * x%d", slot, plan->columns[slot]);
        append(out, ";\n");
    }
    for (int i = pattern->size - 1; i >= 0; i--) {
        append(out, "    ");
        if (pattern->order[i] < unknown_count)
            append(out, "out[%d][v] = ", pattern->order[i]);
        append(out, "x%d = (x%d", i, i);
        for (int slot = plan->starts[i + 1] - 1; slot > plan->diagonal[i]; slot--)
            append(out, " - in[%d][v] * x%d", slot, plan->columns[slot]);
        append(out, ") * in[%d][v];\n", plan->diagonal[i]);
    }
}

static bool write_kernel(Text *out, odec_arena *arena, const Kernel *matrix, int unknown_count) {
    if (setjmp(*arena->escape))
        fail(1, "out of memory");
    odec_run *entries = TAKE_ALIGNED(arena, odec_run, matrix->pattern.count + 1);
    for (int k = 0; k < matrix->pattern.count; k++)
        entries[k] =
            (odec_run){.count = 1, .i = matrix->pattern.at[k].i, .j = matrix->pattern.at[k].j};
    const odec_pattern *pattern = odec_pattern_make(
        arena, &(odec_matrix){NULL, matrix->auxiliary_count, entries}, unknown_count);
    if (!pattern->elimination || pattern->elimination->band ||
        pattern->elimination->starts[pattern->size] > MOST_SLOTS)
        return false;
    append(out, "/* Solves with the LU factors of a matrix of that pattern. */\n"
                "ODEC_KERNEL(substitute) {\n");
    write_substitutions(out, pattern, unknown_count);
    append(out, "}\n\n");
    return true;
}

bool emit_substitutions(Text *out, const System *system) {
    const Kernel *jacobian = &system->kernels[KERNEL_JACOBIAN];
    int unknown_count = system->reduction->unknown_count;
    if (system->model->has_families || !jacobian->pattern.count ||
        jacobian->pattern.count > MOST_SLOTS || unknown_count > MOST_SLOTS)
        return false;
    jmp_buf escape;
    odec_arena arena = {.escape = &escape};
    bool written = write_kernel(out, &arena, jacobian, unknown_count);
    odec_arena_free(&arena);
    return written;
}
