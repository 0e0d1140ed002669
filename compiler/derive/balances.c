/* Balances such as y2 - y3 - y4, which the right sides keep constant for all values. Rounding
 * errors move them a little, and if their terms have both signs, that little may be all that is
 * left once the states have fallen by many decades. So the solver restores them after each step.
 *
 * They are the null space of the right sides at arbitrary points. The arithmetic is modulo a prime,
 * so that rate constants of any sizes cancel exactly. */
#include "derive/derive.h"

#include <math.h>
#include <stdlib.h>

static const int64_t PRIME = 2147483629;
enum { LARGEST_DENOMINATOR = 12, LARGEST_COEFFICIENT = 100 };

static int64_t residue(int64_t whole) {
    return (whole % PRIME + PRIME) % PRIME;
}

static int64_t power(int64_t base, int64_t exponent) {
    int64_t result = 1;
    for (; exponent; exponent /= 2, base = base * base % PRIME)
        result = exponent % 2 ? result * base % PRIME : result;
    return result;
}

static int64_t inverse(int64_t a) {
    return power(a, PRIME - 2);
}

static int64_t residue_of_double(double value) {
    int exponent;
    int64_t digits = (int64_t)ldexp(frexp(value, &exponent), 53);
    return residue(digits) * power(2, PRIME - 1 + exponent - 53) % PRIME;
}

static int64_t arbitrary(Expr node, int point) {
    return (int64_t)(scramble((uint64_t)point << 32 | (uint64_t)node) % (uint64_t)PRIME);
}

/* Results are residues plus 1. */
static int visit_residue(Fold *fold, Expr node, const int results[3]) {
    int point = *(const int *)fold->context;
    int64_t a = results[0] - 1, b = results[1] - 1, c = results[2] - 1;
    Op op = op_of(node);
    if (is_known(node) && isfinite(nodes[node].value))
        return 1 + (int)residue_of_double(nodes[node].value);
    return 1 + (int)residue(op == OP_ADD        ? a + b
                            : op == OP_SUBTRACT ? a - b
                            : op == OP_NEGATE   ? -a
                            : op == OP_MULTIPLY ? a * b
                            : op == OP_DIVIDE   ? a * inverse(b)
                            : op == OP_IF ? c + arbitrary(nodes[node].arguments[0], point) * (b - c)
                                          : arbitrary(node, point));
}

/* Row i holds right side i at count + 1 points, and then how it is made of the first ones. */
typedef struct {
    int count, width;
    int64_t *entries;
} Samples;

static int64_t *row_of(Samples samples, int i) {
    return samples.entries + (size_t)i * samples.width;
}

static Samples take_samples(const Reduction *reduction, int count) {
    Samples samples = {count, 2 * count + 1, NULL};
    samples.entries = NEW_ARRAY(int64_t, samples.count * samples.width);
    int point = 0;
    Fold residues = {.visit = visit_residue, .context = &point};
    for (; point <= samples.count; point++, fold_forget(&residues))
        for (int i = 0; i < samples.count; i++)
            row_of(samples, i)[point] = fold(&residues, reduction->sides.at[i].rhs) - 1;
    for (int i = 0; i < samples.count; i++)
        row_of(samples, i)[samples.count + 1 + i] = 1;
    fold_release(&residues);
    return samples;
}

/* Clears row i's first column that is not zero from the later rows. False if there is none. */
static bool eliminate(Samples samples, int i) {
    const int64_t *row = row_of(samples, i);
    int column = 0;
    while (column <= samples.count && !row[column])
        column++;
    if (column > samples.count)
        return false;
    int64_t scale = inverse(row[column]);
    for (int later = i + 1; later < samples.count; later++) {
        int64_t *other = row_of(samples, later), factor = other[column] * scale % PRIME;
        for (int k = column; factor && k <= samples.count + 1 + i; k++)
            other[k] = residue(other[k] - factor * row[k]);
    }
    return true;
}

/* Whether a multiple of the residues is small whole numbers of both signs. */
static bool find_coefficients(const int64_t *residues, int count, int *coefficients) {
    for (int multiple = 1; multiple <= LARGEST_DENOMINATOR; multiple++) {
        bool are_small = true, has_negative = false;
        for (int k = 0; k < count; k++) {
            coefficients[k] = (int)(residue(multiple * residues[k] + PRIME / 2) - PRIME / 2);
            are_small &= abs(coefficients[k]) <= LARGEST_COEFFICIENT;
            has_negative |= coefficients[k] < 0;
        }
        if (are_small)
            return has_negative;
    }
    return false;
}

static Expr weighted_sum(const Expr *terms, Ints coefficients, bool of_sizes) {
    Expr sum = number(0);
    for (int k = 0; k < coefficients.count; k++)
        if (coefficients.at[k]) {
            Expr term = multiply(number(coefficients.at[k]), terms[k]);
            sum = add(sum, of_sizes ? unary(OP_ABS, term) : term);
        }
    return sum;
}

/* Each term gives up the same share of its size, so small ones keep their digits and signs. */
static void restore(Expr *terms, Ints coefficients, Expr total) {
    Expr size = weighted_sum(terms, coefficients, true);
    Expr share = divide(subtract(total, weighted_sum(terms, coefficients, false)), size);
    share = if_else(binary(OP_LESS, unary(OP_ABS, share), number(0.5)), share, number(0));
    for (int k = 0; k < coefficients.count; k++)
        if (coefficients.at[k]) {
            Expr *term = &terms[k];
            Expr change = multiply(share, unary(OP_ABS, *term));
            *term = coefficients.at[k] > 0 ? add(*term, change) : subtract(*term, change);
        }
}

/* Whether a term is one that matters when tiny. Without coefficients, all count. */
static bool holds_magnified(const System *system, const int *coefficients) {
    bool holds = false;
    for (int k = 0; k < system->reduction->differential_count; k++)
        holds |= (!coefficients || coefficients[k]) &&
                 system->state_traits.at[system->reduction->sides.at[k].part] & ODEC_MAGNIFIED;
    return holds;
}

/* The work grows as the cube of the size, so a large model goes without, as does one with families.
 */
void derive_balances(System *system) {
    const Reduction *reduction = system->reduction;
    int count = reduction->differential_count;
    if (system->model->noise_count || system->model->has_families ||
        count > ODEC_MOST_UNKNOWNS_ON_LANES || !holds_magnified(system, NULL))
        return;
    int all = reduction->unknowns.count;
    Listing *totals = &system->kernels[KERNEL_BALANCES].out;
    Exprs restored = {.at = NEW_ARRAY(Expr, all), .count = all};
    Expr *plain = NEW_ARRAY(Expr, all);
    Ints coefficients = {.at = NEW_ARRAY(int, count), .count = count};
    for (int i = 0; i < all; i++)
        restored.at[i] = plain[i] = leaf(OP_UNKNOWN, i);
    Samples samples = take_samples(reduction, count);
    for (int i = 0; i < count; i++)
        if (!eliminate(samples, i) &&
            find_coefficients(row_of(samples, i) + count + 1, count, coefficients.at) &&
            holds_magnified(system, coefficients.at)) {
            restore(restored.at, coefficients, leaf(OP_SECOND, totals->length));
            put_last(totals, weighted_sum(plain, coefficients, false), 0);
        }
    for (int i = 0; totals->length && i < all; i++)
        put_last(&system->kernels[KERNEL_REBALANCE].out, restored.at[i], 0);
    void *blocks[] = {plain, restored.at, samples.entries, coefficients.at};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        block_release(blocks[i]);
}
