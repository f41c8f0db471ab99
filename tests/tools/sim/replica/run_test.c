#include <math.h>

#include "sim/choices.h"
#include "tools/sim/replica/scenario.h"

TEST_EACH(every_read_is_answered_through_faults_and_hedges, sim_replica_policy_count())
{
    scenario s = scenario_of("seconds=3 load=0.5 slow=1 pausing=2 pause=50ms pause_every=1s "
                             "failing=2 hedge_budget=0.05 queue=mwf window=10ms",
                             1);
    sim_replica_result result = scenario_run(&s, sim_replica_policy_name(_i));
    ck_assert_uint_eq(result.metrics[SIM_FLOW].count, s.workload.count);
    ASSERT(result.waste > 0 && (result.retries > 0 || result.policy.binding == SIM_BIND_TIED));
    sim_reads_free(&s.workload);
}

TEST_EACH(reads_that_fail_everywhere_are_counted_as_lost, sim_replica_policy_count())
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
TEST(many_coordinators_do_not_herd)
{
    scenario s = scenario_of("servers=3 coordinators=100 sizes=fixed load=0.8 seconds=100", 1);
    double random_ms = scenario_p99(&s, "random");
    sim_replica_policy policy;
    for (size_t i = 0; (policy = sim_replica_policy_at(i)).name; i++) {
        /* Batches have one coordinator, and held and tied requests use the default's scores. */
        if (policy.binding == SIM_BIND_ON_ARRIVAL)
            ck_assert_msg(scenario_p99(&s, policy.name) <= 1.25 * random_ms, "%s herds",
                          policy.name);
    }
    sim_reads_free(&s.workload);
}

TEST_EACH(every_read_is_answered_under_each_discipline_and_weight,
          sim_choice_count(sim_queue_discipline_name))
{
    scenario s = scenario_of("requests=500", 1);
    s.options.queue = sim_queue_discipline_name(_i);
    for (size_t i = 0; (s.options.weight = sim_queue_weight_name(i)); i++) {
        ck_assert_uint_eq(scenario_run(&s, "lor").metrics[SIM_FLOW].count, 500);
        ck_assert_uint_eq(scenario_run(&s, "tied").metrics[SIM_FLOW].count, 500);
    }
    sim_reads_free(&s.workload);
}

TEST_EACH(batches_are_ordered_by_each_weight_and_refuse_the_hosts,
          sim_choice_count(sim_queue_weight_name))
{
    scenario s = scenario_of("requests=50 policy=msw", 1);
    sim_replica_result result;
    kvsched_error error;
    s.options.weight = sim_queue_weight_name(_i);
    kvsched_status status = sim_replica_run(&s.options, &s.workload, NULL, &result, &error);
    if (strcmp(s.options.weight, "host") != 0)
        ck_assert_msg(status == KVSCHED_OK, "%s", error.message);
    else
        ASSERT(status == KVSCHED_INVALID && strstr(error.message, "\"host\""));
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
    double adaptive = scenario_p99(&s, "adaptive");
    double best = INFINITY;
    sim_replica_policy policy;
    for (size_t i = 0; (policy = sim_replica_policy_at(i)).name; i++)
        if (sim_replica_policy_is_practical(&policy) && strcmp(policy.name, "adaptive") != 0)
            best = fmin(best, scenario_p99(&s, policy.name));
    ck_assert_double_le(adaptive, 1.15 * best);
    ASSERT(!s.options.slow || adaptive <= 0.5 * scenario_p99(&s, "lor"));
    sim_reads_free(&s.workload);
}
