/* Noise must enter f linearly, and nothing else in a model may hold it. */
#include "resolve/model.h"

enum { LINEAR = 1, NOT_LINEAR };

static int visit_linearity(Fold *fold, Expr node, const int verdicts[3]) {
    (void)fold;
    const Expr *arguments = nodes[node].arguments;
    if (verdicts[0] == NOT_LINEAR || verdicts[1] == NOT_LINEAR || verdicts[2] == NOT_LINEAR)
        return NOT_LINEAR;
    Op op = op_of(node);
    bool in_first = has(arguments[0], HAS_NOISE), in_second = has(arguments[1], HAS_NOISE);
    bool linear = !verdicts[0] || op == OP_ADD || op == OP_SUBTRACT || op == OP_NEGATE ||
                  op == OP_SUM || (op == OP_MULTIPLY && !(in_first && in_second)) ||
                  (op == OP_DIVIDE && !in_second) || (op == OP_IF && !in_first);
    return linear ? LINEAR : NOT_LINEAR;
}

static void forbid(Expr e, Place place, const char *what) {
    if (has(e, HAS_NOISE))
        error_at(place,
                 "%s cannot hold noise, which has no value at an instant; for its integral, "
                 "add a state, as in W' = w",
                 what);
}

void check_noise(const Model *model) {
    Fold linearity = {.visit = visit_linearity, .only_within = HAS_NOISE};
    for (int i = 0; i < model->parts.count; i++) {
        Expr f = model->parts.at[i].f;
        Equation equation = model->equations.at[model->parts.at[i].equation];
        forbid(equation.g ? equation.g : f, equation.place,
               equation.g ? "what stands in d/dt( )" : "a constraint");
        if (fold(&linearity, f) == NOT_LINEAR)
            error_at(model->parts.at[i].place,
                     "noise must enter an equation linearly, as in a + b*w: not in a "
                     "function, a power, a condition or a product with a noise");
    }
    fold_release(&linearity);
    for (int i = 0; i < model->events.count; i++) {
        Event event = model->events.at[i];
        forbid(event.trigger, event.place, "a condition");
        for (int k = 0; k < event.block.count; k++)
            forbid(event.block.at[k].value, event.place, "an assignment");
    }
}
