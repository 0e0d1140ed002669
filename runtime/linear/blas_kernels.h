/* OpenBLAS picks its kernels by the processor, and they round differently. */
#ifndef ODEC_LINEAR_BLAS_KERNELS_H
#define ODEC_LINEAR_BLAS_KERNELS_H

#include "odec.h"

#include <stdbool.h>
#include <stdint.h>

/* Whether a matrix goes to LAPACK, always or when its fixed pivots fail. */
bool odec_may_need_lapack(const odec_matrix *matrix, int unknown_count);

/* Of the LAPACK that is found, and of OpenBLAS's version and kernels. It is loaded for this. */
uint64_t odec_hash_blas_kernels(void);

#endif
