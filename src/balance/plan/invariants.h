/* The full consistency check of a plan and its cluster: see core/check.h. */
#ifndef KVS_BALANCE_PLAN_INVARIANTS_H
#define KVS_BALANCE_PLAN_INVARIANTS_H

#include "balance/plan/plan.h"
#include "core/check.h"

/* It runs after each public call that can change a plan, and after each stage of a planner. */
void kvs_plan_check(const kvsched_plan *plan);

#endif
