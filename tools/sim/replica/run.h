/* Runs a workload through coordinators and servers that use the library's own objects. */
#ifndef TOOLS_SIM_REPLICA_RUN_H
#define TOOLS_SIM_REPLICA_RUN_H

#include <stdio.h>

#include "sim/percentiles.h"
#include "sim/replica/policies.h"
#include "sim/replica/workload.h"

typedef struct sim_replica_result {
    sim_replica_policy policy;
    /* From a read's arrival at its coordinator to its first answer there, in ms, and weighted. */
    sim_percentiles metrics[SIM_METRICS];
    double waste;           /* repeated work, as a share of the work asked for */
    uint64_t retries, lost; /* after a failure, and after every replica's */
} sim_replica_result;

/* `log`, unless NULL, takes request,server,start_ms,end_ms for each execution. */
kvsched_status sim_replica_run(const sim_replica_options *options, const sim_reads *workload,
                               FILE *log, sim_replica_result *result, kvsched_error *error);

#endif
