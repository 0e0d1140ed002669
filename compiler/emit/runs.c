/* Splits a group of steps into runs. Two loops may be interleaved in the group, so a run is grown
 * by looking its next step up: with a hash that is linear in the operands, that step's hash is the
 * last one's plus the stride's. */
#include "emit/schedule.h"

#include <string.h>

enum { CANDIDATES = 16, LONG_ENOUGH = 12, SHORTEST_RUN = 4 };

typedef struct {
    const Schedule *schedule;
    int first, count, width;
    uint64_t *hashes;
    bool *taken;
    Map by_hash;
} Finder;

/* The step after `at` in the run that starts with steps a and b, or -1. */
static int successor(const Finder *finder, int a, int b, int at) {
    int next =
        map_get(&finder->by_hash, finder->hashes[at] + finder->hashes[b] - finder->hashes[a]) - 1;
    if (next <= at || finder->taken[next])
        return -1;
    const int *of[] = {operands_of(finder->schedule, finder->first + a),
                       operands_of(finder->schedule, finder->first + b),
                       operands_of(finder->schedule, finder->first + at),
                       operands_of(finder->schedule, finder->first + next)};
    for (int k = 0; k < finder->width; k++)
        if (of[3][k] - of[2][k] != of[1][k] - of[0][k])
            return -1;
    return next;
}

static int follow(const Finder *finder, int a, int b, int at, bool in_order) {
    int next = successor(finder, a, b, at);
    return in_order && next != at + 1 ? -1 : next;
}

/* The second step of the longest run from a, or -1 if none is worth a loop. */
static int best_second(const Finder *finder, int a, bool in_order) {
    int best = -1, best_length = SHORTEST_RUN - 1;
    int end = a + 1 + (in_order ? 1 : CANDIDATES);
    for (int b = a + 1; b < end && b < finder->count && best_length < LONG_ENOUGH; b++) {
        int length = 1;
        for (int at = b; at >= 0 && !finder->taken[b] && length < LONG_ENOUGH;
             at = follow(finder, a, b, at, in_order))
            length++;
        if (length > best_length)
            best = b, best_length = length;
    }
    return best;
}

void add_group(Schedule *schedule, int first, int end, Group group) {
    int count = end - first, placed = 0;
    Finder finder = {.schedule = schedule,
                     .first = first,
                     .count = count,
                     .width = group.operand_count,
                     .hashes = NEW_ARRAY(uint64_t, count),
                     .taken = NEW_ARRAY(bool, count)};
    for (int i = 0; i < count; i++) {
        for (int k = 0; k < finder.width; k++)
            finder.hashes[i] +=
                scramble((uint64_t)k) * (uint64_t)operands_of(schedule, first + i)[k];
        map_put(&finder.by_hash, finder.hashes[i], i + 1);
    }
    const Step *steps = &schedule->steps.at[first];
    Step *ordered = NEW_ARRAY(Step, count);
    for (int a = 0; a < count; a++) {
        if (finder.taken[a])
            continue;
        int start = placed, b = best_second(&finder, a, group.in_order);
        ordered[placed++] = steps[a];
        for (int at = b; at >= 0; at = follow(&finder, a, b, at, group.in_order)) {
            ordered[placed++] = steps[at];
            finder.taken[at] = true;
        }
        PUSH(group.runs, {first + start, placed - start});
    }
    memcpy(&schedule->steps.at[first], ordered, (size_t)count * sizeof(Step));
    PUSH(schedule->groups, group);
    block_release(ordered);
    block_release(finder.hashes);
    block_release(finder.taken);
    map_release(&finder.by_hash);
}
