/* Matching sources with targets, by augmenting paths. */
#ifndef MATCHING_H
#define MATCHING_H

#include "base/memory.h"

typedef struct {
    Ints *edges;    /* by source: its targets */
    int *source_of; /* by target; -1 while it is free */
    Ints reached;   /* the sources that the latest search met */
    /* May be null. Picks one of the source's free targets, or -1. */
    int (*choose)(void *context, int source);
    void *context;
    int *seen, clock, source_count;
} Matching;

Matching new_matching(int source_count, int target_count);
/* Finds the source a target, if need be by giving others new ones. */
bool match_source(Matching *matching, int source);
void release_matching(Matching *matching);

#endif
