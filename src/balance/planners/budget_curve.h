/* What smaller budgets would buy, for a plan that misses the goal `load`. */
#ifndef KVS_BALANCE_PLANNERS_BUDGET_CURVE_H
#define KVS_BALANCE_PLANNERS_BUDGET_CURVE_H

#include "balance/plan/plan.h"

/* Completes a finished plan's `budget_points`. `given` is the cluster that the plan started from.
 */
kvsched_status kvs_plan_find_budget_points(kvsched_plan *plan, const kvsched_cluster *given);

#endif
