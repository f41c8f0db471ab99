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

TEST(a_bad_priority_or_a_request_that_is_all_sent_is_refused)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=10");
    kvsched_io sent = {.size_bytes = 5, .sent_bytes = 5};
    ASSERT_INVALID(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_URGENT + 1, 1, 0, NULL));
    ASSERT_INVALID(kvsched_stabilizer_submit(stabilizer, &sent, 0));
    ck_assert_uint_eq(stabilizer_stats(stabilizer).high_tokens, 0);
    kvsched_stabilizer_destroy(stabilizer);
}

static const kvsched_io_priority queued_and_tried[][2] = {{KVSCHED_IO_HIGH, KVSCHED_IO_HIGH},
                                                          {KVSCHED_IO_URGENT, KVSCHED_IO_MEDIUM}};

TEST_EACH(a_try_never_overtakes_a_queued_request, COUNT(queued_and_tried))
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=100");
    kvsched_io io = {.priority = queued_and_tried[_i][0]};
    uint64_t retry;
    drain(stabilizer, 0, KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_stabilizer_submit(stabilizer, &io, 0), KVSCHED_AGAIN);
    ck_assert_int_eq(
        kvsched_stabilizer_try(stabilizer, queued_and_tried[_i][1], 1, 5 * SECOND, &retry),
        KVSCHED_AGAIN);
    ck_assert_uint_eq(retry, 5 * SECOND + 10 * MS);
    ck_assert_ptr_eq(kvsched_stabilizer_poll(stabilizer, 5 * SECOND, NULL), &io);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(a_try_that_waits_for_another_queue_is_told_one_tokens_time)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=100 floor=0");
    kvsched_io io = {0};
    uint64_t retry;
    drain(stabilizer, 0, KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_stabilizer_submit(stabilizer, &io, 0), KVSCHED_AGAIN);
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_LOW, 1, 5 * SECOND, &retry),
                     KVSCHED_AGAIN);
    ck_assert_uint_eq(retry, 5 * SECOND + 10 * MS);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(a_refused_try_that_never_comes_back_stops_holding_tokens)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=100");
    int full = drain(stabilizer, 0, KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_LOW, 20 * UNIT, 0, NULL),
                     KVSCHED_AGAIN);
    ck_assert_int_eq(drain(stabilizer, 5 * SECOND, KVSCHED_IO_HIGH), full);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(only_the_stabilizer_that_queued_a_request_cancels_it)
{
    kvsched_stabilizer *owner = new_stabilizer("paid_iops=10"),
                       *other = new_stabilizer("paid_iops=10");
    kvsched_io io = {0};
    drain(owner, 0, KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_stabilizer_submit(owner, &io, 0), KVSCHED_AGAIN);
    ck_assert_int_eq(kvsched_stabilizer_cancel(other, &io), KVSCHED_STALE);
    ASSERT_OK(kvsched_stabilizer_cancel(owner, &io));
    kvsched_stabilizer_destroy(owner);
    kvsched_stabilizer_destroy(other);
}
