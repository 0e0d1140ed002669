#include "methods/controllers.h"

#include <string.h>

/* Gustafsson's controllers: ACM TOMS 17 (1991) 533 for `pi`, 20 (1994) 496 for `predictive`. */
const odec_controller odec_controllers[] = {
    {"asymptotic", {1, 0}, 0, false},
    {"pi", {0.7, -0.4}, 0, false},
    {"predictive", {2, -1}, 1, true},
    {0},
};

const odec_controller *odec_controller_find(const char *name) {
    for (const odec_controller *controller = odec_controllers; controller->name; controller++)
        if (strcmp(controller->name, name) == 0)
            return controller;
    return NULL;
}
