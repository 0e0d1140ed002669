/* A step must never cross a jump. So each jump in the equations becomes a switch: a value that the
 * solver holds during a step, and changes when the switch's argument says so (odec_switch_kind). */
#ifndef SWITCHES_H
#define SWITCHES_H

#include "resolve/model.h"

typedef struct {
    odec_switch_kind kind;
    int table;
    Expr argument; /* of the states, t and the switches before it */
    Expr slope;    /* by t, if the argument is linear in t and holds no state; else 0 */
    Place place;
    int position; /* of its first leaf; a family has one at each point of its argument */
    int first;    /* that leaf's place in the solver's order */
    bool may_be_released;
    bool is_in_equations;
} Switch;

typedef VECTOR(Switch) Switches;

bool may_slide(Switches switches);

/* Rewrites the model in terms of its switches, and returns them with the timed ones first. */
Switches hold_jumps(Model *model);

#endif
