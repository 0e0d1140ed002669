/* The tape of derive/unseen.c, as data. A loop in the model makes a stretch in which each word
 * grows by as much as it did one period earlier, and such stretches are left for the runtime to
 * fill in: see odec_tape. */
#include "emit/c_text.h"
#include "emit/emit.h"

enum {
    LONGEST_PERIOD = 400 * ODEC_INSTRUCTION_WORDS,
    SHORTEST_STRETCH = 4 * ODEC_INSTRUCTION_WORDS
};

static int stretch_at(Ints code, int start, int period) {
    int end = start;
    while (end < code.count && code.at[end] - code.at[end - period] ==
                                   code.at[end - period] - code.at[end - 2 * period])
        end++;
    return (end - start) / ODEC_INSTRUCTION_WORDS * ODEC_INSTRUCTION_WORDS;
}

static void append_part(Text *out, Ints code, int first, int end, int period, int length) {
    append_item(out, 4, format("%d", end - first));
    for (int i = first; i < end; i++)
        append_item(out, 4, format("%d", code.at[i]));
    append_item(out, 4, format("%d, %d", period, length));
}

static void emit_code(Text *out, Ints code) {
    append(out, "static const int tape_code[] = {");
    int written = 0;
    for (int at = 0; at < code.count;) {
        int best = 0, longest = SHORTEST_STRETCH - 1;
        for (int period = ODEC_INSTRUCTION_WORDS;
             period <= LONGEST_PERIOD && 2 * period <= at && longest < LONGEST_PERIOD;
             period += ODEC_INSTRUCTION_WORDS) {
            int length = stretch_at(code, at, period);
            best = length > longest ? period : best;
            longest = length > longest ? length : longest;
        }
        if (best)
            append_part(out, code, written, at, best, longest);
        at += best ? longest : ODEC_INSTRUCTION_WORDS;
        written = best ? at : written;
    }
    append_part(out, code, written, code.count, 0, 0);
    append(out, "\n};\n");
}

static const char *domain_of(Op op) {
    if (op == OP_ASIN || op == OP_ACOS || op == OP_ATANH)
        return "-1, 1";
    double least = op == OP_LOG1P                             ? -1
                   : op == OP_ACOSH                           ? 1
                   : operations[op].partial && op != OP_POWER ? 0
                                                              : -1e308;
    return format("%g, 1e308", least);
}

const char *emit_tape(Text *out, const Tape *tape) {
    static const char *const shapes[] = {"IRREGULAR", "RISING", "FALLING", "VALLEY", "WAVE"};
    Text rows = {0};
    append(out, "/* The terms of the right sides that a step could pass without seeing. */\n");
    for (int i = 0; i < tape->functions.count; i++) {
        Op op = tape->functions.at[i];
        const Operation *operation = &operations[op];
        const char *arguments = operation->arity == 1 ? "x" : op == OP_POWER ? "x, c" : "c, x";
        append(out, "ODEC_TAPE_CALL(tape_%s, %s(%s))\n", operation->c_name, operation->c_name,
               arguments);
        append(&rows, "    {tape_%s, ODEC_%s, %s},\n", operation->c_name,
               op == OP_POWER ? "POWER" : shapes[operation->shape], domain_of(op));
    }
    if (rows.count)
        append(out, "static const odec_tape_function tape_functions[] = {\n%s};\n", rows.at);
    emit_code(out, tape->code);
    if (tape->position_count)
        emit_pairs(out, "tape_positions", tape->positions, tape->position_count);
    return format("{tape_code, %s, %s, %d, %d, %d, %d}", rows.count ? "tape_functions" : "0",
                  tape->position_count ? "tape_positions" : "0",
                  tape->code.count / ODEC_INSTRUCTION_WORDS, tape->span_count, tape->base_count,
                  tape->kept_count);
}
