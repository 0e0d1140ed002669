/* Prints F, dF/dt and dF/du of an emitted model at its start, for tests/derivatives.t. Each line is
 * a row, then f, t or a column, then the value in the batch's last lane. */
#include "model.c" // NOLINT(bugprone-suspicious-include): its kernels are static

#include <stdio.h>

struct odec_engine {
    int unused;
};
const odec_engine ODEC_ENGINE;

enum { ROOM = 40000 };
static lanes held[ROOM], scratch[ROOM], inputs[ROOM], out[ROOM];

static double last_lane(int i) {
    return ((double *)out[i])[ODEC_LANES - 1];
}

/* Switches may hold others, so they are set until they must have settled. */
static void set_switches(const odec_model *m, const odec_frame *frame, lanes *t, lanes *x) {
    for (int sweep = 0; sweep < 20 && m->switch_count; sweep++) {
        m->switch_arguments(frame, (double *)t, (double *)x, (double *)out);
        for (int k = 0, group = 0; k < m->switch_count; group++)
            for (int i = 0; i < m->switches[group].count; i++, k++) {
                vec a = k < m->timed_count ? out[2L * k][0] * t[0][0] + out[2 * k + 1][0]
                                           : out[m->timed_count + k][0];
                odec_switch_kind kind = m->switches[group].kind;
                FOR_VECTORS(v)
                    held[m->input_count + k][v] = kind == ODEC_FLOOR      ? vfloor(a)
                                                  : kind == ODEC_POSITIVE ? vless(splat(0), a)
                                                                          : vat_most(splat(0), a);
            }
    }
}

int main(void) {
    const odec_model *m = &ODEC_MODEL;
    odec_frame frame = {.values = (double *)held, .scratch = (double *)scratch};
    for (int i = 0; i < m->input_count; i++)
        FOR_VECTORS(v)
            held[i][v] = splat(__builtin_nan(""));
    m->prepare(&frame, NULL, NULL, NULL);
    m->initial(&frame, NULL, NULL, (double *)inputs);
    lanes *x = inputs + 1, *t = inputs + m->input_count - 2;
    set_switches(m, &frame, t, x);
    for (int rate = 0; rate < 2; rate++) {
        (rate ? m->rhs_rate : m->rhs)(&frame, (double *)t, (double *)x, (double *)out);
        for (int i = 0; i < m->unknown_count; i++)
            printf("%d %c %.17g\n", i, rate ? 't' : 'f', last_lane(i));
    }
    m->jacobian.kernel(&frame, (double *)t, (double *)x, (double *)out);
    int entry = 0;
    for (const odec_run *run = m->jacobian.entries; run->count; run++)
        for (int k = 0; k < run->count; k++)
            printf("%d %d %.17g\n", run->i + k * run->di, run->j + k * run->dj, last_lane(entry++));
    return 0;
}
