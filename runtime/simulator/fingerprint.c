/* A descriptor does not say what its kernels compute, so the model is known by the program's own
 * code and constants. To that come the flavour, the flags and the data that were read. */
#include "simulator/fingerprint.h"

#include "linear/blas_kernels.h"
#include "methods/tableau.h"
#include "output/format.h"

#include <link.h>

void odec_hash_into(uint64_t *hash, const void *bytes, size_t size) {
    for (const unsigned char *byte = bytes; size > 0; size--)
        *hash = odec_hash_byte(*hash, *byte++);
}

/* Leaves out the names of C files: sanitizers record them, and each rank may have compiled the
 * model in a temporary folder of its own. Their red zones between constants are read too. */
__attribute__((no_sanitize("address"))) static uint64_t
add_segment(uint64_t hash, const unsigned char *bytes, size_t size) {
    uint64_t before_string = hash;
    for (size_t i = 0; i < size; i++) {
        bool ends_file_name = i >= 2 && !bytes[i] && bytes[i - 1] == 'c' && bytes[i - 2] == '.';
        hash = ends_file_name ? before_string : odec_hash_byte(hash, bytes[i]);
        if (!bytes[i])
            before_string = hash;
    }
    return hash;
}

/* Notes are skipped: the build's identity in them can differ between two builds of one model. */
static int add_program(struct dl_phdr_info *program, size_t size, void *context) {
    (void)size;
    uint64_t *hash = context;
    const ElfW(Phdr) *segments = program->dlpi_phdr, *end = segments + program->dlpi_phnum;
    for (const ElfW(Phdr) *segment = segments; segment < end; segment++) {
        if (segment->p_type != PT_LOAD || segment->p_flags & PF_W || !(segment->p_flags & PF_R))
            continue;
        ElfW(Addr) start = segment->p_vaddr, stop = start + segment->p_filesz;
        for (const ElfW(Phdr) *note = segments; note < end; note++)
            if (note->p_type == PT_NOTE && note->p_vaddr >= start && note->p_vaddr < stop)
                start = note->p_vaddr + note->p_filesz;
        // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as integers
        *hash = add_segment(*hash, (const void *)(program->dlpi_addr + start), stop - start);
    }
    return 1; /* the program comes first, and its libraries are not wanted */
}

/* These do not change a number, or name files whose data count in their place. */
static bool is_judged_by_use(odec_flag_id flag) {
    return flag == FLAG_CASES || flag == FLAG_TABLE || flag == FLAG_TABLEAU ||
           flag == FLAG_OUTPUT || flag == FLAG_PLOT;
}

static uint64_t hash_flag(const odec_request *request, odec_flag_id flag) {
    uint64_t hash = ODEC_HASH_START;
    if (flag == FLAG_THREADS || flag == FLAG_SCHEDULE || flag == FLAG_STATS || flag == FLAG_RESUME)
        return hash;
    if (is_judged_by_use(flag))
        return odec_hash_byte(hash, request->last[flag] != NULL);
    for (const odec_given *given = request->first[flag]; given; given = given->next) {
        hash = odec_hash_byte(hash, ',');
        odec_hash_into(&hash, given->item.start, given->item.length);
    }
    return hash;
}

static void add_data(uint64_t flags[FLAG_COUNT], const odec_problem *problem,
                     const odec_request *request) {
    for (int i = 0; i < problem->model->table_count; i++) {
        const odec_table *table = &problem->settings.tables[i];
        odec_hash_into(&flags[FLAG_TABLE], table->knots, table->count * sizeof(double));
        odec_hash_into(&flags[FLAG_TABLE], table->values, table->count * sizeof(double));
    }
    const odec_members *members = &problem->members;
    if (members->case_width)
        odec_hash_into(&flags[FLAG_CASES], problem->settings.varied,
                       problem->settings.varied_count * sizeof(int));
    odec_hash_into(&flags[FLAG_CASES], members->cases,
                   members->case_count * members->case_width * sizeof(double));
    if (request->last[FLAG_TABLEAU]) /* it lies in zeroed memory, padding and all */
        odec_hash_into(&flags[FLAG_TABLEAU], problem->settings.method->tableau,
                       sizeof(odec_tableau));
    odec_encoding encoding = odec_encoding_of(odec_request_text(request, FLAG_OUTPUT));
    odec_hash_into(&flags[FLAG_OUTPUT], &encoding, sizeof encoding);
}

static bool may_call_lapack(const odec_problem *problem) {
    const odec_model *model = problem->model;
    const odec_method *method = problem->settings.method;
    bool is_explicit = method && (method->family == ODEC_EXPLICIT || method->family == ODEC_ADAMS ||
                                  method->family == ODEC_STABILISED);
    return problem->settings.stiffness ||
           odec_may_need_lapack(&model->constraint_jacobian,
                                model->unknown_count - model->differential_count) ||
           (!is_explicit && odec_may_need_lapack(&model->jacobian, model->unknown_count));
}

odec_identity odec_identity_of(const odec_problem *problem, const odec_request *request) {
    odec_identity identity = {.program = ODEC_HASH_START};
    dl_iterate_phdr(add_program, &identity.program);
    uintptr_t flavor =
        (uintptr_t)problem->model - (uintptr_t)odec_flags; /* wherever it is loaded */
    odec_hash_into(&identity.program, &flavor, sizeof flavor);
    for (odec_flag_id flag = 0; flag < FLAG_COUNT; flag++)
        identity.flags[flag] = hash_flag(request, flag);
    add_data(identity.flags, problem, request);
    if (problem->is_sweep && may_call_lapack(problem))
        identity.kernels = odec_hash_blas_kernels();
    return identity;
}

uint64_t odec_fingerprint(const odec_identity *identity) {
    uint64_t hash = identity->program;
    odec_hash_into(&hash, identity->flags, sizeof identity->flags);
    return hash;
}
