/* A matching by augmenting paths, then Tarjan's strongly connected components. */
#include "analyse/structure.h"

#include "algebra/probe.h"
#include "analyse/matching.h"

enum { MOST_NAMED = 8 };

Jacobian determining_jacobian(const Model *model) {
    Exprs sides = {0};
    for (int i = 0; i < model->equations.count; i++)
        PUSH(sides, determining_side(model, i));
    Jacobian jacobian = jacobian_of((Listing){.values = sides}, OP_STATE, 0, false);
    for (int k = 0; k < jacobian.entries.count; k++)
        jacobian.entries.at[k].column =
            find_cell(model, leaf(OP_STATE, jacobian.entries.at[k].column), NULL);
    block_release(sides.at);
    return jacobian;
}

bool *find_held(const Model *model, bool counts_plain) {
    bool *is_held = NEW_ARRAY(bool, model->states.count);
    Exprs sides = {0};
    for (int i = 0; i < model->equations.count; i++) {
        Expr g = model->equations.at[i].g;
        if (g && (counts_plain || op_of(g) != OP_STATE))
            PUSH(sides, g);
    }
    int *uses = count_uses(sides.at, sides.count);
    for (int i = 0; i < model->states.count; i++)
        is_held[i] = uses[model->states.at[i].leaf];
    block_release(uses);
    block_release(sides.at);
    return is_held;
}

void report_dependent(const Model *model, Ints equations) {
    Equation first = model->equations.at[equations.at[0]];
    Text others = {0};
    Map named = {0};
    for (int i = 1; i < equations.count && named.count < MOST_NAMED; i++) {
        Place place = model->equations.at[equations.at[i]].place;
        size_t before = named.count;
        map_number(&named, place.source->number, place.start);
        if (named.count > before)
            append(&others, "%s %s: %s", before ? " and" : "", place_name(place),
                   place_text(place));
    }
    const char *verdict = first.g ? "dg/dx is singular"
                          : model->equations.count > model->states.count
                              ? "there are more equations than states"
                              : "the model is singular";
    error_at(first.place, "%s: this equation determines no state%s%s", verdict,
             others.at ? " that is not already determined by" : "", others.at ? others.at : "");
}

typedef struct {
    const Model *model;
    Structure structure;
    int *visited; /* by state: Tarjan's number */
    int *reach;   /* the least such number that it reaches; 0 once it is in a block */
    Ints path;
    int clock;
    Prober *prober;
} Search;

/* A much weightier free state goes before the first, since the matched entries are the solver's
 * first choice of pivots. */
static int weightiest_free(void *context, int equation) {
    const Search *search = context;
    const Jacobian *jacobian = &search->structure.jacobian;
    Entry best = {.column = -1};
    for (int k = jacobian->row_starts.at[equation]; k < jacobian->row_starts.at[equation + 1];
         k++) {
        Entry entry = jacobian->entries.at[k];
        if (search->structure.equation_of[entry.column] < 0 &&
            (best.column < 0 || probed_size(search->prober, entry.value) >=
                                    2 * probed_size(search->prober, best.value)))
            best = entry;
    }
    return best.column;
}

/* Short rows go first, and constraints last, so that a failure blames the likeliest equation. */
static void match(Search *search) {
    const Model *model = search->model;
    const Ints *starts = &search->structure.jacobian.row_starts;
    Matching matching = new_matching(model->equations.count, model->states.count);
    matching.choose = weightiest_free;
    matching.context = search;
    search->structure.equation_of = matching.source_of;
    for (int k = 0; k < search->structure.jacobian.entries.count; k++) {
        Entry entry = search->structure.jacobian.entries.at[k];
        PUSH(matching.edges[entry.row], entry.column);
    }
    for (int turn = 0; turn < 3; turn++)
        for (int i = 0; i < model->equations.count; i++) {
            int own_turn = !model->equations.at[i].g ? 2 : starts->at[i + 1] - starts->at[i] > 1;
            if (own_turn == turn && !match_source(&matching, i))
                report_dependent(model, matching.reached);
        }
    matching.source_of = NULL; /* the structure keeps it */
    release_matching(&matching);
    int equation_count = 0;
    for (int i = 0; i < model->equations.count; i++)
        equation_count += size_of(model->equations.at[i].space);
    for (int i = 0; i < model->states.count && !has_errors(); i++)
        if (search->structure.equation_of[i] < 0)
            error_at(model->states.at[i].element->target->place,
                     "the state %s has no equation of its own: there are %d "
                     "states, but only %d equation%s",
                     element_name(model->states.at[i].element), model->state_count, equation_count,
                     equation_count == 1 ? "" : "s");
}

static void collect_blocks(Search *search, int state) {
    Structure *structure = &search->structure;
    const Jacobian *jacobian = &structure->jacobian;
    int equation = structure->equation_of[state], base = search->path.count;
    search->visited[state] = search->reach[state] = ++search->clock;
    PUSH(search->path, state);
    descend(search->model->equations.at[equation].place);
    for (int k = jacobian->row_starts.at[equation]; k < jacobian->row_starts.at[equation + 1];
         k++) {
        int other = jacobian->entries.at[k].column;
        if (!search->visited[other])
            collect_blocks(search, other);
        if (search->reach[other] && search->reach[other] < search->reach[state])
            search->reach[state] = search->reach[other];
    }
    ascend();
    if (search->reach[state] != search->visited[state])
        return;
    PUSH(structure->block_starts, structure->states.count);
    for (int i = base; i < search->path.count; i++) {
        PUSH(structure->states, search->path.at[i]);
        search->reach[search->path.at[i]] = 0;
    }
    search->path.count = base;
}

Structure find_structure(const Model *model) {
    int count = model->states.count;
    Search search = {
        .model = model,
        .prober = new_prober(),
        .visited = NEW_ARRAY(int, count),
        .reach = NEW_ARRAY(int, count),
        .structure = {.jacobian = determining_jacobian(model), .state_of = NEW_ARRAY(int, count)}};
    match(&search);
    report_diagnostics();
    for (int i = 0; i < count; i++)
        search.structure.state_of[search.structure.equation_of[i]] = i;
    for (int i = 0; i < count; i++)
        if (!search.visited[i])
            collect_blocks(&search, i);
    PUSH(search.structure.block_starts, count);
    block_release(search.visited);
    block_release(search.reach);
    return search.structure;
}
