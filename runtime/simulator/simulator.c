/* The way through a simulator:
 *
 *     flags and options -> request -> problem -> outputs opened -> ranks agree -> run -> report
 *
 * All that comes before the run can refuse, with exit 2. Under a launcher every rank sets up, but
 * only rank 0 opens files, prints and has an exit code of its own. */
#include "simulator/simulator.h"

#include "analyses/experiments/estimate.h"
#include "options/plan.h"
#include "output/failures.h"
#include "simulator/fingerprint.h"
#include "simulator/study.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#pragma weak odec_laboratory

typedef struct {
    odec_launch launch;
    odec_arena arena;
    odec_request request;
    odec_problem problem;
    odec_outputs outputs;
    odec_study study;
    odec_estimate *estimate; /* or null */
    char why[ODEC_MESSAGE_SIZE];
} simulation;

static bool only_informs(const odec_request *request) {
    return request->last[FLAG_HELP] || request->last[FLAG_VERSION];
}

static bool prepare(simulation *self, int argc, char *const *argv, const odec_linkage *linkage) {
    const odec_model *model = odec_any_flavor(linkage, self->why);
    if (!model ||
        !odec_request_read(&self->request, IN_SIMULATOR, argc - 1, argv + 1, &self->arena,
                           self->why) ||
        !odec_request_complete(&self->request, model->options, model->noise_count > 0, &self->arena,
                               self->why))
        return false;
    if (self->request.last[FLAG_VERSION])
        return true;
    model = odec_choose_flavor(linkage, &self->request, self->why);
    if (!model || !odec_plan_inputs(&self->problem, &self->request, model, &self->arena, self->why))
        return false;
    if (self->request.last[FLAG_HELP])
        return true;
    if (!odec_plan_complete(&self->problem, &self->request, self->why))
        return false;
    odec_outputs_describe(&self->outputs, &self->problem, &self->request);
    if (self->launch.rank == 0 && !odec_outputs_open(&self->outputs, &self->problem, self->why))
        return false;
    if (!odec_study_prepare(&self->study, &self->problem, &self->outputs, self->why))
        return false;
    return !self->request.last[FLAG_ERROR_ESTIMATE] ||
           (self->estimate = odec_estimate_prepare(&self->problem, self->why));
}

static void note_destination(odec_standing *standing, const odec_request *request) {
    static const odec_flag_id outputs[] = {FLAG_OUTPUT, FLAG_TRACE, FLAG_PLOT};
    char host[HOST_NAME_MAX + 1] = "", folder[PATH_MAX];
    gethostname(host, sizeof host - 1);
    standing->host = odec_hash_text(ODEC_HASH_START, host);
    standing->paths = ODEC_HASH_START;
    for (size_t i = 0; i < sizeof outputs / sizeof *outputs; i++) {
        const char *path = odec_request_text(request, outputs[i]);
        standing->paths = odec_hash_text(standing->paths, path ? path : "");
        if (path && *path != '/' && strcmp(path, "-") != 0 && getcwd(folder, sizeof folder))
            standing->folder = odec_hash_text(ODEC_HASH_START, folder);
    }
}

static bool all_ranks_agree(simulation *self, bool ready) {
    if (self->launch.rank_count == 1)
        return ready;
    odec_standing standing = {.ready = ready};
    if (ready && !only_informs(&self->request)) {
        standing.lanes = self->problem.model->engine->lanes;
        standing.threads = odec_driver_threads(self->study.driver);
        odec_identity identity = odec_identity_of(&self->problem, &self->request);
        standing.fingerprint = odec_fingerprint(&identity);
        standing.kernels = identity.kernels;
        note_destination(&standing, &self->request);
        standing.products = self->study.sink.products;
    }
    bool agreed = self->launch.transport->agree(self->launch.cluster, &standing, self->why);
    self->study.sink.products = standing.products;
    return ready && agreed;
}

static int inform(const simulation *self, const char *program) {
    if (self->request.last[FLAG_HELP])
        odec_print_help(&self->problem, &self->request, program);
    else
        puts("odec " ODEC_VERSION);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return 0;
    fprintf(stderr, "error: cannot write to standard output: %s\n", strerror(errno));
    return ODEC_EXIT_FAILED;
}

/* Only rank 0 knows how a sweep went, so all ranks go on to its estimate in any case. */
static int run(simulation *self) {
    int code = odec_study_run(&self->study, &self->launch);
    if (!self->estimate || (code && !self->problem.is_sweep))
        return code;
    return odec_estimate_run(self->estimate, &self->launch) ? code : ODEC_EXIT_FAILED;
}

static int carry_out(simulation *self, int argc, char *const *argv, const odec_linkage *linkage) {
    bool ready = all_ranks_agree(self, prepare(self, argc, argv, linkage));
    if (ready && self->launch.rank == 0 && *self->problem.warning)
        fprintf(stderr, "warning: %s\n", self->problem.warning);
    if (ready && self->launch.rank == 0 && self->problem.chose_step)
        fprintf(stderr,
                "note: the model has noise, and takes a fixed step of %.15g; --step sets another\n",
                self->problem.settings.step);
    if (ready && self->problem.is_sweep)
        return run(self);
    if (self->launch.rank > 0)
        return 0;
    if (!ready) {
        odec_report_error(self->why);
        return ODEC_EXIT_REFUSED;
    }
    return only_informs(&self->request) ? inform(self, argv[0]) : run(self);
}

int odec_simulate(int argc, char *const *argv, const odec_linkage *linkage) {
    if (odec_laboratory && argc > 1)
        return odec_laboratory(argc, argv, linkage);
    simulation self = {0};
    if (!odec_launch_begin(&self.launch, linkage->mpi, self.why)) {
        odec_report_error(self.why);
        return ODEC_EXIT_REFUSED;
    }
    int code = carry_out(&self, argc, argv, linkage);
    odec_outputs_close(&self.outputs);
    odec_driver_free(self.study.driver);
    odec_estimate_free(self.estimate);
    odec_arena_free(&self.arena);
    odec_launch_end(&self.launch);
    return code;
}
