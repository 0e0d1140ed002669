/* The bare f and g of d/dt g = f, for other solvers. Each is compiled as the right side of a model
 * of its own, x' = f and x' = g, whose Jacobians are then df/dx and dg/dx. */

#include "emit/emit.h"

bool has_bare_form(const Model *model) {
    bool holds = true;
    for (int i = 0, length = 0; i < model->states.count; i++) {
        Expr state = model->states.at[i].leaf;
        holds &= reserve(&length, space_of(state), 1) == nodes[state].position;
    }
    return holds;
}

static void add_side(Model *model, const System *system, int state, bool of_g) {
    Equation equation = system->written.at[system->structure.equation_of[state]];
    add_equation(model, equation.place, model->states.at[state].leaf, equation.space);
    for (int p = 0; !of_g && p < equation.part_count; p++) {
        Part part = system->written_parts.at[equation.first_part + p];
        part.f = at_zero(part.f, OP_NOISE);
        add_part(model, part);
    }
    Part whole = {.place = equation.place, .f = equation.g ? equation.g : number(0)};
    Axes set = axes_of(equation.space);
    for (int k = 0; k < set.count; k++)
        whole.offsets[k] = axis_value(set.at[k]);
    if (of_g)
        add_part(model, whole);
}

Code emit_bare(const System *system, bool of_g, const char *symbol) {
    const Model *whole = system->model;
    if (whole->inner_count || whole->invariants.count || lowering.channel_count) {
        Code blank = {0};
        append(&blank.text, "#include \"odec.h\"\nconst odec_model %s = {0};\n", symbol);
        return blank;
    }
    /* The inputs and discrete variables keep their places. The tables come from the whole. */
    Model model = {.name = whole->name,
                   .has_families = whole->has_families,
                   .variables = whole->variables,
                   .states = whole->states,
                   .state_symbols = whole->state_symbols,
                   .state_count = whole->state_count,
                   .discrete_count = whole->discrete_count,
                   .inputs.length = whole->inputs.length};
    for (int state = 0; state < whole->states.count; state++)
        add_side(&model, system, state, of_g);
    System bare = {.model = &model, .structure = find_structure(&model)};
    derive(&bare);
    bare.kernels[KERNEL_RHS_RATE] = (Kernel){0};
    Code code = emit(&bare, false);
    Text body = code.text;
    code.text = (Text){0};
    append(&code.text, "#include \"odec_lanes.h\"\n#undef ODEC_MODEL\n#define ODEC_MODEL %s\n",
           symbol);
    append_bytes(&code.text, body.at, (size_t)body.count);
    return code;
}
