/* Runs searches over whole regions (descent.h), and turns their targets into steps (schedule.h). */
#ifndef KVS_BALANCE_PLANNERS_GOALS_SEARCHES_H
#define KVS_BALANCE_PLANNERS_GOALS_SEARCHES_H

#include "balance/planners/goals/prices.h"

/* Brings the fair shares up to date with what the plan has taken over from down nodes. */
void kvs_follow_shares(kvsched_plan *plan);

/* Appends the moves and transfers that the plan's goals need. */
kvsched_status kvs_move_whole_regions(kvsched_plan *plan, kvs_load_aim load_aim);

/* The same, with splits where regions are too coarse for the goal `data`. */
kvsched_status kvs_meet_goals(kvsched_plan *plan, kvs_load_aim load_aim);

/* Replaces the plan with its splits and the direct steps to where it leaves each region. If
 * `descends`, a search first improves on those placements: each stage paid for its moves as if the
 * earlier ones were done, and this search sees that redirecting a move is free.
 *
 * The result may be worse, as when disks leave no room for the direct steps. After KVSCHED_REFUSED
 * the plan is legal, but of no use. */
kvsched_status kvs_consolidate(kvsched_plan *plan, bool descends);

#endif
