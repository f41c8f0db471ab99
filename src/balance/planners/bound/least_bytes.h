/* A proven lower bound on the bytes that a plan must copy. */
#ifndef KVS_BALANCE_PLANNERS_BOUND_LEAST_BYTES_H
#define KVS_BALANCE_PLANNERS_BOUND_LEAST_BYTES_H

#include "balance/plan/plan.h"

/* Sets a finished plan's `least_bytes`. `given` is the cluster that the plan started from. */
kvsched_status kvs_plan_find_least_bytes(kvsched_plan *plan, const kvsched_cluster *given);

#endif
