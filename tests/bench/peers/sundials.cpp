// CVODE's BDF, with the analytic Jacobian and a dense or band solver as fits the problem. ARKODE's
// fifth-order ESDIRK is not timed: it is the second opinion on the Brusselator's reference.
#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>

#include "stiff.hpp"
#include "sundials_kernels.hpp"
#include "sweep.hpp"

namespace {

void require(int flag) {
    if (flag != 0)
        throw std::runtime_error("SUNDIALS refused its set-up with flag " + std::to_string(flag));
}

// What both integrators work on.
template <class Problem> struct System {
    Problem member;
    sundials::Context context;
    N_Vector state;
    SUNMatrix matrix;
    SUNLinearSolver solver;

    explicit System(const Problem &first) : member(first), state(N_VNew_Serial(first.n, context)) {
        constexpr int band = Problem::half_band;
        const bool dense = band == first.n - 1;
        matrix = dense ? SUNDenseMatrix(first.n, first.n, context)
                       : SUNBandMatrix(first.n, band, band, context);
        solver = (dense ? SUNLinSol_Dense : SUNLinSol_Band)(state, matrix, context);
        optimise_vector(state);
        optimise_matrix(matrix);
        optimise_solver<band>(solver);
        first.start(NV_DATA_S(state));
    }

    ~System() {
        SUNLinSolFree(solver);
        SUNMatDestroy(matrix);
        N_VDestroy(state);
    }

    static int rhs(double t, N_Vector y, N_Vector rate, void *problem) {
        static_cast<const Problem *>(problem)->rhs(t, NV_DATA_S(y), NV_DATA_S(rate));
        return 0;
    }

    static int jacobian(double, N_Vector y, N_Vector, SUNMatrix target, void *problem, N_Vector,
                        N_Vector, N_Vector) {
        const Entries J(target);
        static_cast<const Problem *>(problem)->jacobian(NV_DATA_S(y), J);
        return 0;
    }

    template <class Integrate>
    bool advance(const Problem &problem, double *y, Integrate integrate) {
        member = problem;
        std::copy_n(y, problem.n, NV_DATA_S(state));
        const bool arrived = integrate();
        std::copy_n(NV_DATA_S(state), problem.n, y);
        return arrived;
    }
};

template <class Problem> class Cvode {
    System<Problem> system;
    void *memory;

  public:
    Cvode(const Problem &first, double rtol, double atol)
        : system(first), memory(CVodeCreate(CV_BDF, system.context)) {
        require(CVodeInit(memory, system.rhs, 0, system.state));
        require(CVodeSetUserData(memory, &system.member));
        require(CVodeSStolerances(memory, rtol, atol));
        require(CVodeSetLinearSolver(memory, system.solver, system.matrix));
        require(CVodeSetJacFn(memory, system.jacobian));
        require(CVodeSetMaxNumSteps(memory, MAX_STEPS));
        require(CVodeSetErrFile(memory, nullptr));
    }

    ~Cvode() {
        CVodeFree(&memory);
    }

    bool solve(const Problem &problem, double *y) {
        return system.advance(problem, y, [&] {
            double t = 0;
            require(CVodeReInit(memory, t, system.state));
            return CVode(memory, Problem::end, system.state, &t, CV_NORMAL) == CV_SUCCESS;
        });
    }
};

template <class Problem> class Arkode {
    System<Problem> system;
    void *memory;

  public:
    Arkode(const Problem &first, double rtol, double atol)
        : system(first),
          memory(ARKStepCreate(nullptr, system.rhs, 0, system.state, system.context)) {
        require(ARKStepSetOrder(memory, 5));
        require(ARKStepSetUserData(memory, &system.member));
        require(ARKStepSStolerances(memory, rtol, atol));
        require(ARKStepSetLinearSolver(memory, system.solver, system.matrix));
        require(ARKStepSetJacFn(memory, system.jacobian));
        require(ARKStepSetMaxNumSteps(memory, MAX_STEPS));
    }

    ~Arkode() {
        ARKStepFree(&memory);
    }

    bool solve(const Problem &problem, double *y) {
        return system.advance(problem, y, [&] {
            double t = 0;
            require(ARKStepReInit(memory, nullptr, system.rhs, t, system.state));
            // Its interpolant is of lower order than its steps.
            require(ARKStepSetStopTime(memory, Problem::end));
            return ARKStepEvolve(memory, Problem::end, system.state, &t, ARK_NORMAL) >= 0;
        });
    }
};

} // namespace

Ends sundials_cvode(const Request &request) {
    return sweep<Cvode, Robertson, Pollution, Brusselator>(request);
}

Ends sundials_arkode(const Request &request) {
    return sweep<Arkode, Brusselator>(request);
}
