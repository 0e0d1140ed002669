#include "linear/library.h"

/* The fastest first. The last is the name that every LAPACK may be installed under. */
static const char *const lapacks[] = {"libopenblas.so.0", "libmkl_rt.so.3",    "libmkl_rt.so.2",
                                      "libmkl_rt.so",     "libflexiblas.so.3", "liblapack.so.3"};

const char *odec_lapack_library(void) {
    for (size_t i = 0; i < sizeof lapacks / sizeof *lapacks; i++)
        if (odec_load(lapacks[i], "dgetrf_"))
            return lapacks[i];
    return lapacks[0];
}

void odec_lapack_use_one_thread(const char *library) {
    static const char *const setters[] = {"openblas_set_num_threads", "MKL_Set_Num_Threads",
                                          "flexiblas_set_num_threads"};
    for (size_t i = 0; i < sizeof setters / sizeof *setters; i++) {
        odec_any_function *set_threads = odec_load(library, setters[i]);
        if (set_threads)
            ((void (*)(int))set_threads)(1);
    }
}
