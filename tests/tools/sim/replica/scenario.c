#include "tools/sim/replica/scenario.h"

scenario scenario_of(const char *settings, uint64_t seed)
{
    scenario s = {0};
    kvsched_error error;
    char name[32], value[32];
    sim_replica_options_init(&s.options);
    s.options.seed = seed;
    for (int used; sscanf(settings, " %31[^=]=%31s%n", name, value, &used) == 2; settings += used)
        ASSERT_OK(kvsched_options_set(&s.options.base, name, value, &error));
    ASSERT_OK(sim_replica_options_check(&s.options, &error));
    ASSERT_OK(sim_reads_generate(&s.workload, &s.options, &error));
    return s;
}

sim_replica_result scenario_run(scenario *s, const char *policy)
{
    sim_replica_result result;
    kvsched_error error;
    s->options.policy = policy;
    ASSERT_OK(sim_replica_run(&s->options, &s->workload, NULL, &result, &error));
    return result;
}

double scenario_p99(scenario *s, const char *policy)
{
    return scenario_run(s, policy).metrics[SIM_FLOW].p99;
}
