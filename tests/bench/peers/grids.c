/* The grids of the benchmark under SUNDIALS 7: ARKODE's RKC with a bound on the spectral radius,
 * and CVODE's BDF with GMRES, exact products and a block-diagonal preconditioner.
 *
 * Usage: grids PROBLEM METHOD RTOL ATOL OUTPUT N:N:1 */
#if __has_include(<arkode/arkode_lsrkstep.h>)
#include <arkode/arkode_lsrkstep.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double A = 1, B = 3.4, DIFFUSION = 0.1;
static long n, cells;
static int is_cube;
static double *inverses; /* of the blocks */

static void square_laplacian(const double *restrict u, double *restrict out) {
    double scale = DIFFUSION * (double)(n * n);
    for (long i = 0; i < n; i++) {
        const double *at = u + i * n, *up = u + (i + 1) % n * n, *down = u + (i + n - 1) % n * n;
        double *row = out + i * n;
        row[0] = scale * (up[0] + down[0] + at[n - 1] + at[1] - 4 * at[0]);
        for (long j = 1; j < n - 1; j++)
            row[j] = scale * (up[j] + down[j] + at[j - 1] + at[j + 1] - 4 * at[j]);
        row[n - 1] = scale * (up[n - 1] + down[n - 1] + at[n - 2] + at[0] - 4 * at[n - 1]);
    }
}

static void cube_laplacian(const double *restrict u, double *restrict out) {
    double scale = DIFFUSION * (double)(n * n);
    for (long line = 0; line < n * n; line++) {
        long i = line / n, j = line % n, last = n - 1;
        const double *at = u + line * n, *a = at - (i > 0) * n * n, *b = at + (i < last) * n * n;
        const double *c = at - (j > 0) * n, *d = at + (j < last) * n;
        double *row = out + line * n;
        row[0] = scale * (a[0] + b[0] + c[0] + d[0] + at[1] - 5 * at[0]);
        for (long k = 1; k < last; k++)
            row[k] = scale * (a[k] + b[k] + c[k] + d[k] + at[k - 1] + at[k + 1] - 6 * at[k]);
        row[last] = scale * (a[last] + b[last] + c[last] + d[last] + at[last - 1] - 5 * at[last]);
    }
}

static void diffuse(const double *u, double *out) {
    (is_cube ? cube_laplacian : square_laplacian)(u, out);
    if (!is_cube)
        square_laplacian(u + cells, out + cells);
}

static int right_side(double t, N_Vector y, N_Vector slope, void *data) {
    const double *restrict u = NV_DATA_S(y);
    double *restrict out = NV_DATA_S(slope);
    (void)t, (void)data;
    diffuse(u, out);
    for (long i = 0; is_cube && i < cells; i++)
        out[i] += u[i] * (1 - u[i]);
    for (long i = 0; !is_cube && i < cells; i++) {
        double turnover = u[i] * u[i] * u[cells + i] - B * u[i];
        out[i] += A + turnover - u[i];
        out[cells + i] -= turnover;
    }
    return 0;
}

static int product(N_Vector direction, N_Vector image, double t, N_Vector y, N_Vector slope,
                   void *data, N_Vector spare) {
    const double *restrict u = NV_DATA_S(y), *restrict d = NV_DATA_S(direction);
    double *restrict out = NV_DATA_S(image);
    (void)t, (void)slope, (void)data, (void)spare;
    diffuse(d, out);
    for (long i = 0; is_cube && i < cells; i++)
        out[i] += (1 - 2 * u[i]) * d[i];
    for (long i = 0; !is_cube && i < cells; i++) {
        double turnover = (2 * u[i] * u[cells + i] - B) * d[i] + u[i] * u[i] * d[cells + i];
        out[i] += turnover - d[i];
        out[cells + i] -= turnover;
    }
    return 0;
}

static double diagonal_of_diffusion(void) {
    return (is_cube ? 6 : 4) * DIFFUSION * (double)(n * n);
}

static int invert_blocks(double t, N_Vector y, N_Vector slope, sunbooleantype may_keep,
                         sunbooleantype *is_new, double gamma, void *data) {
    const double *u = NV_DATA_S(y), own = 1 + gamma * diagonal_of_diffusion();
    (void)t, (void)slope, (void)may_keep, (void)data;
    for (long i = 0; is_cube && i < cells; i++)
        inverses[i] = 1 / (own - gamma * (1 - 2 * u[i]));
    for (long i = 0; !is_cube && i < cells; i++) {
        double by_u = gamma * (2 * u[i] * u[cells + i] - B), by_v = gamma * u[i] * u[i];
        double scale = 1 / ((own - by_u + gamma) * (own + by_v) + by_u * by_v);
        inverses[i] = scale * (own + by_v);
        inverses[cells + i] = scale * by_v;
        inverses[2 * cells + i] = -scale * by_u;
        inverses[3 * cells + i] = scale * (own - by_u + gamma);
    }
    *is_new = SUNTRUE;
    return 0;
}

static int precondition(double t, N_Vector y, N_Vector slope, N_Vector right, N_Vector solution,
                        double gamma, double delta, int side, void *data) {
    const double *restrict r = NV_DATA_S(right), *restrict m = inverses;
    double *restrict z = NV_DATA_S(solution);
    (void)t, (void)y, (void)slope, (void)gamma, (void)delta, (void)side, (void)data;
    for (long i = 0; is_cube && i < cells; i++)
        z[i] = m[i] * r[i];
    for (long i = 0; !is_cube && i < cells; i++) {
        z[i] = m[i] * r[i] + m[cells + i] * r[cells + i];
        z[cells + i] = m[2 * cells + i] * r[i] + m[3 * cells + i] * r[cells + i];
    }
    return 0;
}

static int fastest_mode(double t, N_Vector y, N_Vector slope, double *real, double *imaginary,
                        void *data, N_Vector first, N_Vector second, N_Vector third) {
    (void)t, (void)y, (void)slope, (void)data, (void)first, (void)second, (void)third;
    *real = -2 * diagonal_of_diffusion() - (is_cube ? 1 : 25);
    *imaginary = 0;
    return 0;
}

static void start(double *u) {
    for (long c = 0; c < cells; c++) {
        long along[] = {c / (n * n), c / n % n, c % n};
        double x = (double)along[0] / (double)n, y = (double)along[1] / (double)n;
        double z = (double)along[2] / (double)n, h = 1 / (double)n;
        if (is_cube) {
            u[c] =
                0.5 * exp(-30 * (pow(x + h - 0.3, 2) + pow(y + h - 0.5, 2) + pow(z + h - 0.6, 2)));
        } else {
            u[c] = 22 * z * pow(1 - z, 1.5);
            u[cells + c] = 27 * y * pow(1 - y, 1.5);
        }
    }
}

static int solve_by_rkc(N_Vector y, double end, double rtol, double atol, SUNContext context) {
    void *memory = LSRKStepCreateSTS(right_side, 0, y, context);
    double t;
    return LSRKStepSetSTSMethodByName(memory, "ARKODE_LSRK_RKC_2") ||
           LSRKStepSetDomEigFn(memory, fastest_mode) || LSRKStepSetMaxNumStages(memory, 1000) ||
           ARKodeSStolerances(memory, rtol, atol) || ARKodeSetMaxNumSteps(memory, -1) ||
           ARKodeSetStopTime(memory, end) || ARKodeEvolve(memory, end, y, &t, ARK_NORMAL) < 0;
}

static int solve_by_gmres(N_Vector y, double end, double rtol, double atol, SUNContext context) {
    void *memory = CVodeCreate(CV_BDF, context);
    double t;
    inverses = malloc(4 * (size_t)cells * sizeof *inverses);
    return !inverses || CVodeInit(memory, right_side, 0, y) ||
           CVodeSStolerances(memory, rtol, atol) || CVodeSetMaxNumSteps(memory, -1) ||
           CVodeSetLinearSolver(memory, SUNLinSol_SPGMR(y, SUN_PREC_LEFT, 10, context), NULL) ||
           CVodeSetJacTimes(memory, NULL, product) ||
           CVodeSetPreconditioner(memory, invert_blocks, precondition) ||
           CVode(memory, end, y, &t, CV_NORMAL) < 0;
}

int main(int count, char **words) {
    SUNContext context;
    if (count != 7 || SUNContext_Create(SUN_COMM_NULL, &context))
        return 2;
    is_cube = strcmp(words[1], "growth") == 0;
    n = strtol(words[6], NULL, 10);
    cells = is_cube ? n * n * n : n * n;
    long size = is_cube ? cells : 2 * cells;
    N_Vector y = N_VNew_Serial(size, context);
    N_VEnableFusedOps_Serial(y, SUNTRUE);
    start(NV_DATA_S(y));
    int failed = (strcmp(words[2], "arkode-rkc") == 0 ? solve_by_rkc : solve_by_gmres)(
        y, is_cube ? 5 : 11.5, strtod(words[3], NULL), strtod(words[4], NULL), context);
    FILE *file = failed ? NULL : fopen(words[5], "wb");
    return !file || fwrite(NV_DATA_S(y), sizeof(double), (size_t)size, file) != (size_t)size ||
           fclose(file);
}
#else
#include <stdio.h>

int main(void) {
    fputs(
        "SUNDIALS 7 is not installed; give its folder, as in: make bench SUNDIALS=/opt/sundials\n",
        stderr);
    return 1;
}
#endif
