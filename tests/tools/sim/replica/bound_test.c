#include "sim/replica/bound.h"

#include "tools/sim/replica/scenario.h"

static const char *const settings[] = {
    "requests=120 servers=5 replicas=2 load=1.5",
    "requests=120 servers=6 load=3 queue=mwf delay_ms=0",
    "requests=120 servers=3 replicas=1 sizes=exponential queue=mwf weight=weak-stretch",
    "requests=120 servers=4 slow=1 pausing=1 pause=20ms pause_every=50ms delay_ms=2",
};

TEST_EACH(no_policy_beats_the_bound, 3 * COUNT(settings))
{
    scenario s = scenario_of(settings[_i % COUNT(settings)], _i);
    kvsched_error error;
    double bounds[SIM_METRICS];
    for (sim_metric metric = 0; metric < SIM_METRICS; metric++)
        ASSERT_OK(sim_replica_bound(&s.options, &s.workload, metric, &bounds[metric], &error));
    for (size_t i = 0; i < sim_replica_policy_count(); i++) {
        sim_replica_result result = scenario_run(&s, sim_replica_policy_name(i));
        for (sim_metric metric = 0; metric < SIM_METRICS; metric++)
            ck_assert_double_ge(result.metrics[metric].max, bounds[metric] * (1 - 1e-12));
    }
    sim_reads_free(&s.workload);
}

/* FIFO has the least maximum latency on one server, with preemption or without. */
TEST_EACH(on_one_server_the_bound_is_what_fifo_reaches, 3)
{
    scenario s = scenario_of("requests=100 servers=1 replicas=1", _i);
    kvsched_error error;
    double bound;
    ASSERT_OK(sim_replica_bound(&s.options, &s.workload, SIM_FLOW, &bound, &error));
    ck_assert_double_eq_tol(scenario_run(&s, "lor").metrics[SIM_FLOW].max / bound, 1.0025, 0.0026);
    sim_reads_free(&s.workload);
}

/* Three reads of 1 ms on two servers take 1.5 ms only if one of them moves. */
TEST(reads_may_move_between_their_own_replicas)
{
    scenario s = scenario_of("requests=3 servers=9 replicas=2 delay_ms=0", 1);
    kvsched_error error;
    double bound;
    for (int i = 0; i < 3; i++)
        s.workload.reads[i] = (sim_read){.key = 4};
    ASSERT_OK(sim_replica_bound(&s.options, &s.workload, SIM_FLOW, &bound, &error));
    ASSERT(bound <= 1.5 && bound > 1.49);
    sim_reads_free(&s.workload);
}
