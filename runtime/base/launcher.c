#include "base/launcher.h"

#include <stdlib.h>
#include <string.h>

/* 0 if the variable is not set. */
static int number_in(const char *name) {
    const char *text = getenv(name);
    return text ? (int)strtol(text, NULL, 10) : 0;
}

static bool begins_with(const char *name, const char *start) {
    const char *text = getenv(name);
    return text && strncmp(text, start, strlen(start)) == 0;
}

/* Slurm comes last, since mpirun may run within one of its steps. A batch script has SLURM_NTASKS
 * too, but only what srun starts has the variables of a step. */
odec_launcher odec_find_launcher(void) {
    const char *independent = getenv("ODEC_INDEPENDENT");
    if (independent && *independent && strcmp(independent, "0") != 0)
        return (odec_launcher){0};
    if (getenv("OMPI_COMM_WORLD_RANK") || getenv("OMPI_COMM_WORLD_SIZE"))
        return (odec_launcher){true, number_in("OMPI_COMM_WORLD_RANK"),
                               number_in("OMPI_COMM_WORLD_SIZE")};
    if (getenv("PMI_RANK") || getenv("PMI_SIZE"))
        return (odec_launcher){true, number_in("PMI_RANK"), number_in("PMI_SIZE")};
    int tasks = number_in("SLURM_STEP_NUM_TASKS");
    if (getenv("PMIX_RANK"))
        return (odec_launcher){true, number_in("PMIX_RANK"),
                               begins_with("PMIX_NAMESPACE", "slurm") ? tasks : 0};
    return (odec_launcher){false, number_in("SLURM_PROCID"), tasks};
}

/* The list has a count for each node, and 4(x2),3 stands for 4,4,3. */
static int slurm_tasks_here(void) {
    long node = number_in("SLURM_NODEID");
    for (const char *item = getenv("SLURM_STEP_TASKS_PER_NODE"); item;) {
        char *rest;
        long count = strtol(item, &rest, 10);
        node -= strncmp(rest, "(x", 2) == 0 ? strtol(rest + 2, NULL, 10) : 1;
        if (node < 0)
            return (int)count;
        item = strchr(rest, ',') ? strchr(rest, ',') + 1 : NULL;
    }
    return 0;
}

int odec_local_task_count(void) {
    int count = number_in("OMPI_COMM_WORLD_LOCAL_SIZE");
    count = count ? count : number_in("MPI_LOCALNRANKS"); /* MPICH's and Intel's */
    count = count ? count : slurm_tasks_here();
    return count > 1 ? count : 1;
}
