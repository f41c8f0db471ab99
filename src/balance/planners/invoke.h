/* Calls a planner's functions. */
#ifndef KVS_BALANCE_PLANNERS_INVOKE_H
#define KVS_BALANCE_PLANNERS_INVOKE_H

#include "balance/plan/plan.h"

/* The planner's own `has_work`, or the default that kvsched_planner describes. */
bool kvs_planner_has_work(const kvsched_planner *planner, const kvsched_cluster *cluster,
                          const kvsched_plan_options *options);

/* Appends the planner's steps. It is shown a plan with no steps, which starts from the cluster that
 * the steps so far leave, and has the budget that they leave. */
kvsched_status kvs_invoke_planner(kvsched_plan *plan, const kvsched_planner *planner,
                                  kvsched_error *error);

#endif
