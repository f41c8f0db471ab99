#include <math.h>

#include "tools/sim/replica/scenario.h"

TEST_EACH(every_read_is_answered_through_faults_and_hedges, SIM_REPLICA_POLICIES)
{
    scenario s = scenario_of("seconds=3 load=0.5 slow=1 pausing=2 pause=50ms pause_every=1s "
                             "failing=2 hedge_budget=0.05 queue=mwf window=10ms",
                             1);
    sim_replica_result result = scenario_run(&s, sim_replica_policy_name(_i));
    ck_assert_uint_eq(result.metrics[SIM_FLOW].count, s.workload.count);
    ASSERT(result.waste > 0 && (result.retries > 0 || result.policy->binding == SIM_BIND_TIED));
    sim_reads_free(&s.workload);
}

TEST_EACH(reads_that_fail_everywhere_are_counted_as_lost, SIM_REPLICA_POLICIES)
{
    scenario s = scenario_of("requests=900 load=0.1 failing=15 window=1ms", 1);
    ck_assert_double_eq_tol((double)scenario_run(&s, sim_replica_policy_name(_i)).lost, 300, 50);
    sim_reads_free(&s.workload);
}

/* The Pollaczek-Khinchine formula gives M/D/1 at load 0.5 a mean of 1.5 service times. */
TEST(one_server_agrees_with_queueing_theory)
{
    scenario s = scenario_of("servers=1 replicas=1 sizes=fixed load=0.5 delay_ms=0 seconds=600", 1);
    ck_assert_double_eq_tol(scenario_run(&s, "random").metrics[SIM_STRETCH].mean, 1.5, 0.03);
    sim_reads_free(&s.workload);
}

TEST(the_papers_order_holds_and_late_binding_reaches_eft)
{
    scenario s = scenario_of("seconds=20", 1);
    double eft = scenario_p99(&s, "eft"), heron = scenario_p99(&s, "heron");
    double lor = scenario_p99(&s, "lor");
    ASSERT(1.2 * eft < heron && 1.2 * heron < lor && 1.5 * lor < scenario_p99(&s, "random"));
    ck_assert_double_gt(scenario_p99(&s, "eft-replies"), 1.5 * eft);
    sim_replica_result tied = scenario_run(&s, "tied");
    ASSERT(tied.metrics[SIM_FLOW].p99 <= 1.15 * eft && tied.waste <= 0.03);
    s.options.queue = "mwf";
    ck_assert_double_lt(scenario_run(&s, "tied").metrics[SIM_STRETCH].p99,
                        0.5 * tied.metrics[SIM_STRETCH].p99);
    s.options.queue = "fifo";
    s.options.coordinators = 1;
    s.options.delay_ms = 0;
    ck_assert_double_le(scenario_p99(&s, "held"), 1.05 * eft);
    sim_reads_free(&s.workload);
}

/* Three equal servers, and many coordinators that all see the same history. */
TEST_EACH(many_coordinators_do_not_herd, 3)
{
    scenario s = scenario_of("servers=3 coordinators=100 sizes=fixed load=0.8 seconds=100", 1);
    const char *policy = (const char *[]){"adaptive", "c3", "eft-replies"}[_i];
    ck_assert_double_le(scenario_p99(&s, policy), 1.25 * scenario_p99(&s, "random"));
    sim_reads_free(&s.workload);
}

static const char *const scenarios[] = {"", "slow=1 load=0.7", "pausing=5 load=0.7",
                                        "key_skew=0.9 load=0.7", "coordinators=100"};

/* One short run's p99 is noisy. `make bench-tails` has the long runs, and a closer limit. */
TEST_EACH(adaptive_keeps_up_with_the_best_practical_policy, COUNT(scenarios))
{
    char settings[80];
    snprintf(settings, sizeof settings, "seconds=40 %s", scenarios[_i]);
    scenario s = scenario_of(settings, 1);
    double adaptive = scenario_p99(&s, "adaptive"), lor = scenario_p99(&s, "lor");
    double best = fmin(fmin(lor, scenario_p99(&s, "p2c")),
                       fmin(scenario_p99(&s, "c3"), scenario_p99(&s, "peak-ewma")));
    ck_assert_double_le(adaptive, 1.15 * best);
    ASSERT(!s.options.slow || adaptive <= 0.5 * lor);
    sim_reads_free(&s.workload);
}
