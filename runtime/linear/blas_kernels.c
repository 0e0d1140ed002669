#include "linear/blas_kernels.h"

#include "linear/library.h"
#include "linear/pattern.h"

typedef const char *description(void);

bool odec_may_need_lapack(const odec_matrix *matrix, int unknown_count) {
    if (!matrix->entries || unknown_count == 0)
        return false;
    odec_arena arena = {0};
    const odec_direct *direct = odec_pattern_make(&arena, matrix, unknown_count)->direct;
    odec_arena_free(&arena);
    return direct == &odec_lapack_dense || direct == &odec_lapack_banded;
}

uint64_t odec_hash_blas_kernels(void) {
    const char *library = odec_lapack_library();
    uint64_t hash = odec_hash_text(ODEC_HASH_START, library);
    description *config = (description *)odec_load(library, "openblas_get_config");
    description *core = (description *)odec_load(library, "openblas_get_corename");
    if (!config || !core)
        return hash;
    return odec_hash_text(odec_hash_text(hash, config()), core());
}
