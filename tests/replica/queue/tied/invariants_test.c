#include "replica/queue/tied/invariants.h"

#include "replica/queue/state.h"
#include "replica/queue/tied/tied.h"
#include "replica/support.h"

/* Breaks the queue in a child process, where the check must then name `condition`. */
#define ASSERT_NOTICES(damage, condition) ASSERT_ABORTS(damage; kvs_tied_check(tied), condition)

static kvsched_tied *tied_with(uint64_t max_ids, int queue_kind)
{
    kvsched_queue_options queue_options = queue_options_of_kind(queue_kind);
    kvsched_tied_options options;
    kvsched_tied *tied;
    kvsched_tied_options_init(&options, sizeof options);
    options.max_ids = max_ids;
    queue_options.max_length = 12;
    ASSERT_OK(kvsched_tied_create(&options, &queue_options, &tied, NULL));
    return tied;
}

TEST(the_check_notices_a_damaged_chain)
{
    kvsched_tied *tied = tied_with(1, 0);
    kvsched_request first = {.id = 1}, second = {.id = 2};
    ASSERT_OK(kvsched_tied_push(tied, &first, 0));
    ASSERT_OK(kvsched_tied_push(tied, &second, 0));
    kvs_tied_bucket *bucket = tied->buckets;
    ASSERT_NOTICES(bucket->waiting = NULL, "chained ==");
    ASSERT_NOTICES(second.id = 1, "->id != id");
    ASSERT_NOTICES(kvs_entry_of(&second)->next_in_bucket = bucket->waiting, "->id != id");
    ASSERT_NOTICES((bucket->started_by = KVS_STARTED_BY_PEER, bucket->started_id = 2),
                   "started_id");
    ASSERT_NOTICES(kvsched_queue_cancel(tied->queue, &second), "entry->queue == tied->queue");
    ASSERT_NOTICES(tied->dropped_waiting++, "dropped_waiting");
    ASSERT_NOTICES(tied->queue->is_plain_fifo = true, "is_plain_fifo");
    ASSERT_NOTICES(tied->queue->stats.backlog_ns++, "backlog_ns");
    kvsched_tied_destroy(tied);
}

TEST(each_call_notices_a_copy_in_the_wrong_bucket)
{
    kvsched_tied *tied = tied_with(64, 0);
    kvsched_request request = {.id = 1};
    ASSERT_OK(kvsched_tied_push(tied, &request, 0));
    request.id = 2;
    ASSERT_ABORTS(kvsched_tied_push(tied, NULL, 0), "== index");
    ASSERT_ABORTS(kvsched_tied_pop(tied, 0, NULL, NULL), "== index");
    ASSERT_ABORTS(kvsched_tied_cancel(tied, NULL), "== index");
    ASSERT_ABORTS(kvsched_tied_peer_started(tied, 3, 0), "== index");
    kvsched_tied_destroy(tied);
}

/* The checked build runs the consistency check after each of these calls. */
TEST_EACH(random_calls_with_bad_input_and_wild_times_lose_no_copy, QUEUE_KIND_COUNT)
{
    kvsched_tied *tied = tied_with(1 + _i % 4 * 5, _i);
    kvsched_request copies[24] = {0};
    bool waiting[COUNT(copies)] = {false};
    sim_random random = {_i};
    uint64_t now_ns = 0, wake_ns, cancelled = 0;
    for (int step = 0; step < 5000; step++) {
        now_ns = next_wild_time(&random, now_ns);
        uint64_t i = sim_random_below(&random, COUNT(copies)),
                 action = sim_random_below(&random, 10);
        uint64_t id = sim_random_below(&random, 40);
        kvsched_request *taken = NULL;
        if (action < 5 && waiting[i]) {
            ASSERT(kvsched_tied_push(tied, &copies[i], now_ns) == KVSCHED_REFUSED);
        } else if (action < 5) {
            copies[i] =
                (kvsched_request){.id = id,
                                  .rank = sim_random_below(&random, KVSCHED_MAX_CANDIDATES + 8),
                                  .service_ns = wild_number(&random),
                                  .deadline_ns = i % 4 ? 0 : now_ns + wild_number(&random)};
            kvsched_status status = kvsched_tied_push(tied, &copies[i], now_ns);
            ASSERT((status == KVSCHED_INVALID) == (copies[i].rank >= KVSCHED_MAX_CANDIDATES));
            waiting[i] = status == KVSCHED_OK;
        } else if (action < 7) {
            kvsched_tied_pop(tied, now_ns, &taken, &wake_ns);
        } else if (action == 7) {
            taken = kvsched_tied_peer_started(tied, id, wild_number(&random));
            ASSERT(!taken || taken->id == id);
        } else if (action == 8) {
            ASSERT((kvsched_tied_cancel(tied, &copies[i]) == KVSCHED_OK) == waiting[i]);
            cancelled += waiting[i];
            waiting[i] = false;
        } else {
            kvsched_status status = kvsched_tied_finish(tied, &copies[i], now_ns, NULL);
            ASSERT(!waiting[i] || status == KVSCHED_STALE);
        }
        if (taken) {
            ASSERT(waiting[taken - copies]);
            waiting[taken - copies] = false;
        }
    }
    kvsched_tied_counters stats;
    kvsched_tied_stats(tied, &stats, sizeof stats);
    for (int i = 0; i < COUNT(copies); i++)
        stats.length -= waiting[i];
    ASSERT(stats.length == 0 && stats.cancelled == cancelled && stats.started && stats.dropped);
    kvsched_tied_destroy(tied);
}
