/* Turns an assignment's targets into steps, in the order of the goals that they serve. A step is
 * taken only while a goal needs it, and has that need as its reason. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_SCHEDULE_H
#define KVS_BALANCE_PLANNERS_GOALS_SCHEDULE_H

#include "balance/planners/goals/assignment.h"

/* Withdraws the assignment, and appends the steps to its plan. `complete` is false if the rules or
 * the budget kept out a step that a goal needs, or if a region was mended only in part: a search
 * from its new placement may get further. */
kvsched_status kvs_schedule(kvs_assignment *assignment, bool *complete);

#endif
