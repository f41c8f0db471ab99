#include "iops/stabilizer/token_cache.h"
#include "iops/support.h"

/* A stabilizer whose first grant has filled this thread's shard. */
static kvsched_stabilizer *with_cached_tokens(const char *contract)
{
    kvsched_stabilizer *stabilizer = new_stabilizer(contract);
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 1, SECOND, NULL));
    return stabilizer;
}

static uint64_t count_call(void *calls, const kvsched_io_view *view, kvsched_io_priority priority,
                           kvsched_io_cost cost)
{
    (void)priority, (void)cost;
    ++*(int *)calls;
    return view->now_ns;
}

TEST(the_policy_is_not_asked_again_until_the_cached_tokens_expire)
{
    int calls = 0;
    kvsched_io_policy policy = {sizeof policy, "count", count_call, .context = &calls};
    kvsched_stabilizer_options options = stabilizer_options("paid_iops=100000");
    kvsched_stabilizer *stabilizer;
    options.custom_policy = &policy;
    ASSERT_OK(kvsched_stabilizer_create(&options, &stabilizer, NULL));
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 1, 0, NULL));
    ck_assert_int_eq(calls, 2); /* for the I/O, and for filling the cache of its class alone */
    calls = 0;
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 1, KVS_TOKEN_CACHE_TTL_NS, NULL));
    ck_assert_int_eq(calls, 0);
    ASSERT_OK(
        kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 1, KVS_TOKEN_CACHE_TTL_NS + 1, NULL));
    ck_assert_int_gt(calls, 0);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(cached_tokens_do_not_pass_an_io_that_needs_splitting)
{
    kvsched_stabilizer *stabilizer = with_cached_tokens("paid_iops=100000 piece=8KiB");
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 12 * KIB, SECOND, NULL),
                     KVSCHED_LIMIT);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(a_partly_sent_request_is_granted_only_its_remainder)
{
    kvsched_stabilizer *stabilizer = with_cached_tokens("paid_iops=100000");
    kvsched_io io = {.size_bytes = 12 * KIB, .sent_bytes = 8 * KIB};
    ASSERT_OK(kvsched_stabilizer_submit(stabilizer, &io, SECOND));
    ck_assert_uint_eq(io.granted_bytes, 4 * KIB);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(a_charge_counts_as_one_although_tokens_are_cached)
{
    kvsched_stabilizer *stabilizer = with_cached_tokens("paid_iops=100000");
    ASSERT_OK(kvsched_stabilizer_charge(stabilizer, KVSCHED_IO_HIGH, 1, SECOND));
    ck_assert_uint_eq(stabilizer_stats(stabilizer).charged_tokens, 1);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(cached_tokens_are_booked_to_the_class_that_took_them_and_end_with_a_close)
{
    kvsched_stabilizer *stabilizer = with_cached_tokens("paid_iops=100000");
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 2 * UNIT, SECOND, NULL));
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_LOW, 1, SECOND, NULL));
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_LOW, 1, SECOND, NULL));
    kvsched_stabilizer_close(stabilizer);
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_LOW, 1, SECOND, NULL),
                     KVSCHED_CANCELLED);
    kvsched_stabilizer_counters stats = stabilizer_stats(stabilizer);
    ck_assert(stats.high_tokens == 3 && stats.low_tokens == 2);
    kvsched_stabilizer_destroy(stabilizer);
}
