#include <math.h>

#include "iops/support.h"

TEST(a_try_is_told_the_exact_time_of_its_token)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=333");
    uint64_t now = 5 * SECOND, retry;
    ck_assert_int_eq(drain(stabilizer, now, KVSCHED_IO_HIGH), 329);
    for (int i = 0; i < 1000; i++, now = retry) {
        ASSERT(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 1, now, &retry) ==
               KVSCHED_AGAIN);
        ASSERT(drain(stabilizer, retry - 1, KVSCHED_IO_HIGH) == 0);
        ASSERT(drain(stabilizer, retry, KVSCHED_IO_HIGH) == 1);
    }
    ASSERT_NEAR(now - 5 * SECOND, 1000.0 / 333 * SECOND, 0.001);
    kvsched_stabilizer_destroy(stabilizer);
}

/* Two callers with one request each, whose timers fire up to 5 ms late. */
TEST_EACH(late_wakers_at_depth_one_reach_the_rate, 3)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000");
    kvsched_io ios[2] = {{.size_bytes = 1, .priority = _i}, {.size_bytes = 1, .priority = _i}};
    kvsched_io *io;
    int granted = 0;
    drain(stabilizer, 0, _i);
    for (int i = 0; i < 2; i++)
        ck_assert_int_eq(kvsched_stabilizer_submit(stabilizer, &ios[i], 0), KVSCHED_AGAIN);
    for (uint64_t now = 0, next; now < 20 * SECOND; now = next + granted % 6 * MS)
        while ((io = kvsched_stabilizer_poll(stabilizer, now, &next)))
            for (granted++; kvsched_stabilizer_submit(stabilizer, io, now) == KVSCHED_OK;)
                granted++;
    ASSERT_NEAR(granted, 20000, 0.001);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(operations_and_bytes_are_separate_limits)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000 bandwidth=50MiB");
    kvsched_io small = {.size_bytes = 4 * KIB}, large = {.size_bytes = UNIT + 1};
    uint64_t bytes[2] = {0};
    saturate(stabilizer, &small, &bytes[0], 1, 0, 9 * SECOND);
    saturate(stabilizer, &large, &bytes[1], 1, 20 * SECOND, 29 * SECOND);
    ASSERT_NEAR(bytes[0], 10.0 * 1000 * 4 * KIB, 0.002);
    ASSERT_NEAR(bytes[1], 10.0 * 50 * MIB, 0.002);
    ck_assert_uint_eq(stabilizer_stats(stabilizer).high_tokens,
                      bytes[0] / small.size_bytes + 2 * (bytes[1] / large.size_bytes));
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(burst_credits_serve_the_foreground_until_they_run_out)
{
    kvsched_stabilizer *stabilizer =
        new_stabilizer("paid_iops=100 burst_iops=1000 burst_credits=10000");
    kvsched_io high = {.size_bytes = 1}, low = {.size_bytes = 1, .priority = KVSCHED_IO_LOW};
    uint64_t count[3] = {0};
    saturate(stabilizer, &low, &count[0], 1, 0, 10 * SECOND);
    saturate(stabilizer, &high, &count[1], 1, 10 * SECOND, 15 * SECOND);
    saturate(stabilizer, &high, &count[2], 1, 15 * SECOND, 110 * SECOND);
    ASSERT_NEAR(count[0], 1000, 0.01);
    ASSERT_NEAR(count[1], 6000, 0.01);
    ASSERT_NEAR(count[1] + count[2], 10000 + 100 * 100, 0.001);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(a_charge_is_repaid_before_anything_else_passes)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=100 margin=0");
    uint64_t retry;
    ASSERT_OK(kvsched_stabilizer_charge(stabilizer, KVSCHED_IO_HIGH, 299 * UNIT, 0));
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 1, 0, &retry),
                     KVSCHED_AGAIN);
    ASSERT_NEAR(retry, 2.0 * SECOND, 0.001);
    ck_assert_uint_eq(stabilizer_stats(stabilizer).charged_tokens, 299);
    kvsched_stabilizer_destroy(stabilizer);
}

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

TEST(a_request_larger_than_the_bucket_lets_small_ones_pass)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000");
    kvsched_io large = {.size_bytes = 5000 * UNIT + 7}, small = {.size_bytes = 1}, *io;
    uint64_t now = 0, next, small_since = 0, longest_wait = 0;
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, 0, large.size_bytes, 0, NULL),
                     KVSCHED_LIMIT);
    drain(stabilizer, 0, KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_stabilizer_submit(stabilizer, &large, 0), KVSCHED_AGAIN);
    ck_assert_int_eq(kvsched_stabilizer_submit(stabilizer, &small, 0), KVSCHED_AGAIN);
    for (; large.sent_bytes < large.size_bytes; now = next) {
        if (!(io = kvsched_stabilizer_poll(stabilizer, now, &next)))
            continue;
        if (io == &small) {
            longest_wait = fmax(longest_wait, now - small_since);
            small_since = now;
        } else {
            ASSERT(large.sent_bytes % UNIT == 0);
            large.sent_bytes += large.granted_bytes;
        }
        ASSERT(kvsched_stabilizer_submit(stabilizer, io, now) != KVSCHED_OK);
    }
    ck_assert_uint_eq(large.sent_bytes, large.size_bytes);
    ck_assert(longest_wait > 0 && longest_wait < 70 * MS && now < 5200 * MS);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST_EACH_IO_POLICY(a_request_comes_back_exactly_once)
{
    kvsched_stabilizer *stabilizer = new_stabilizer_with_policy(_i, "paid_iops=10");
    kvsched_io ios[4] = {{.priority = 0}, {.priority = 0}, {.priority = 2}, {.priority = 3}};
    kvsched_stabilizer_charge(stabilizer, KVSCHED_IO_HIGH, 100 * UNIT, 0);
    for (int i = 0; i < COUNT(ios); i++)
        ck_assert_int_eq(kvsched_stabilizer_submit(stabilizer, &ios[i], 0), KVSCHED_AGAIN);
    ck_assert_int_eq(kvsched_stabilizer_submit(stabilizer, &ios[0], 0), KVSCHED_INVALID);
    ASSERT_OK(kvsched_stabilizer_cancel(stabilizer, &ios[0]));
    ck_assert_int_eq(kvsched_stabilizer_cancel(stabilizer, &ios[0]), KVSCHED_STALE);

    kvsched_stabilizer_close(stabilizer);
    int returned = 0;
    uint64_t next;
    for (kvsched_io *io; (io = kvsched_stabilizer_poll(stabilizer, 0, &next)); returned++)
        ASSERT(io != ios && io->status == KVSCHED_CANCELLED && !io->granted_bytes);
    ck_assert(returned == 3 && next == KVSCHED_NEVER);
    ck_assert_int_eq(kvsched_stabilizer_submit(stabilizer, ios, 99 * SECOND), KVSCHED_CANCELLED);
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, 0, 1, 99 * SECOND, NULL),
                     KVSCHED_CANCELLED);
    ck_assert_uint_eq(stabilizer_stats(stabilizer).cancelled, 4);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(urgent_work_leads_the_medium_queue)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=100");
    kvsched_io medium = {.priority = KVSCHED_IO_MEDIUM}, urgent = {.priority = KVSCHED_IO_URGENT};
    drain(stabilizer, 0, KVSCHED_IO_HIGH);
    kvsched_stabilizer_submit(stabilizer, &medium, 0);
    kvsched_stabilizer_submit(stabilizer, &urgent, 0);
    ck_assert_ptr_eq(kvsched_stabilizer_poll(stabilizer, SECOND, NULL), &urgent);
    ck_assert_uint_eq(stabilizer_stats(stabilizer).medium_tokens, 1);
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
