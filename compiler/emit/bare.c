/* The bare f and g of d/dt g = f, for other solvers. Each is compiled as the right side of a model
 * of its own, x' = f and x' = g, whose Jacobians are then df/dx and dg/dx. */

#include "emit/emit.h"

Equations copy_equations(const Model *model) {
    Equations copy = {0};
    for (int i = 0; i < model->equations.count; i++)
        PUSH(copy, model->equations.at[i]);
    return copy;
}

Text emit_bare(const System *system, Equations written, bool of_g, const char *symbol) {
    const Model *whole = system->model;
    /* The inputs and discrete variables keep their places. The tables come from the whole. */
    Model model = {.name = whole->name,
                   .variables = whole->variables,
                   .states = whole->states,
                   .discretes = whole->discretes};
    for (int i = 0; i < whole->inputs.count; i++)
        PUSH(model.inputs, number(0));
    for (int state = 0; state < whole->states.count; state++) {
        Equation equation = written.at[system->structure.equation_of[state]];
        Expr side = !of_g ? at_zero(equation.f, OP_NOISE) : equation.g ? equation.g : number(0);
        PUSH(model.equations, {equation.place, leaf(OP_STATE, state), side});
    }
    System bare = {.model = &model, .structure = find_structure(&model)};
    derive(&bare);
    bare.kernels[KERNEL_INITIAL] = bare.kernels[KERNEL_RHS_RATE] = (Kernel){0};
    Text code = {0}, body = emit(&bare);
    append(&code, "#include \"odec_math.h\"\n#undef ODEC_MODEL\n#define ODEC_MODEL %s\n", symbol);
    append_bytes(&code, body.at, (size_t)body.count);
    return code;
}
