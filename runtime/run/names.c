/* A name is a stem, indices and primes. The model calls the derivative of the array u `u'`, and
 * its elements are written u[3]', as in the equations; u'[3] is understood too. */
#include "run/names.h"

#include "base/descriptor.h"
#include "data/sheet.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static bool is_in_list(odec_role role, odec_list list) {
    if (role == ODEC_STATE || role == ODEC_INNER)
        return role == ODEC_STATE || list == ODEC_STATES;
    if (list == ODEC_INPUTS)
        return role == ODEC_PARAM || role == ODEC_DISCRETE;
    return list == ODEC_COLUMNS && (role == ODEC_DISCRETE || role == ODEC_OUTPUT);
}

/* Numbers either the outputs of a list or all else, from `next` on. Returns the new `next`. */
static int number_entries(odec_catalog *catalog, odec_list list, bool outputs, int next) {
    for (odec_entry *entry = catalog->entries; entry < catalog->entries + catalog->entry_count;
         entry++) {
        odec_role role = entry->variable->role;
        if ((role == ODEC_OUTPUT) != outputs)
            continue;
        entry->first[list] = is_in_list(role, list) ? next : -1;
        next += is_in_list(role, list) ? entry->count : 0;
    }
    return next;
}

bool odec_catalog_make(odec_catalog *catalog, const odec_model *model, odec_arena *arena,
                       char why[ODEC_MESSAGE_SIZE]) {
    int count = 0;
    while (model->variables[count].name)
        count++;
    *catalog = (odec_catalog){.entry_count = count, .entries = TAKE(arena, odec_entry, count)};
    catalog->any_case = model->any_case;
    for (int i = 0; i < count; i++) {
        const odec_variable *variable = &model->variables[i];
        catalog->entries[i].variable = variable;
        catalog->entries[i].count = odec_element_count(variable);
    }
    const int lengths[] = {odec_start_input(model), model->state_count, model->column_count};
    for (odec_list list = 0; list < ODEC_LIST_COUNT; list++) {
        if (number_entries(catalog, list, true, number_entries(catalog, list, false, 0)) !=
            lengths[list])
            return REFUSE(why, "the model's counts do not match its list of variables");
        catalog->owners[list] = TAKE(arena, int, lengths[list]);
        for (int i = 0; i < count; i++)
            for (int k = 0; catalog->entries[i].first[list] >= 0 && k < catalog->entries[i].count;
                 k++)
                catalog->owners[list][catalog->entries[i].first[list] + k] = i;
    }
    return true;
}

/* ---- From names to items */

typedef struct {
    odec_word stem;
    int primes, rank, index[ODEC_MOST_INDICES];
    bool is_initial;
} parts;

static int drop_primes(odec_word *word) {
    int primes = 0;
    while (odec_word_drop(word, "'"))
        primes++;
    return primes;
}

static bool take_apart(odec_word word, parts *name, char why[ODEC_MESSAGE_SIZE]) {
    *name = (parts){.is_initial = odec_word_drop(&word, "(0)")};
    name->primes = drop_primes(&word);
    odec_word indices = word, index;
    if (odec_word_drop(&indices, "]")) {
        odec_word_next(&indices, '[', &word);
        while (odec_word_next(&indices, ',', &index)) {
            double value;
            if (name->rank == ODEC_MOST_INDICES || !odec_word_number(index, &value, why) ||
                value != floor(value) || fabs(value) > 2e9)
                return REFUSE(why, "an element has up to four whole numbers as indices");
            name->index[name->rank++] = (int)value;
        }
        if (name->rank == 0)
            return REFUSE(why, "a ] has no [");
        name->primes += drop_primes(&word);
    }
    name->stem = word;
    return true;
}

static bool fits(const parts *name, const char *candidate, bool any_case) {
    if (any_case) {
        char spelled[ODEC_MESSAGE_SIZE];
        snprintf(spelled, sizeof spelled, "%.*s%.*s", SPELL(name->stem), name->primes, "'''");
        return odec_name_fit(spelled, candidate) != ODEC_NO_FIT;
    }
    size_t length = name->stem.length;
    if (strncmp(name->stem.start, candidate, length) != 0)
        return false;
    return strspn(candidate + length, "'") == (size_t)name->primes &&
           !candidate[length + name->primes];
}

/* Returns how many variables of the list fit, and the last of them. */
static int search(const odec_catalog *catalog, odec_list list, const parts *name, bool any_case,
                  const odec_entry **found) {
    int count = 0;
    for (int i = 0; i < catalog->entry_count; i++) {
        const odec_entry *entry = &catalog->entries[i];
        if (entry->first[list] >= 0 && fits(name, entry->variable->name, any_case)) {
            *found = entry;
            count++;
        }
    }
    return count;
}

static void explain_role(const odec_variable *variable, odec_list list,
                         char why[ODEC_MESSAGE_SIZE]) {
    static const char *const roles[] = {
        [ODEC_CONST] = "a const",    [ODEC_PARAM] = "a parameter",
        [ODEC_STATE] = "a state",    [ODEC_DISCRETE] = "a discrete variable",
        [ODEC_OUTPUT] = "an output", [ODEC_INNER] = "a derivative",
    };
    const char *name = variable->name;
    odec_explain(why, "'%s' is %s", name, roles[variable->role]);
    if (list == ODEC_STATES)
        odec_explain_more(why, ", not a state");
    else if (list == ODEC_COLUMNS)
        odec_explain_more(why, ", not a column; an `output` line in the model makes one");
    else if (variable->role == ODEC_OUTPUT)
        odec_explain_more(why, ", which follows from the parameters and states; set those");
    else
        odec_explain_more(why,
                          ", fixed when the model was compiled; rebuild with "
                          "`odec build MODEL --set %s=VALUE`, or make it a param",
                          name);
}

static void explain_absence(const odec_catalog *catalog, odec_list list, const parts *name,
                            char why[ODEC_MESSAGE_SIZE]) {
    static const char *const kinds[] = {"parameter or state", "state", "state or output"};
    odec_guess guess = {.typed = name->stem};
    for (int i = 0; i < catalog->entry_count; i++) {
        const odec_entry *entry = &catalog->entries[i];
        if (fits(name, entry->variable->name, false)) {
            explain_role(entry->variable, list, why);
            return;
        }
        if (entry->first[list] >= 0)
            odec_guess_offer(&guess, entry->variable->name);
    }
    odec_explain(why, "the model has no %s '%.*s%.*s'", kinds[list], SPELL(name->stem),
                 name->primes, "'''");
    if (guess.best)
        odec_explain_more(why, "; did you mean '%s'?", guess.best);
    else
        odec_explain_more(why, "; --help lists the names%s",
                          list == ODEC_INPUTS ? ", and `param` in the model declares one" : "");
}

/* The element's place in the box, or -1. */
static int find_in_box(const odec_box *box, const int *index) {
    int64_t last = 0, place = 0;
    for (int k = 0; k < ODEC_MOST_INDICES; k++)
        last = box->step[k] ? ((int64_t)index[k] - box->first[k]) / box->step[k] : last;
    for (int k = 0; k < ODEC_MOST_INDICES; k++) {
        int64_t digit = (int64_t)index[k] - box->first[k] - last * box->step[k];
        bool is_last = k == ODEC_MOST_INDICES - 1;
        if (is_last && digit)
            return -1;
        digit = is_last ? last : digit;
        if (digit < 0 || digit >= box->counts[k])
            return -1;
        place = place * box->counts[k] + digit;
    }
    return (int)place;
}

/* The element's place in its array, or -1. */
static int find_element(const odec_variable *variable, const parts *name) {
    int before = 0;
    for (const odec_box *box = variable->elements; box->counts[0]; before += odec_box_size(box++))
        if (find_in_box(box, name->index) >= 0)
            return before + find_in_box(box, name->index);
    return -1;
}

/* A heading may be any text, such as v(0). An output goes before a variable of its name. */
static const odec_entry *output_headed(const odec_catalog *catalog, odec_word word) {
    for (int i = catalog->entry_count - 1; i >= 0; i--) {
        const odec_variable *variable = catalog->entries[i].variable;
        if (variable->role == ODEC_OUTPUT && !variable->rank && odec_word_is(word, variable->name))
            return &catalog->entries[i];
    }
    return NULL;
}

bool odec_catalog_find(const odec_catalog *catalog, odec_list list, odec_word word, bool any_case,
                       odec_items *items, char why[ODEC_MESSAGE_SIZE]) {
    char lower_case[ODEC_MESSAGE_SIZE];
    if (catalog->any_case && word.length <= ODEC_MESSAGE_SIZE) {
        for (int i = 0; i < word.length; i++)
            lower_case[i] = (char)tolower((unsigned char)word.start[i]);
        word.start = lower_case;
    }
    const odec_entry *entry = list == ODEC_COLUMNS ? output_headed(catalog, word) : NULL;
    if (entry) {
        *items = (odec_items){entry, entry->first[list], 1, false};
        return true;
    }
    parts name;
    if (!take_apart(word, &name, why))
        return false;
    if (!search(catalog, list, &name, false, &entry) && any_case &&
        search(catalog, list, &name, true, &entry) > 1)
        return REFUSE(why, "'%.*s' fits several names; write it as the model does", SPELL(word));
    if (!entry) {
        explain_absence(catalog, list, &name, why);
        return false;
    }
    const odec_variable *variable = entry->variable;
    if (name.is_initial && (list != ODEC_INPUTS || variable->role == ODEC_PARAM))
        return REFUSE(why, "write '%s' without (0)", variable->name);
    *items = (odec_items){entry, entry->first[list], entry->count, variable->rank > 0};
    if (name.rank == 0)
        return true;
    if (name.rank != variable->rank)
        return REFUSE(why, "'%s' takes %s", variable->name,
                      (const char *[]){"no index", "one index", "two indices", "three indices",
                                       "four indices"}[variable->rank]);
    int place = find_element(variable, &name);
    *items = (odec_items){entry, entry->first[list] + place, 1, false};
    return place >= 0 || REFUSE(why, "'%s' has no element %.*s", variable->name, SPELL(word));
}

/* ---- From items to names */

/* `place` is -1 for the whole variable. */
static const char *spell(const odec_variable *variable, odec_list list, int place,
                         odec_arena *arena) {
    bool is_initial = list == ODEC_INPUTS && variable->role != ODEC_PARAM;
    char indices[64] = "";
    if (variable->rank && place >= 0) {
        int index[ODEC_MOST_INDICES];
        char *end = indices;
        odec_element_index(variable, place, index);
        for (int k = 0; k < variable->rank; k++)
            end += snprintf(end, 16, "%c%d%s", k ? ',' : '[', index[k],
                            k + 1 < variable->rank ? "" : "]");
    }
    size_t stem = strcspn(variable->name, "'");
    char *name = TAKE(arena, char, strlen(variable->name) + strlen(indices) + sizeof "(0)");
    char *end = stpcpy(mempcpy(name, variable->name, stem), indices);
    stpcpy(stpcpy(end, variable->name + stem), is_initial ? "(0)" : "");
    return name;
}

const char *odec_item_name(const odec_catalog *catalog, odec_list list, int item,
                           odec_arena *arena) {
    const odec_entry *entry = &catalog->entries[catalog->owners[list][item]];
    return spell(entry->variable, list, item - entry->first[list], arena);
}

const char *odec_items_name(const odec_catalog *catalog, odec_list list, odec_items items,
                            odec_arena *arena) {
    return items.is_array ? spell(items.entry->variable, list, -1, arena)
                          : odec_item_name(catalog, list, items.first, arena);
}
