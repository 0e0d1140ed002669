/* Weighted sums of stages, where a small model spends most of its time outside F. */
#include "steppers/steppers.h"

/* Sums that are kept in registers at once: a batch's vectors, or four unknowns of one lane. */
enum { BLOCK = 4 };
_Static_assert(BLOCK % ODEC_VECTORS == 0, "a block holds whole lanes");

stage_sum make_sum(const double *weights, lanes *const *stages, int count) {
    stage_sum sum = {0};
    for (int j = 0; j < count; j++)
        if (weights[j] != 0) {
            sum.terms[sum.count].weight = weights[j];
            sum.terms[sum.count++].stage = *stages[j];
        }
    return sum;
}

/* With a constant `count`, the weights and the stages' addresses stay in registers.
 * `has_base` must be a constant too: a branch in the loop keeps the compiler from fusing multiply
 * and add for some vectors, and a member's rounding then depends on its lane. */
ODEC_INLINE void add_terms(vec *out, bool has_base, const vec *base, const vec *scale,
                           const stage_sum *sum, int count, int n) {
    for (int i = 0; i < n * ODEC_VECTORS; i += BLOCK) {
        vec total[BLOCK] = {0};
#pragma GCC unroll 10
        for (int j = 0; j < count; j++)
            UNROLLED for (int k = 0; k < BLOCK; k++) total[k] +=
                sum->terms[j].weight * sum->terms[j].stage[i + k];
        UNROLLED for (int k = 0; k < BLOCK; k++) out[i + k] =
            has_base ? base[i + k] + scale[k % ODEC_VECTORS] * total[k]
                     : scale[k % ODEC_VECTORS] * total[k];
    }
}

void add_up(lanes *out, lanes *base, const vec *scale, const stage_sum *restrict sum, int n) {
    lanes factor;
    FOR_VECTORS(v)
        factor[v] = scale ? scale[v] : splat(1);
    if (!base) {
        add_terms(*out, false, NULL, factor, sum, sum->count, n);
        return;
    }
    // clang-format off
#define WITH_COUNT(count) case count: add_terms(*out, true, *base, factor, sum, count, n); break;
    switch (sum->count) {
    WITH_COUNT(1) WITH_COUNT(2) WITH_COUNT(3) WITH_COUNT(4) WITH_COUNT(5)
    WITH_COUNT(6) WITH_COUNT(7) WITH_COUNT(8) WITH_COUNT(9)
    default: add_terms(*out, true, *base, factor, sum, sum->count, n);
    }
    // clang-format on
}

void make_stages(stages *s, stepper *owner, batch *b) {
    odec_scheme *scheme = &s->scheme;
    odec_scheme_make(b->method->tableau, is_adaptive(b), scheme);
    for (int i = 0; i < scheme->dense_stages; i++) {
        s->slopes[i] = i ? take_lanes(&b->solver->space, b->n) : b->slope;
        s->rows[i] = make_sum(scheme->a[i], s->slopes, i);
    }
    s->error = make_sum(scheme->error, s->slopes, scheme->stages);
    for (int power = 0; power < scheme->dense_degree; power++)
        s->dense[power] = make_sum(scheme->dense[power], s->slopes, scheme->dense_stages);
    set_orders(owner, b->method->order, scheme->error_order);
    owner->dense_degree = scheme->dense_degree;
    owner->dense_cost = scheme->dense_stages - scheme->stages;
}

/* Each power spills a little into the next, which is written after it. */
void add_up_polynomial(batch *b, const vec *scale, const stage_sum *sums) {
    for (int power = 0; power < b->stepper->dense_degree; power++)
        add_up(b->polynomial + (size_t)power * b->n, NULL, scale, &sums[power], b->n);
}
