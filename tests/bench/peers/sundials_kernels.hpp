// Optimised inner loops for SUNDIALS. Debian 12 compiles the library without optimisation, and to
// time that would flatter odec. SUNDIALS calls its vectors, matrices and linear solvers through
// public tables, so the entries where the time goes are replaced by loops that get the peers'
// compiler flags. The algorithms are the same, and the integrator is the packaged one.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>

template <class Formula> void assign(N_Vector result, Formula formula) {
    double *out = NV_DATA_S(result);
    const sunindextype n = NV_LENGTH_S(result);
    for (sunindextype i = 0; i < n; i++)
        out[i] = formula(i);
}

inline double weighted_rms(N_Vector x, N_Vector weight) {
    const double *values = NV_DATA_S(x), *weights = NV_DATA_S(weight);
    const sunindextype n = NV_LENGTH_S(x);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (sunindextype i = 0; i < n; i++)
        sum += (values[i] * weights[i]) * (values[i] * weights[i]);
    return std::sqrt(sum / static_cast<double>(n));
}

// Clones of the vector inherit these.
inline void optimise_vector(N_Vector vector) {
    N_Vector_Ops ops = vector->ops;
    ops->nvwrmsnorm = weighted_rms;
    ops->nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
        assign(z, [=](auto i) { return a * NV_Ith_S(x, i) + b * NV_Ith_S(y, i); });
    };
    ops->nvconst = [](double c, N_Vector z) { assign(z, [=](auto) { return c; }); };
    ops->nvscale = [](double c, N_Vector x, N_Vector z) {
        assign(z, [=](auto i) { return c * NV_Ith_S(x, i); });
    };
    ops->nvaddconst = [](N_Vector x, double c, N_Vector z) {
        assign(z, [=](auto i) { return NV_Ith_S(x, i) + c; });
    };
    ops->nvabs = [](N_Vector x, N_Vector z) {
        assign(z, [=](auto i) { return std::abs(NV_Ith_S(x, i)); });
    };
    ops->nvinv = [](N_Vector x, N_Vector z) {
        assign(z, [=](auto i) { return 1 / NV_Ith_S(x, i); });
    };
}

// A dense or band SUNMatrix. Both are stored by columns, and differ only in the stride.
struct Entries {
    double *storage, *origin;
    std::ptrdiff_t length, stride, n;

    explicit Entries(SUNMatrix matrix) {
        if (SUNMatGetID(matrix) == SUNMATRIX_BAND) {
            storage = SM_DATA_B(matrix), origin = storage + SM_SUBAND_B(matrix);
            length = SM_LDATA_B(matrix), stride = SM_LDIM_B(matrix) - 1, n = SM_COLUMNS_B(matrix);
        } else {
            storage = origin = SM_DATA_D(matrix);
            length = SM_LDATA_D(matrix), stride = n = SM_COLUMNS_D(matrix);
        }
    }

    double &operator()(std::ptrdiff_t row, std::ptrdiff_t column) const {
        return origin[column * stride + row];
    }
};

inline void optimise_matrix(SUNMatrix matrix) {
    matrix->ops->zero = [](SUNMatrix target) {
        const Entries A(target);
        std::fill_n(A.storage, A.length, 0.0);
        return 0;
    };
    matrix->ops->copy = [](SUNMatrix source, SUNMatrix target) {
        const Entries A(source);
        std::copy_n(A.storage, A.length, Entries(target).storage);
        return 0;
    };
    matrix->ops->scaleaddi = [](double c, SUNMatrix target) {
        const Entries A(target);
        for (std::ptrdiff_t i = 0; i < A.length; i++)
            A.storage[i] *= c;
        for (std::ptrdiff_t i = 0; i < A.n; i++)
            A(i, i) += 1;
        return 0;
    };
}

inline sunindextype *pivots_of(SUNLinearSolver solver) {
    if (SUNLinSolGetID(solver) == SUNLINEARSOLVER_BAND)
        return static_cast<SUNLinearSolverContent_Band>(solver->content)->pivots;
    return static_cast<SUNLinearSolverContent_Dense>(solver->content)->pivots;
}

// LU with partial pivoting, which can double the upper band. The diagonal is left inverted.
template <int half_band> int factor(SUNLinearSolver solver, SUNMatrix matrix) {
    const Entries A(matrix);
    sunindextype *pivots = pivots_of(solver);
    for (std::ptrdiff_t k = 0; k < A.n; k++) {
        const std::ptrdiff_t rows = std::min(A.n, k + half_band + 1);
        const std::ptrdiff_t columns = std::min(A.n, k + half_band + half_band + 1);
        std::ptrdiff_t pivot = k;
        for (auto i = k + 1; i < rows; i++)
            if (std::abs(A(i, k)) > std::abs(A(pivot, k)))
                pivot = i;
        if (A(pivot, k) == 0)
            return SUNLS_LUFACT_FAIL;
        pivots[k] = pivot;
        if (pivot != k)
            for (auto j = k; j < columns; j++)
                std::swap(A(k, j), A(pivot, j));
        const double inverse = A(k, k) = 1 / A(k, k);
        for (auto i = k + 1; i < rows; i++)
            A(i, k) *= inverse;
        for (auto j = k + 1; j < columns; j++)
            if (const double above = A(k, j); above != 0)
                for (auto i = k + 1; i < rows; i++)
                    A(i, j) -= above * A(i, k);
    }
    return SUNLS_SUCCESS;
}

// Each entry waits on the last, and a vector load of what was just stored piecemeal would stall.
template <int half_band>
[[gnu::optimize("no-tree-vectorize")]] int substitute(SUNLinearSolver solver, SUNMatrix matrix,
                                                      N_Vector solution, N_Vector right, double) {
    const Entries A(matrix);
    const sunindextype *pivots = pivots_of(solver);
    N_VScale(1, right, solution);
    double *__restrict x = NV_DATA_S(solution);
    for (std::ptrdiff_t k = 0; k < A.n; k++) {
        if (pivots[k] != k)
            std::swap(x[k], x[pivots[k]]);
        const double known = x[k];
        for (std::ptrdiff_t i = 1; i <= half_band && k + i < A.n; i++)
            x[k + i] -= known * A(k + i, k);
    }
    for (std::ptrdiff_t k = A.n - 1; k >= 0; k--) {
        const double known = x[k] *= A(k, k);
        for (std::ptrdiff_t i = 1; i <= half_band + half_band && i <= k; i++)
            x[k - i] -= known * A(k - i, k);
    }
    return SUNLS_SUCCESS;
}

template <int half_band> void optimise_solver(SUNLinearSolver solver) {
    solver->ops->setup = factor<half_band>;
    solver->ops->solve = substitute<half_band>;
}
