/* The table of kernels. From it come the fields of odec_model, and the compiler's names, comments
 * and passes. A new kernel is a row here, and the code in compiler/derive/ that fills it.
 *
 * A row has an id, the field's name, its type, traits (compiler/derive/derive.h) and the comment
 * that it gets in generated C. A kernel that a model does not need is null. */
#ifndef ODEC_KERNELS_H
#define ODEC_KERNELS_H

// clang-format off
#define ODEC_KERNELS(ROW) \
    ROW(PREPARE, prepare, odec_kernel *, PLAIN, \
        "What depends on the parameters alone, worked out once for each member.") \
    ROW(INITIAL, initial, odec_kernel *, PLAIN, \
        "The parameters, the initial values and the span.") \
    ROW(RHS, rhs, odec_kernel *, HOT, "The right sides, from the unknowns.") \
    ROW(JACOBIAN, jacobian, odec_matrix, HOT, \
        "Their derivatives by the unknowns, in the order of jacobian_entries.") \
    ROW(PRODUCT, product, odec_kernel *, HOT, \
        "That matrix times the vector in `second`, for a large model.") \
    ROW(RHS_RATE, rhs_rate, odec_kernel *, PLAIN, "Their derivatives by t.") \
    ROW(DIFFUSION, diffusion, odec_kernel *, PLAIN, \
        "What the increments of the noises, in `second`, add to the unknowns.") \
    ROW(MILSTEIN, milstein, odec_kernel *, PLAIN, \
        "Milstein's correction to that; the step follows the increments.") \
    ROW(ENTER, enter, odec_kernel *, PLAIN, "The unknowns, from the states: g(x).") \
    ROW(STATES, states, odec_kernel *, PLAIN, "The states, from the unknowns: the inverse of g.") \
    ROW(DEVIATION, deviation, odec_kernel *, PLAIN, \
        "The states, how a small change in the unknowns moves them, and the pivots of dg/dx.") \
    ROW(CONSTRAINTS, constraints, odec_kernel *, PLAIN, \
        "The equations that Newton's method solves.") \
    ROW(CONSTRAINT_JACOBIAN, constraint_jacobian, odec_matrix, PLAIN, \
        "Their derivatives by the unknowns that they determine.") \
    ROW(CONSTRAINT_RATE, constraint_rate, odec_kernel *, PLAIN, \
        "Their rates while those unknowns are held.") \
    ROW(MANIFOLD, manifold, odec_kernel *, COUNTED, \
        "Further conditions on the states: invariants, and constraints that guesses meet.") \
    ROW(MANIFOLD_JACOBIAN, manifold_jacobian, odec_matrix, PLAIN, \
        "Their derivatives by the states.") \
    ROW(DELAYS, delays, odec_kernel *, COUNTED, "How far back each delay reaches, from the states.") \
    ROW(SWITCH_ARGUMENTS, switch_arguments, odec_kernel *, PLAIN, "What the switches watch.") \
    ROW(SWITCH_BOUNDS, switch_bounds, odec_kernel *, PLAIN, \
        "How far that, and its rate, can range within a step.") \
    ROW(TRIGGERS, triggers, odec_kernel *, PLAIN, "What sets the events off.") \
    ROW(JUMP, jump, odec_kernel *, PLAIN, \
        "The states and discrete variables after the block numbered second[0].") \
    ROW(COLUMNS, columns, odec_kernel *, PLAIN, "A row of the result, from the states.") \
    ROW(WITNESSES, witnesses, odec_kernel *, COUNTED, \
        "Values whose change over a step shows whether it has resolved the right sides.") \
    ROW(COEFFICIENTS, coefficients, odec_kernel *, COUNTED, \
        "The values on the tape that stay the same during a step.") \
    ROW(BALANCES, balances, odec_kernel *, COUNTED, "Sums that the right sides keep constant.") \
    ROW(REBALANCE, rebalance, odec_kernel *, PLAIN, \
        "The unknowns, moved a hair so that those sums are the ones in `second`.") \
    ROW(DECAYS, decays, odec_kernel *, COUNTED, \
        "The entries on the Jacobian's diagonal that can change.")
// clang-format on

#endif
