/* A model may fill the memory before it reaches a limit. It is then told which one was nearest. */
#include "command/shortage.h"

#include "algebra/derivative.h"
#include "resolve/lower.h"

#include <stdio.h>

void explain_shortage(void) {
    const struct {
        int64_t count;
        int most;
        const char *what;
    } limits[] = {
        {node_count, MOST_NODES, "operations"},
        {derivatives_taken, MOST_DERIVATIVES, "derivatives for one Jacobian"},
        {lowering.element_count, MOST_ELEMENTS, "elements written out"},
        {lowering.passes, MOST_PASSES, "passes written out"},
        {lowering.terms, MOST_TERMS, "terms"},
    };
    size_t nearest = 0;
    for (size_t i = 1; i < sizeof limits / sizeof *limits; i++)
        if (limits[i].count * limits[nearest].most > limits[nearest].count * limits[i].most)
            nearest = i;
    char text[200];
    snprintf(text, sizeof text, OUT_OF_MEMORY ", with %lld of at most %d %s",
             (long long)limits[nearest].count, limits[nearest].most, limits[nearest].what);
    print_at_hand(text);
}
