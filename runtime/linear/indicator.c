#include "linear/indicator.h"

#include "base/words.h"
#include "linear/library.h"

#include <math.h>
#include <string.h>

/* The matrix is dense, so each row of the result costs the cube of this. */
enum { MOST_UNKNOWNS = 2000, WORK_PER_UNKNOWN = 66 };

/* Fortran's convention: everything by address, and the strings' lengths last. */
typedef void general_solve(const int *, const int *, double *, const int *, int *, double *,
                           const int *, int *);
typedef void symmetric_eigenvalues(const char *, const char *, const int *, double *, const int *,
                                   double *, double *, const int *, int *, size_t, size_t);

struct odec_indicator {
    const odec_pattern *pattern;
    int kept;
    general_solve *solve;
    symmetric_eigenvalues *eigenvalues;
    double *matrix, *values, *work;
    int *swaps;
};

bool odec_indicator_is_served(const odec_model *model, char why[ODEC_MESSAGE_SIZE]) {
    int size = model->unknown_count + model->jacobian.auxiliary_count;
    if (size > MOST_UNKNOWNS)
        return REFUSE(why,
                      "--stiffness finds the eigenvalues of a dense matrix, for at most %d "
                      "unknowns, and this model has %d; try it on a smaller grid",
                      MOST_UNKNOWNS, size);
    const char *library = odec_lapack_library();
    if (!odec_load(library, "dsyev_"))
        return REFUSE(why, "--stiffness needs LAPACK (Debian: libopenblas0)");
    odec_lapack_use_one_thread(library);
    return true;
}

odec_indicator *odec_indicator_create(odec_arena *arena, const odec_pattern *pattern,
                                      int differential_count) {
    size_t size = pattern->size;
    const char *library = odec_lapack_library();
    odec_indicator *self = TAKE_ALIGNED(arena, odec_indicator, 1);
    *self = (odec_indicator){pattern,
                             differential_count,
                             (general_solve *)odec_load(library, "dgesv_"),
                             (symmetric_eigenvalues *)odec_load(library, "dsyev_"),
                             TAKE_ALIGNED(arena, double, size *size),
                             TAKE_ALIGNED(arena, double, size),
                             TAKE_ALIGNED(arena, double, size *WORK_PER_UNKNOWN),
                             TAKE_ALIGNED(arena, int, size)};
    return self;
}

static double *at(const odec_indicator *self, int row, int column) {
    return &self->matrix[(size_t)column * self->pattern->size + row];
}

/* Of [A B; C D], leaves A - B inverse(D) C in the place of A. */
static bool eliminate(odec_indicator *self) {
    int size = self->pattern->size, kept = self->kept, rest = size - kept, status = 0;
    if (rest)
        self->solve(&rest, &kept, at(self, kept, kept), &size, self->swaps, at(self, kept, 0),
                    &size, &status);
    for (int column = 0; column < kept; column++)
        for (int k = kept; k < size; k++)
            for (int row = 0; row < kept; row++)
                *at(self, row, column) -= *at(self, row, k) * *at(self, k, column);
    return status == 0;
}

double odec_indicator_of(odec_indicator *self, const double *entries, int stride) {
    const odec_pattern *p = self->pattern;
    int kept = self->kept, room = WORK_PER_UNKNOWN * p->size, status = 0;
    memset(self->matrix, 0, (size_t)p->size * p->size * sizeof(double));
    for (int entry = 0; entry < p->entry_count; entry++)
        *at(self, p->rows[entry], p->columns[entry]) = entries[(size_t)entry * stride];
    if (!kept || !eliminate(self))
        return NAN;
    for (int column = 0; column < kept; column++)
        for (int row = column; row < kept; row++) {
            *at(self, row, column) = 0.5 * (*at(self, row, column) + *at(self, column, row));
            if (!isfinite(*at(self, row, column)))
                return NAN;
        }
    self->eigenvalues("N", "L", &kept, self->matrix, &p->size, self->values, self->work, &room,
                      &status, 1, 1);
    return status == 0 ? 0.5 * (self->values[0] + self->values[kept - 1]) : NAN;
}
