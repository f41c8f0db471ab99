#include "iops/support.h"

static const struct {
    const char *settings;
    double iops, credits;
    uint64_t bandwidth;
} presets[] = {
    {"volume=gp2 volume_size=10GiB", 100, 5.4e6 - 100, 128 * MIB},
    {"volume=gp2 volume_size=500GiB burst_balance=0.5", 1500, 2.7e6, 250 * MIB},
    {"volume=gp2 volume_size=16TiB", 16000, 0, 250 * MIB},
    {"volume=gp3", 3000, 0, 125 * MIB},
    {"volume=gp3 paid_iops=80000 bandwidth=2000MiB", 80000, 0, 2000 * MIB},
    {"volume=io1 paid_iops=1000", 1000, 0, 250 * MIB},
    {"volume=io2 paid_iops=20000", 20000, 0, 500 * MIB},
    {"volume=io2 paid_iops=64000", 64000, 0, 1000 * MIB},
    {"volume=azure-premium-v2", 3000, 0, 125000000},
    {"paid_iops=500", 500, 0, 0},
};

TEST_EACH(presets_fill_in_the_contract, COUNT(presets))
{
    kvsched_stabilizer *stabilizer = new_stabilizer(presets[_i].settings);
    kvsched_stabilizer_counters stats = stabilizer_stats(stabilizer);
    ck_assert_double_eq(stats.paid_iops, presets[_i].iops);
    ck_assert_double_eq(stats.credits, presets[_i].credits);
    ck_assert_uint_eq(stats.bandwidth_bytes, presets[_i].bandwidth);
    kvsched_stabilizer_destroy(stabilizer);
}

static const char *const mistakes[][2] = {
    {"", "paid_iops"},
    {"volume=io2", "\"io2\" needs it"},
    {"volume=gp2", "volume_size"},
    {"paid_iops=0.5", "0.5 is below"},
    {"paid_iops=100 bandwidth=125", "bandwidth: 125"},
    {"paid_iops=100 burst_iops=300", "both or neither"},
    {"paid_iops=100 burst_iops=50 burst_credits=1000", "burst_iops: 50"},
    {"paid_iops=100 floor=0.9", "max_floor"},
    {"paid_iops=100 piece=5000", "piece: 5000"},
};

TEST_EACH(a_bad_contract_is_named_and_changes_nothing, COUNT(mistakes))
{
    kvsched_stabilizer_options options = stabilizer_options(mistakes[_i][0]);
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=700"), *other = NULL;
    kvsched_error error;
    ck_assert_int_eq(kvsched_stabilizer_create(&options, &other, NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_stabilizer_configure(stabilizer, &options, 0, &error),
                     KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, mistakes[_i][1]);
    ck_assert_double_eq(stabilizer_stats(stabilizer).paid_iops, 700);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(jobs_map_to_priorities)
{
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_GET, 5), KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_PUT, 0), KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_FLUSH, 0), KVSCHED_IO_URGENT);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_COMPACTION, 0), KVSCHED_IO_URGENT);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_COMPACTION, 2), KVSCHED_IO_MEDIUM);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_COMPACTION, 3), KVSCHED_IO_LOW);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_PREFETCH, 0), KVSCHED_IO_LOW);
}
