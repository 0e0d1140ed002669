/* The polynomial of one multistep formula, from the past points and the steps between them. */
#include "engine/steppers/theta.h"

static void solve_unknown(theta_formula *f, const theta_system *system,
                          const theta_history *history, const batch *b, int i, int v) {
    vec c[MOST_CONDITIONS] = {0};
    for (int r = 0; r < f->conditions.count; r++) {
        int back = f->conditions.rows[r].back;
        if (back >= 0)
            c[r] = f->conditions.rows[r].cosine * (history->values[back][i][v] - b->u[i][v]) +
                   system->slope_weights[r] * b->h[v] * history->slopes[back][i][v];
    }
    solve_theta_system(system, c);
    for (int power = 0; power <= f->degree; power++)
        f->known[power * b->n + i][v] = c[power];
}

/* One vector at a time, and not unrolled, so that each gets the same roundings. */
void build_formula(theta_formula *f, const theta_history *history, const batch *b) {
    if (f->is_built)
        return;
    f->is_built = true;
#pragma GCC unroll 1
    for (int v = 0; v < ODEC_VECTORS; v++) {
        vec leaving[ODEC_MOST_STEPS] = {splat(1)}, unit[MOST_CONDITIONS] = {0};
        for (int j = 1; j < f->steps; j++)
            leaving[j] = history->leaving[j][v] / b->h[v];
        theta_system system = {0};
        fill_theta_system(&system, &f->conditions, leaving);
        factor_theta_system(&system);
        unit[f->degree] = splat(f->conditions.rows[f->degree].back < 0);
        solve_theta_system(&system, unit);
        for (int power = 0; power <= f->degree; power++)
            f->unit[power][v] = unit[power];
        for (int i = 0; i < b->n; i++)
            solve_unknown(f, &system, history, b, i, v);
    }
}

void extrapolate(const theta_formula *f, const theta_history *history, const batch *b, lanes *out) {
    lanes ratio, weight = {0}; /* (1 + ratio)^power - 1 */
    FOR_VECTORS(v)
        ratio[v] = b->h[v] / history->leaving[1][v];
    copy_lanes(out, f->previous, b->n);
    for (int power = 1; power <= f->degree; power++) {
        FOR_VECTORS(v)
            weight[v] += ratio[v] * (1 + weight[v]);
        for (int i = 0; i < b->n; i++)
            FOR_VECTORS(v)
                out[i][v] += weight[v] * f->previous[power * b->n + i][v];
    }
}

void find_slope_weight(const theta_formula *f, const batch *b, vec *weight) {
    FOR_VECTORS(v) {
        vec sum = splat(0);
        for (int power = f->degree; power >= 0; power--)
            sum += f->unit[power][v];
        weight[v] = b->h[v] * sum;
    }
}

void find_change(const theta_formula *f, const batch *b, lanes *slope, lanes *out) {
    lanes weight;
    find_slope_weight(f, b, weight);
    fill_where(ALL_LANES, out, 0, b->n);
    for (int power = f->degree; power >= 0; power--)
        for (int i = 0; i < b->n; i++)
            FOR_VECTORS(v)
                out[i][v] += f->known[power * b->n + i][v];
    for (int i = 0; slope && i < b->n; i++)
        FOR_VECTORS(v)
            out[i][v] += weight[v] * slope[i][v];
}

void copy_polynomial(const theta_formula *f, const batch *b, lane_set who, lanes *slope,
                     lanes *out) {
    for (int power = 1; power <= f->degree; power++)
        for (int i = 0; i < b->n; i++)
            SET_WHERE(who, out[(power - 1) * b->n + i],
                      f->known[power * b->n + i][v] + f->unit[power][v] * b->h[v] * slope[i][v]);
}
