/* A model of C functions: V' = p[1]*t, and d/dt(V*C) = -loss*p[2]*C once g is given. */
#include <libodec.h>

#include <stdio.h>

static int f(double t, const double *x, const double *p, double *out, void *context) {
    const double *loss = context;
    out[0] = p[0] * t;
    out[1] = -*loss * p[1] * x[1];
    return 0;
}

static int g(double t, const double *x, const double *p, double *out, void *context) {
    (void)t, (void)p, (void)context;
    out[0] = x[0];
    out[1] = x[0] * x[1];
    return 0;
}

static int df_dx(double t, const double *x, const double *p, double *out, void *context) {
    (void)t, (void)x;
    const double *loss = context;
    out[3] = -*loss * p[1];
    return 0;
}

static int dg_dx(double t, const double *x, const double *p, double *out, void *context) {
    (void)t, (void)p, (void)context;
    out[0] = 1;
    out[2] = x[1];
    out[3] = x[0];
    return 0;
}

static void solve(const char *label, odec_simulation *s) {
    int code = odec_solve(s);
    printf("%s,%d,%.17g,%.17g\n", label, code, odec_get(s, "V"), odec_get(s, "C"));
}

int main(void) {
    double loss = 2;
    odec_function *rates = f;
    odec_simulation *s = odec_new("V, C", "p[1..2]", rates, &loss);
    int fault = odec_set(s, "V", 1) || odec_set(s, "C", 2) || odec_set(s, "p", 0.5) ||
                odec_set(s, "p[2]", 0.25) || odec_option(s, "to", "2");
    solve("f alone", s);
    fault = fault || odec_define(s, ODEC_G, g) || odec_option(s, "method", "radau5");
    solve("with g", s);
    fault = fault || odec_define(s, ODEC_DF_DX, df_dx) || odec_define(s, ODEC_DG_DX, dg_dx);
    solve("with matrices", s);
    fault = fault || odec_define(s, ODEC_G, NULL);
    loss = 1;
    solve("without g", s);
    fputs(odec_message(s), stderr);
    odec_free(s);

    s = odec_new("V, V", NULL, f, &loss);
    printf("wrong list,%d\n", odec_solve(s));
    odec_free(s);
    return fault;
}
