/* Lists of pairs of whole numbers, as odec_runs. Scalars become runs with constant steps. Families
 * get a function that fills in their places. */
#include "emit/c_text.h"
#include "emit/emit.h"
#include "emit/writer.h"

static int by_place(const void *left, const void *right) {
    return ((const Pair *)left)->at - ((const Pair *)right)->at;
}

/* The pairs have one space. */
static void write_fill(Text *out, const Pair *pairs, int count) {
    Axes nest = order_nest(space_at(pairs->at), -1);
    for (int depth = 0; depth < nest.count; depth++)
        append(out, "%*s%s%s\n", 4 * depth + 4, "", loop_head(nest, depth, false),
               depth + 1 == nest.count ? " {" : "");
    for (int k = 0; k < count; k++) {
        const char *at = address_text(nest, pairs[k].at), *i = address_text(nest, pairs[k].i);
        append(out, "%*sodec_pair(firsts, seconds, %s, %s, %s);\n", 4 * nest.count + 4, "", at, i,
               address_text(nest, pairs[k].j));
    }
    append(out, "%*s}\n", 4 * nest.count, "");
}

static int by_space(const void *left, const void *right) {
    const Pair *a = left, *b = right;
    return space_at(a->at) != space_at(b->at) ? space_at(a->at) - space_at(b->at) : b->at - a->at;
}

static void write_fills(Text *out, const char *name, Pair *pairs, int count) {
    sort(pairs, count, sizeof *pairs, by_space);
    append(out, "ODEC_FILL(fill_%s) {\n", name);
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && space_at(pairs[end].at) == space_at(pairs[first].at))
            end++;
        write_fill(out, &pairs[first], end - first);
    }
    append(out, "}\n");
}

static int end_of_run(Pairs pairs, int first, Pair step) {
    int end = first + 1;
    while (end < pairs.count && pairs.at[end].at == pairs.at[end - 1].at + 1 &&
           pairs.at[end].i - pairs.at[end - 1].i == step.i &&
           pairs.at[end].j - pairs.at[end - 1].j == step.j)
        end++;
    return end;
}

static void write_run(Text *out, int count, Pair start, Pair step) {
    if (count)
        append_item(out, 4,
                    format("{%d, %d, %d, %d, %d, 0}", count, start.i, step.i, start.j, step.j));
}

void emit_pairs(Text *out, const char *name, Pairs pairs, int length) {
    sort(pairs.at, pairs.count, sizeof(Pair), by_place);
    int families = 0, done = 0;
    while (families < pairs.count && pairs.at[families].at < 0)
        families++;
    if (families)
        write_fills(out, name, pairs.at, families);
    append(out, "static const odec_run %s[] = {", name);
    for (int first = families, end; first < pairs.count; first = end) {
        Pair start = pairs.at[first], next = pairs.at[first + 1 < pairs.count ? first + 1 : first];
        Pair step = {0, next.i - start.i, next.j - start.j};
        end = end_of_run(pairs, first, step);
        write_run(out, start.at - done, (Pair){0}, (Pair){0});
        write_run(out, end - first, start, step);
        done = start.at + end - first;
    }
    write_run(out, length - done, (Pair){0}, (Pair){0});
    append_item(out, 4, families ? format("{.fill = fill_%s}", name) : "{0}");
    append(out, "\n};\n");
}
