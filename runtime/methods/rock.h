/* Stabilised explicit methods of order 4, after Abdulle's ROCK4 (SIAM J. Sci. Comput. 23, 2002).
 * With s stages they are stable to 0.35 s^2 along the negative real axis, which suits diffusion.
 *
 *     Y[j] = Y[j-1] + kappa (Y[j-2] - Y[j-1]) + h mu F(t + c h, Y[j-1])
 *
 * gives the first s - 4 stages, and a Runge-Kutta method of four stages goes on from the last. */
#ifndef ODEC_METHODS_ROCK_H
#define ODEC_METHODS_ROCK_H

enum { ODEC_ROCK_FEWEST = 5, ODEC_ROCK_MOST = 100 };

typedef struct {
    int stages;
    struct {
        double mu, kappa, c;
    } recurrence[ODEC_ROCK_MOST - 4];
    double a[5][4], c[4]; /* of the finish; the last row ends the step */
    double error[6];      /* weights of the slopes at the start, of the finish, and at the end */
} odec_rock;

void odec_rock_make(int stages, odec_rock *rock);

/* The length of the stability interval. */
static inline double odec_rock_reach(double stages) {
    return 0.351 * stages * stages - 2.85;
}

/* The fewest stages that reach so far, which may be more than there can be. */
double odec_rock_stages_for(double reach);

/* The finish multiplies rounding errors by a hundredth of the fourth power of the reach. So this is
 * the most that a tolerance allows. */
double odec_rock_longest_reach(double rtol);

#endif
