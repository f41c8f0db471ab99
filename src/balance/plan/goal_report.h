/* Reports each goal of a finished plan, and gathers its warnings. */
#ifndef KVS_BALANCE_PLAN_GOAL_REPORT_H
#define KVS_BALANCE_PLAN_GOAL_REPORT_H

#include "balance/plan/plan.h"

/* `given` is the cluster that the plan started from. Fails only for lack of memory. */
kvsched_status kvs_plan_report_goals(kvsched_plan *plan, const kvsched_cluster *given);

#endif
