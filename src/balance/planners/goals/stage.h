/* Plans for all the goals that were asked for.
 *
 * 1. A search over whole regions meets every goal but `load` (searches.h). With `least-move` it
 *    also lets load choose among equal ways to do so.
 * 2. The planner then sees to the load that is left, with splits if it likes (load_turns.h).
 * 3. Both ignore the budget at first, so a budget that is large enough changes nothing. If the plan
 *    is over it, they run again within it, and the best plan of all that fit is kept.
 * 4. If a goal is still missed, all this is repeated as it runs when splits are forbidden.
 *
 * Only `least-move` is run more than once. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_STAGE_H
#define KVS_BALANCE_PLANNERS_GOALS_STAGE_H

#include "balance/plan/plan.h"

/* The plan has no steps yet. With `load` alone, this only runs the planner. */
kvsched_status kvs_plan_goals(kvsched_plan *plan, const kvsched_planner *planner,
                              kvsched_error *error);

#endif
