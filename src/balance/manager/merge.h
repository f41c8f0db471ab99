/* Merges small, cold neighbours, one step at a time. A store merges only regions that are on the
 * same nodes, so replicas that differ are moved first. */
#ifndef KVS_BALANCE_MANAGER_MERGE_H
#define KVS_BALANCE_MANAGER_MERGE_H

#include "balance/manager/manager.h"

/* If it is time, adds a task that merges two neighbours or brings them closer to that. The manager
 * must have nothing else to do. */
kvsched_status kvs_plan_merge(kvsched_manager *manager, kvsched_error *error);

#endif
