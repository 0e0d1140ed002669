/* What a run leaves: its table, its counts, and the text of its failures. */
#include "embed/simulation.h"
#include "output/failures.h"
#include "output/result.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>

void odec_answer_clear(odec_answer *answer) {
    answer->width = answer->numbers.size = 0;
    answer->numbers.failed = answer->lanes = answer->threads = 0;
    answer->tally = (odec_tally){0};
    odec_arena_free(&answer->arena);
}

void odec_answer_begin(odec_answer *answer, const odec_problem *problem) {
    odec_format format = odec_member_format(problem);
    const char **names = TAKE(&answer->arena, const char *, format.field_count);
    for (int i = 0; i < format.field_count; i++) {
        const char *name = format.fields[i].name;
        names[i] = odec_arena_text(&answer->arena, name, strlen(name));
    }
    answer->names = names;
    answer->width = (size_t)format.field_count;
    answer->lanes = problem->model->engine->lanes;
}

void odec_answer_retire(odec_answer *answer, const double *cases) {
    answer->retired_names = answer->arena;
    answer->arena.blocks = (odec_buffer){0};
    if ((uintptr_t)cases - (uintptr_t)answer->numbers.bytes >= answer->numbers.size)
        return;
    answer->retired_numbers = answer->numbers;
    answer->numbers = (odec_buffer){0};
}

void odec_answer_drop_retired(odec_answer *answer) {
    odec_arena_free(&answer->retired_names);
    odec_buffer_free(&answer->retired_numbers);
}

/* In bytes: the machine's with its swap, or less under `ulimit` or in a container. */
static double most_memory(void) {
    struct sysinfo machine;
    struct rlimit limit;
    double most = INFINITY, swap = 0;
    if (sysinfo(&machine) == 0) {
        swap = (double)machine.totalswap * machine.mem_unit;
        most = (double)machine.totalram * machine.mem_unit + swap;
    }
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        most = fmin(most, (double)limit.rlim_cur);
    char line[32];
    FILE *file = fopen("/sys/fs/cgroup/memory.max", "re");
    long long quota = file && fgets(line, sizeof line, file) ? strtoll(line, NULL, 10) : 0;
    if (file)
        fclose(file);
    return quota > 0 ? fmin(most, (double)quota + swap) : most;
}

bool odec_answer_fits(odec_simulation *self) {
    const double always_fits = 1e7; /* asking would slow a small run down */
    const odec_problem *problem = &self->problem;
    /* An event may stop a member long before its span ends. */
    bool may_have_fewer = problem->model->event_count || problem->settings.skips_rows;
    double rows =
        (double)problem->member_count * (may_have_fewer ? 1 : fmax(problem->fewest_rows, 1));
    double bytes = rows * (double)self->answer.width * sizeof(double);
    double most = bytes > always_fits ? most_memory() : INFINITY;
    return bytes <= most ||
           REFUSE(self->message,
                  "out of memory: the result's %.0f rows need %.0f MB, and there are %.0f MB", rows,
                  bytes / 1e6, most / 1e6);
}

int odec_answer_conclude(odec_simulation *self) {
    static const char label[] = "error: ";
    const odec_answer *answer = &self->answer;
    if (answer->numbers.failed || answer->tally.out_of_memory)
        odec_arena_exhausted(&self->planning);
    if (!answer->tally.failure_count) {
        if (!odec_explain_doubts(&self->problem, &answer->tally, self->message))
            odec_explain_mendings(&self->problem, &answer->tally, self->message);
        return 0;
    }
    char *text = memset(self->message, 0, sizeof self->message);
    FILE *file = fmemopen(text, sizeof self->message - 1, "w");
    if (!file)
        odec_arena_exhausted(&self->planning);
    jmp_buf escape; /* naming a state takes memory, and the file must be closed all the same */
    self->planning.escape = &escape;
    if (!setjmp(escape))
        odec_write_failures(file, &self->problem, &answer->tally, false);
    self->planning.escape = &self->escape;
    fclose(file);
    size_t length = strlen(text), skipped = length >= strlen(label) ? strlen(label) : 0;
    if (length > skipped && text[length - 1] == '\n')
        text[--length] = '\0';
    memmove(text, text + skipped, length - skipped + 1);
    return ODEC_FAILED;
}

const double *odec_result(const odec_simulation *self, size_t *rows, size_t *columns) {
    size_t width = odec_is_ours(self) ? self->answer.width : 0;
    size_t height = width ? self->answer.numbers.size / sizeof(double) / width : 0;
    if (rows)
        *rows = height;
    if (columns)
        *columns = width;
    return height ? (const void *)self->answer.numbers.bytes : NULL;
}

double odec_statistic(const odec_simulation *self, const char *name) {
    if (!odec_is_ours(self) || !name)
        return NAN;
    const odec_answer *answer = &self->answer;
    const odec_work *work = &answer->tally.work;
    const struct {
        const char *name;
        int64_t value;
    } all[] = {{"steps", work->steps},
               {"rejected", work->rejected},
               {"rhs", work->rhs},
               {"jacobians", work->jacobians},
               {"factorizations", work->factorizations},
               {"newton", work->newton},
               {"events", work->events},
               {"failures", answer->tally.failure_count},
               {"lanes", answer->lanes},
               {"threads", answer->threads}};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        if (strcmp(all[i].name, name) == 0)
            return (double)all[i].value;
    return NAN;
}
