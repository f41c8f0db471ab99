/* Says what holds the load on each node that a plan leaves too high, or not yet drained. */
#ifndef KVS_BALANCE_PLAN_BLOCKERS_H
#define KVS_BALANCE_PLAN_BLOCKERS_H

#include "balance/plan/plan.h"

/* Lists the blockers of a plan whose planner has ended. */
kvsched_status kvs_plan_find_blockers(kvsched_plan *plan);

#endif
