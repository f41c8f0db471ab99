/* Turns waiting tasks into orders. A task may overtake earlier ones, so that leader transfers don't
 * wait for data to be copied. It never overtakes one on its own region, nor one that makes the room
 * that it needs. */
#ifndef KVS_BALANCE_MANAGER_DISPATCH_H
#define KVS_BALANCE_MANAGER_DISPATCH_H

#include "balance/manager/manager.h"

/* One pass over the tasks: times out the overdue, orders those that may start, and sets the time
 * of the next pass. */
void kvs_dispatch(kvsched_manager *manager);

#endif
