/* The full consistency check of a plan and its cluster: see core/check.h. */
#ifndef KVS_BALANCE_PLAN_INVARIANTS_H
#define KVS_BALANCE_PLAN_INVARIANTS_H

#include "balance/plan/plan.h"
#include "core/check.h"

/* It runs after each stage of a planner, and before a plan is returned. */
void kvs_plan_check(const kvsched_plan *plan);

/* For the call that adds an action. It is the full check, but a long plan gets it only each time
 * that it doubles, because building one would otherwise take quadratic time. */
void kvs_plan_check_growth(const kvsched_plan *plan);

#endif
