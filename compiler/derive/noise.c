/* Noise enters f linearly, so f = drift + sum over k of sigma[k] w[k], and both parts are
 * derivatives of f. */
#include "derive/derive.h"

#include "algebra/probe.h"

/* For one equation, the sum over j of d sigma[k]/du[j] sigma[j][l], as entries (k, l). */
typedef struct {
    VECTOR(Entry) entries;
    Map places;
} Products;

static int place_of_product(const Products *products, int k, int l) {
    return map_get(&products->places, (uint64_t)(uint32_t)k << 32 | (uint32_t)l);
}

static void add_product(Products *products, int k, int l, Expr term) {
    if (!place_of_product(products, k, l)) {
        PUSH(products->entries, {k, l, number(0)});
        map_put(&products->places, (uint64_t)(uint32_t)k << 32 | (uint32_t)l,
                products->entries.count);
    }
    Entry *entry = &products->entries.at[place_of_product(products, k, l) - 1];
    entry->value = add(entry->value, term);
}

/* False if sigma holds an algebraic unknown, whose own noise is not known in closed form. That of a
 * family holds only the row's own unknown: see suits_families. */
static bool gather_products(Products *products, Jacobian sigma, Jacobian slopes, int row,
                            bool has_families) {
    int rows = sigma.row_starts.count - 1;
    for (int s = slopes.row_starts.at[sigma.row_starts.at[row]];
         s < slopes.row_starts.at[sigma.row_starts.at[row + 1]]; s++) {
        Entry slope = slopes.entries.at[s];
        int source = has_families ? row : slope.column;
        if (source >= rows)
            return false;
        for (int e = sigma.row_starts.at[source]; e < sigma.row_starts.at[source + 1]; e++)
            add_product(products, sigma.entries.at[slope.row].column, sigma.entries.at[e].column,
                        careful_product(slope.value, sigma.entries.at[e].value));
    }
    return true;
}

/* Where the products are symmetric, the double integrals of the noises pair up into
 * (dW[k] dW[l] - h if k is l)/2. Returns 0 if they are not. The step h follows the increments. */
static Expr milstein_term(const Products *products, Prober *prober, int noise_count) {
    Expr total = number(0);
    for (int i = 0; i < products->entries.count; i++) {
        Entry entry = products->entries.at[i];
        int mirror = place_of_product(products, entry.column, entry.row);
        if (!cancels(prober, subtract(entry.value,
                                      mirror ? products->entries.at[mirror - 1].value : number(0))))
            return 0;
        Expr square = multiply(leaf(OP_SECOND, entry.row), leaf(OP_SECOND, entry.column));
        if (entry.row == entry.column)
            square = subtract(square, leaf(OP_SECOND, noise_count));
        total = add(total, multiply(entry.value, square));
    }
    return multiply(number(0.5), total);
}

static odec_noise_kind derive_milstein(System *system, Jacobian sigma) {
    const Model *model = system->model;
    Listing *terms = &system->kernels[KERNEL_MILSTEIN].out;
    Exprs values = {0};
    bool additive = true;
    for (int k = 0; k < sigma.entries.count; k++) {
        PUSH(values, sigma.entries.at[k].value);
        additive &= !has(sigma.entries.at[k].value, HAS_STATE);
    }
    if (additive)
        return ODEC_ADDITIVE;
    Jacobian slopes = jacobian_of((Listing){.values = values}, OP_UNKNOWN, 0, false);
    Prober *prober = new_prober();
    for (int row = 0; row + 1 < sigma.row_starts.count; row++) {
        Products products = {0};
        RESERVE(products.entries, 1);
        Expr term = gather_products(&products, sigma, slopes, row, model->has_families)
                        ? milstein_term(&products, prober, model->noise_count)
                        : 0;
        map_release(&products.places);
        block_release(products.entries.at);
        if (!term) {
            *terms = (Listing){0};
            return ODEC_GENERAL;
        }
        put_at(terms, system->reduction->sides.at[row].at, term);
    }
    return ODEC_COMMUTING;
}

void derive_noise(System *system) {
    Reduction *reduction = system->reduction;
    if (!system->model->noise_count)
        return;
    Exprs sides = {0};
    for (int i = 0; i < reduction->differential_sides; i++) {
        PUSH(sides, reduction->sides.at[i].rhs);
        reduction->sides.at[i].rhs = at_zero(sides.at[i], OP_NOISE);
    }
    Jacobian sigma = diffusion_of(sides);
    Kernel *kernel = &system->kernels[KERNEL_DIFFUSION];
    Fold along_noise = directional_derivative(number(0), OP_NOISE, system->model->noise_count);
    along_noise.only_within = HAS_NOISE;
    for (int row = 0; row < sides.count; row++) {
        put_at(&kernel->out, reduction->sides.at[row].at,
               at_zero(fold(&along_noise, sides.at[row]), OP_NOISE));
        PUSH(kernel->places, reduction->sides.at[row].place);
    }
    fold_release(&along_noise);
    system->noise_kind = derive_milstein(system, sigma);
}
