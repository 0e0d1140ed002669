/* A loop's body is lowered once for each piece of its ranges. A short range is written out pass by
 * pass. A long one starts as one axis, and is split wherever the body cannot be lowered alike at
 * all its points: at the boundary cases of a stencil, for example. */
#include "resolve/lower.h"

#include <limits.h>
#include <math.h>

enum {
    LONG_LOOP = 20,      /* passes; shorter loops run faster unrolled */
    ALWAYS_SHORT = 4,    /* even within a long nest of loops */
    MOST_FAMILIES = 700, /* of one loop; each becomes a loop of C */
    MOST_UNROLLED = 200, /* passes within a family */
};

/* Where the pieces go. A loop may have millions, so each list keeps only what its user needs. */
typedef struct {
    void (*add)(void *list, const Piece *piece);
    void *list;
    int *count;
    bool holds_locals;
    const Syntax *formula; /* that each pass lowers, if that is known */
} Keeper;

typedef struct {
    const Loop *loop;
    Body body;
    Keeper keeper;
    int shortest_family; /* 0 if it is written out */
    int family_count;
    Expr filter; /* as it was last lowered */
} Walk;

/* A range, with the values of those before it. */
typedef struct {
    Walk *walk;
    int depth, level;
    const Locals *outer;
    Space own; /* the walk's axes so far */
} Level;

/* Each of these returns false if a split is wanted that is not its own. */
static bool walk_from(Walk *walk, int depth, const Locals *outer, Space own);
static bool walk_rows(Level at, Rows rows, bool writes_out);

static Locals *dropped; /* chained by `outer` */

const Locals *with_local(const Syntax *introducer, Expr value, const Locals *outer) {
    Locals *local = dropped ? dropped : NEW(Locals);
    dropped = (Locals *)local->outer;
    *local = (Locals){introducer, value, outer};
    return local;
}

const Locals *drop_local(const Locals *locals) {
    const Locals *outer = locals->outer;
    ((Locals *)locals)->outer = dropped;
    dropped = (Locals *)locals;
    return outer;
}

Space space_in_scope(const Locals *locals) {
    Space space = 0;
    for (; locals; locals = locals->outer)
        space = joined(space, space_of(locals->value));
    return space;
}

static int innermost_axis(Space space) {
    Axes set = axes_of(space);
    return set.count ? set.at[set.count - 1] : -1;
}

static void count_passes(const Syntax *range, double more) {
    if ((double)lowering.passes + more <= MOST_PASSES)
        return;
    error_at(range->place, "the loops that are written out have over %d passes in all",
             MOST_PASSES);
    report_diagnostics();
}

static bool passes_filter(Walk *walk, const Locals *locals) {
    const Syntax *filter = walk->loop ? walk->loop->filter : NULL;
    if (!filter)
        return true;
    walk->filter = lower_condition(filter, locals);
    if (!is_fixed(walk->filter) && !has(walk->filter, HAS_FAULT))
        error_at(filter->place, "a where clause must be made of constants and loop variables");
    return is_fixed(walk->filter) && decide(walk->filter) == 1;
}

static bool lower_piece(Walk *walk, const Locals *locals, Space own) {
    if (!passes_filter(walk, locals))
        return !lowering.split.kind;
    Piece piece = {.locals = locals, .space = own};
    if (walk->body.lower)
        walk->body.lower(&piece, walk->body.context);
    if (lowering.split.kind)
        return false;
    walk->keeper.add(walk->keeper.list, &piece);
    lowering.has_families |= own != 0;
    lowering.points += axes_of(own).size;
    walk->family_count += own != 0;
    return walk->family_count <= MOST_FAMILIES;
}

static bool walk_value(Level at, Expr value, Space space) {
    const Keeper *keeper = &at.walk->keeper;
    const Locals *locals = with_local(at.walk->loop->ranges.at[at.depth], value, at.outer);
    int count = *keeper->count;
    bool is_done = walk_from(at.walk, at.depth + 1, locals, joined(at.own, space));
    if (!keeper->holds_locals || *keeper->count == count)
        drop_local(locals);
    return is_done;
}

static bool write_out_scope(Level at) {
    ask_for_split(WRITE_OUT, axis_value(innermost_axis(space_in_scope(at.outer))), 0);
    return false;
}

/* The variable takes first + k, or else the listed values. */
static bool write_out(Level at, Expr first, const double *values, int count) {
    if (count > MOST_UNROLLED && space_in_scope(at.outer))
        return write_out_scope(at);
    count_passes(at.walk->loop->ranges.at[at.depth], count);
    lowering.passes += count;
    lowering.has_long_loops |= count >= LONG_LOOP;
    for (int k = 0; k < count; k++) {
        double value = values ? values[k] : nodes[first].value + k;
        Expr e = !values && space_of(first) ? in_affine_form(add(first, number(k)))
                 : count >= LONG_LOOP       ? index_number(value)
                                            : number(value);
        if (!walk_value(at, e, 0))
            return false;
    }
    return true;
}

static bool walk_range(Level at, Expr first, int count);

static bool partition(Level at, Expr variable, int axis, Expr condition) {
    bool only_filters = condition == at.walk->filter;
    Space scope = space_in_scope(at.outer);
    return walk_rows(at, filter_rows(variable, axis, condition, true, scope), false) &&
           (only_filters ||
            walk_rows(at, filter_rows(variable, axis, condition, false, scope), false));
}

/* If the body asks for a split of this axis, drops what it made and returns that split. */
static Split try_axis(Level at, Expr variable, int axis, bool *is_done) {
    Walk before = *at.walk;
    int piece_count = *at.walk->keeper.count;
    *is_done = walk_value(at, variable, space_of(axis_value(axis)));
    Split split = lowering.split;
    if (*is_done || !split.kind || split.kind == GIVE_UP ||
        innermost_axis(space_of(split.about)) != axis)
        return (Split){0};
    lowering.split = (Split){0};
    *at.walk->keeper.count = piece_count;
    at.walk->family_count = before.family_count;
    return split;
}

static bool walk_range(Level at, Expr first, int count) {
    if (count == 1)
        return write_out(at, first, NULL, 1);
    int axis = range_axis(at.level, count);
    Expr variable = in_affine_form(add(first, axis_value(axis)));
    bool is_done;
    Split split = try_axis(at, variable, axis, &is_done);
    if (split.kind == CUT)
        return walk_range(at, first, split.at) &&
               walk_range(at, in_affine_form(add(first, number(split.at))), count - split.at);
    if (split.kind == PARTITION)
        return partition(at, variable, axis, split.about);
    return split.kind == WRITE_OUT ? write_out(at, first, NULL, count) : is_done;
}

static bool walk_rows(Level at, Rows rows, bool writes_out) {
    int count = rows.values.count;
    if (!count)
        return true;
    if (!rows.parents && (writes_out || count <= ALWAYS_SHORT))
        return write_out(at, 0, rows.values.at, count);
    if (writes_out)
        return write_out_scope(at);
    int values = add_data(rows.values.at, count);
    int axis = list_axis(at.level, rows.parents, add_data(rows.starts.at, rows.starts.count));
    Expr variable = datum(values, -axis_value(axis));
    bool is_done;
    Split split = try_axis(at, variable, axis, &is_done);
    if (split.kind == WRITE_OUT)
        return rows.parents ? write_out_scope(at)
                            : write_out(at, 0, data_numbered(values).values, count);
    return split.kind ? partition(at, variable, axis, split.about) : is_done;
}

static bool lower_range(const Syntax *range, const Locals *outer, Expr *first, Expr *last) {
    *first = lower_whole(left_of(range), outer, "the end of a range");
    *last =
        has(*first, HAS_FAULT) ? *first : lower_whole(right_of(range), outer, "the end of a range");
    return !has(*last, HAS_FAULT);
}

static bool walk_level(Level at) {
    Walk *walk = at.walk;
    const Syntax *range = walk->loop->ranges.at[at.depth];
    Expr first, last;
    if (!lower_range(range, at.outer, &first, &last))
        return !lowering.split.kind;
    Supports supports = {0};
    if (at.depth + 1 == walk->loop->ranges.count)
        supports = find_supports(walk->loop, walk->body.term, at.outer, at.level);
    Expr span = is_known(first) && is_known(last) ? subtract(last, first)
                                                  : in_affine_form(subtract(last, first));
    if (supports.count || !span || !is_known(span)) {
        Rows rows = list_rows(range, first, last, supports, space_in_scope(at.outer));
        return walk_rows(at, rows,
                         !walk->shortest_family ||
                             (!rows.parents && rows.values.count < walk->shortest_family));
    }
    int count = nodes[span].value < 0 ? 0 : (int)nodes[span].value + 1;
    return walk->shortest_family && count >= walk->shortest_family
               ? walk_range(at, first, count)
               : write_out(at, first, NULL, count);
}

static bool walk_from(Walk *walk, int depth, const Locals *outer, Space own) {
    if (!walk->loop || depth == walk->loop->ranges.count)
        return lower_piece(walk, outer, own);
    int innermost = innermost_axis(space_in_scope(outer));
    const Syntax *around = lowering.range;
    lowering.range = walk->loop->ranges.at[depth];
    descend(lowering.range->place);
    bool is_done = walk_level(
        (Level){walk, depth, innermost < 0 ? 0 : axis_numbered(innermost).level + 1, outer, own});
    ascend();
    lowering.range = around;
    return is_done;
}

/* Negative if it depends on a variable that has no value here. */
static double length_of(const Syntax *range, const Locals *outer, double *start) {
    Expr first, last;
    Split split = lowering.split;
    lowering.doubts++;
    bool is_plain = lower_range(range, outer, &first, &last) && is_known(first) && is_known(last);
    lowering.doubts--;
    lowering.split = split;
    *start = nodes[first].value;
    return is_plain ? fmax(0, nodes[last].value - *start + 1) : -1;
}

/* Of the ranges from `depth` on that do not depend on each other. */
static double plain_passes(const Loop *loop, int depth, const Locals *outer, bool *are_all) {
    double passes = 1, start;
    *are_all = true;
    for (int k = depth; loop && k < loop->ranges.count; k++) {
        double length = length_of(loop->ranges.at[k], outer, &start);
        passes *= length < 0 ? 1 : length;
        *are_all &= length >= 0;
    }
    return passes;
}

static double passes_from(const Loop *loop, int depth, const Locals *outer, double most) {
    bool are_all;
    double passes = plain_passes(loop, depth, outer, &are_all), start;
    if (are_all || passes > most)
        return passes;
    const Syntax *range = loop->ranges.at[depth];
    int length = (int)fmin(length_of(range, outer, &start), MOST_PASSES);
    passes = 0;
    for (int k = 0; k < length && passes <= most; k++)
        passes += passes_from(loop, depth + 1, &(Locals){range, index_number(start + k), outer},
                              most - passes);
    return passes;
}

double passes_ahead(const Loop *loop, const Locals *outer, double most) {
    return passes_from(loop, 0, outer, most);
}

static bool may_be_thinned(const Loop *loop, Body body) {
    return (loop->filter || body.term) && has_sparse_matrices();
}

typedef struct {
    double of_all_ranges; /* each counts its own */
    double of_body;
} Passes;

/* Of the leading ranges that are too short for families. */
static Passes short_passes(const Loop *loop, const Locals *outer, int shortest_family) {
    double total = 0, passes = 1, start;
    for (int k = 0; k < loop->ranges.count; k++) {
        double length = length_of(loop->ranges.at[k], outer, &start);
        if (length < 0 || length >= shortest_family)
            return (Passes){total, 0};
        total += passes *= length;
    }
    return (Passes){total, passes};
}

static void check_ahead(const Loop *loop, Keeper keeper, Passes sure) {
    count_passes(loop->ranges.at[0], sure.of_all_ranges);
    if (keeper.formula && !loop->filter)
        check_terms_ahead(keeper.formula, sure.of_body);
}

/* A loop that is too long to write out is refused at once, unless a sparse matrix may thin it. */
static void walk_written_out(const Loop *loop, const Locals *outer, Body body, Keeper keeper) {
    if (loop && !may_be_thinned(loop, body)) {
        double passes = passes_ahead(loop, outer, MOST_PASSES);
        check_ahead(loop, keeper, (Passes){passes, passes});
    }
    walk_from(&(Walk){loop, body, keeper, 0, 0, 0}, 0, outer, 0);
}

static int shortest_family_in(const Loop *loop, const Locals *outer) {
    bool are_all;
    bool is_long_nest = lowering.shortest_family > ALWAYS_SHORT && loop && loop->ranges.count > 1 &&
                        plain_passes(loop, 0, outer, &are_all) >= LONG_LOOP * LONG_LOOP;
    return is_long_nest ? ALWAYS_SHORT + 1 : lowering.shortest_family;
}

static void walk_loop(const Loop *loop, const Locals *outer, Body body, Keeper keeper) {
    Walk walk = {loop, body, keeper, shortest_family_in(loop, outer), 0, 0};
    int piece_count = *keeper.count;
    if (walk.shortest_family != lowering.shortest_family && !may_be_thinned(loop, body))
        check_ahead(loop, keeper, short_passes(loop, outer, walk.shortest_family));
    if (walk.shortest_family && (walk_from(&walk, 0, outer, 0) || lowering.split.kind))
        return;
    *keeper.count = piece_count;
    walk_written_out(loop, outer, body, keeper);
}

static void add_piece(void *pieces, const Piece *piece) {
    PUSH(*(Pieces *)pieces, *piece);
}

void lower_loop(const Loop *loop, const Locals *outer, Body body, Pieces *pieces) {
    walk_loop(loop, outer, body, (Keeper){add_piece, pieces, &pieces->count, true, NULL});
}

static void add_summand(void *terms, const Piece *piece) {
    PUSH(*(Summands *)terms, {piece->space, piece->value});
}

void lower_terms(const Syntax *reduction, const Locals *outer, Body body, Summands *terms) {
    walk_loop(reduction->loop, outer, body,
              (Keeper){add_summand, terms, &terms->count, false, left_of(reduction)});
}

/* Adds to `total` the passes that the loop is sure to write out each time that it is met. Returns
 * how often what it governs is sure to be met. */
static double foresee(const Loop *loop, double times, double *total) {
    if (!loop)
        return times;
    if (!times || may_be_thinned(loop, (Body){0}))
        return 0;
    int shortest = shortest_family_in(loop, NULL);
    *total += times * short_passes(loop, NULL, shortest ? shortest : INT_MAX).of_all_ranges;
    count_passes(loop->ranges.at[0], *total);
    bool are_all;
    double passes = plain_passes(loop, 0, NULL, &are_all);
    return loop->filter || !are_all || !passes ? 0 : shortest ? times : times * passes;
}

/* Each pass of these is kept, so the first loops would fill the memory before the last is met. */
void check_passes_ahead(Statements statements) {
    double total = 0;
    for (int i = 0; i < statements.count; i++) {
        const Statement *statement = statements.at[i];
        StatementKind kind = statement->kind;
        if (kind != STATEMENT_BALANCE && kind != STATEMENT_CONSTRAINT && kind < STATEMENT_WHEN)
            continue;
        double times = foresee(statement->loop, 1, &total);
        for (int k = 0; k < statement->block.count; k++)
            foresee(statement->block.at[k]->loop, times, &total);
    }
}

void lower_statement_loop(const Loop *loop, const Locals *outer, Body body, Pieces *pieces) {
    bool are_all;
    if (loop && !loop->filter && plain_passes(loop, 0, outer, &are_all) > MOST_POINTS) {
        error_at(loop->ranges.at[0]->place, "this loop has over %d passes", MOST_POINTS);
        report_diagnostics();
    }
    lower_loop(loop, outer, body, pieces);
}

static void add_iteration(void *iterations, const Piece *piece) {
    PUSH(*(Iterations *)iterations, piece->locals);
}

Iterations iterate_with(const Loop *loop, const Locals *outer, Body body) {
    Iterations all = {0};
    walk_written_out(loop, outer, body, (Keeper){add_iteration, &all, &all.count, true, NULL});
    return all;
}

Iterations iterate(const Loop *loop, const Locals *outer) {
    return iterate_with(loop, outer, (Body){0});
}
