#include "options/flavor.h"

static bool is_linked(const odec_flavor *flavor) {
    return flavor->model && flavor->model->abi == ODEC_ABI;
}

const odec_model *odec_any_flavor(const odec_linkage *linkage, char why[ODEC_MESSAGE_SIZE]) {
    for (int i = 0; i < linkage->flavor_count; i++)
        if (is_linked(&linkage->flavors[i]))
            return linkage->flavors[i].model;
    odec_explain(why, "no model for odec " ODEC_VERSION " is linked into this program");
    return NULL;
}

static const odec_model *best_of_width(const odec_linkage *linkage, bool is_wide) {
    for (const odec_flavor *flavor = linkage->flavors;
         flavor < linkage->flavors + linkage->flavor_count; flavor++)
        if (is_linked(flavor) && flavor->is_wide == is_wide && odec_can_run(flavor->instructions))
            return flavor->model;
    return NULL;
}

const odec_model *odec_choose_flavor(const odec_linkage *linkage, const odec_request *request,
                                     char why[ODEC_MESSAGE_SIZE]) {
    const odec_model *one = best_of_width(linkage, false);
    const odec_model *wide = best_of_width(linkage, true);
    if (!one && !wide) {
        odec_explain(why, "this simulator needs instructions that this processor lacks; build it "
                          "here, or with `odec build --portable`");
        return NULL;
    }
    uint64_t lanes = odec_request_integer(request, FLAG_LANES, 0);
    if (lanes > 1 && !(wide && lanes == (uint64_t)wide->engine->lanes)) {
        odec_explain(why, "it must be 1 or auto");
        if (wide)
            odec_explain_more(why, ", which is %d here", wide->engine->lanes);
        odec_blame(request->last[FLAG_LANES], why);
        return NULL;
    }
    bool wants_wide = odec_request_is_sweep(request) && lanes != 1;
    return !one || (wants_wide && wide) ? wide : one;
}
