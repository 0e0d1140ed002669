#include "resolve/lower.h"

#include "base/ceilings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

Lowering lowering;

/* The definitions under way, for showing a cycle. */
static VECTOR(struct Step {
    const Element *element;
    bool rate;
}) trail;

Expr keep_rates(void) {
    lowering.keeps_rates = true;
    lowering.split = (Split){.kind = GIVE_UP};
    return fault();
}

static Expr report_cycle(struct Step step, Place use) {
    enum { MOST_SHOWN = 12 };
    int first = trail.count - 1;
    while (trail.at[first].element != step.element || trail.at[first].rate != step.rate)
        first--;
    for (int i = first; i < trail.count && !lowering.keeps_rates; i++)
        if (trail.at[i].rate)
            return keep_rates();
    Text cycle = {0};
    for (int i = first; i < trail.count && i < first + MOST_SHOWN; i++)
        append(&cycle, "%s -> ", element_name(trail.at[i].element));
    error_at(use, "a cycle among definitions: %s%s%s", cycle.at,
             trail.count > first + MOST_SHOWN ? "... -> " : "", element_name(step.element));
    return fault();
}

static Expr visit_at_start(Fold *fold, Expr node, const Expr arguments[3]) {
    Place use = *(Place *)fold->context;
    if (op_of(node) == OP_TIME)
        return lowering.start_time;
    if (op_of(node) == OP_STATE || op_of(node) == OP_DISCRETE)
        return start_of(node, use);
    if (op_of(node) != OP_RATE && op_of(node) != OP_EPOCH)
        return reapply_unnamed(node, arguments);
    error_at(use, "a start cannot read %s; set it in a block, as in: at 0 { ... }",
             op_of(node) == OP_RATE ? "a derivative that has yet to be solved for" : "the past");
    return fault();
}

void refuse_split_within(Expr e) {
    Split *split = &lowering.split;
    if (split->kind && joined(space_of(e), space_of(split->about)) != space_of(e))
        split->kind = GIVE_UP;
}

Expr relower(Relowering *how, Expr e, Place use) {
    if (!how->depth && how->epoch != lowering.epoch)
        fold_forget(&how->fold);
    how->epoch = lowering.epoch;
    how->place = use;
    how->fold.context = &how->place;
    how->depth++;
    Expr result = fold(&how->fold, e);
    if (!--how->depth && has(result, HAS_FAULT))
        fold_forget(&how->fold);
    refuse_split_within(e);
    return result;
}

static Expr at_start(Expr e, Place use) {
    static Relowering start = {.fold = {.visit = visit_at_start, .only_within = CHANGING}};
    return relower(&start, e, use);
}

static Expr set_constant(const Symbol *symbol, const Element *element, Expr value) {
    for (int i = 0; i < lowering.settings->count; i++) {
        Setting *setting = &lowering.settings->at[i];
        if (strcmp(setting->name, symbol->name) != 0 &&
            (!element || strcmp(setting->name, element_name(element)) != 0))
            continue;
        char *end;
        double given = strtod(setting->value, &end);
        if (end == setting->value || *end || !isfinite(given))
            fail(2, "--set %s=%s: '%s' is not a number", setting->name, setting->value,
                 setting->value);
        setting->used = true;
        value = number(given);
    }
    return value;
}

Expr finish_value(const Symbol *symbol, const Element *element, const Syntax *syntax, Expr value,
                  Expr offset) {
    SymbolKind kind = symbol->kind;
    int name = element ? element->number : 0;
    if (kind == SYMBOL_DEFINITION || has(value, HAS_FAULT))
        return name_node(value, name);
    if (kind == SYMBOL_CONST && is_fixed(value))
        value = set_constant(symbol, element, value);
    const char *wrong = NULL;
    if (kind == SYMBOL_CONST && !is_fixed(value))
        wrong = "a constant, so it can depend only on constants";
    else if (has(value, HAS_NOISE))
        wrong = "set at one instant, so it cannot hold noise; for a random value, use --vary";
    else if (kind == SYMBOL_PARAM && has(value, CHANGING))
        wrong = "a parameter, so it cannot depend on t or on a state; without 'param' it would be "
                "a definition";
    else if (kind != SYMBOL_CONST && is_known(value) && isnan(nodes[value].value))
        wrong = "not a number";
    if (wrong) {
        error_at(syntax->place, "'%s' is %s", element ? element_name(element) : symbol->name,
                 wrong);
        return fault();
    }
    if (kind == SYMBOL_CONST)
        return value;
    Expr input = leaf(OP_INPUT, moved(address_of(offset), 1, symbol->layout.input));
    return name_node(binary(OP_GIVEN, input, at_start(value, syntax->place)), name);
}

/* Every element is lowered in the end, so its errors are real ones wherever it is first met. */
static Expr work_out_meaning(const Element *element) {
    const Symbol *symbol = element->symbol;
    int doubts = lowering.doubts;
    lowering.doubts = 0;
    Expr value = symbol->file ? datum(symbol->file->number, element->offset)
                              : lower(element->value, element->locals);
    if (symbol->kind == SYMBOL_DEFINITION && symbol->histories.count) {
        Expr index[MOST_INDICES];
        for (int k = 0; k < MOST_INDICES; k++)
            index[k] = number(element->index[k]);
        value = with_history(element->symbol, index, value);
    }
    value = finish_value(symbol, element, element->value, value, index_number(element->offset));
    lowering.doubts = doubts;
    return value;
}

Expr initial_value_of(Element *element, Place use) {
    if (element->finding_meaning)
        return report_cycle((struct Step){element, false}, use);
    if (lowering.split.kind)
        return fault();
    if (!element->meaning) {
        element->finding_meaning = true;
        PUSH(trail, {element, false});
        descend(use);
        element->meaning = work_out_meaning(element);
        ascend();
        trail.count--;
        element->finding_meaning = false;
    }
    return element->meaning;
}

Expr value_of(Element *element, Place use) {
    SymbolKind kind = element->symbol->kind;
    int position = element->symbol->layout.position + element->offset;
    if (kind == SYMBOL_NOISE)
        return name_node(leaf(OP_NOISE, position), element->number);
    if (kind == SYMBOL_STATE || kind == SYMBOL_DISCRETE)
        return name_node(leaf(kind == SYMBOL_STATE ? OP_STATE : OP_DISCRETE, position),
                         element->number);
    return initial_value_of(element, use);
}

/* Whole arrays have no equations attached to their elements. */
static void look_up_equation(Element *element) {
    Symbol *symbol = element->symbol;
    Declarations rates = symbol->layout.rates;
    Expr index[MOST_INDICES];
    for (int k = 0; k < symbol->rank; k++)
        index[k] = number(element->index[k]);
    for (int d = 0; d < rates.count; d++)
        if (!is_invertible(rates.at[d], false))
            ask_for_split(GIVE_UP, 0, 0);
    if (!lowering.split.kind)
        element->equation = locate(rates, index, &element->equation_locals);
}

Expr right_side_of(Element *element, Place use) {
    if (!element->rate && !element->equation)
        look_up_equation(element);
    if (lowering.split.kind)
        return fault();
    if (element->finding_rate)
        return report_cycle((struct Step){element, true}, use);
    if (!element->rate && !element->equation)
        return keep_rates();
    if (!element->rate) {
        element->finding_rate = true;
        PUSH(trail, {element, true});
        int doubts = lowering.doubts;
        lowering.doubts = 0;
        element->rate = lower(element->equation->value, element->equation_locals);
        lowering.doubts = doubts;
        trail.count--;
        element->finding_rate = false;
    }
    return element->rate;
}

Expr rate_of(Element *element, Place use) {
    bool is_speed = element->rate && op_of(element->rate) == OP_STATE && !element->equation;
    lowering.reads_rates |= !is_speed;
    if (!lowering.keeps_rates && !is_speed && lowering.reads_past)
        return keep_rates();
    if (!lowering.keeps_rates || is_speed)
        return right_side_of(element, use);
    return name_node(leaf(OP_RATE, nodes[value_of(element, use)].position), element->number);
}

static Expr lower_name(const Syntax *syntax, const Locals *locals) {
    if (syntax->meaning == MEANS_TIME)
        return leaf(OP_TIME, 0);
    if (syntax->meaning == MEANS_PI)
        return number(M_PI);
    if (syntax->meaning == MEANS_LOCAL) {
        while (locals && locals->introducer != syntax->local)
            locals = locals->outer;
        return locals ? locals->value : fault();
    }
    if (syntax->meaning == MEANS_NOTHING)
        return fault();
    SymbolKind kind = syntax->symbol->kind;
    if (lowering.sizing && kind != SYMBOL_CONST && kind != SYMBOL_DEFINITION) {
        error_at(syntax->place,
                 "'%s' is %s, but sizes and indices are made of constants; declare it with 'const'",
                 syntax->symbol->name, kind_name(kind));
        return fault();
    }
    return lower_reference(syntax, locals);
}

/* A loop makes many nodes at one place, which is listed once. */
Expr note_jump(Expr e, Place place) {
    static Map listed;
    Ints *numbers = &lowering.jump_numbers;
    bool is_smooth = operations[op_of(e)].span || operations[op_of(e)].base;
    if (!has(e, CONTINUOUS) || is_smooth)
        return e;
    while (numbers->count <= e)
        PUSH(*numbers, 0);
    if (numbers->at[e])
        return e;
    if (!lowering.jump_places.count)
        map_release(&listed);
    uint64_t key = scramble((uint64_t)place.source->number << 32 | (uint32_t)place.start) +
                   (uint32_t)place.end;
    if (!map_get(&listed, key)) {
        PUSH(lowering.jump_places, place);
        map_put(&listed, key, lowering.jump_places.count);
    }
    numbers->at[e] = map_get(&listed, key);
    return e;
}

Place place_of_jump(Expr e, Place otherwise) {
    int number = e < lowering.jump_numbers.count ? lowering.jump_numbers.at[e] : 0;
    return number ? lowering.jump_places.at[number - 1] : otherwise;
}

/* Values that are not constants are chosen among by the segment's number. */
static Expr read_table(const Symbol *table, Op op, Expr segment) {
    Exprs levels = table->levels;
    if (!levels.count)
        return apply_table(op, table->table, segment);
    Expr result = op == OP_LEVEL ? levels.at[0] : number(0);
    for (int k = 1; k + (op == OP_SLOPE) <= levels.count; k++) {
        Expr value = levels.at[k - 1];
        if (op == OP_SLOPE) {
            Expr width = subtract(apply_table(OP_KNOT, table->table, index_number(k + 1)),
                                  apply_table(OP_KNOT, table->table, index_number(k)));
            value = divide(subtract(levels.at[k], value), width);
        }
        result = if_else(binary(OP_EQUAL, segment, index_number(k)), value, result);
    }
    return if_else(binary(OP_EQUAL, segment, segment), result, segment);
}

static Expr look_up_table(const Syntax *call, Expr at) {
    const Symbol *table = call->symbol;
    if (lowering.sizing && !has(at, HAS_FAULT)) /* its user reports that it is no constant */
        return apply_table(OP_LEVEL, 0, at);
    if (table->progress != DONE)
        error_at(call->place,
                 "this is needed for a table's data, so '%s' must be declared before that table",
                 table->name);
    if (has(at, HAS_FAULT) || table->progress != DONE)
        return fault();
    Expr segment = note_jump(apply_table(OP_SEGMENT, table->table, at), call->place);
    Expr level = read_table(table, OP_LEVEL, segment);
    if (!table->linear)
        return level;
    Expr past_knot = subtract(at, apply_table(OP_KNOT, table->table, segment));
    return add(level, multiply(read_table(table, OP_SLOPE, segment), past_knot));
}

/* Functions of indices, with a branch chosen where a few cuts allow it. */
static Expr apply_built_in(Op op, Expr a, Expr b) {
    Expr e = binary(op, a, b), choice;
    if (!is_fixed(e) || !space_of(e))
        return e;
    if (op == OP_MIN || op == OP_MAX || op == OP_ABS) {
        b = op == OP_ABS ? negate(a) : b;
        choice = settled(op == OP_ABS ? binary(OP_LESS, a, number(0)) : binary(OP_LESS, a, b));
        return space_of(choice) ? e : op == OP_MIN ? if_else(choice, a, b) : if_else(choice, b, a);
    }
    if (op == OP_MOD && in_affine_form(a) && is_known(b) && in_affine_form(b) && !is_number(b, 0)) {
        choice = settled(unary(OP_FLOOR, divide(a, b)));
        return space_of(choice) ? e : subtract(a, multiply(b, choice));
    }
    return op == OP_SIGN || op == OP_FLOOR || op == OP_CEIL || op == OP_ROUND ? settled(e) : e;
}

static Expr lower_size(const Syntax *call, const Locals *locals) {
    Symbol *symbol = call->symbol;
    double which = 1;
    find_elements(symbol);
    if (symbol->damaged ||
        (call->arguments.count == 2 && !lower_constant(right_of(call), locals, "this", &which)))
        return fault();
    if (which != floor(which) || which < 1 || which > symbol->rank) {
        error_at(right_of(call)->place, "'%s' has %d %s", symbol->name, symbol->rank,
                 symbol->rank == 1 ? "index" : "indices");
        return fault();
    }
    const Box *box = &symbol->layout.box;
    bool is_empty = !symbol->layout.size && !symbol->file;
    return number(is_empty ? 0 : box->last[(int)which - 1] - box->first[(int)which - 1] + 1);
}

static Expr lower_built_in(const Syntax *call, const Locals *locals) {
    Expr result = lower(call->arguments.at[0], locals);
    if (call->arguments.count == 1)
        return note_jump(apply_built_in(call->op, result, 0), call->place);
    for (int i = 1; i < call->arguments.count; i++) {
        Op op = call->meaning == MEANS_CLAMP && i == 1 ? OP_MAX : call->op;
        result = note_jump(apply_built_in(op, result, lower(call->arguments.at[i], locals)),
                           call->place);
    }
    return result;
}

static Expr lower_call(const Syntax *call, const Locals *locals) {
    if (call->meaning == MEANS_NOTHING)
        return fault();
    if (call->meaning == MEANS_SIZE)
        return lower_size(call, locals);
    if (call->meaning == MEANS_DERIVATIVE)
        return time_derivative(lower(left_of(call), locals), call->place);
    if (call->meaning != MEANS_SYMBOL)
        return lower_built_in(call, locals);
    if (call->symbol->kind == SYMBOL_FUNCTION)
        return call_function(call, locals);
    return look_up_table(call, lower(left_of(call), locals));
}

static void lower_term(Piece *piece, const void *reduction) {
    piece->value = lower(left_of(reduction), piece->locals);
    Space space = joined(space_of(piece->value), piece->space);
    if (axes_of(space).size <= MOST_POINTS)
        return;
    error_at(((const Syntax *)reduction)->place, "with the loops around it, this has over %d terms",
             MOST_POINTS);
    piece->value = fault();
}

static Expr reduce_piece(Op op, Summand piece, Space scope) {
    Axes set = axes_of(piece.space);
    for (int k = set.count - 1; k >= 0; k--)
        if (!holds_axis(scope, set.at[k]))
            piece.value = reduce_along(op, set.at[k], piece.value);
    lowering.reductions += piece.space && !is_fixed(piece.value) &&
                           (space_of(piece.value) || has(piece.value, CHANGING));
    return piece.value;
}

static Expr lower_reduction(const Syntax *syntax, const Locals *locals) {
    if (syntax->meaning == MEANS_NOTHING)
        return fault();
    bool is_sum = syntax->op == OP_ADD;
    Op along = is_sum ? OP_SUM : syntax->op == OP_MIN ? OP_LEAST : OP_GREATEST;
    Summands pieces = {0};
    lower_terms(syntax, locals, (Body){lower_term, syntax, is_sum ? left_of(syntax) : NULL},
                &pieces);
    Space scope = space_in_scope(locals);
    Expr total = is_sum ? number(0) : 0, count = number(0);
    for (int i = 0; i < pieces.count && !lowering.split.kind; i++) {
        Expr term = reduce_piece(along, pieces.at[i], scope);
        total = total ? binary(syntax->op, total, term) : term;
        pieces.at[i].value = number(1);
        if (!is_sum && !(is_known(count) && nodes[count].value > 0))
            count = add(count, reduce_piece(OP_SUM, pieces.at[i], scope));
    }
    block_release(pieces.at);
    if (lowering.split.kind)
        return fault();
    bool is_empty = !is_sum && is_fixed(count) && interval_of_index(count).low == 0 &&
                    interval_of_index(tabulate(count)).low == 0;
    if (is_empty && !lowering.doubts)
        error_at(syntax->place, "this %s is over no values", syntax->name);
    return is_empty ? fault() : total;
}

Expr lower_condition(const Syntax *syntax, const Locals *locals) {
    Expr e = lower(syntax, locals);
    if (is_known(e))
        return number(nodes[e].value != 0);
    if (op_of(e) >= OP_LESS && op_of(e) <= OP_NOT)
        return e;
    return unary(OP_NOT, settled(binary(OP_EQUAL, e, number(0))));
}

static Expr lower_branches(const Syntax *syntax, const Locals *locals, Expr first) {
    Syntax *const *operands = syntax->arguments.at;
    if (syntax->op == OP_IF && is_known(first))
        return lower(operands[is_number(first, 1) ? 1 : 2], locals);
    if (syntax->op == OP_IF) {
        Expr taken = lower(operands[1], locals);
        return if_else(first, taken, lower(operands[2], locals));
    }
    if (is_number(first, syntax->op == OP_OR))
        return first;
    Expr second = lower_condition(operands[1], locals);
    return is_known(first) ? second : binary(syntax->op, first, second);
}

/* What a condition on indices rules out is never looked at, so it may hold an index out of range.
 * If no cut settles the condition, it is left to the simulator where the branches are harmless:
 * they hold no fault, and nothing that could give the Jacobian an entry or the solver a switch. */
static Expr lower_logic(const Syntax *syntax, const Locals *locals) {
    Expr first = lower_condition(left_of(syntax), locals);
    if (syntax->op == OP_NOT || has(first, HAS_FAULT))
        return unary(OP_NOT, first);
    if (!is_fixed(first) || is_known(first))
        return lower_branches(syntax, locals, first);
    lowering.doubts++;
    Expr masked = lower_branches(syntax, locals, first);
    lowering.doubts--;
    if (!has(masked, CHANGING | HAS_FAULT))
        return masked;
    if (lowering.doubts || lowering.split.kind == GIVE_UP)
        return fault();
    lowering.split = (Split){0};
    int verdict = decide(first);
    return verdict < 0 ? fault() : lower_branches(syntax, locals, number(verdict));
}

static Expr lower_operation(const Syntax *syntax, const Locals *locals) {
    if (syntax->op >= OP_AND && syntax->op <= OP_IF)
        return lower_logic(syntax, locals);
    Expr a = lower(left_of(syntax), locals);
    Expr b = syntax->arguments.count == 2 ? lower(right_of(syntax), locals) : 0;
    Expr result = binary(syntax->op, a, b);
    if (syntax->op < OP_LESS)
        return result;
    return is_known(result) ? number(nodes[result].value)
                            : note_jump(settled(result), syntax->place);
}

static Expr lower_by_kind(const Syntax *syntax, const Locals *locals) {
    switch (syntax->kind) {
    case SYNTAX_NUMBER:
        return number(syntax->number);
    case SYNTAX_NAME:
        return lower_name(syntax, locals);
    case SYNTAX_CALL:
        return lower_call(syntax, locals);
    case SYNTAX_EARLIER:
        return lower_earlier(syntax, locals);
    case SYNTAX_REDUCTION:
        return lower_reduction(syntax, locals);
    case SYNTAX_OPERATION:
        return lower_operation(syntax, locals);
    case SYNTAX_LIST:
        error_at(syntax->place,
                 "a list can only be the whole value of an array; to group, use ( )");
        return fault();
    default:
        error_at(syntax->place, "expected a number here, not a text");
        return fault();
    }
}

static void refuse_terms(Place place) {
    error_at(place, "with its loops and calls written out, the model has over %d terms",
             MOST_TERMS);
    report_diagnostics();
}

/* Without those of branches, of loops and of the functions that it calls. */
static double least_terms(const Syntax *syntax) {
    bool branches = syntax->kind == SYNTAX_OPERATION && syntax->op >= OP_AND && syntax->op <= OP_IF;
    int count = syntax->loop || syntax->meaning == MEANS_SIZE ? 0
                : branches                                    ? 1
                                                              : syntax->arguments.count;
    double terms = 1;
    descend(syntax->place);
    for (int i = 0; i < count; i++)
        terms += least_terms(syntax->arguments.at[i]);
    ascend();
    return terms;
}

void check_terms_ahead(const Syntax *formula, double passes) {
    if (passes && (double)lowering.terms + passes * least_terms(formula) > MOST_TERMS)
        refuse_terms(formula->place);
}

Expr lower(const Syntax *syntax, const Locals *locals) {
    if (lowering.split.kind)
        return fault();
    if (++lowering.terms > MOST_TERMS)
        refuse_terms(syntax->place);
    descend(syntax->place);
    Expr result = lower_by_kind(syntax, locals);
    ascend();
    return result;
}
