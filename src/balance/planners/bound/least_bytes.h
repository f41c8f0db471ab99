/* A proven lower bound on the bytes that a plan must copy.
 *
 * It is a Lagrangian bound of the program of placement. Every plan that does as well as the given
 * one keeps the program's rows (limits.h), and leaves each part of a region in one of the columns
 * that pricing searches (relaxed_pricing.h). So any prices give a valid bound, and the solver only
 * looks for prices that give a high one. */
#ifndef KVS_BALANCE_PLANNERS_BOUND_LEAST_BYTES_H
#define KVS_BALANCE_PLANNERS_BOUND_LEAST_BYTES_H

#include "balance/plan/plan.h"

/* Sets a finished plan's `least_bytes`. `given` is the cluster that the plan started from. */
kvsched_status kvs_plan_find_least_bytes(kvsched_plan *plan, const kvsched_cluster *given);

#endif
