/* Restarted GMRES (Saad and Schultz 1986), and the choice between it and full factors. It is
 * preconditioned on the right, so what it bounds is the true residual; over the shift, that bounds
 * the error of a dissipative model. A complex system is solved as a real one of twice the size. */
#include "linear/lanes/linear.h"

enum {
    BASIS = 30,
    MOST_RESTARTS = 10,
    SOLVES_PER_FACTOR = 12,    /* as is usual */
    LARGEST_ORDERED = 3000000, /* entries; predicting the fill of more would take long */
};

static const double FINE = 1e-30; /* of the largest tolerance */

struct krylov {
    krylov_client client;
    odec_incomplete *lu;
    int length;               /* of a vector: the unknowns, or twice as many */
    double *basis[BASIS + 1]; /* in tolerances */
    double *tolerances, *solution, *right, *direction, *padded;
    double iterations_per_solve;
    double regret; /* how much more it has lately cost than full factors would have */
    bool has_chosen, is_abandoned;
};

void krylov_create(linear *system, odec_arena *arena, krylov_client client) {
    krylov *k = system->iterative = TAKE(arena, krylov, 1);
    k->client = client;
    k->lu = odec_incomplete_create(arena, system->pattern);
    k->length = (1 + system->is_complex) * system->unknown_count;
    for (int j = 0; j <= BASIS; j++)
        k->basis[j] = TAKE_ALIGNED(arena, double, k->length);
    double **vectors[] = {&k->tolerances, &k->solution, &k->right, &k->direction};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = TAKE_ALIGNED(arena, double, k->length);
    k->padded = TAKE_ALIGNED(arena, double, system->pattern->size);
    krylov_forget(system);
}

void krylov_forget(linear *system) {
    krylov *k = system->iterative;
    k->iterations_per_solve = 6;
    k->regret = 0;
    k->has_chosen = k->is_abandoned = false;
}

/* ---- The choice */

static double cost_of_iteration(const linear *system, double basis) {
    const krylov *k = system->iterative;
    return (1 + system->is_complex) * (k->client.cost + 9.0 * system->pattern->entry_count) +
           k->length * (15 + 2.5 * basis);
}

static odec_costs costs_of_iterating(const linear *system) {
    const odec_pattern *p = system->pattern;
    double count = system->iterative->iterations_per_solve, entries = p->entry_count;
    return (odec_costs){entries * (25 + 3 * entries / p->size),
                        (count + 1) * cost_of_iteration(system, fmin(count, BASIS) / 2)};
}

static double per_solve(odec_costs costs) {
    return costs.solve + costs.factor / SOLVES_PER_FACTOR;
}

odec_costs linear_costs(linear *system) {
    const odec_pattern *p = system->pattern;
    krylov *k = system->iterative;
    if (!system->costs.solve) {
        bool is_out = k && (k->client.is_forced || (p->direct == &odec_klu && !p->elimination &&
                                                    p->entry_count > LARGEST_ORDERED));
        system->costs = is_out ? (odec_costs){INFINITY, INFINITY} : odec_pattern_costs(p);
        system->costs.factor *= system->is_complex ? 3 : 1;
        system->costs.solve *= system->is_complex ? 2.5 : 1;
    }
    if (k && !k->has_chosen)
        k->is_abandoned = per_solve(system->costs) < per_solve(costs_of_iterating(system));
    if (k)
        k->has_chosen = true;
    return k && !k->is_abandoned ? costs_of_iterating(system) : system->costs;
}

bool krylov_factor(linear *system, lanes *jacobian) {
    krylov *k = system->iterative;
    linear_costs(system);
    k->is_abandoned |= k->regret > 3 * system->costs.factor;
    if (k->is_abandoned)
        return false;
    double size =
        hypot(LANE(system->shift[0], 0), system->is_complex ? LANE(system->shift[1], 0) : 0);
    odec_incomplete_factor(k->lu, (double *)jacobian, copysign(size, LANE(system->shift[0], 0)),
                           system->mass_count);
    system->work += 25.0 * system->pattern->entry_count + 12 * k->lu->updates;
    return true;
}

/* ---- GMRES */

static double dot(const double *a, const double *b, int length) {
    double sums[8] = {0}, rest = 0;
    int i = 0;
    for (; i + 8 <= length; i += 8)
        FOR_UNKNOWNS(j, 8)
            sums[j] += a[i + j] * b[i + j];
    for (; i < length; i++)
        rest += a[i] * b[i];
    return rest + ((sums[0] + sums[1]) + (sums[2] + sums[3])) +
           ((sums[4] + sums[5]) + (sums[6] + sums[7]));
}

static void add_multiple(double *to, double factor, const double *from, int length) {
    FOR_UNKNOWNS(i, length)
        to[i] += factor * from[i];
}

static void scale(double *x, double factor, int length) {
    FOR_UNKNOWNS(i, length)
        x[i] *= factor;
}

/* From tolerances to the unknowns' own units, and through the factors. */
static void precondition(const linear *system, const double *in, double *out) {
    const krylov *k = system->iterative;
    int n = system->unknown_count;
    for (int first = 0; first < k->length; first += n) {
        FOR_UNKNOWNS(i, n)
            k->padded[i] = in[first + i] * k->tolerances[i];
        memset(k->padded + n, 0, (size_t)(system->pattern->size - n) * sizeof(double));
        odec_incomplete_solve(k->lu, k->padded);
        memcpy(out + first, k->padded, (size_t)n * sizeof(double));
    }
}

/* The matrix times `in`, in tolerances. */
static void multiply(const linear *system, double *in, double *out) {
    const krylov *k = system->iterative;
    int n = system->unknown_count;
    for (int first = 0; first < k->length; first += n) {
        double *part = out + first;
        k->client.multiply(k->client.context, (lanes *)(in + first), (lanes *)part);
        add_multiple(part, -LANE(system->shift[0], 0), in + first, system->mass_count);
        if (system->is_complex)
            add_multiple(part, (first ? -1 : 1) * LANE(system->shift[1], 0), in + (n - first),
                         system->mass_count);
        FOR_UNKNOWNS(i, n)
            part[i] /= -k->tolerances[i];
    }
}

/* The first vector of the basis holds the residual, of size `norm`. Returns the iterations. */
static int cycle(linear *system, double *norm, double target) {
    krylov *k = system->iterative;
    double h[BASIS][BASIS + 1], cosines[BASIS], sines[BASIS], g[BASIS + 1] = {*norm};
    int count = 0;
    for (double length = *norm; count < BASIS && fabs(g[count]) > target; count++) {
        double *column = h[count], *next = k->basis[count + 1];
        scale(k->basis[count], 1 / length, k->length);
        precondition(system, k->basis[count], k->direction);
        multiply(system, k->direction, next);
        for (int j = 0; j <= count; j++)
            add_multiple(next, -(column[j] = dot(next, k->basis[j], k->length)), k->basis[j],
                         k->length);
        length = sqrt(dot(next, next, k->length));
        for (int j = 0; j < count; j++) {
            double upper = cosines[j] * column[j] + sines[j] * column[j + 1];
            column[j + 1] = cosines[j] * column[j + 1] - sines[j] * column[j];
            column[j] = upper;
        }
        double pivot = hypot(column[count], length);
        cosines[count] = column[count] / pivot;
        sines[count] = length / pivot;
        column[count] = pivot;
        g[count + 1] = -sines[count] * g[count];
        g[count] *= cosines[count];
        system->work += cost_of_iteration(system, count);
    }
    *norm = fabs(g[count]);
    double *sum = k->basis[count];
    memset(sum, 0, (size_t)k->length * sizeof *sum);
    for (int i = count - 1; i >= 0; i--) {
        for (int j = i + 1; j < count; j++)
            g[i] -= h[j][i] * g[j];
        add_multiple(sum, g[i] /= h[i][i], k->basis[i], k->length);
    }
    precondition(system, sum, k->direction);
    add_multiple(k->solution, 1, k->direction, k->length);
    system->work += cost_of_iteration(system, count / 2.0);
    return count;
}

/* Returns whether it has converged. */
static bool iterate(linear *system, double allowed) {
    krylov *k = system->iterative;
    double norm = sqrt(dot(k->right, k->right, k->length));
    double target = fmax(fmin(allowed, 0.1 * norm), (allowed > 0 ? 1e-11 : 1e-9) * norm);
    int count = 0;
    memset(k->solution, 0, (size_t)k->length * sizeof(double));
    memcpy(k->basis[0], k->right, (size_t)k->length * sizeof(double));
    for (int restarts = 0; restarts <= MOST_RESTARTS && norm > target; restarts++) {
        if (restarts) {
            multiply(system, k->solution, k->basis[0]);
            FOR_UNKNOWNS(i, k->length)
                k->basis[0][i] = k->right[i] - k->basis[0][i];
            norm = sqrt(dot(k->basis[0], k->basis[0], k->length));
        }
        count += cycle(system, &norm, target);
    }
    *k->client.iterations += count;
    k->iterations_per_solve += (count - k->iterations_per_solve) / 16;
    return norm <= target && isfinite(norm);
}

/* ---- The weights of the equations */

/* In units of the largest, which is returned. A constraint may be multiplied by any number, so its
 * pivot turns the tolerance of its unknown into one for its residual. */
static double take_tolerances(const linear *system, bool *are_absolute) {
    const krylov *k = system->iterative;
    int n = system->unknown_count;
    *are_absolute = k->client.find_tolerances(k->client.context, k->tolerances);
    for (int i = system->mass_count; i < n; i++)
        k->tolerances[i] /= fabs(k->lu->factors[k->lu->diagonal[i]] * LANE(system->shift[0], 0));
    lanes largest;
    find_largest((lanes *)k->tolerances, n, largest);
    double unit = LANE(largest, 0) > 1e-200 ? LANE(largest, 0) : 1;
    scale(k->tolerances, 1 / unit, n);
    return unit;
}

/* A state that is followed however small it gets keeps its tolerance, unless that is nothing beside
 * its likely change, as when it starts from zero. Returns whether any is below FINE. */
static bool bound_fine_tolerances(const linear *system, double *const sides[2], double unit) {
    const krylov *k = system->iterative;
    int n = system->unknown_count, count = 0;
    FOR_UNKNOWNS(i, n)
        count += !(k->tolerances[i] >= FINE);
    if (!count)
        return false;
    memset(k->padded, 0, (size_t)system->pattern->size * sizeof(double));
    FOR_UNKNOWNS(i, n)
        k->padded[i] = fabs(sides[0][i]) + (sides[1] ? fabs(sides[1][i]) : 0);
    odec_incomplete_solve(k->lu, k->padded);
    FOR_UNKNOWNS(i, n)
        k->tolerances[i] =
            fmax(k->tolerances[i], fmin(FINE, 1e-290 + 1e-6 * fabs(k->padded[i]) / unit));
    return true;
}

static bool solve_weighted(linear *system, double *const sides[2], double allowed) {
    const krylov *k = system->iterative;
    int n = system->unknown_count;
    for (int part = 0; part <= (sides[1] != NULL); part++)
        FOR_UNKNOWNS(i, n)
            k->right[part * n + i] = sides[part][i] / k->tolerances[i];
    return iterate(system, allowed);
}

void krylov_solve(linear *system, lanes *real, lanes *imaginary) {
    krylov *k = system->iterative;
    int n = system->unknown_count;
    double *sides[] = {(double *)real, (double *)imaginary}, before = system->work;
    bool is_absolute;
    double unit = take_tolerances(system, &is_absolute);
    double allowed = is_absolute * k->client.accuracy * unit * fabs(LANE(system->shift[0], 0));
    bool has_fine = bound_fine_tolerances(system, sides, unit);
    bool is_solved = solve_weighted(system, sides, allowed);
    /* Weights that span so many decades can defeat it. The step's error estimate still has them. */
    if (!is_solved && has_fine) {
        FOR_UNKNOWNS(i, n)
            k->tolerances[i] = fmax(k->tolerances[i], FINE);
        is_solved = solve_weighted(system, sides, allowed);
    }
    for (int part = 0; part <= (imaginary != NULL); part++)
        FOR_UNKNOWNS(i, n)
            sides[part][i] = is_solved ? k->solution[part * n + i] : NAN;
    k->regret = fmax(0, k->regret + system->work - before - per_solve(system->costs));
}
