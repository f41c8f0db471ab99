/* For a planner whose steps change with the budget: makes sure that it reaches its budget points.
 */
#ifndef KVS_BALANCE_PLANNERS_BUDGET_FALLBACK_H
#define KVS_BALANCE_PLANNERS_BUDGET_FALLBACK_H

#include "balance/plan/plan.h"

/* Runs `add_steps`, which is given a plan with no steps, without the budget. If that plan is over
 * the budget, this adds its prefixes to the budget points, and runs `add_steps` again within the
 * budget. It keeps the second plan, unless a prefix of the first does better. */
kvsched_status kvs_plan_with_prefix_fallback(kvsched_plan *plan,
                                             kvsched_status (*add_steps)(void *context),
                                             void *context);

#endif
