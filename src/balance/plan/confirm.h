/* Confirms the reasons of a finished plan against the order in which its steps finally stand.
 *
 * A reason is recorded when its step is chosen, but a search may later drop the steps around it,
 * and a host's planner may give none. So a recorded reason is kept if it still holds, and otherwise
 * the step is described by its effect. */
#ifndef KVS_BALANCE_PLAN_CONFIRM_H
#define KVS_BALANCE_PLAN_CONFIRM_H

#include "balance/plan/plan.h"

/* Also measures the `excess` of each reason. It fails only for lack of memory, and then changes
 * nothing. */
kvsched_status kvs_plan_confirm_reasons(kvsched_plan *plan);

#endif
