#include <math.h>

#include "iops/support.h"
#include "sim/iops/trace.h"
#include "sim/random.h"

enum {
    ROWS = 60000
};

/* Half a minute of reads that swing from `mean` by half, beside more background than fits. */
static sim_io_result run(const char *policy, uint64_t seed, double mean)
{
    static sim_io_row rows[ROWS];
    sim_io_setup setup = {stabilizer_options("paid_iops=500"), policy, 100000};
    sim_random random = sim_random_start(seed, 0);
    sim_io_result result;
    kvsched_error error;
    size_t count = 0;
    for (uint64_t now = 0; now < 30 * SECOND;) {
        rows[count++] = (sim_io_row){now, 4 * KIB, KVSCHED_IO_HIGH};
        now += sim_random_exponential(&random, 1e9 / (mean * (1 + 0.5 * sin(now / 1e9))));
    }
    for (uint64_t now = 0; now < 30 * SECOND; now += 10 * MS)
        rows[count++] =
            (sim_io_row){now, MIB, now % (20 * MS) ? KVSCHED_IO_LOW : KVSCHED_IO_MEDIUM};
    ASSERT_OK(sim_io_trace_run(&setup, rows, count, &result, &error));
    ck_assert_uint_eq(result.latency_ms[0].count + 3000, count);
    return result;
}

TEST_EACH(reserve_uses_the_volume_and_keeps_the_foreground_fast, 5)
{
    sim_io_result got = run("reserve", _i, 380);
    ck_assert(!got.throttled && got.utilisation > 0.98);
    ck_assert_double_lt(got.latency_ms[KVSCHED_IO_HIGH].p999, 0.5);
}

TEST_EACH(every_policy_keeps_the_volume_busy_and_within_its_rate, (int)sim_io_policy_count())
{
    sim_io_result got = run(sim_io_policy_name(_i), 1, 380);
    ck_assert(got.utilisation > 0.8 && got.utilisation < 1.04);
}

TEST_EACH(every_baseline_makes_the_foreground_wait,
          (int)(sim_io_policy_count() - sim_io_builtin_policy_count()))
{
    sim_io_result got = run(sim_io_policy_name(sim_io_builtin_policy_count() + _i), 1, 380);
    ck_assert_double_gt(got.latency_ms[KVSCHED_IO_HIGH].p99, 50);
}

TEST(windows_makes_the_foreground_wait_too)
{
    ck_assert_double_gt(run("windows", 1, 380).latency_ms[KVSCHED_IO_HIGH].p99, 50);
}

TEST(static_allocation_is_six_three_one)
{
    sim_io_result got = run("static", 1, 1000);
    ck_assert_uint_eq(got.tokens[KVSCHED_IO_HIGH], 30 * UINT64_C(300));
    ASSERT_NEAR(got.tokens[KVSCHED_IO_MEDIUM], 30 * 150, 0.02);
    ASSERT_NEAR(got.tokens[KVSCHED_IO_LOW], 30 * 50, 0.05);
}
