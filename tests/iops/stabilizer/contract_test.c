#include "iops/stabilizer/policies/reserve.h"
#include "iops/support.h"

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

TEST_EACH(a_hosts_policy_needs_a_name_and_a_ready_hook, 2)
{
    kvsched_io_policy policy = kvs_reserve_policy;
    kvsched_stabilizer_options options = stabilizer_options("paid_iops=10");
    kvsched_stabilizer *stabilizer;
    kvsched_error error;
    if (_i)
        policy.name = NULL;
    else
        policy.ready_ns = NULL;
    options.custom_policy = &policy;
    ck_assert_int_eq(kvsched_stabilizer_create(&options, &stabilizer, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "custom_policy: name and ready_ns");
}
