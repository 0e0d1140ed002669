/* OpenBLAS picks its kernels by the processor, and they round differently. */
#ifndef ODEC_LINEAR_BLAS_KERNELS_H
#define ODEC_LINEAR_BLAS_KERNELS_H

#include "odec.h"

#include <stdbool.h>
#include <stdint.h>

/* Whether a matrix goes to LAPACK, always or when its fixed pivots fail. */
bool odec_may_need_lapack(const odec_matrix *matrix, int unknown_count);

/* Of OpenBLAS's version and kernels, for which it is loaded. 0 without it. */
uint64_t odec_hash_blas_kernels(void);

#endif
