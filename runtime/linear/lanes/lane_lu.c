/* LU on all lanes at once, following the pattern's list of operations. Each function is written
 * for complex numbers; with `is_complex` a constant false, the imaginary parts fold away.
 *
 * The guard compares what elimination takes from each diagonal entry with that entry's own size.
 * This is the diagonal of |L||U| against that of |A|, so it does not depend on how the equations
 * or the unknowns are scaled. */
#include "linear/lanes/linear.h"

static const double MOST_GROWTH = 1e6;

typedef struct {
    vec re, im;
} number;

typedef struct {
    lanes *restrict re, *restrict im;
    bool is_complex;
} numbers;

ODEC_INLINE number get(numbers a, int i, int v) {
    return (number){a.re[i][v], a.is_complex ? a.im[i][v] : splat(0)};
}

ODEC_INLINE void put(numbers a, int i, int v, number x) {
    a.re[i][v] = x.re;
    if (a.is_complex)
        a.im[i][v] = x.im;
}

ODEC_INLINE number times(number a, number b, bool is_complex) {
    return is_complex ? (number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}
                      : (number){a.re * b.re, a.im};
}

ODEC_INLINE number minus(number a, number b) {
    return (number){a.re - b.re, a.im - b.im};
}

ODEC_INLINE vec size_of(number a, bool is_complex) {
    return is_complex ? vabs(a.re) + vabs(a.im) : vabs(a.re);
}

ODEC_INLINE number reciprocal(number a, bool is_complex) {
    if (!is_complex)
        return (number){1 / a.re, a.im};
    vec scale = 1 / size_of(a, true), re = a.re * scale, im = a.im * scale;
    scale /= re * re + im * im;
    return (number){re * scale, -im * scale};
}

/* Reduces row i by the rows above, and leaves the reciprocal of its pivot on the diagonal. */
ODEC_INLINE void reduce_row(const linear *system, numbers a, int i, const int **target,
                            mask *good) {
    const odec_elimination *plan = system->pattern->elimination;
    int diagonal = plan->diagonal[i];
    double mass = system->pattern->order[i] < system->mass_count;
    lanes allowance;
    FOR_VECTORS(v) {
        number shift = {mass * system->shift[0][v], mass * system->shift[1][v]};
        allowance[v] = MOST_GROWTH * (size_of(shift, a.is_complex) + vabs(a.re[diagonal][v]));
        put(a, diagonal, v, (number){a.re[diagonal][v] + shift.re, shift.im});
    }
    for (int slot = plan->starts[i]; slot < diagonal; slot++) {
        int above = plan->columns[slot], pivot = plan->diagonal[above];
        number factor[ODEC_VECTORS];
        FOR_VECTORS(v)
            put(a, slot, v, factor[v] = times(get(a, slot, v), get(a, pivot, v), a.is_complex));
        for (int upper = pivot + 1; upper < plan->starts[above + 1]; upper++) {
            int to = *(*target)++;
            FOR_VECTORS(v) {
                number update = times(factor[v], get(a, upper, v), a.is_complex);
                put(a, to, v, minus(get(a, to, v), update));
                if (to == diagonal)
                    allowance[v] -= size_of(update, a.is_complex);
            }
        }
    }
    FOR_VECTORS(v) {
        number inverse = reciprocal(get(a, diagonal, v), a.is_complex);
        put(a, diagonal, v, inverse);
        good[v] &= (allowance[v] >= 0) & is_finite(inverse.re);
    }
}

ODEC_INLINE lane_set factor(linear *system, lanes *jacobian, bool is_complex) {
    const odec_pattern *p = system->pattern;
    numbers a = {system->factors[0], system->factors[1], is_complex};
    for (int part = 0; part <= is_complex; part++)
        memset(system->factors[part], 0, (size_t)p->elimination->starts[p->size] * sizeof(lanes));
    for (int entry = 0; entry < p->entry_count; entry++)
        FOR_VECTORS(v)
            a.re[p->elimination->slot_of_entry[entry]][v] = -jacobian[entry][v];
    mask good[ODEC_VECTORS];
    FOR_VECTORS(v)
        good[v] = mask_of(ALL_LANES, v);
    const int *target = p->elimination->targets;
    for (int i = 0; i < p->size; i++)
        reduce_row(system, a, i, &target, good);
    return ALL_LANES & ~WHERE(good[v]);
}

lane_set lane_lu_factor(linear *system, lanes *jacobian) {
    return system->is_complex ? factor(system, jacobian, true) : factor(system, jacobian, false);
}

ODEC_INLINE void solve_down(const linear *system, numbers b, int first, int end) {
    const odec_elimination plan = *system->pattern->elimination;
    const int *order = system->pattern->order, count = system->unknown_count;
    numbers a = {system->factors[0], system->factors[1], b.is_complex};
    numbers x = {system->solution[0], system->solution[1], b.is_complex};
    number sum[ODEC_VECTORS];
    for (int i = first; i < end; i++) {
        FOR_VECTORS(v)
            sum[v] = order[i] < count ? get(b, order[i], v) : (number){0};
        for (int slot = plan.starts[i]; slot < plan.diagonal[i]; slot++)
            FOR_VECTORS(v)
                sum[v] = minus(sum[v],
                               times(get(a, slot, v), get(x, plan.columns[slot], v), b.is_complex));
        FOR_VECTORS(v)
            put(x, i, v, sum[v]);
    }
}

ODEC_INLINE void solve_up(const linear *system, numbers b, int first, int end) {
    const odec_elimination plan = *system->pattern->elimination;
    const int *order = system->pattern->order, count = system->unknown_count;
    numbers a = {system->factors[0], system->factors[1], b.is_complex};
    numbers x = {system->solution[0], system->solution[1], b.is_complex};
    number sum[ODEC_VECTORS];
    for (int i = end - 1; i >= first; i--) {
        FOR_VECTORS(v)
            sum[v] = get(x, i, v);
        /* The nearest column was solved last, so it is taken last. */
        for (int slot = plan.starts[i + 1] - 1; slot > plan.diagonal[i]; slot--)
            FOR_VECTORS(v)
                sum[v] = minus(sum[v],
                               times(get(a, slot, v), get(x, plan.columns[slot], v), b.is_complex));
        FOR_VECTORS(v) {
            sum[v] = times(sum[v], get(a, plan.diagonal[i], v), b.is_complex);
            put(x, i, v, sum[v]);
            if (order[i] < count)
                put(b, order[i], v, sum[v]);
        }
    }
}

ODEC_INLINE void solve(const linear *system, numbers b) {
    solve_down(system, b, 0, system->pattern->size);
    solve_up(system, b, 0, system->pattern->size);
}

#if ODEC_WIDTH == 1
/* Two rows of a folded band, one from each of its chains. */
typedef double pair __attribute__((vector_size(16), may_alias, aligned(8)));

/* Its regular rows need no indices, and their latest unknowns stay in registers. */
ODEC_INLINE void solve_band(const linear *system, lanes *real, long band) {
    const odec_elimination *plan = system->pattern->elimination;
    const int *order = system->pattern->order, size = system->pattern->size;
    const long first = 2 * band, end = plan->regular_end, width = 2 * band + 1;
    const double *a = system->factors[0][plan->diagonal[first]];
    double *b = *real, *x = *system->solution[0];
    numbers side = {real, NULL, false};
    pair latest[ODEC_WIDEST_FOLDED_BAND + 1];
    solve_down(system, side, 0, (int)first);
    UNROLLED for (long k = 1; k <= band; k++) latest[k] = *(pair *)&x[first - 2 * k];
    for (long i = first; i < end; i += 2, a += 2 * width) {
        latest[0] = (pair){b[order[i]], b[order[i + 1]]};
        UNROLLED for (long k = band; k >= 1; k--) latest[0] -=
            (pair){a[-k], a[width - k]} * latest[k];
        UNROLLED for (long k = band; k >= 1; k--) latest[k] = latest[k - 1];
        *(pair *)&x[i] = latest[0];
    }
    solve_down(system, side, (int)end, size);
    solve_up(system, side, (int)end, size);
    UNROLLED for (long k = 1; k <= band; k++) latest[k] = *(pair *)&x[end + 2 * (k - 1)];
    for (long i = end - 2; i >= first; i -= 2) {
        a -= 2 * width;
        pair inverse = {a[0], a[width]};
        latest[0] = *(pair *)&x[i] * inverse;
        UNROLLED for (long k = band; k >= 1; k--) latest[0] -=
            (pair){a[k], a[width + k]} * inverse * latest[k];
        UNROLLED for (long k = band; k >= 1; k--) latest[k] = latest[k - 1];
        *(pair *)&x[i] = latest[0];
        b[order[i]] = latest[0][0];
        b[order[i + 1]] = latest[0][1];
    }
    solve_up(system, side, 0, (int)first);
}
#endif

/* A system that is large enough for folding has one lane. */
static void solve_real(const linear *system, lanes *real) {
#if ODEC_WIDTH == 1
    bool has_auxiliaries = system->pattern->size > system->unknown_count;
    switch (has_auxiliaries ? 0 : system->pattern->elimination->band) {
    case 1:
        solve_band(system, real, 1);
        return;
    case 2:
        solve_band(system, real, 2);
        return;
    case 3:
        solve_band(system, real, 3);
        return;
    case ODEC_WIDEST_FOLDED_BAND:
        solve_band(system, real, ODEC_WIDEST_FOLDED_BAND);
        return;
    }
#endif
    solve(system, (numbers){real, NULL, false});
}

void lane_lu_solve(linear *system, lanes *real, lanes *imaginary) {
    if (imaginary)
        solve(system, (numbers){real, imaginary, true});
    else if (system->substitute)
        substitute(system, real);
    else
        solve_real(system, real);
}
