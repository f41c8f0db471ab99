/* The decision that ends a beat: what to do next, in each state. */
#ifndef KVS_BALANCE_MANAGER_DECIDE_H
#define KVS_BALANCE_MANAGER_DECIDE_H

#include "balance/manager/manager.h"

/* The snapshot must be this beat's, with a node that is up. */
kvsched_status kvs_decide(kvsched_manager *manager, kvsched_error *error);

#endif
