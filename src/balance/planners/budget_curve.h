/* What other budgets would buy, for a plan that misses the goal `load`. */
#ifndef KVS_BALANCE_PLANNERS_BUDGET_CURVE_H
#define KVS_BALANCE_PLANNERS_BUDGET_CURVE_H

#include "balance/plan/plan.h"

/* Completes a finished plan's `budget_points`. `given` is the cluster that the plan started from.
 *
 * A planner may have left points there, in any number and order, each of which it reaches when it
 * is given that budget. Otherwise the points are the plan's prefixes, and if the budget was short,
 * those of a plan that is made without it. A host's planner is not run for that second plan, as it
 * may count on the calls that it gets, so its points end at the budget. */
kvsched_status kvs_plan_find_budget_points(kvsched_plan *plan, const kvsched_cluster *given);

#endif
