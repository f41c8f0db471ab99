/* Runs the planner for the manager, and keeps it from using what has failed and from undoing recent
 * work. */
#ifndef KVS_BALANCE_MANAGER_PLANNING_H
#define KVS_BALANCE_MANAGER_PLANNING_H

#include "balance/manager/manager.h"

/* Whether the planner has work on `cluster`. Unless `overloaded`, its imbalance is taken for noise,
 * and is hidden from the planner by a tolerance that covers it. Other work, such as a drain, still
 * counts. */
bool kvs_has_work(const kvsched_manager *manager, const kvsched_cluster *cluster, bool overloaded);

/* Plans on the snapshot. The caller owns the plan. */
kvsched_status kvs_make_plan(kvsched_manager *manager, double tolerance, bool may_split,
                             kvsched_plan **plan, kvsched_error *error);

#endif
