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
