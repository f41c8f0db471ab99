/* The tail-latency paper's lower bound: the least maximum weighted latency of any schedule that
 * knows the future, and may interrupt a read and resume it at another of its replicas. */
#ifndef TOOLS_SIM_REPLICA_BOUND_H
#define TOOLS_SIM_REPLICA_BOUND_H

#include "sim/replica/workload.h"

enum {
    SIM_BOUND_MAX_READS = 1500 /* an arbitrary bound on run time */
};

/* At most 0.5% below that optimum, and never above. It ignores faults, which only loosens it.
 * KVSCHED_LIMIT for a workload that is too long. */
kvsched_status sim_replica_bound(const sim_replica_options *options, const sim_reads *workload,
                                 sim_metric metric, double *bound, kvsched_error *error);

#endif
