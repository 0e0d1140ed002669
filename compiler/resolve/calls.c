/* A call of one of the model's functions is written out where it stands. */
#include "base/ceilings.h"
#include "resolve/lower.h"

/* Functions that call each other with ever new arguments cannot be helped by remembering. */
static Expr expand(const Syntax *call, const Syntax *body, const Locals *arguments) {
    static const Syntax *outermost;
    static int64_t calls; /* since that one began, plus the passes before it */
    if (!outermost) {
        outermost = call;
        calls = lowering.passes;
    }
    if (++calls - lowering.passes > MOST_NESTED_CALLS) {
        error_at(outermost->place, "this call sets off over %d others with different arguments",
                 MOST_NESTED_CALLS);
        report_diagnostics();
    }
    Expr result = lower(body, arguments);
    outermost = outermost == call ? NULL : outermost;
    return result;
}

/* Calls are remembered, so functions that call each other do not expand exponentially. A function
 * with its first few arguments has a number, and with all of them a result. */
static Map prefixes;
static Exprs results;

void forget_calls(void) {
    map_release(&prefixes);
    block_release(results.at);
    results = (Exprs){0};
}

static Expr result_of(const Syntax *call, const Locals *arguments, int key) {
    Symbol *function = call->symbol;
    if (function->progress == UNDER_WAY) {
        error_at(call->place, "a cycle: '%s' calls itself, and functions cannot be recursive",
                 function->name);
        return leaf(OP_FAULT, 0);
    }
    while (results.count <= key)
        PUSH(results, 0);
    Expr result = results.at[key];
    if (!result) {
        function->progress = UNDER_WAY;
        result = expand(call, function->declarations.at[0].value, arguments);
        function->progress = WAITING;
    }
    if (is_final(result))
        results.at[key] = result;
    return result;
}

Expr call_function(const Syntax *call, const Locals *locals) {
    const Symbol *function = call->symbol;
    const Locals *inner = NULL;
    int key = map_number(&prefixes, -1 - lowering.epoch, function->number);
    for (int i = 0; i < call->arguments.count; i++) {
        inner = with_local(function->declarations.at[0].target->arguments.at[i],
                           lower(call->arguments.at[i], locals), inner);
        key = map_number(&prefixes, key, inner->value);
    }
    Expr result = result_of(call, inner, key);
    while (inner)
        inner = drop_local(inner);
    return result;
}
