#ifndef TESTS_TOOLS_SIM_REPLICA_SCENARIO_H
#define TESTS_TOOLS_SIM_REPLICA_SCENARIO_H

#include "sim/replica/run.h"
#include "support/test.h"

typedef struct scenario {
    sim_replica_options options;
    sim_reads workload;
} scenario;

/* `settings` are NAME=VALUE, parted by spaces. Free the workload afterwards. */
scenario scenario_of(const char *settings, uint64_t seed);

sim_replica_result scenario_run(scenario *s, const char *policy);
double scenario_p99(scenario *s, const char *policy);

#endif
