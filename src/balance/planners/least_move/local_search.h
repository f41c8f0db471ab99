/* Local search by ruin and recreate: drop a few steps, let the greedy stage complete the plan with
 * some noise in its choices, and keep the result unless it is worse. This removes what the other
 * stages can't see: steps that later ones made needless, and the waste of rounding to whole
 * regions. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_LOCAL_SEARCH_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_LOCAL_SEARCH_H

#include "balance/planners/least_move/saved_plan.h"

/* Improves `best`, for at most `work` operations. The plan itself is left legal, but may differ. */
kvsched_status kvs_local_search(kvs_search *search, kvs_saved_plan *best, double work);

#endif
