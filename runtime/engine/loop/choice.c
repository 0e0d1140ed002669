/* Which methods run: those that `auto` pairs, or the one asked for, if it suits the model. */
#include "engine/loop/loop.h"
#include "methods/multistep.h"

#include <stdio.h>

/* A comparison that is linear in t changes once; any other switch may change at every step. */
bool switches_often(const odec_solver *solver, bool counts_kinks) {
    bool often = false;
    for (int k = 0; k < solver->model->switch_count; k++)
        often |= k < solver->model->timed_count
                     ? solver->switches[k].kind >= ODEC_FLOOR
                     : counts_kinks || solver->switches[k].kind != ODEC_KINK;
    return often;
}

/* Switches keep steps short or need the polynomial of each, which favours fewer stages. Verner's
 * pair takes the longest steps at tight tolerances, but its large weights gather rounding errors,
 * and it has a wide gap between its nodes, which matters where F depends on t. */
static const char *mild_method(const odec_solver *solver) {
    double rtol = solver->settings.rtol;
    if (rtol >= (switches_often(solver, true) ? 1e-8 : 2e-4))
        return "tsit5";
    return rtol < 2e-5 && rtol >= 1e-10 && !solver->model->rhs_rate ? "verner8" : "dop853";
}

/* A Rosenbrock method needs no iteration, but it factors at every step, and nothing corrects the
 * rounding errors of its linear solves: Radau IIA serves tolerances near those. The backward
 * formulas solve and factor least, but start slowly after each switch. Neither is at ease with
 * a kink in a constraint. */
static const char *stiff_method(const odec_solver *solver) {
    const odec_settings *settings = &solver->settings;
    const odec_model *model = solver->model;
    bool large = model->unknown_count > ODEC_MOST_UNKNOWNS_ON_LANES;
    bool tight = settings->rtol < (large ? 1e-11 : 1e-9);
    for (int i = 0; i < model->state_count; i++)
        tight |=
            settings->atol[i] != ODEC_AUTOMATIC && settings->atol[i] < DBL_EPSILON * settings->rtol;
    bool kinked = false;
    for (int i = 0; i < model->state_count; i++)
        kinked |= solver->state_traits[i] & ODEC_KINKED;
    if (tight || kinked || settings->step > 0)
        return "radau5";
    return large ? "bdf" : "rodas5p";
}

static const char *objection(const odec_model *model, const odec_settings *settings) {
    const odec_method *method = settings->method;
    const char *of_noise = objection_of_noise(model, method);
    if (of_noise)
        return of_noise;
    if (method->family == ODEC_STABILISED && model->unknown_count > model->differential_count)
        return "cannot take constraints, or a g whose inverse needs Newton's method; try bdf";
    bool varies_order =
        method->family == ODEC_BDF || method->family == ODEC_ADAMS || method->theta_count > 1;
    if (varies_order && settings->step > 0)
        return "chooses its own orders and steps, so it cannot take --step or other fixed steps; "
               "name one order, as in bdf5 or am4, or try radau5";
    if (method->theta && method->theta[method->theta_count - 1].needs_even_steps &&
        settings->step == 0)
        return "is singular on some grids of varying steps, so it needs --step";
    return NULL;
}

bool method_suits(const odec_model *model, const odec_settings *settings,
                  char why[ODEC_MESSAGE_SIZE]) {
    if (settings->linear == ODEC_BY_KRYLOV && (!model->product || ODEC_LANES > 1)) {
        snprintf(why, ODEC_MESSAGE_SIZE,
                 "--linear krylov needs a compiled model of over %d unknowns, on one lane",
                 ODEC_MOST_UNKNOWNS_ON_LANES);
        return false;
    }
    const char *reason = settings->method ? objection(model, settings) : NULL;
    if (reason)
        snprintf(why, ODEC_MESSAGE_SIZE, "the method %s %s", settings->method->name, reason);
    return !reason;
}

void choose_methods(odec_solver *solver) {
    const odec_method **methods = solver->methods;
    const odec_settings *settings = &solver->settings;
    const odec_model *model = solver->model;
    methods[0] = settings->method;

    if (settings->method)
        return;
    if (model->noise_count) {
        choose_for_noise(model, methods);
        return;
    }
    const odec_method *mild = odec_method_find(mild_method(solver));
    const odec_method *stiff = odec_method_find(stiff_method(solver));
    /* Fixed steps cannot show stiffness before it has done its harm. */
    bool only_stiff = model->unknown_count > model->differential_count || settings->step > 0;
    if (has_contest(solver)) {
        methods[MILD] = only_stiff ? NULL : mild;
        methods[STABILISED] = only_stiff ? NULL : odec_method_find("rock4");
        methods[BACKWARD] = stiff;
        methods[A_STABLE] = stiff->family == ODEC_BDF ? odec_method_find("rodas5p") : NULL;
    } else {
        methods[0] = only_stiff ? stiff : mild;
        methods[1] = only_stiff ? NULL : stiff;
    }
}
