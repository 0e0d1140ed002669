// GSL's Prince-Dormand 8(7) pair, with one driver for the whole sweep.
#include <memory>

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

#include "nonstiff.hpp"
#include "sweep.hpp"

namespace {

template <class Problem> class Rk8pd {
    Problem member;
    gsl_odeiv2_system system{rhs, nullptr, Problem::n, &member};
    std::unique_ptr<gsl_odeiv2_driver, void (*)(gsl_odeiv2_driver *)> driver;

    static int rhs(double t, const double *y, double *rate, void *problem) {
        static_cast<const Problem *>(problem)->rhs(t, y, rate);
        return GSL_SUCCESS;
    }

  public:
    Rk8pd(const Problem &first, double rtol, double atol)
        : member(first), driver(gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk8pd,
                                                              Problem::first_step, atol, rtol),
                                gsl_odeiv2_driver_free) {
        gsl_odeiv2_driver_set_nmax(driver.get(), MAX_STEPS);
    }

    bool solve(const Problem &problem, double *y) {
        member = problem;
        double t = 0;
        gsl_odeiv2_driver_reset_hstart(driver.get(), Problem::first_step);
        return gsl_odeiv2_driver_apply(driver.get(), &t, Problem::end, y) == GSL_SUCCESS;
    }
};

} // namespace

Ends gsl_rk8pd(const Request &request) {
    return sweep<Rk8pd, Lorenz, Hodgkin, Fedbatch>(request);
}
