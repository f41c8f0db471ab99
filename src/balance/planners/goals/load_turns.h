/* Adds the goal `load` to a plan that has seen to the goals before it. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_LOAD_TURNS_H
#define KVS_BALANCE_PLANNERS_GOALS_LOAD_TURNS_H

#include "balance/planners/goals/candidates.h"

/* A larger cluster gets no search that only looks for a cheaper plan, as that would take seconds.
 */
static inline bool kvs_affords_extra_search(const kvsched_plan *plan)
{
    const size_t max_regions = 200000;
    return plan->options.effort > 0 && plan->cluster->regions.count <= max_regions;
}

/* Runs the planner once, and then a search that gives back what it took from the other goals. Its
 * steps are dropped if that fails. */
kvsched_status kvs_add_planner_steps(kvsched_plan *plan, const kvsched_planner *planner,
                                     kvsched_error *error);

/* Takes turns of `least-move`, that search and consolidation, for as long as they gain. The plan
 * must equal `best`, and does so again at the end. Each result is offered. */
kvsched_status kvs_take_load_turns(kvs_candidates *candidates, kvs_candidate *best);

#endif
