// Compares each hand-written Jacobian with central differences of its f, at a point where no entry
// vanishes by chance. A wrong entry would slow a peer down and so flatter odec.
#include <cstdio>
#include <random>
#include <vector>

#include "stiff.hpp"

namespace {

using Vector = std::vector<double>;

template <class Problem>
Vector rate_when_moved(const Problem &problem, Vector y, int i, double by) {
    Vector rate(problem.n);
    y[i] += by;
    problem.rhs(0, y.data(), rate.data());
    return rate;
}

template <class Problem> int count_wrong_entries(const Vector &values) {
    const Problem problem(values.data());
    std::mt19937 random(1);
    Vector y(problem.n);
    for (double &value : y)
        value = std::uniform_real_distribution(0.5, 1.5)(random);
    std::vector<Vector> analytic(problem.n, Vector(problem.n));
    const auto entry = [&](int row, int column) -> double & { return analytic[row][column]; };
    problem.jacobian(y.data(), entry);

    // No f is more than quadratic in one state, so a long difference is exact but for rounding.
    int wrong = 0;
    for (int j = 0; j < problem.n; j++) {
        const Vector up = rate_when_moved(problem, y, j, 1e3);
        const Vector down = rate_when_moved(problem, y, j, -1e3);
        for (int i = 0; i < problem.n; i++) {
            const double difference = (up[i] - down[i]) / 2e3;
            const double rounding = 1e-17 * (std::abs(up[i]) + std::abs(down[i]));
            const double given = std::abs(i - j) <= Problem::half_band ? analytic[i][j] : 0;
            if (std::abs(given - difference) <= 1e-9 * std::abs(difference) + rounding)
                continue;
            std::fprintf(stderr, "%s: J(%d, %d) is %.12g, but differences give %.12g\n",
                         Problem::name, i, j, given, difference);
            wrong++;
        }
    }
    return wrong;
}

} // namespace

int main() {
    const int wrong = count_wrong_entries<Robertson>({0.04, 1e4}) +
                      count_wrong_entries<Pollution>({0.35}) +
                      count_wrong_entries<Brusselator>({7});
    return wrong > 0;
}
