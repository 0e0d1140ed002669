/* The queue under orders of arrival that threads would give only by chance, and the tally. */
#include "run/queue.h"
#include "run/tally.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>

#include <cmocka.h>

enum { WORKERS = 3, MOST_HELD = 64 };

typedef struct {
    int64_t written, room; /* members */
} recorder;

static bool record(void *context, const odec_chunk *chunk) {
    recorder *seen = context;
    assert_int_equal(chunk->first, seen->written);
    assert_true(chunk->count > 0);
    seen->written += chunk->count;
    return seen->written <= seen->room;
}

static odec_problem sweep_of(int64_t member_count) {
    static const odec_engine engine = {.lanes = 8};
    static const odec_model model = {.engine = &engine};
    return (odec_problem){
        .model = &model, .member_count = member_count, .column_count = 2, .rows_per_member = 1};
}

/* Takes all that can be taken and gives back one at random, until nothing is held. */
static void drain(odec_queue *queue, int pile_count, unsigned seed, const recorder *seen) {
    odec_feed feed = odec_queue_feed(queue);
    odec_chunk held[MOST_HELD] = {0};
    int64_t size = 0;
    for (int count = 0;;) {
        for (int pile = 0; pile < pile_count; pile++)
            for (; odec_queue_try_take(queue, pile, &held[count]); count++) {
                size = size ? size : held[count].count;
                assert_int_equal(held[count].first / size % pile_count, pile);
                assert_true(held[count].first < seen->written + size * 4 * WORKERS);
            }
        if (count == 0)
            return;
        odec_chunk_swap(&held[rand_r(&seed) % count], &held[count - 1]);
        feed.give(feed.context, &held[--count]);
    }
}

static void chunks_leave_in_order_however_they_arrive(void **unused) {
    (void)unused;
    for (unsigned seed = 0; seed < 200; seed++) {
        odec_problem sweep = sweep_of(1 + (int64_t)seed * seed * seed / 16);
        recorder seen = {.room = INT64_MAX};
        odec_sink sink = {.context = &seen, .products.rows = true, .write = record};
        int pile_count = seed % 2 ? WORKERS : 1;
        odec_queue *queue = odec_queue_new(&sweep, WORKERS, pile_count, &sink);
        drain(queue, pile_count, seed, &seen);
        assert_int_equal(seen.written, sweep.member_count);
        assert_int_equal(odec_queue_state_of(queue), ODEC_QUEUE_COMPLETE);
        odec_queue_free(queue);
    }
}

static void a_short_sweep_reaches_every_worker(void **unused) {
    (void)unused;
    odec_problem sweep = sweep_of(INT64_C(2) * WORKERS);
    odec_sink sink = {0};
    odec_queue *queue = odec_queue_new(&sweep, WORKERS, 1, &sink);
    for (int i = 0; i < WORKERS; i++)
        assert_true(odec_queue_try_take(queue, 0, &(odec_chunk){0}));
    odec_queue_free(queue);
}

static void a_refusing_sink_calls_the_sweep_off(void **unused) {
    (void)unused;
    odec_problem sweep = sweep_of(ODEC_MOST_MEMBERS);
    recorder seen = {.room = 100000};
    odec_sink sink = {.context = &seen, .products.rows = true, .write = record};
    odec_queue *queue = odec_queue_new(&sweep, WORKERS, 1, &sink);
    drain(queue, 1, 5, &seen);
    assert_in_range(seen.written, 100001, 120000);
    assert_int_equal(odec_queue_state_of(queue), ODEC_QUEUE_CALLED_OFF);
    assert_false(odec_queue_feed(queue).pulse(queue, 1));
    odec_queue_free(queue);
}

static void the_first_failures_are_kept_however_they_are_shared(void **unused) {
    (void)unused;
    const odec_origin origin = {1, "model.ode:3", "x' = x^2"};
    for (unsigned seed = 0; seed < 101; seed++) {
        odec_tally parts[WORKERS] = {0}, total = {0};
        unsigned state = seed;
        for (unsigned i = 0; i < 101; i++) {
            int member = (int)((i * 37 + seed) % 101);
            odec_outcome outcome = {.status = ODEC_BLOWUP, .t = member, .origin = &origin};
            odec_tally_add_failure(&parts[rand_r(&state) % WORKERS], member, &outcome);
        }
        for (int i = 0; i < WORKERS; i++)
            odec_tally_absorb(&total, &parts[i]);
        assert_int_equal(total.failure_count, 101);
        for (int i = 0; i < ODEC_FAILURES_KEPT; i++) {
            assert_true(total.failures[i].member == i && total.failures[i].outcome.t == i);
            assert_string_equal(total.failures[i].text, origin.text);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chunks_leave_in_order_however_they_arrive),
        cmocka_unit_test(a_short_sweep_reaches_every_worker),
        cmocka_unit_test(a_refusing_sink_calls_the_sweep_off),
        cmocka_unit_test(the_first_failures_are_kept_however_they_are_shared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
