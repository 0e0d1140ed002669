// The non-stiff workloads, written by hand as a user of a C++ library would write them.
//
// A problem is one member of a sweep. It is made from that member's values, in the order of the
// axes in workloads.py, and `first_step` serves the libraries that cannot choose their own.
#pragma once

#include <cmath>

struct Lorenz {
    static constexpr const char *name = "lorenz";
    static constexpr int axes = 1, n = 3;
    static constexpr double end = 10, first_step = 1e-2;
    double rho;

    explicit Lorenz(const double *values) : rho(values[0]) {
    }

    static void start(double *y) {
        y[0] = 1, y[1] = 0, y[2] = 0;
    }

    void rhs(double, const double *state, double *rate) const {
        const double x = state[0], y = state[1], z = state[2];
        rate[0] = 10 * (y - x);
        rate[1] = x * (rho - z) - y;
        rate[2] = x * y - 8.0 / 3 * z;
    }
};

struct Hodgkin {
    static constexpr const char *name = "hodgkin";
    static constexpr int axes = 1, n = 4;
    static constexpr double end = 50, first_step = 1e-2;
    double current;

    explicit Hodgkin(const double *values) : current(values[0]) {
    }

    static void start(double *y) {
        y[0] = -65, y[1] = 0.05, y[2] = 0.6, y[3] = 0.32;
    }

    static double gate(double open, double alpha, double beta) {
        return alpha * (1 - open) - beta * open;
    }

    void rhs(double, const double *y, double *rate) const {
        using std::exp;
        const double v = y[0], m = y[1], h = y[2], k = y[3];
        rate[0] = current - 120 * m * m * m * h * (v - 50) - 36 * (k * k) * (k * k) * (v + 77) -
                  0.3 * (v + 54.387);
        rate[1] = gate(m, 0.1 * (v + 40) / (1 - exp(-(v + 40) / 10)), 4 * exp(-(v + 65) / 18));
        rate[2] = gate(h, 0.07 * exp(-(v + 65) / 20), 1 / (1 + exp(-(v + 35) / 10)));
        rate[3] = gate(k, 0.01 * (v + 55) / (1 - exp(-(v + 55) / 10)), 0.125 * exp(-(v + 65) / 80));
    }
};

// models/reactors/fedbatch.ode with the product rule applied by hand. The feed is designed at the
// nominal values, whatever the member's are.
struct Fedbatch {
    static constexpr const char *name = "fedbatch";
    static constexpr int axes = 4, n = 4;
    static constexpr double first_step = 1e-2;
    static inline const double CS0 = std::sqrt(0.021 * 0.38);
    static inline const double mu0 = 0.37 * CS0 / (0.021 + CS0 + CS0 * CS0 / 0.38);
    static inline const double CS_in = 2 * (CS0 + 20 * 1.777);
    static inline const double end = std::log(12.0) / mu0;
    double gamma_s, mu_max, KS, over_KI;

    explicit Fedbatch(const double *values)
        : gamma_s(values[0]), mu_max(values[1]), KS(values[2]), over_KI(1 / values[3]) {
    }

    static void start(double *y) {
        y[0] = 100, y[1] = 20, y[2] = CS0, y[3] = 0;
    }

    void rhs(double t, const double *y, double *rate) const {
        const double V = y[0], CX = y[1], CS = y[2];
        const double feed = 100 * mu0 * std::exp(mu0 * t), dilution = feed / V;
        const double growth = mu_max * CS / (KS + CS + CS * CS * over_KI) * CX;
        rate[0] = feed;
        rate[1] = growth - dilution * CX;
        rate[2] = dilution * (CS_in / 2 - CS) - gamma_s * growth;
        rate[3] = growth * V;
    }
};
