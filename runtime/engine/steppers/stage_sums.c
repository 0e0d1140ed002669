/* Making sums of stages, and adding them up. */
#include "engine/steppers/steppers.h"

stage_sum make_sum(batch *b, const double *weights, lanes *const *stages, int count) {
    stage_term *sum = TAKE_ALIGNED(&b->solver->arena, stage_term, count + 1), *term = sum;
    for (int j = 0; j < count; j++)
        if (weights[j] != 0)
            *term++ = (stage_term){weights[j], *stages[j]};
    if (term == sum)
        *term = (stage_term){0, *take_lanes(&b->solver->arena, b->n)};
    return sum;
}

void add_up(lanes *out, lanes *base, const vec *scale, stage_sum sum, int n) {
    lanes factor;
    FOR_VECTORS(v)
        factor[v] = scale ? scale[v] : splat(1);
    if (base)
        add_up_inline(out, true, base, true, factor, sum, n);
    else
        add_up_inline(out, false, NULL, true, factor, sum, n);
}

void add_up_share(const batch *b, share *own, lanes *out, lanes *base, const vec *scale,
                  stage_sum sum) {
    while (next_stretch(b, own)) {
        stage_term terms[ODEC_MOST_STAGES + 1] = {{0}};
        for (int k = 0; sum[k].stage; k++)
            terms[k] =
                (stage_term){sum[k].weight, sum[k].stage + (size_t)own->first * ODEC_VECTORS};
        add_up(out + own->first, base ? base + own->first : NULL, scale, terms,
               own->end - own->first);
    }
}

void make_stages(stages *s, stepper *owner, batch *b) {
    odec_scheme *scheme = &s->scheme;
    odec_scheme_make(b->method->tableau, is_adaptive(b), scheme);
    int count = scheme->dense_stages + scheme->blends;
    for (int i = 0; i < count; i++) {
        s->slopes[i] = i ? take_lanes(&b->solver->arena, b->n) : b->slope;
        s->rows[i] = i ? make_sum(b, scheme->a[i], s->slopes, i) : NULL;
    }
    s->error = make_sum(b, scheme->error, s->slopes, scheme->stages);
    for (int power = 0; power < scheme->dense_degree; power++)
        s->dense[power] = make_sum(b, scheme->dense[power], s->slopes, count);
    set_orders(owner, b->method->order, scheme->error_order);
    owner->dense_degree = scheme->dense_degree;
    owner->dense_cost = scheme->dense_stages - scheme->stages;
}

/* Each power spills a little into the next, which is written after it. */
void add_up_polynomial(batch *b, const vec *scale, const stage_sum *sums) {
    for (int power = 0; power < b->stepper->dense_degree; power++)
        add_up(b->polynomial + (size_t)power * b->n, NULL, scale, sums[power], b->n);
}
