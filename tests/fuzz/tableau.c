/* A tableau's file, from its bytes to the form that the steppers run. */
#include "harness.h"

#include "methods/butcher/own_method.h"

#include <math.h>

static const char PATH[] = "tableau.txt";

static void make_method(const odec_butcher *butcher, odec_demands demands) {
    static odec_own_method own;
    static odec_scheme scheme;
    char why[ODEC_MESSAGE_SIZE] = "";
    if (odec_own_method_make(butcher, PATH, demands, &own, why))
        odec_scheme_make(&own.tableau, demands.rtol > 0, &scheme);
    else
        insist(*why);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static odec_butcher butcher;
    char why[ODEC_MESSAGE_SIZE] = "";
    offer_file(PATH, bytes, size);
    if (!odec_butcher_read(PATH, &butcher, why)) {
        insist(*why);
        return 0;
    }
    insist(butcher.stages > 0 && butcher.stages <= ODEC_MOST_STAGES);
    for (int i = 0; i < butcher.stages; i++)
        insist(isfinite(butcher.c[i]) && isfinite(butcher.rows[ODEC_WEIGHTS][i]));
    make_method(&butcher, (odec_demands){1e-6, true});
    make_method(&butcher, (odec_demands){0, false});
    return 0;
}
