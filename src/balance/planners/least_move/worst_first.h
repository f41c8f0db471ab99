/* Reorders a plan so that each step relieves the node that is worst at its turn, by the most for
 * its cost. Draining nodes come before all others. Any prefix of the plan is then a good use of the
 * bytes that it copies, and the steps that only balance the rest come last. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_WORST_FIRST_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_WORST_FIRST_H

#include "balance/planners/least_move/saved_plan.h"

/* Reorders `saved`, and restores it. It keeps its order if the new one would leave some step
 * illegal, or lift a node past the ceiling. */
kvsched_status kvs_order_worst_first(kvs_search *search, kvs_saved_plan *saved);

#endif
