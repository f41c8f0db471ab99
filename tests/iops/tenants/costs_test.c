#include <math.h>

#include "iops/support.h"

static kvsched_status add(kvsched_costs *costs, uint64_t bytes, double reads, double writes)
{
    kvsched_throughput load = {sizeof load, bytes, bytes, reads, writes};
    return kvsched_costs_add(costs, &load, NULL);
}

static kvsched_costs_summary summary_of(const kvsched_costs *costs)
{
    kvsched_costs_summary summary;
    kvsched_costs_summarize(costs, &summary, sizeof summary);
    return summary;
}

/* 10,000 small reads, 3,000 small writes and 160 large reads are each a quarter of this device. */
TEST(costs_follow_the_papers_example)
{
    kvsched_costs *costs;
    ASSERT_OK(kvsched_costs_create(NULL, &costs, NULL));
    ck_assert_double_eq(kvsched_costs_vops(costs, KVSCHED_IO_READ, KIB), 0);
    ASSERT_OK(add(costs, UNIT, 640, 0));
    ASSERT_OK(add(costs, KIB, 40000, 0));
    ASSERT_OK(add(costs, KIB, 9000, 0));
    ck_assert_double_eq(kvsched_costs_vops(costs, KVSCHED_IO_WRITE, UNIT), 62.5);
    ASSERT_OK(add(costs, KIB, 0, 12000));
    ASSERT_NEAR(3000 * kvsched_costs_vops(costs, KVSCHED_IO_WRITE, KIB), 10000, 1e-9);
    ck_assert_double_eq(160 * kvsched_costs_vops(costs, KVSCHED_IO_READ, UNIT), 10000);
    ck_assert_double_eq(kvsched_costs_vops(costs, KVSCHED_IO_READ, 1), 1);
    ck_assert_double_eq(kvsched_costs_vops(costs, KVSCHED_IO_READ, (UNIT + KIB) / 2), 31.75);
    ck_assert_double_eq(kvsched_costs_vops(costs, KVSCHED_IO_READ, MIB), 250);
    ASSERT_NEAR(summary_of(costs).capacity_vops, 0.7 * 40000, 1e-9);

    ASSERT_OK(add(costs, KIB, 6000, 6000));
    ASSERT_OK(add(costs, KIB, 30000, 1500));
    ASSERT_NEAR(summary_of(costs).capacity_vops, 0.9 * 26000, 1e-9);
    ck_assert(summary_of(costs).peak_vops == 40000 && summary_of(costs).mixed_loads == 2);
    kvsched_costs_destroy(costs);
}

TEST(bad_measurements_are_refused)
{
    kvsched_costs *costs;
    ASSERT_OK(kvsched_costs_create(NULL, &costs, NULL));
    ck_assert_int_eq(add(costs, KIB, 0, 0), KVSCHED_INVALID);
    ck_assert_int_eq(add(costs, KIB, NAN, 1), KVSCHED_INVALID);
    ck_assert_int_eq(add(costs, KIB, 1, -1), KVSCHED_INVALID);
    ck_assert_int_eq(add(costs, 0, 1, 0), KVSCHED_INVALID);
    for (uint64_t size = 1; size <= 256; size++)
        ASSERT_OK(add(costs, size, 100, 0));
    ck_assert_int_eq(add(costs, KIB, 100, 0), KVSCHED_LIMIT);
    kvsched_costs_destroy(costs);
}

TEST(rates_and_sizes_beyond_the_bounds_and_null_arguments_are_refused)
{
    kvsched_costs *costs;
    kvsched_costs_summary summary = {.mixed_loads = 7};
    ASSERT_OK(kvsched_costs_create(NULL, &costs, NULL));
    ASSERT_INVALID(add(costs, MIB * MIB + 1, 1, 0));
    ASSERT_INVALID(add(costs, KIB, 6e11, 6e11));
    ASSERT_INVALID(add(NULL, KIB, 1, 0));
    ASSERT_INVALID(kvsched_costs_create(NULL, NULL, NULL));
    ck_assert_double_eq(kvsched_costs_vops(NULL, KVSCHED_IO_READ, KIB), 0);
    kvsched_costs_summarize(costs, NULL, sizeof summary);
    kvsched_costs_summarize(NULL, &summary, sizeof summary);
    ck_assert_uint_eq(summary.mixed_loads, 7);
    kvsched_costs_destroy(costs);
}
