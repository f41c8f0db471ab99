/* Cuts a plan that misses the tolerance back to where its worst node is lowest. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_TRIM_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_TRIM_H

#include "balance/planners/least_move/saved_plan.h"

/* Cuts `saved`, which the plan must equal, to its best prefix within the budget, and restores it.
 * The budget is enforced from then on. */
kvsched_status kvs_cut_to_budget(kvs_search *search, kvs_saved_plan *saved);

/* Puts `saved` in worst-first order. After the step that leaves the worst node lowest, it keeps and
 * adds only steps that lift no node above that, so balancing the rest costs the worst node nothing.
 * The plan is left equal to the saved one. */
kvsched_status kvs_trim_plan(kvs_search *search, kvs_saved_plan *saved);

#endif
