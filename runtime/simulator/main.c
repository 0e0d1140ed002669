/* A simulator's `main`, alone in its file so that programs with their own can use the rest of the
 * library. The flavours of the model and the MPI driver are weak symbols: null unless linked. */
#include "simulator/simulator.h"

extern const odec_model odec_model_one __attribute__((weak));
extern const odec_model odec_model_one_avx2 __attribute__((weak));
extern const odec_model odec_model_wide __attribute__((weak));
extern const odec_model odec_model_wide_avx2 __attribute__((weak));
extern const odec_model odec_model_wide_avx512 __attribute__((weak));
#pragma weak odec_mpi_driver

int main(int argc, char **argv) {
    const odec_flavor flavors[] = {
        {&odec_model_wide_avx512, ODEC_AVX512, true}, {&odec_model_wide_avx2, ODEC_AVX2, true},
        {&odec_model_one_avx2, ODEC_AVX2, false},     {&odec_model_wide, ODEC_BASELINE, true},
        {&odec_model_one, ODEC_BASELINE, false},
    };
    odec_linkage linkage = {flavors, sizeof flavors / sizeof *flavors, &odec_mpi_driver};
    return odec_simulate(argc, argv, &linkage);
}
