/* Gives each action that lacks one a reason, from the cluster as it stood just before it. */
#ifndef KVS_BALANCE_PLAN_REASONS_H
#define KVS_BALANCE_PLAN_REASONS_H

#include "balance/plan/plan.h"

void kvs_plan_write_reasons(kvsched_plan *plan);

#endif
