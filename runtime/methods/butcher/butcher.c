#include "methods/butcher/butcher.h"

#include <float.h>
#include <math.h>

odec_butcher odec_butcher_of(const odec_tableau *tableau) {
    odec_butcher butcher = {.stages = tableau->stages, .has_embedded = tableau->embedded_order};
    for (int j = 0; j < tableau->stages; j++) {
        butcher.c[j] = tableau->c[j];
        for (int i = 0; i < tableau->stages; i++)
            butcher.rows[i][j] = tableau->a[i][j];
        butcher.rows[ODEC_WEIGHTS][j] = tableau->b[j];
        butcher.rows[ODEC_EMBEDDED_WEIGHTS][j] = tableau->b[j] - tableau->error[j];
    }
    return butcher;
}

odec_family odec_butcher_family(const odec_butcher *butcher) {
    odec_family family = ODEC_EXPLICIT;
    for (int i = 0; i < butcher->stages; i++)
        for (int j = i; j < butcher->stages; j++) {
            if (butcher->rows[i][j] != 0 && j > i)
                return ODEC_RADAU;
            family = butcher->rows[i][j] != 0 ? ODEC_DIAGONALLY_IMPLICIT : family;
        }
    return butcher->is_rosenbrock ? ODEC_ROSENBROCK : family;
}

double odec_butcher_rounding(const odec_butcher *butcher) {
    double largest = 0;
    for (int i = 0; i < ODEC_BUTCHER_ROWS; i++)
        for (int j = 0; j < butcher->stages; j++)
            largest = fmax(largest, butcher->doubts[i][j]);
    return largest;
}

/* Entries that were worked out in doubles are some units off in their last place. */
static double shaken(double value, double doubt, uint64_t *random) {
    *random = *random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return value + (*random >> 63 ? 1 : -1) * fmax(doubt, 32 * DBL_EPSILON * fabs(value));
}

odec_butcher odec_butcher_shaken(const odec_butcher *butcher, int shake) {
    odec_butcher copy = *butcher;
    uint64_t random = odec_hash_byte(ODEC_HASH_START, (unsigned char)shake);
    for (int j = 0; j < copy.stages; j++) {
        copy.c[j] = shaken(copy.c[j], copy.c_doubts[j], &random);
        for (int i = 0; i < ODEC_BUTCHER_ROWS; i++)
            copy.rows[i][j] = shaken(copy.rows[i][j], copy.doubts[i][j], &random);
        for (int i = 0; i < copy.stages; i++)
            copy.gamma[i][j] = shaken(copy.gamma[i][j], 0, &random);
    }
    return copy;
}

/* Twice the doubts, since some books cut digits off and do not round. */
static void check_row(const odec_butcher *butcher, int row, const char *path,
                      char why[ODEC_MESSAGE_SIZE]) {
    bool is_stage = row < ODEC_WEIGHTS;
    double wanted = is_stage ? butcher->c[row] : 1, sum = 0;
    double allowed = 1e-13 + (is_stage ? 2 * butcher->c_doubts[row] : 0);
    for (int j = 0; j < butcher->stages; j++) {
        sum += butcher->rows[row][j];
        allowed += 2 * butcher->doubts[row][j] + 32 * DBL_EPSILON * fabs(butcher->rows[row][j]);
    }
    if (fabs(sum - wanted) <= allowed)
        return;
    odec_explain_more(why, "%s%s:%d: ", *why ? "\nerror: " : "", path, butcher->lines[row]);
    if (is_stage)
        odec_explain_more(why, "row %d sums to %.15g, but its c is %.15g", row + 1, sum, wanted);
    else
        odec_explain_more(why, "the row of %sweights sums to %.15g and not to 1, so it has order 0",
                          row == ODEC_WEIGHTS ? "" : "embedded ", sum);
    if (fabs(sum - wanted) < 1e-3)
        odec_explain_more(why, "; if an entry is rounded, give six digits or more");
}

bool odec_butcher_check(const odec_butcher *butcher, const char *path,
                        char why[ODEC_MESSAGE_SIZE]) {
    *why = '\0';
    for (int row = 0; row < butcher->stages; row++)
        check_row(butcher, row, path, why);
    check_row(butcher, ODEC_WEIGHTS, path, why);
    if (butcher->has_embedded)
        check_row(butcher, ODEC_EMBEDDED_WEIGHTS, path, why);
    return !*why;
}
