/* One member's work among several threads. A point's arithmetic never depends on which thread has
 * it, and nothing is summed across threads, so the result is the same for a team of any size. */
#include "engine/batch/batch.h"

enum { MOST_ARRAYS = 8 };

typedef struct {
    batch *b;
    void (*job)(batch *b, share *own, void *context);
    void *context;
} errand;

static void run_errand(void *context, int rank) {
    const errand *e = context;
    share own = {.frame = e->b->frame};
    own.frame.team = has_team(e->b) ? e->b->solver->team : NULL;
    own.frame.rank = rank;
    own.frame.team_size = odec_team_size(own.frame.team);
    e->job(e->b, &own, e->context);
}

void share_out(batch *b, void (*job)(batch *b, share *own, void *context), void *context) {
    errand e = {b, job, context};
    if (has_team(b))
        odec_team_run(b->solver->team, run_errand, &e);
    else
        run_errand(&e, 0);
}

/* Stretches start at whole blocks. Each of the first few arrays is shared on its own. */
bool next_stretch(const batch *b, share *own) {
    int start = 0, end = 0, size = own->frame.team_size, rank = own->frame.rank;
    for (int k = 0; k <= own->array; k++) {
        bool is_last = size == 1 || k == MOST_ARRAYS || end >= b->model->state_count;
        start = end;
        end = is_last || b->solver->array_ends[end] > b->n ? b->n : b->solver->array_ends[end];
    }
    if (start >= b->n) {
        own->array = 0;
        return false;
    }
    int64_t first = start / SHARED_BLOCK, count = end / SHARED_BLOCK - first;
    own->array++;
    own->first = (int)(first + count * rank / size) * SHARED_BLOCK;
    own->end = end >= b->n && rank + 1 == size
                   ? b->n
                   : (int)(first + count * (rank + 1) / size) * SHARED_BLOCK;
    return true;
}

typedef struct {
    odec_kernel *kernel;
    const vec *t;
    lanes *in, *out;
} evaluation;

static void run_kernel(batch *b, share *own, void *context) {
    const evaluation *e = context;
    (void)b;
    e->kernel(&own->frame, (const double *)e->t, (const double *)e->in, (double *)e->out);
}

void call_in_team(batch *b, odec_kernel *kernel, const vec *t, lanes *in, lanes *out) {
    share_out(b, run_kernel, &(evaluation){kernel, t, in, out});
}

static void copy_share(batch *b, share *own, void *context) {
    const evaluation *e = context;
    while (next_stretch(b, own))
        copy_lanes(e->out + own->first, e->in + own->first, own->end - own->first);
}

void copy_in_team(batch *b, lanes *to, lanes *from) {
    share_out(b, copy_share, &(evaluation){.in = from, .out = to});
}
