/* The manager's full consistency check, for KVS_CHECK. */
#ifndef KVS_BALANCE_MANAGER_INVARIANTS_H
#define KVS_BALANCE_MANAGER_INVARIANTS_H

#include "balance/manager/manager.h"

/* It holds between public calls and during an order's callback, but not while a planner runs. */
void kvs_manager_check(const kvsched_manager *manager);

#endif
