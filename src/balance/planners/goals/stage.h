/* Plans for all the goals that were asked for.
 *
 * 1. A search over whole regions (descent.h) meets every goal but `load`, and its targets become
 *    steps (schedule.h). With `least-move` it also lets load choose among equal ways to do so.
 * 2. The planner then sees to the load that is left, with splits if it likes. The rules keep it
 *    from undoing `repair` and `placement`.
 * 3. The search runs again, to give back what the planner took from the other goals.
 * 4. With `least-move`, two more searches start from the beginning, one with the plan's splits
 *    (rewind.h) and one with none. The best of the three plans is kept. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_STAGE_H
#define KVS_BALANCE_PLANNERS_GOALS_STAGE_H

#include "balance/plan/plan.h"

/* The plan has no steps yet. With `load` alone, this only runs the planner. */
kvsched_status kvs_plan_goals(kvsched_plan *plan, const kvsched_planner *planner,
                              kvsched_error *error);

#endif
