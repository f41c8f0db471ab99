#include "iops/support.h"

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

static const struct {
    const char *contract;
    uint64_t size, piece;
} pieces[] = {
    {"paid_iops=1000", 900 * UNIT, 900 * UNIT},
    {"paid_iops=1000", 1000 * UNIT, 61 * UNIT},
    {"paid_iops=1000 piece=64KiB", 68 * KIB, 64 * KIB},
    {"paid_iops=1000 piece=1GiB", 1000 * UNIT, 61 * UNIT},  /* more than the bucket holds */
    {"paid_iops=1000 bandwidth=10MiB", 20 * MIB, 2 * UNIT}, /* whole I/O units */
    {"paid_iops=1000 bandwidth=1MiB", 20 * MIB, 60 * KIB},  /* whole multiples of 4 KiB */
    {"paid_iops=10 io_unit=512", MIB, 512},
};

TEST_EACH(a_piece_fits_the_buckets_and_is_aligned, COUNT(pieces))
{
    kvsched_stabilizer *stabilizer = new_stabilizer(pieces[_i].contract);
    kvsched_io io = {pieces[_i].size};
    ASSERT_OK(kvsched_stabilizer_submit(stabilizer, &io, 0));
    ck_assert_uint_eq(io.granted_bytes, pieces[_i].piece);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(the_clocks_first_reading_earns_no_credits)
{
    kvsched_stabilizer *stabilizer =
        new_stabilizer("paid_iops=100 burst_iops=1000 burst_credits=10000 burst_balance=0");
    ASSERT_OK(kvsched_stabilizer_set_debt(stabilizer, 0, 1000 * SECOND));
    ck_assert_double_eq(stabilizer_stats(stabilizer).credits, 0);
    ASSERT_OK(kvsched_stabilizer_set_debt(stabilizer, 0, 1002 * SECOND));
    ASSERT_NEAR(stabilizer_stats(stabilizer).credits, 200, 1e-9);
    kvsched_stabilizer_destroy(stabilizer);
}
