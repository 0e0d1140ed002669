/* LAPACK and KLU are loaded when a matrix first needs them. Linking them would add milliseconds to
 * the start of every simulator, and most never call either. */
#ifndef ODEC_LINEAR_LIBRARY_H
#define ODEC_LINEAR_LIBRARY_H

#include <dlfcn.h>
#include <stddef.h>

typedef void odec_any_function(void);

/* Null if the library or the function is missing. The library stays loaded. */
static inline odec_any_function *odec_load(const char *library, const char *name) {
    void *handle = dlopen(library, RTLD_LAZY | RTLD_LOCAL);
    union {
        void *object;
        odec_any_function *function;
    } symbol = {handle ? dlsym(handle, name) : NULL};
    return symbol.function;
}

/* The best LAPACK that loads. If none does, it is the one to install. */
const char *odec_lapack_library(void);

/* Or rounding would change with the number of cores. The reference LAPACK has no threads. */
void odec_lapack_use_one_thread(const char *library);

#endif
