/* Linked only into a library from `odec build --shared`. */
#include "embed/simulation.h"
#include "options/linked.h"

static int adopt_linked(odec_simulation *self, const void *arguments) {
    (void)arguments;
    return odec_simulation_adopt(self, odec_linked_flavors, ODEC_FLAVOR_COUNT);
}

odec_simulation *odec_new_compiled(const odec_model *f, const odec_model *g) {
    odec_simulation *self = odec_simulation_make();
    if (odec_attempt_task(self, adopt_linked, NULL)) {
        odec_free(self);
        return NULL;
    }
    self->bare[ODEC_F] = f;
    self->bare[ODEC_G] = g;
    return self;
}
