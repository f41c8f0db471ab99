/* What a plan that misses the tolerance, or is over the budget, could do with fewer bytes. A budget
 * that is too short goes to the draining nodes first, then to the worst node, then to the rest. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_BUDGET_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_BUDGET_H

#include "balance/planners/least_move/saved_plan.h"

/* `best` is the plan for no budget, in worst-first order, and the plan must equal it. This adds
 * budget points from it and from a few plans for higher limits. If `best` is over the budget, it is
 * replaced by a plan that is within it, and at least as good as each point that is.
 *
 * All that takes a fixed multiple of the search's work so far. */
kvsched_status kvs_explore_budgets(kvs_search *search, kvs_saved_plan *best);

#endif
