#include "sim/iops/cost_policies.h"
#include "sim/iops/tenancy.h"
#include "support/test.h"

static sim_tenancy_result run(const char *policy, uint64_t seed, bool overbook)
{
    sim_tenancy_options options;
    sim_tenancy_result result;
    kvsched_error error;
    sim_tenancy_options_init(&options);
    options.policy = policy, options.seed = seed, options.overbook = overbook;
    options.seconds = overbook ? 3 : 20;
    ASSERT_OK(sim_tenancy_run(&options, &result, &error));
    return result;
}

TEST_EACH(reservations_are_met_on_a_busy_ssd_and_spare_follows_the_weights, 3)
{
    sim_tenancy_result got = run("vop", 100 + _i, false);
    ck_assert_double_ge(got.least_reservation_met, 0.98);
    ck_assert_double_ge(got.utilisation, 0.95);
    ck_assert_double_le(got.weight_error, 0.02);
}

TEST_EACH(plain_counts_share_the_ssds_time_less_fairly, (int)sim_cost_policy_count() - 1)
{
    ck_assert_double_gt(run(sim_cost_policy_name(_i + 1), 100, true).weight_error_time,
                        run("vop", 100, true).weight_error_time);
}
