/* Between the names that users write and the model's three numbered lists. */
#ifndef ODEC_RUN_NAMES_H
#define ODEC_RUN_NAMES_H

#include "base/arena.h"
#include "base/words.h"
#include "odec.h"

typedef enum { ODEC_INPUTS, ODEC_STATES, ODEC_COLUMNS, ODEC_LIST_COUNT } odec_list;

typedef struct {
    const odec_variable *variable;
    int count;                  /* of its elements */
    int first[ODEC_LIST_COUNT]; /* -1 where it is not in the list */
} odec_entry;

typedef struct {
    bool any_case; /* the model lets users type its names so */
    int entry_count;
    odec_entry *entries;
    int *owners[ODEC_LIST_COUNT]; /* the entry behind each item; the span has none */
} odec_catalog;

/* Consecutive items of a list: one variable, one element or a whole array. */
typedef struct {
    const odec_entry *entry;
    int first, count;
    bool is_array;
} odec_items;

/* False if the model's counts and its variables disagree. */
bool odec_catalog_make(odec_catalog *catalog, const odec_model *model, odec_arena *arena,
                       char why[ODEC_MESSAGE_SIZE]);

/* Reads `k`, `x'`, `u`, `u[3]` or `c[1,2]`, and among the inputs also `x(0)`. With `any_case`,
 * other letter case will do where that leaves no doubt. */
bool odec_catalog_find(const odec_catalog *catalog, odec_list list, odec_word name, bool any_case,
                       odec_items *items, char why[ODEC_MESSAGE_SIZE]);

/* An item's name as a header shows it: among the inputs, a state is `x(0)`. */
const char *odec_item_name(const odec_catalog *catalog, odec_list list, int item,
                           odec_arena *arena);

/* The same for what odec_catalog_find gave. */
const char *odec_items_name(const odec_catalog *catalog, odec_list list, odec_items items,
                            odec_arena *arena);

#endif
