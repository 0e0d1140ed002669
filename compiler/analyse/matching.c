#include "analyse/matching.h"

Matching new_matching(int source_count, int target_count) {
    Matching matching = {.edges = NEW_ARRAY(Ints, source_count),
                         .source_of = NEW_ARRAY(int, target_count),
                         .seen = NEW_ARRAY(int, target_count),
                         .source_count = source_count};
    for (int target = 0; target < target_count; target++)
        matching.source_of[target] = -1;
    return matching;
}

static int free_target(const Matching *matching, int source) {
    if (matching->choose)
        return matching->choose(matching->context, source);
    Ints edges = matching->edges[source];
    for (int k = 0; k < edges.count; k++)
        if (matching->source_of[edges.at[k]] < 0)
            return edges.at[k];
    return -1;
}

static bool augment(Matching *matching, int source) {
    Ints edges = matching->edges[source];
    PUSH(matching->reached, source);
    int target = free_target(matching, source);
    bool found = target >= 0;
    for (int k = 0; k < edges.count && !found; k++) {
        target = edges.at[k];
        if (matching->seen[target] != matching->clock) {
            matching->seen[target] = matching->clock;
            found = augment(matching, matching->source_of[target]);
        }
    }
    if (found)
        matching->source_of[target] = source;
    return found;
}

bool match_source(Matching *matching, int source) {
    matching->clock++;
    matching->reached.count = 0;
    return augment(matching, source);
}

void release_matching(Matching *matching) {
    for (int source = 0; source < matching->source_count; source++)
        block_release(matching->edges[source].at);
    void *blocks[] = {matching->edges, matching->source_of, matching->seen, matching->reached.at};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        block_release(blocks[i]);
}
