/* The power method, with exact products. Its estimate rises towards the spectral radius. */
#include "engine/batch/batch.h"

spectrum *need_spectrum(odec_solver *solver) {
    odec_arena *arena = &solver->arena;
    if (solver->spectrum)
        return solver->spectrum;
    spectrum *s = TAKE_ALIGNED(arena, spectrum, 1);
    int size = solver->model->unknown_count + solver->model->jacobian.auxiliary_count;
    s->vector = take_lanes(arena, size);
    s->image = take_lanes(arena, size);
    if (!solver->model->product || solver->settings.check_derivatives) {
        const odec_pattern *p = jacobian_pattern(solver);
        s->by_row = odec_sort_by_key(arena, p->rows, p->entry_count, p->size, &s->row_starts);
        s->jacobian = take_lanes(arena, p->kernel_count);
    }
    return solver->spectrum = s;
}

/* An auxiliary's row needs only the auxiliaries before it. */
void multiply_by_entries(const batch *b, const spectrum *s, lanes *in, lanes *out) {
    const odec_pattern *p = b->solver->pattern;
    for (int turn = 0; turn < p->size; turn++) {
        int row = (turn + b->n) % p->size;
        lanes sum = {0};
        for (int k = s->row_starts[row]; k < s->row_starts[row + 1]; k++) {
            int entry = s->by_row[k];
            if (row < b->n || p->columns[entry] != row)
                FOR_VECTORS(v)
                    sum[v] += vfirm_product(s->jacobian[entry][v], in[p->columns[entry]][v]);
        }
        copy_lanes(row < b->n ? &out[row] : &in[row], &sum, 1);
    }
}

/* Some of every mode, which an old vector may have lost. */
static void stir(const batch *b, spectrum *s, lane_set who, lane_set anew) {
    double size = 0.1 / sqrt(b->n);
    FOR_UNKNOWNS(i, b->n) {
        uint32_t bits = (uint32_t)(i + 1) * 2654435761U;
        double noise = (int32_t)((bits ^ bits >> 15) * 2246822519U) * (size * 0x1p-31);
        SET_WHERE(who, s->vector[i], noise + choose(mask_of(anew, v), splat(0), s->vector[i][v]));
    }
}

/* The squares of the vector and of its image, and their product. */
static void find_products(const batch *b, const spectrum *s, lanes products[3]) {
    FOR_VECTORS(v) {
        vec own = splat(0), image = splat(0), mixed = splat(0);
#if ODEC_WIDTH == 1
#pragma omp simd reduction(+ : own, image, mixed)
#endif
        for (int i = 0; i < b->n; i++) {
            vec x = s->vector[i][v], y = s->image[i][v] = finite_or_zero(s->image[i][v]);
            own += x * x;
            image += y * y;
            mixed += x * y;
        }
        products[0][v] = own;
        products[1][v] = image;
        products[2][v] = mixed;
    }
}

/* The gains of an oscillation alternate if its states have unlike units, so two are averaged. */
void find_spectrum(batch *b, lane_set who, lane_set anew, int most_iterations) {
    spectrum *s = b->solver->spectrum;
    lanes products[3], gain, last_gain, scale;
    stir(b, s, who, anew);
    if (!b->model->product) {
        evaluate_jacobian(b, b->m->t, b->u, s->jacobian);
        b->work->jacobians += count_of(who);
    }
    b->frame.second = (const double *)s->vector;
    for (int k = 0; who && k < most_iterations; k++) {
        if (b->model->product)
            call_shared(b, b->model->product, b->m->t, b->u, s->image);
        else
            multiply_by_entries(b, s, s->vector, s->image);
        b->work->rhs += b->model->product ? count_of(who) : 0;
        find_products(b, s, products);
        lane_set has_settled = 0;
        FOR_VECTORS(v) {
            gain[v] = finite_or_zero(vsqrt(products[1][v] / products[0][v]));
            vec radius = k ? vsqrt(gain[v] * last_gain[v]) : gain[v];
            mask now = mask_of(who, v);
            has_settled |= set_of(vabs(radius - s->radius[v]) <= 0.01 * radius, v);
            s->radius[v] = choose(now, radius, s->radius[v]);
            s->cosine[v] = choose(now, finite_or_zero(products[2][v] / (products[0][v] * gain[v])),
                                  s->cosine[v]);
            scale[v] = finite_or_zero(1 / vsqrt(products[1][v]));
            last_gain[v] = gain[v];
        }
        FOR_UNKNOWNS(i, b->n)
            SET_WHERE(who, s->vector[i], s->image[i][v] * scale[v]);
        who &= k ? ~has_settled : ALL_LANES;
    }
}
