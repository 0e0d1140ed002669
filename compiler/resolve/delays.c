/* Earlier values, as in x(t - tau). The solver keeps the past of states and discrete variables,
 * each in a channel of its history. That of a definition is its formula, in their past and at that
 * time.
 */
#include "algebra/derivative.h"
#include "resolve/model.h"

static Expr history_of(Symbol *symbol, const Expr *index, Place use);

static int add_channels(Op op, int position, int count, Place place) {
    Channels *channels = &lowering.channels;
    Channel *last = channels->count ? &channels->at[channels->count - 1] : NULL;
    if (last && last->op == op && op != OP_RATE && last->position + last->count == position)
        last->count += count;
    else
        PUSH(*channels, {op, position, count, place});
    if (count > ODEC_MOST_ROWS / ODEC_ROWS_PER_CHANNEL - lowering.channel_count) {
        error_at(place, "the past of over %d values would have to be kept",
                 ODEC_MOST_ROWS / ODEC_ROWS_PER_CHANNEL);
        report_diagnostics();
    }
    return reserve(&lowering.channel_count, 0, count);
}

/* A family needs channels for all of its array. */
static Address channel_of(Symbol *symbol, Expr e, Place place) {
    Layout *layout = &symbol->layout;
    if (space_of(e) && !layout->first_channel)
        layout->first_channel = 1 + add_channels(op_of(e), layout->position, layout->size, place);
    if (layout->first_channel)
        return moved(nodes[e].position, 1, layout->first_channel - 1 - layout->position);
    if (!map_get(&lowering.channel_of, (uint64_t)e))
        map_put(&lowering.channel_of, (uint64_t)e,
                1 + add_channels(op_of(e), nodes[e].position, 1, place));
    return map_get(&lowering.channel_of, (uint64_t)e) - 1;
}

Expr source_of_past(Expr e) {
    return op_of(e) == OP_PAST ? map_get(&lowering.read_from, (uint64_t)nodes[e].arguments[0]) : 0;
}

typedef struct {
    Expr time;
    Place place;
    Map done;
} Shift;

static Expr shifted(Shift *shift, Expr e);

/* Before the start, a derivative is that of the history. */
static Expr history_of_leaf(Symbol *symbol, const Expr *index, Op op, Place place) {
    Expr history = history_of(symbol, index, place);
    return op != OP_RATE ? history : history ? time_derivative(history, place) : number(0);
}

static Expr earlier_leaf(const Shift *shift, Expr e) {
    Expr index[MOST_INDICES] = {0};
    Symbol *symbol = referent_of(e, index);
    int cursor = map_number(&lowering.lag_numbers, shift->time, 0) % ODEC_CURSORS;
    Address at = moved(channel_of(symbol, e, shift->place), ODEC_ROWS_PER_CHANNEL,
                       cursor * ODEC_ROWS_PER_CURSOR);
    Expr row = at < 0 ? value_at(at) : index_number(at);
    if (op_of(e) != OP_RATE)
        map_put(&lowering.read_from, (uint64_t)row, e);
    Expr epoch = note_jump(unary(OP_EPOCH, shift->time), shift->place);
    Expr past = apply(OP_PAST, row, shift->time, epoch);
    Expr history = history_of_leaf(symbol, index, op_of(e), shift->place);
    if (!history)
        return past;
    /* Once it has been left, the history stands still, and with it any switch that it holds. */
    Expr is_before = binary(OP_EQUAL, epoch, number(0));
    Shift back = {if_else(is_before, shift->time, lowering.start_time), shift->place, {0}};
    history = shifted(&back, history);
    map_release(&back.done);
    return if_else(is_before, history, past);
}

static Expr shifted(Shift *shift, Expr e) {
    if (!e || !has(e, CHANGING))
        return e;
    if (op_of(e) == OP_TIME)
        return shift->time;
    if (op_of(e) == OP_NOISE) {
        error_at(shift->place, "a noise has no earlier value");
        return fault();
    }
    Expr result = map_get(&shift->done, (uint64_t)e);
    if (result)
        return result;
    descend(shift->place);
    Expr arguments[3];
    for (int k = 0; k < 3; k++)
        arguments[k] = shifted(shift, nodes[e].arguments[k]);
    result = arity_of(e) ? reapply_unnamed(e, arguments) : earlier_leaf(shift, e);
    lowering.recalls_jumps |= has(e, HAS_STATE) && is_jump(op_of(e));
    if (op_of(result) == OP_EPOCH)
        note_jump(result, shift->place);
    ascend();
    map_put(&shift->done, (uint64_t)e, result);
    return result;
}

/* As a function of t, or 0 if there is none. A speed without one follows its position's. */
static Expr history_of(Symbol *symbol, const Expr *index, Place use) {
    const Locals *locals = NULL;
    const Declaration *given = NULL;
    for (int d = 0; !given && d < symbol->histories.count; d++) {
        Declarations one = {&symbol->histories.at[d], 1, 0};
        given = one.at->target->arguments.count ? locate(one, index, &locals) : one.at;
    }
    if (lowering.split.kind)
        return fault();
    if (given) {
        Expr value = lower(given->value, given->target->arguments.count ? locals : NULL);
        if (!has(value, HAS_STATE | HAS_DISCRETE))
            return value;
        error_at(given->value->place, "a history is made of t, parameters and constants");
        return fault();
    }
    const Syntax *name = symbol->declarations.at[0].target;
    Symbol *position = name->primes ? find_symbol(with_primes(name->name, name->primes - 1)) : NULL;
    Expr history = position ? history_of(position, index, use) : 0;
    return history ? time_derivative(history, use) : 0;
}

Expr with_history(Symbol *symbol, const Expr *index, Expr value) {
    Place place = symbol->histories.at[0].target->place;
    Expr history = history_of(symbol, index, place);
    if (!history)
        return value;
    Expr is_before = note_jump(binary(OP_LESS, leaf(OP_TIME, 0), lowering.start_time), place);
    return if_else(is_before, history, value);
}

/* x(1 - x) is far more likely a product than x at the time 1 - x. */
static void doubt_product(const Syntax *syntax, Expr time) {
    const Syntax *argument = right_of(syntax);
    if (!has(time, HAS_TIME | HAS_FAULT) && has(time, HAS_STATE) &&
        (is_operation(argument, OP_ADD) || is_operation(argument, OP_SUBTRACT)))
        warning_at(syntax->place,
                   "this reads %s at the time in brackets; a product is written with *",
                   place_text(left_of(syntax)->place));
}

Expr lower_earlier(const Syntax *syntax, const Locals *locals) {
    /* The past of x' is not that of its right side, before the start or in a slide. */
    lowering.reads_past = true;
    if (lowering.reads_rates && !lowering.keeps_rates)
        return keep_rates();
    Expr value = lower(left_of(syntax), locals), time = lower(right_of(syntax), locals);
    if (has(value, HAS_FAULT) || has(time, HAS_FAULT))
        return fault();
    if (op_of(time) == OP_TIME)
        return value;
    Expr ahead = at_zero(time, OP_TIME);
    const char *wrong = NULL;
    if (!has(value, CHANGING))
        wrong = "this never changes, so it has no earlier value; a product is written with *";
    else if (has(time, HAS_NOISE))
        wrong = "a time cannot hold noise";
    else if (is_known(ahead) && nodes[ahead].value > 0 && add(leaf(OP_TIME, 0), ahead) == time)
        wrong = "this reads the future; the time must not be after t";
    if (wrong) {
        error_at(syntax->place, "%s", wrong);
        return fault();
    }
    doubt_product(syntax, time);
    Shift shift = {time, syntax->place, {0}};
    Expr result = shifted(&shift, value);
    map_release(&shift.done);
    refuse_split_within(value);
    return result;
}

static void check_history(Symbol *symbol, int d, Map *given) {
    Declaration history = symbol->histories.at[d];
    bool is_whole = !history.target->arguments.count;
    if (!is_whole && !is_invertible(history, false)) {
        error_at(history.target->place, "each index of a history must be a constant, or one "
                                        "variable of its for clause");
        return;
    }
    Iterations iterations = iterate(is_whole ? NULL : history.loop, NULL);
    for (int i = 0; i < iterations.count; i++) {
        const Element *element = is_whole ? NULL : element_of(history.target, iterations.at[i]);
        uint64_t key = element ? (uint64_t)element->number : 0;
        if (map_get(given, 0) || map_get(given, key) || (is_whole && given->count))
            error_at(history.target->place, "duplicate history: %s already has one",
                     element ? element_name(element) : symbol->name);
        if (is_whole || element)
            map_put(given, key, 1);
    }
    block_release(iterations.at);
}

/* Long loops are checked element by element only where several statements could clash. */
void check_histories(void) {
    for (int i = 0; i < symbols.count; i++) {
        Symbol *symbol = symbols.at[i];
        Declarations histories = symbol->histories;
        Map given = {0};
        for (int d = 0; d < histories.count; d++)
            if (histories.count > 1 || !symbol->layout.is_family ||
                !is_invertible(histories.at[d], false))
                check_history(symbol, d, &given);
        map_release(&given);
        if (histories.count && !lowering.channel_count && symbol->kind != SYMBOL_DEFINITION)
            warning_at(histories.at[0].target->place,
                       "this history is never read, since the model has no delay");
    }
}
