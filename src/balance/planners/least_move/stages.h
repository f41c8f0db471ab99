/* Runs the stages of `least-move` in turn, with no regard to the budget. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_STAGES_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_STAGES_H

#include "balance/planners/least_move/saved_plan.h"

/* Saves the better of the greedy stage's plan, from no steps, and that of column generation, which
 * gets at most `work` operations. */
kvsched_status kvs_construct_plan(kvs_search *search, kvs_saved_plan *saved, double work);

/* Saves the cheapest plan found that meets the limit. If there is none, it saves a plan whose steps
 * are each worth their cost. No plan can get the worst node under `lowest`. */
kvsched_status kvs_run_stages(kvs_search *search, kvs_saved_plan *saved, double lowest);

#endif
