#include "iops/support.h"

static uint64_t retry_of(kvsched_stabilizer *stabilizer, uint64_t now, kvsched_io_priority priority)
{
    uint64_t retry = 0;
    ck_assert_int_eq(kvsched_stabilizer_try(stabilizer, priority, 1, now, &retry), KVSCHED_AGAIN);
    return retry;
}

TEST(the_last_second_sets_the_windows_of_the_papers_example)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000 policy=windows");
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 700 * UNIT, 0, NULL));
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_MEDIUM, 200 * UNIT, 0, NULL));
    ck_assert_uint_eq(retry_of(stabilizer, SECOND, KVSCHED_IO_MEDIUM), 1700 * MS);
    ck_assert_uint_eq(retry_of(stabilizer, SECOND, KVSCHED_IO_LOW), 1900 * MS);
    ASSERT_OK(kvsched_stabilizer_try(stabilizer, KVSCHED_IO_URGENT, 1, SECOND, NULL));
    ck_assert_int_eq(drain(stabilizer, 1700 * MS, KVSCHED_IO_MEDIUM), 999);
    ck_assert_uint_eq(retry_of(stabilizer, 1800 * MS, KVSCHED_IO_HIGH), 2 * SECOND);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(debt_widens_the_windows_and_charges_carry_over)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000 policy=windows");
    ASSERT_OK(kvsched_stabilizer_charge(stabilizer, KVSCHED_IO_HIGH, 1400 * UNIT, 0));
    ck_assert_uint_eq(retry_of(stabilizer, SECOND, KVSCHED_IO_MEDIUM), 1950 * MS);
    ASSERT_OK(kvsched_stabilizer_set_debt(stabilizer, 1, SECOND));
    ck_assert_uint_eq(retry_of(stabilizer, SECOND, KVSCHED_IO_MEDIUM), 1200 * MS);
    ck_assert_int_eq(drain(stabilizer, SECOND, KVSCHED_IO_HIGH), 600);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(lifting_the_bandwidth_limit_forgets_the_bytes_used)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000 bandwidth=1MiB policy=windows");
    kvsched_stabilizer_options unlimited = stabilizer_options("paid_iops=1000 policy=windows");
    ASSERT_OK(kvsched_stabilizer_charge(stabilizer, KVSCHED_IO_HIGH, MIB, 0));
    ck_assert_uint_eq(retry_of(stabilizer, 0, KVSCHED_IO_HIGH), SECOND);
    ASSERT_OK(kvsched_stabilizer_configure(stabilizer, &unlimited, 0, NULL));
    ck_assert_int_eq(drain(stabilizer, 0, KVSCHED_IO_HIGH), 996);
    kvsched_stabilizer_destroy(stabilizer);
}
