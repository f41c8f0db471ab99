#include "replica/support.h"

static kvsched_held *held_on(kvsched_selector *selector, uint64_t max_length)
{
    kvsched_held_options options;
    kvsched_held *held;
    kvsched_held_options_init(&options, sizeof options);
    options.max_length = max_length;
    ASSERT_OK(kvsched_held_create(&options, selector, &held, NULL));
    return held;
}

static kvsched_status make_held(const kvsched_allocator *allocator)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_held_options options;
    kvsched_held *held = NULL;
    kvsched_held_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    kvsched_status status = kvsched_held_create(&options, selector, &held, NULL);
    kvsched_held_destroy(held);
    kvsched_selector_destroy(selector);
    return status;
}

TEST(every_allocation_may_fail)
{
    fail_each_allocation(make_held);
}

static void hold(kvsched_held *held, kvsched_held_request *request, uint64_t first, size_t count)
{
    kvsched_pick pick = {sizeof pick, any_of_three.candidates + first, count};
    ASSERT_OK(kvsched_held_push(held, request, &pick));
}

static kvsched_ticket expect(kvsched_held *held, kvsched_status status,
                             const kvsched_held_request *wanted)
{
    kvsched_held_request *request;
    kvsched_ticket ticket = {0};
    ck_assert_int_eq(kvsched_held_pop(held, 0, &request, &ticket), status);
    ck_assert_ptr_eq(request, wanted);
    return ticket;
}

TEST(a_freed_slot_goes_to_the_oldest_request_that_can_use_it)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_held *held = held_on(selector, 4);
    kvsched_ticket busy[] = {ticket_for(selector, 0, 0), ticket_for(selector, 1, 0),
                             ticket_for(selector, 2, 0)};
    kvsched_held_request requests[5] = {{0}};
    hold(held, &requests[0], 0, 2);
    for (int i = 1; i < 4; i++)
        hold(held, &requests[i], 1, 2);
    ck_assert_int_eq(kvsched_held_push(held, &requests[4], &any_of_three), KVSCHED_LIMIT);
    ck_assert_int_eq(kvsched_held_push(held, &requests[0], &any_of_three), KVSCHED_REFUSED);
    expect(held, KVSCHED_AGAIN, NULL);
    ASSERT_OK(kvsched_held_cancel(held, &requests[1]));
    ck_assert_int_eq(kvsched_held_cancel(held, &requests[1]), KVSCHED_STALE);
    ASSERT_OK(kvsched_selector_finish(selector, &busy[2], 0, NULL, 0));
    ck_assert_uint_eq(expect(held, KVSCHED_OK, &requests[2]).replica, 2);
    ASSERT_OK(kvsched_selector_finish(selector, &busy[1], 0, NULL, 0));
    ck_assert_uint_eq(expect(held, KVSCHED_OK, &requests[0]).replica, 1);
    expect(held, KVSCHED_AGAIN, NULL);
    kvsched_held_counters stats;
    kvsched_held_stats(held, &stats, sizeof stats);
    ASSERT(stats.sent == 2 && stats.cancelled == 1 && stats.refused == 1 && stats.length == 1);
    kvsched_held_destroy(held);
    kvsched_selector_destroy(selector);
}

TEST_EACH(a_request_whose_replicas_are_gone_is_given_back, 2)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_held *held = held_on(selector, 0);
    kvsched_held_request flexible = {0}, stranded = {0};
    ticket_for(selector, 0, 0), ticket_for(selector, 1, 0);
    hold(held, &stranded, 0, 1);
    hold(held, &flexible, 0, 2);
    if (_i)
        set_replica(selector, (kvsched_replica){.id = 0, .draining = true}, 0);
    else
        ASSERT_OK(kvsched_selector_remove_replica(selector, 0, NULL));
    expect(held, KVSCHED_NOT_FOUND, &stranded);
    expect(held, KVSCHED_AGAIN, NULL);
    kvsched_held_destroy(held);
    kvsched_selector_destroy(selector);
}

TEST(an_ejected_replica_takes_only_what_no_other_can)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_held *held = held_on(selector, 0);
    kvsched_held_request flexible = {0}, pinned = {0};
    for (int i = 0; i < 5; i++)
        exchange(selector, 0, 0, 0, KVSCHED_OUTCOME_FAILURE);
    ticket_for(selector, 1, 0);
    hold(held, &flexible, 0, 2);
    expect(held, KVSCHED_AGAIN, NULL);
    ASSERT_OK(kvsched_held_cancel(held, &flexible));
    hold(held, &pinned, 0, 1);
    ck_assert_uint_eq(expect(held, KVSCHED_OK, &pinned).replica, 0);
    kvsched_held_destroy(held);
    kvsched_selector_destroy(selector);
}
