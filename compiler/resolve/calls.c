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

/* Calls are remembered, so functions that call each other do not expand exponentially. */
Expr call_function(const Syntax *call, const Locals *locals) {
    static Map prefixes, results;
    Symbol *function = call->symbol;
    Declaration declaration = function->declarations.at[0];
    const Locals *inner = NULL;
    int key = map_number(&prefixes, -1 - lowering.epoch, function->number);
    for (int i = 0; i < call->arguments.count; i++) {
        Locals *local = NEW(Locals);
        *local = (Locals){declaration.target->arguments.at[i], lower(call->arguments.at[i], locals),
                          inner};
        key = map_number(&prefixes, key, local->value);
        inner = local;
    }
    if (function->progress == UNDER_WAY) {
        error_at(call->place, "a cycle: '%s' calls itself, and functions cannot be recursive",
                 function->name);
        return leaf(OP_FAULT, 0);
    }
    Expr result = map_get(&results, (uint64_t)key);
    if (!result) {
        function->progress = UNDER_WAY;
        result = expand(call, declaration.value, inner);
        function->progress = WAITING;
    }
    if (is_final(result))
        map_put(&results, (uint64_t)key, result);
    return result;
}
