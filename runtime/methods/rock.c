/* The coefficients are worked out when they are needed. The stability function is w(z) P(z), where
 * the quartic w makes up the order, and P is orthogonal on the stability interval under Chebyshev's
 * weight times w^2. Such a product ripples evenly, as an optimal one does. */
#include "methods/rock.h"

#include <math.h>
#include <string.h>

/* The estimate is this share of the Taylor term of order 4. */
static const double ERROR_SHARE = 0.1;

/* The rooted trees up to order 4. */
enum { T1, T2, BUSH3, TALL3, BUSH4, MIXED4, FORK4, TALL4, TREE_COUNT };

/* Stieltjes' procedure, on enough Chebyshev nodes to be exact. */
static void find_recurrence(odec_rock *rock, const double w[5]) {
    enum { MOST_NODES = ODEC_ROCK_MOST + 2 };
    int count = rock->stages + 2;
    double z[MOST_NODES], older[MOST_NODES] = {0}, newer[MOST_NODES], older_norm = 1;
    for (int i = 0; i < count; i++) {
        z[i] = (cos(M_PI * (i + 0.5) / count) - 1) * odec_rock_reach(rock->stages) / 2;
        newer[i] = w[0] + z[i] * (w[1] + z[i] * (w[2] + z[i] * (w[3] + z[i] * w[4])));
    }
    for (int j = 0; j < rock->stages - 4; j++) {
        double norm = 0, alpha = 0, beta = 0;
        for (int i = 0; i < count; i++) {
            norm += newer[i] * newer[i];
            alpha += z[i] * newer[i] * newer[i];
            beta += z[i] * newer[i] * older[i];
        }
        double mu = -1 / (alpha / norm + beta / older_norm), kappa = -mu * beta / older_norm;
        for (int i = 0; i < count; i++) {
            double next = newer[i] + kappa * (older[i] - newer[i]) + mu * z[i] * newer[i];
            older[i] = newer[i];
            newer[i] = next;
        }
        older_norm = norm;
        rock->recurrence[j].mu = mu;
        rock->recurrence[j].kappa = kappa;
    }
}

/* The elementary weights of the last stage of the recurrence. Fills in the stages' times. */
static void find_weights(odec_rock *rock, double p[TREE_COUNT]) {
    double older[TREE_COUNT] = {0};
    memset(p, 0, sizeof older);
    for (int j = 0; j < rock->stages - 4; j++) {
        const double slope[TREE_COUNT] = {
            1,        p[T1],   p[T1] * p[T1], p[T2], p[T1] * p[T1] * p[T1], p[T1] * p[T2],
            p[BUSH3], p[TALL3]};
        rock->recurrence[j].c = p[T1];
        for (int k = 0; k < TREE_COUNT; k++) {
            double next = p[k] + rock->recurrence[j].kappa * (older[k] - p[k]) +
                          rock->recurrence[j].mu * slope[k];
            older[k] = p[k];
            p[k] = next;
        }
    }
}

/* The weights that the finish must have for the two together to have order 4. */
static void find_remainder(const double p[TREE_COUNT], double f[TREE_COUNT]) {
    double c = p[T1];
    f[T1] = 1 - c;
    f[T2] = 1.0 / 2 - p[T2] - c * f[T1];
    f[BUSH3] = 1.0 / 3 - p[BUSH3] - c * c * f[T1] - 2 * c * f[T2];
    f[TALL3] = 1.0 / 6 - p[TALL3] - p[T2] * f[T1] - c * f[T2];
    f[BUSH4] = 1.0 / 4 - p[BUSH4] - c * c * c * f[T1] - 3 * c * c * f[T2] - 3 * c * f[BUSH3];
    f[MIXED4] = 1.0 / 8 - p[MIXED4] - c * p[T2] * f[T1] - (c * c + p[T2]) * f[T2] -
                c * (f[BUSH3] + f[TALL3]);
    f[FORK4] = 1.0 / 12 - p[FORK4] - p[BUSH3] * f[T1] - c * c * f[T2] - 2 * c * f[TALL3];
    f[TALL4] = 1.0 / 24 - p[TALL4] - p[TALL3] * f[T1] - p[T2] * f[T2] - c * f[TALL3];
}

/* The weight of node k in the rule that has these moments. */
static double quadrature_weight(const double c[4], int k, const double f[TREE_COUNT]) {
    double p = c[(k + 1) % 4], q = c[(k + 2) % 4], r = c[(k + 3) % 4];
    return (f[BUSH4] - (p + q + r) * f[BUSH3] + (p * q + q * r + r * p) * f[T2] -
            p * q * r * f[T1]) /
           ((c[k] - p) * (c[k] - q) * (c[k] - r));
}

/* As Kutta solved the conditions. Two nodes are free, and are chosen within the step. */
static void find_finish(odec_rock *rock, const double f[TREE_COUNT]) {
    double c[4] = {0, 0, 0.5 * f[T1], 0.85 * f[T1]}, (*a)[4] = rock->a, *b = a[4];
    double lag = c[3] * f[TALL3] - f[MIXED4];
    c[1] = (lag * f[FORK4] - f[TALL4] * (c[3] * f[BUSH3] - f[BUSH4])) /
           (lag * f[TALL3] + f[TALL4] * (f[BUSH3] - c[3] * f[T2]));
    for (int k = 0; k < 4; k++) {
        b[k] = quadrature_weight(c, k, f);
        rock->c[k] = 1 - f[T1] + c[k];
    }
    a[3][2] = (f[FORK4] - c[1] * f[TALL3]) / (b[3] * c[2] * (c[2] - c[1]));
    a[2][1] = f[TALL4] / (b[3] * a[3][2] * c[1]);
    a[3][1] = (f[TALL3] - b[2] * a[2][1] * c[1] - b[3] * a[3][2] * c[2]) / (b[3] * c[1]);
    for (int i = 1; i < 4; i++)
        a[i][0] = c[i] - a[i][1] - a[i][2];
}

/* Gauss-Jordan elimination. The last column becomes the solution. */
static void solve(double m[6][7]) {
    for (int k = 0; k < 6; k++) {
        int best = k;
        double pivot[7];
        for (int i = k; i < 6; i++)
            best = fabs(m[i][k]) > fabs(m[best][k]) ? i : best;
        for (int j = 0; j < 7; j++)
            pivot[j] = m[best][j] / m[best][k];
        memmove(m[best], m[k], sizeof pivot);
        for (int i = 0; i < 6; i++)
            for (int j = 6; j >= k; j--)
                m[i][j] = i == k ? pivot[j] : m[i][j] - m[i][k] * pivot[j];
    }
}

/* The estimate has no term below order 4, and sees both a quadrature's error and a linear model's.
 */
static void find_estimate(odec_rock *rock, const double p[TREE_COUNT]) {
    double m[6][7] = {{1}, [4][6] = ERROR_SHARE / 4, [5][6] = ERROR_SHARE / 24};
    double first[5], second[5];
    for (int i = 0; i < 5; i++) {
        double third = p[TALL3];
        first[i] = p[T1];
        second[i] = p[T2];
        for (int j = 0; j < i; j++) {
            first[i] += rock->a[i][j];
            second[i] += rock->a[i][j] * first[j];
            third += rock->a[i][j] * second[j];
        }
        const double c = first[i], column[6] = {1, c, c * c, second[i], c * c * c, third};
        for (int k = 0; k < 6; k++)
            m[k][i + 1] = column[k];
    }
    solve(m);
    for (int k = 0; k < 6; k++)
        rock->error[k] = m[k][6];
}

/* P and w are found from each other in turn. The order holds after any number of turns. */
void odec_rock_make(int stages, odec_rock *rock) {
    enum { TURNS = 4 };
    double p[TREE_COUNT],
        f[TREE_COUNT] = {[T1] = 0.68, [T2] = 0.24, [TALL3] = 0.056, [TALL4] = 0.01};
    *rock = (odec_rock){.stages = stages};
    for (int turn = 0; turn < TURNS; turn++) {
        find_recurrence(rock, (const double[]){1, f[T1], f[T2], f[TALL3], f[TALL4]});
        find_weights(rock, p);
        find_remainder(p, f);
    }
    find_finish(rock, f);
    find_estimate(rock, p);
}

double odec_rock_stages_for(double reach) {
    return fmax(
        ceil(sqrt((reach - odec_rock_reach(0)) / (odec_rock_reach(1) - odec_rock_reach(0)))),
        ODEC_ROCK_FEWEST);
}

double odec_rock_longest_reach(double rtol) {
    return fmin(sqrt(sqrt(2e16 * rtol)), odec_rock_reach(ODEC_ROCK_MOST));
}
