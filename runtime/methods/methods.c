/* The list of methods, in the order that it is shown to users. */
#include "methods/methods.h"
#include "methods/tableau.h"

#include <string.h>

const odec_method odec_methods[] = {
    {"euler", ODEC_EXPLICIT, 1, "teaching; a baseline", .tableau = &odec_euler},
    {"rk4", ODEC_EXPLICIT, 4, "fixed steps on non-stiff models", .tableau = &odec_rk4},
    {"kutta32", ODEC_EXPLICIT, 3, "non-stiff models, loose tolerances", .tableau = &odec_kutta32},
    {"heun32", ODEC_EXPLICIT, 3, "non-stiff models, loose tolerances", .tableau = &odec_heun32},
    {"rkf45", ODEC_EXPLICIT, 5, "non-stiff models; the classic pair", .tableau = &odec_rkf45},
    {"dopri54", ODEC_EXPLICIT, 5, "non-stiff models; the usual pair", .tableau = &odec_dopri54},
    {"tsit5", ODEC_EXPLICIT, 5, "most non-stiff models", .tableau = &odec_tsit5},
    {"dop853", ODEC_EXPLICIT, 8, "non-stiff models, tight tolerances", .tableau = &odec_dop853},
    {"implicit-euler", ODEC_DIAGONALLY_IMPLICIT, 1, "teaching; the strongest damping",
     .tableau = &odec_implicit_euler},
    {"esdirk23", ODEC_DIAGONALLY_IMPLICIT, 2, "stiff models, loose tolerances",
     .tableau = &odec_esdirk23},
    {"esdirk34", ODEC_DIAGONALLY_IMPLICIT, 3, "stiff models, moderate tolerances",
     .tableau = &odec_esdirk34},
    {"esdirk54", ODEC_DIAGONALLY_IMPLICIT, 5, "stiff models, with real matrices only",
     .tableau = &odec_esdirk54},
    {"radau5", ODEC_RADAU, 5, "stiff models, tight tolerances", .tableau = &odec_radau5,
     .radau = &odec_radau5_constants},
    {"rodas5p", ODEC_ROSENBROCK, 5, "small stiff models", .rosenbrock = &odec_rodas5p},
    {"bdf", ODEC_BDF, 5, .purpose = "large stiff models; varies its order"},
    {"euler-maruyama", ODEC_STOCHASTIC, 1, "any noise; strong order 0.5",
     .noise_scheme = ODEC_EULER_MARUYAMA},
    {"implicit-euler-maruyama", ODEC_STOCHASTIC, 1, "noise with a stiff drift",
     .tableau = &odec_implicit_euler, .noise_scheme = ODEC_IMPLICIT_EULER_MARUYAMA},
    {"milstein", ODEC_STOCHASTIC, 1, "noises that commute; strong order 1",
     .noise_scheme = ODEC_MILSTEIN},
    {"sra1", ODEC_STOCHASTIC, 2, "additive noise; strong order 1.5", .noise_scheme = ODEC_SRA1},
    {0},
};

const odec_method *odec_method_find(const char *name) {
    for (const odec_method *method = odec_methods; method->name; method++)
        if (strcmp(method->name, name) == 0)
            return method;
    return NULL;
}
