/* What replica.h promises for NULL and for fields out of range, across its four objects. */
#include <math.h>

#include "replica/support.h"

#define ASSERT_INVALID(call) ck_assert_int_eq(call, KVSCHED_INVALID)

TEST(a_selector_refuses_null_arguments)
{
    kvsched_selector *selector = selector_of("adaptive");
    kvsched_replica replica = {sizeof replica};
    kvsched_replica_status status;
    kvsched_feedback feedback = {sizeof feedback};
    kvsched_selector_counters stats = {.picks = 7};
    kvsched_ticket ticket = ticket_for(selector, 0, 0);
    ASSERT_INVALID(kvsched_selector_create(NULL, NULL, NULL));
    ASSERT_INVALID(kvsched_selector_set_replica(NULL, &replica, 0, NULL));
    ASSERT_INVALID(kvsched_selector_set_replica(selector, NULL, 0, NULL));
    ASSERT_INVALID(kvsched_selector_remove_replica(NULL, 0, NULL));
    ASSERT_INVALID(kvsched_selector_replica_status(NULL, 0, 0, &status, sizeof status));
    ASSERT_INVALID(kvsched_selector_replica_status(selector, 0, 0, NULL, sizeof status));
    ASSERT_INVALID(kvsched_selector_finish(NULL, &(kvsched_ticket){0}, 0, NULL, 0));
    ASSERT_INVALID(kvsched_selector_finish(selector, NULL, 0, NULL, 0));
    ASSERT_INVALID(kvsched_selector_finish(selector, &ticket, 0, &(kvsched_feedback){0}, 0));
    ASSERT_INVALID(kvsched_selector_report(NULL, 0, &feedback, 0));
    ASSERT_INVALID(kvsched_selector_report(selector, 0, NULL, 0));
    kvsched_selector_stats(selector, 0, NULL, sizeof stats);
    kvsched_selector_stats(NULL, 0, &stats, sizeof stats);
    ASSERT(stats.picks == 7 && stats_of(selector, 0).outstanding == 1);
    kvsched_selector_destroy(selector);
}

TEST(picks_refuse_null_arguments_and_fields_out_of_range)
{
    kvsched_selector *selector = selector_of("adaptive");
    const kvsched_pick *pick = &any_of_three;
    kvsched_ticket ticket;
    size_t one = 1, none = 0, order;
    ASSERT_INVALID(kvsched_selector_pick(selector, NULL, 0, &ticket));
    ASSERT_INVALID(kvsched_selector_pick(selector, pick, 0, NULL));
    ASSERT_INVALID(kvsched_selector_pick_ranked(NULL, pick, 0, &ticket, &one));
    ASSERT_INVALID(kvsched_selector_pick_ranked(selector, pick, 0, NULL, &one));
    ASSERT_INVALID(kvsched_selector_pick_ranked(selector, pick, 0, &ticket, NULL));
    ASSERT_INVALID(kvsched_selector_pick_ranked(selector, pick, 0, &ticket, &none));
    ASSERT_INVALID(kvsched_selector_pick_batch(NULL, pick, 1, 0, &ticket, &order));
    ASSERT_INVALID(kvsched_selector_pick_batch(selector, NULL, 1, 0, &ticket, &order));
    ASSERT_INVALID(kvsched_selector_pick_batch(selector, pick, 1, 0, NULL, &order));
    ASSERT_INVALID(kvsched_selector_pick_batch(selector, pick, 1, 0, &ticket, NULL));
    kvsched_pick bad[] = {*pick, *pick, *pick};
    bad[0].hedge = true;
    bad[1].weight = INFINITY;
    bad[2].weight = -1;
    for (int i = 0; i < COUNT(bad); i++)
        ASSERT_INVALID(kvsched_selector_pick_batch(selector, &bad[i], 1, 0, &ticket, &order));
    ck_assert_uint_eq(stats_of(selector, 0).picks, 0);
    kvsched_selector_destroy(selector);
}

TEST(a_queue_refuses_null_arguments_and_feedback_with_no_size)
{
    kvsched_queue *queue;
    kvsched_request request = {0}, *popped;
    kvsched_queue_counters stats = {.pushed = 7};
    ASSERT_OK(kvsched_queue_create(NULL, &queue, NULL));
    ASSERT_INVALID(kvsched_queue_create(NULL, NULL, NULL));
    ASSERT_INVALID(kvsched_queue_push(NULL, &request, 0));
    ASSERT_INVALID(kvsched_queue_push(queue, NULL, 0));
    ASSERT_INVALID(kvsched_queue_pop(NULL, 0, &popped));
    ASSERT_INVALID(kvsched_queue_pop(queue, 0, NULL));
    ASSERT_INVALID(kvsched_queue_cancel(NULL, &request));
    ASSERT_INVALID(kvsched_queue_cancel(queue, NULL));
    ASSERT_INVALID(kvsched_queue_finish(NULL, NULL, 0, NULL));
    ASSERT_INVALID(kvsched_queue_finish(queue, NULL, 0, &(kvsched_feedback){0}));
    kvsched_queue_stats(queue, NULL, sizeof stats);
    kvsched_queue_stats(NULL, &stats, sizeof stats);
    ck_assert_uint_eq(stats.pushed, 7);
    kvsched_queue_destroy(queue);
}

TEST(a_tied_queue_refuses_null_arguments)
{
    kvsched_tied *tied;
    kvsched_request request = {0}, *popped;
    kvsched_tied_counters stats = {.pushed = 7};
    uint64_t wake_ns;
    ASSERT_OK(kvsched_tied_create(NULL, NULL, &tied, NULL));
    ASSERT_INVALID(kvsched_tied_create(NULL, NULL, NULL, NULL));
    ASSERT_INVALID(kvsched_tied_push(NULL, &request, 0));
    ASSERT_INVALID(kvsched_tied_push(tied, NULL, 0));
    ASSERT_INVALID(kvsched_tied_pop(NULL, 0, &popped, &wake_ns));
    ASSERT_INVALID(kvsched_tied_pop(tied, 0, NULL, &wake_ns));
    ASSERT_INVALID(kvsched_tied_pop(tied, 0, &popped, NULL));
    ASSERT_INVALID(kvsched_tied_cancel(NULL, &request));
    ASSERT_INVALID(kvsched_tied_cancel(tied, NULL));
    ASSERT_INVALID(kvsched_tied_finish(NULL, NULL, 0, NULL));
    ck_assert_ptr_null(kvsched_tied_peer_started(NULL, 0, 0));
    kvsched_tied_stats(tied, NULL, sizeof stats);
    kvsched_tied_stats(NULL, &stats, sizeof stats);
    ck_assert_uint_eq(stats.pushed, 7);
    kvsched_tied_destroy(tied);
}

TEST(held_requests_refuse_null_arguments)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_held *held;
    kvsched_held_request request = {0}, *popped;
    kvsched_held_counters stats = {.pushed = 7};
    kvsched_ticket ticket;
    ASSERT_INVALID(kvsched_held_create(NULL, NULL, &held, NULL));
    ASSERT_INVALID(kvsched_held_create(NULL, selector, NULL, NULL));
    ASSERT_OK(kvsched_held_create(NULL, selector, &held, NULL));
    ASSERT_INVALID(kvsched_held_push(NULL, &request, &any_of_three));
    ASSERT_INVALID(kvsched_held_push(held, NULL, &any_of_three));
    ASSERT_INVALID(kvsched_held_push(held, &request, NULL));
    ASSERT_INVALID(kvsched_held_pop(NULL, 0, &popped, &ticket));
    ASSERT_INVALID(kvsched_held_pop(held, 0, NULL, &ticket));
    ASSERT_INVALID(kvsched_held_pop(held, 0, &popped, NULL));
    ASSERT_INVALID(kvsched_held_cancel(NULL, &request));
    ASSERT_INVALID(kvsched_held_cancel(held, NULL));
    kvsched_held_stats(held, NULL, sizeof stats);
    kvsched_held_stats(NULL, &stats, sizeof stats);
    ck_assert_uint_eq(stats.pushed, 7);
    kvsched_held_destroy(held);
    kvsched_selector_destroy(selector);
}
