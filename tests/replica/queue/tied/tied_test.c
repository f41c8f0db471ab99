#include "replica/support.h"

static kvsched_status make_tied(const kvsched_allocator *allocator, uint64_t max_ids,
                                kvsched_tied **tied)
{
    kvsched_tied_options options;
    kvsched_tied_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    options.stagger_ns = MS;
    options.max_ids = max_ids;
    return kvsched_tied_create(&options, NULL, tied, NULL);
}

static kvsched_status make_and_destroy(const kvsched_allocator *allocator)
{
    kvsched_tied *tied = NULL;
    kvsched_status status = make_tied(allocator, 64, &tied);
    kvsched_tied_destroy(tied);
    return status;
}

TEST(every_allocation_may_fail)
{
    fail_each_allocation(make_and_destroy);
}

/* Returns the time to wake. */
static uint64_t expect(kvsched_tied *tied, uint64_t now_ns, const kvsched_request *wanted)
{
    kvsched_request *request;
    uint64_t wake_ns;
    ck_assert_int_eq(kvsched_tied_pop(tied, now_ns, &request, &wake_ns),
                     wanted ? KVSCHED_OK : KVSCHED_AGAIN);
    ck_assert_ptr_eq(request, wanted);
    return wake_ns;
}

TEST(a_later_copy_waits_its_stagger_and_then_keeps_its_place)
{
    kvsched_tied *tied;
    ASSERT_OK(make_tied(NULL, 64, &tied));
    kvsched_request third = {.id = 1, .rank = 2}, first = {.id = 2}, next = {.id = 3};
    ASSERT_OK(kvsched_tied_push(tied, &third, 0));
    ck_assert_uint_eq(expect(tied, 0, NULL), 2 * MS);
    ASSERT_OK(kvsched_tied_push(tied, &first, MS));
    ASSERT_OK(kvsched_tied_push(tied, &next, MS));
    expect(tied, MS, &first);
    ASSERT_OK(kvsched_tied_finish(tied, &first, 2 * MS, NULL));
    expect(tied, 2 * MS, &third);
    ASSERT_OK(kvsched_tied_cancel(tied, &next));
    ck_assert_uint_eq(expect(tied, 2 * MS, NULL), KVSCHED_NEVER);
    kvsched_tied_destroy(tied);
}

TEST(a_notice_drops_the_copy_whether_it_comes_before_or_after)
{
    kvsched_tied *tied;
    ASSERT_OK(make_tied(NULL, 1, &tied)); /* every id in one bucket */
    kvsched_request copies[4] = {{.id = 0}, {.id = 1}, {.id = 2}, {.id = 3}}, duplicate = {.id = 1};
    for (int i = 0; i < 3; i++)
        ASSERT_OK(kvsched_tied_push(tied, &copies[i], 0));
    ck_assert_int_eq(kvsched_tied_push(tied, &duplicate, 0), KVSCHED_EXISTS);
    ck_assert_ptr_eq(kvsched_tied_peer_started(tied, 1, 1), &copies[1]);
    ck_assert_ptr_null(kvsched_tied_peer_started(tied, 3, 1));
    ck_assert_int_eq(kvsched_tied_push(tied, &copies[3], 0), KVSCHED_CANCELLED);
    expect(tied, 0, &copies[0]);
    expect(tied, 0, &copies[2]);
    kvsched_tied_counters stats;
    kvsched_tied_stats(tied, &stats, sizeof stats);
    ASSERT(stats.dropped == 2 && stats.started == 2 && stats.length == 0);
    kvsched_tied_destroy(tied);
}

TEST_EACH(after_a_collision_only_the_later_rank_backs_off, 2)
{
    kvsched_tied *tied;
    ASSERT_OK(make_tied(NULL, 64, &tied));
    kvsched_request both_ran = {.id = 1, .rank = 1}, next = {.id = 2};
    ASSERT_OK(kvsched_tied_push(tied, &both_ran, 0));
    ASSERT_OK(kvsched_tied_push(tied, &next, 0));
    expect(tied, MS, &both_ran);
    ck_assert_ptr_null(kvsched_tied_peer_started(tied, 1, _i ? 0 : 2));
    if (_i)
        ck_assert_uint_eq(expect(tied, 5 * MS, NULL), 6 * MS);
    expect(tied, (5 + _i) * MS, &next);
    kvsched_tied_destroy(tied);
}

TEST(a_copy_that_expired_did_not_start_so_a_notice_is_no_collision)
{
    kvsched_tied *tied;
    ASSERT_OK(make_tied(NULL, 64, &tied));
    kvsched_request expired = {.id = 1, .deadline_ns = 1}, *popped;
    uint64_t wake_ns;
    ASSERT_OK(kvsched_tied_push(tied, &expired, 0));
    ck_assert_int_eq(kvsched_tied_pop(tied, 1, &popped, &wake_ns), KVSCHED_TIMED_OUT);
    for (uint64_t rank = 1; rank < 3; rank++)
        ck_assert_ptr_null(kvsched_tied_peer_started(tied, 1, rank));
    kvsched_tied_counters stats;
    kvsched_tied_stats(tied, &stats, sizeof stats);
    ASSERT(stats.expired == 1 && stats.collisions == 0);
    kvsched_tied_destroy(tied);
}
