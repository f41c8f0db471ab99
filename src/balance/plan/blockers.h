/* Says why each node that a plan leaves overloaded, or not yet drained, keeps its load. */
#ifndef KVS_BALANCE_PLAN_BLOCKERS_H
#define KVS_BALANCE_PLAN_BLOCKERS_H

#include "balance/plan/plan.h"

/* Lists the blockers of a plan whose planner has ended. Without the goal `load`, only draining
 * nodes have any. */
kvsched_status kvs_plan_find_blockers(kvsched_plan *plan);

#endif
