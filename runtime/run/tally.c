/* Counting work and failures so that the totals do not depend on how members were shared out. */
#include "run/tally.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

const char *odec_status_word(odec_status status) {
    static const char words[][ODEC_LONGEST_STATUS_WORD + 1] = {
        [ODEC_OK] = "ok",
        [ODEC_STOPPED] = "stopped",
        [ODEC_BLOWUP] = "blowup",
        [ODEC_NOT_FINITE] = "nonfinite",
        [ODEC_STEP_TOO_SMALL] = "tinystep",
        [ODEC_TOO_MANY_STEPS] = "maxsteps",
        [ODEC_NO_CONVERGENCE] = "newton",
        [ODEC_SINGULAR] = "singular",
        [ODEC_INCONSISTENT] = "inconsistent",
        [ODEC_NEGATIVE] = "negative",
        [ODEC_EVENTS_PILE_UP] = "chatter",
        [ODEC_BAD_DERIVATIVE] = "derivative",
        [ODEC_OUT_OF_MEMORY] = "memory",
        [ODEC_FUTURE] = "future",
        [ODEC_FORGOTTEN] = "forgotten",
        [ODEC_CANNOT_SLIDE] = "sliding",
    };
    return words[status];
}

int odec_tally_failures_kept(const odec_tally *tally) {
    return tally->failure_count < ODEC_FAILURES_KEPT ? (int)tally->failure_count
                                                     : ODEC_FAILURES_KEPT;
}

/* Counts a failure. Returns its place among those kept, or null if it comes too late for one. */
static odec_failure *count_failure(odec_tally *tally, int64_t member) {
    int place = odec_tally_failures_kept(tally);
    tally->failure_count++;
    for (; place > 0 && tally->failures[place - 1].member > member; place--)
        if (place < ODEC_FAILURES_KEPT)
            tally->failures[place] = tally->failures[place - 1];
    return place < ODEC_FAILURES_KEPT ? &tally->failures[place] : NULL;
}

static void copy_shortened(char *copy, size_t size, const char *text) {
    if ((size_t)snprintf(copy, size, "%s", text ? text : "") < size)
        return;
    size_t end = size - sizeof "...";
    while (end > 0 && (copy[end] & 0xC0) == 0x80) /* not within a UTF-8 character */
        end--;
    memcpy(copy + end, "...", sizeof "...");
}

void odec_tally_add_failure(odec_tally *tally, int64_t member, const odec_outcome *outcome) {
    tally->wrong_derivative |= outcome->status == ODEC_BAD_DERIVATIVE;
    odec_failure *failure = count_failure(tally, member);
    if (!failure)
        return;
    *failure = (odec_failure){.member = member, .outcome = *outcome};
    failure->outcome.origin = NULL;
    failure->outcome.mending = NULL;
    if (outcome->origin) {
        copy_shortened(failure->place, sizeof failure->place, outcome->origin->place);
        copy_shortened(failure->text, sizeof failure->text, outcome->origin->text);
    }
}

void odec_tally_add_doubts(odec_tally *tally, int64_t count, int64_t first, odec_doubt doubt) {
    if (count && (!tally->doubt_count || first < tally->first_doubted)) {
        tally->first_doubted = first;
        tally->doubt = doubt;
    }
    tally->doubt_count += count;
}

void odec_tally_add_mendings(odec_tally *tally, int64_t count, int64_t first,
                             const odec_mending *mending) {
    if (count && (!tally->mended_count || first < tally->first_mended)) {
        tally->first_mended = first;
        tally->mending = *mending;
    }
    tally->mended_count += count;
}

static void add_work(odec_work *sum, const odec_work *work) {
    sum->steps += work->steps;
    sum->rejected += work->rejected;
    sum->rhs += work->rhs;
    sum->jacobians += work->jacobians;
    sum->factorizations += work->factorizations;
    sum->newton += work->newton;
    sum->events += work->events;
    sum->krylov += work->krylov;
    for (int i = 0; i < ODEC_MOST_METHODS; i++)
        sum->method_steps[i] += work->method_steps[i];
    sum->derivative_checks += work->derivative_checks;
    sum->derivative_mismatch = fmax(sum->derivative_mismatch, work->derivative_mismatch);
}

void odec_tally_absorb(odec_tally *tally, odec_tally *other) {
    add_work(&tally->work, &other->work);
    int kept = odec_tally_failures_kept(other);
    for (int i = 0; i < kept; i++) {
        odec_failure *failure = count_failure(tally, other->failures[i].member);
        if (failure)
            *failure = other->failures[i];
    }
    odec_tally_add_doubts(tally, other->doubt_count, other->first_doubted, other->doubt);
    odec_tally_add_mendings(tally, other->mended_count, other->first_mended, &other->mending);
    tally->member_count += other->member_count;
    tally->failure_count += other->failure_count - kept;
    tally->wrong_derivative |= other->wrong_derivative;
    tally->out_of_memory |= other->out_of_memory;
    tally->stray_time |= other->stray_time;
    if (!tally->summary) {
        tally->summary = other->summary;
    } else if (other->summary) {
        tally->out_of_memory |= !odec_summary_merge(tally->summary, other->summary);
        odec_summary_free(other->summary);
    }
    *other = (odec_tally){0};
}

void odec_tally_pack(const odec_tally *tally, odec_buffer *packed) {
    odec_buffer_append(packed, tally, sizeof *tally);
    if (tally->summary)
        odec_summary_pack(tally->summary, packed);
}

void odec_tally_absorb_packed(odec_tally *tally, const odec_buffer *packed, int time_count,
                              int column_count) {
    odec_tally plain = {.out_of_memory = true};
    if (!packed->failed && packed->size >= sizeof plain)
        memcpy(&plain, packed->bytes, sizeof plain);
    plain.summary = NULL;
    odec_tally_absorb(tally, &plain);
    if (tally->out_of_memory || packed->size == sizeof plain)
        return;
    if (!tally->summary)
        tally->summary = odec_summary_new(time_count, column_count);
    tally->out_of_memory =
        !tally->summary || !odec_summary_merge_packed(tally->summary, packed->bytes + sizeof plain,
                                                      packed->size - sizeof plain);
}
