/* The method and the controller: named ones, or those that the user gave by their coefficients. */
#include "methods/butcher/own_method.h"
#include "methods/multistep.h"
#include "options/plan.h"

#include <math.h>

static const char *text_of(odec_problem *problem, const odec_request *request, odec_flag_id flag) {
    odec_word word = request->last[flag]->item;
    return odec_arena_text(problem->arena, word.start, word.length);
}

static bool plan_thetas(odec_problem *problem, const odec_request *request,
                        char why[ODEC_MESSAGE_SIZE]) {
    odec_theta *thetas = TAKE(problem->arena, odec_theta, request->count[FLAG_THETA]);
    odec_method *method = TAKE(problem->arena, odec_method, 1);
    int count = 0;
    for (const odec_given *given = request->first[FLAG_THETA]; given; given = given->next)
        if (!odec_theta_read(given->text, &thetas[count++], why) ||
            !odec_theta_method("theta", thetas, count, method, why))
            return odec_blame(given, why);
    problem->settings.method = method;
    return true;
}

static const odec_method *named_method(odec_problem *problem, const odec_request *request) {
    const char *name = text_of(problem, request, FLAG_METHOD);
    odec_method *range = TAKE(problem->arena, odec_method, 1);
    return odec_theta_range(name, range) ? range : odec_method_find(name);
}

static bool has_node_at_end(const odec_tableau *tableau) {
    for (int i = 0; i < tableau->stages; i++)
        if (fabs(tableau->c[i] - 1) < 1e-5)
            return true;
    return false;
}

const odec_method *odec_plan_own_method(odec_problem *problem, const char *path, bool is_adaptive,
                                        char why[ODEC_MESSAGE_SIZE]) {
    odec_butcher *butcher = TAKE(problem->arena, odec_butcher, 1);
    odec_own_method *own = TAKE(problem->arena, odec_own_method, 1);
    odec_demands demands = {is_adaptive ? problem->settings.rtol : 0,
                            problem->model->rhs_rate != NULL};
    if (!odec_butcher_read(path, butcher, why) ||
        !odec_own_method_make(butcher, path, demands, own, why))
        return NULL;
    /* A step ends at the centre of a smooth pulse, which helps only if a stage looks there. */
    if (!*why && is_adaptive && demands.reads_t && problem->model->timed_count &&
        !has_node_at_end(&own->tableau))
        odec_explain(why,
                     "%s: no stage has c = 1, so a narrow smooth pulse in time can be missed; set "
                     "--max-step to about its width",
                     path);
    if (*why)
        odec_explain_more(odec_new_warning(problem), "%s", why);
    return &own->method;
}

static bool plan_controller(odec_problem *problem, const odec_request *request,
                            char why[ODEC_MESSAGE_SIZE]) {
    const char *text = text_of(problem, request, FLAG_CONTROLLER);
    if ((problem->settings.controller = odec_controller_find(text)))
        return true;
    odec_controller *own = TAKE(problem->arena, odec_controller, 1);
    problem->settings.controller = own;
    return odec_controller_read(text, own, why);
}

bool odec_plan_method(odec_problem *problem, const odec_request *request,
                      char why[ODEC_MESSAGE_SIZE]) {
    odec_given *const *given = request->last;
    if (given[FLAG_METHOD])
        problem->settings.method = named_method(problem, request);
    if (given[FLAG_TABLEAU])
        problem->settings.method =
            odec_plan_own_method(problem, given[FLAG_TABLEAU]->text, !given[FLAG_STEP], why);
    return (!given[FLAG_TABLEAU] || problem->settings.method) &&
           (!given[FLAG_THETA] || plan_thetas(problem, request, why)) &&
           (!given[FLAG_CONTROLLER] || plan_controller(problem, request, why));
}
