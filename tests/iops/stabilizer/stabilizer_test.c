#include "iops/support.h"

TEST(a_cut_in_the_rate_holds_at_once)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=100000");
    kvsched_stabilizer_options cut = stabilizer_options("paid_iops=100");
    kvsched_io io = {.size_bytes = 1};
    uint64_t count = 0;
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 1, SECOND, NULL));
    ASSERT_OK(kvsched_stabilizer_configure(stabilizer, &cut, SECOND, NULL));
    saturate(stabilizer, &io, &count, 1, SECOND, 2 * SECOND);
    ck_assert(count > 195 && count <= 200);
    cut.policy = "windows";
    ck_assert_int_eq(kvsched_stabilizer_configure(stabilizer, &cut, 0, NULL), KVSCHED_REFUSED);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(a_waiter_that_a_cut_makes_too_large_still_passes)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000");
    kvsched_stabilizer_options cut = stabilizer_options("paid_iops=10");
    kvsched_io io = {.size_bytes = 500 * UNIT};
    uint64_t next;
    drain(stabilizer, 0, KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_stabilizer_submit(stabilizer, &io, 0), KVSCHED_AGAIN);
    ASSERT_OK(kvsched_stabilizer_configure(stabilizer, &cut, 0, NULL));
    ck_assert_ptr_null(kvsched_stabilizer_poll(stabilizer, 0, &next));
    ck_assert_ptr_eq(kvsched_stabilizer_poll(stabilizer, next, NULL), &io);
    ck_assert_uint_eq(io.granted_bytes, UNIT);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST_EACH_IO_POLICY(centuries_of_uptime_and_huge_sizes_do_not_overflow)
{
    kvsched_stabilizer *stabilizer = new_stabilizer_with_policy(_i, "paid_iops=1000");
    kvsched_io io = {.size_bytes = 1};
    uint64_t count = 0, start = SECOND * 86400 * 365 * 500, retry;
    saturate(stabilizer, &io, &count, 1, start, start + 100 * SECOND);
    ASSERT_NEAR(count, 100500, 0.01);
    ASSERT_OK(kvsched_stabilizer_charge(stabilizer, KVSCHED_IO_HIGH, UINT64_MAX, start));
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, 0, 1, start, &retry), KVSCHED_AGAIN);
    ck_assert_uint_gt(retry, start);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST_EACH_IO_POLICY(a_debt_that_lasts_past_the_end_of_the_clock_is_not_forgiven)
{
    kvsched_stabilizer *stabilizer = new_stabilizer_with_policy(_i, "paid_iops=1000");
    uint64_t now = KVSCHED_NEVER - 10 * SECOND;
    ASSERT_OK(kvsched_stabilizer_charge(stabilizer, KVSCHED_IO_HIGH, 60000 * UNIT, now));
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, 0, 1, now, NULL), KVSCHED_AGAIN);
    kvsched_stabilizer_destroy(stabilizer);
}

static uint64_t from_context(void *opens_ns, const kvsched_io_view *view,
                             kvsched_io_priority priority, kvsched_io_cost cost)
{
    (void)view, (void)priority, (void)cost;
    return *(uint64_t *)opens_ns;
}

TEST(a_hosts_policy_decides)
{
    uint64_t opens_ns = 77, retry;
    kvsched_io_policy policy = {sizeof policy, "gate", from_context, .context = &opens_ns};
    kvsched_stabilizer_options options = stabilizer_options("paid_iops=10");
    kvsched_stabilizer *stabilizer;
    options.custom_policy = &policy;
    ASSERT_OK(kvsched_stabilizer_create(&options, &stabilizer, NULL));
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, 0, 1, 1, &retry), KVSCHED_AGAIN);
    ck_assert_uint_eq(retry, 77);
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_LOW, 1, 77, NULL));
    kvsched_stabilizer_destroy(stabilizer);
}

static kvsched_status create_and_use(const kvsched_allocator *allocator)
{
    kvsched_stabilizer_options options = stabilizer_options("volume=gp3");
    kvsched_stabilizer *stabilizer = NULL;
    options.base.allocator = allocator;
    kvsched_status status = kvsched_stabilizer_create(&options, &stabilizer, NULL);
    kvsched_io io = {.size_bytes = 1};
    uint64_t count = 0;
    if (status == KVSCHED_OK)
        saturate(stabilizer, &io, &count, 1, 0, SECOND);
    kvsched_stabilizer_destroy(stabilizer);
    return status;
}

TEST(each_allocation_may_fail)
{
    fail_each_allocation(create_and_use);
}

TEST(null_arguments_are_refused_or_ignored)
{
    kvsched_stabilizer_options options = stabilizer_options("paid_iops=10");
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=10");
    kvsched_stabilizer_counters stats = {.waiting = 7};
    kvsched_io io = {0};
    uint64_t next = 0;
    ASSERT_INVALID(kvsched_stabilizer_create(&options, NULL, NULL));
    ASSERT_INVALID(kvsched_stabilizer_configure(NULL, &options, 0, NULL));
    ASSERT_INVALID(kvsched_stabilizer_set_debt(NULL, 0, 0));
    ASSERT_INVALID(kvsched_stabilizer_try(NULL, KVSCHED_IO_HIGH, 1, 0, NULL));
    ASSERT_INVALID(kvsched_stabilizer_submit(NULL, &io, 0));
    ASSERT_INVALID(kvsched_stabilizer_submit(stabilizer, NULL, 0));
    ASSERT_INVALID(kvsched_stabilizer_cancel(NULL, &io));
    ASSERT_INVALID(kvsched_stabilizer_cancel(stabilizer, NULL));
    ck_assert(!kvsched_stabilizer_poll(NULL, 0, &next) && next == KVSCHED_NEVER);
    kvsched_stabilizer_stats(stabilizer, NULL, sizeof stats);
    kvsched_stabilizer_stats(NULL, &stats, sizeof stats);
    ck_assert_uint_eq(stats.waiting, 7);
    kvsched_stabilizer_close(NULL);
    kvsched_stabilizer_destroy(stabilizer);
}
